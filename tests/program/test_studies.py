"""compare, scan, converge and plot."""

import csv
import json
import os
import re
import sys
import venv

import numpy as np
import oracles
import pytest
import xarray as xr
from harness import ROOT, STROBEAM, Result, as_options, call, relative_error
from matplotlib.image import imread


def compare(first, second):
    return json.loads(call("compare", first, second, "--json").stdout)


def test_compare_gives_the_norms_at_common_times(run):
    first, second = run(every=0.05, dt=0.01), run(every=0.1, dt=0.01, epsilon=0.1)
    report = compare(first.folder, second.folder / "fields.nc")
    assert [row["time"] for row in report["snapshots"]] == [0, 0.1, 0.2]
    for name, order in (("l1", 1), ("l2", 2), ("max", np.inf)):
        assert report[name] == pytest.approx(relative_error(first.final, second.final, order))
    gap = np.abs(first.history.rms.values - second.history.rms.values)
    assert report["rms_l1"] == pytest.approx(0.01 * (gap[1:] + gap[:-1]).sum() / 2)


def test_compare_works_across_grids_and_boxes(run):
    exact = {"scheme": "exact", "self_field": False}
    first, second = run(n=70, **exact), run(n=128, xi_max=3.3, **exact)
    assert compare(first.folder, second.folder)["l2"] < 1e-6
    assert compare(run(n=20, xi_max=1.25, **exact).folder, second.folder)["l2"] > 0.05
    assert "common time" in call("compare", first.folder, run(end=0.3).folder, code=2).stderr


def scan(run, *words, code=0):
    return call("scan", run.case, "-o", run.directory / "scan", "--backend=cpu", *words, code=code)


def test_scan_runs_every_combination_and_outlives_a_failure(run, tmp_path):
    words = [
        "--vary=time.dt=1,0.01",
        "--vary=model.tension=-cos(2*tau),max(0,cos(tau))",
        "--set=time.end=4",
    ]
    scan(run, *words, code=3)
    rows = list(csv.DictReader((tmp_path / "scan/scan.csv").open()))
    assert [row["status"] for row in rows] == ["failed", "failed", "complete", "complete"]
    assert [row["model.tension"] for row in rows[:2]] == ["'-cos(2*tau)", "max(0,cos(tau))"]
    assert float(rows[3]["rms"]) == run(dt=0.01, end=4, tension="max(0,cos(tau))").history.rms[-1]
    table = xr.load_dataset(tmp_path / "scan/scan.nc")
    assert table["model.tension"].values[0] == "-cos(2*tau)"
    assert table.rms.isnull().values.tolist() == [True, True, False, False]

    finished = tmp_path / "scan" / rows[3]["folder"] / "fields.nc"
    stamp = finished.stat().st_mtime_ns
    assert "--resume" in scan(run, *words, code=2).stderr
    scan(run, *words, "--resume", code=3)
    assert finished.stat().st_mtime_ns == stamp


def test_scan_stops_and_resumes(run, tmp_path):
    scan(run, "--vary=grid.n=32,48", "--wall-time=0.000001s", code=75)
    scan(run, "--vary=grid.n=32,48", "--resume")
    Result(tmp_path / "scan/grid.n=48").assert_equals(run())


@pytest.mark.parametrize(
    "vary",
    ["grid.m=1", "grid.n=32,33", "grid.n=32,32", "grid.n", "grid.n=" + ",".join(["32"] * 10001)],
    ids=range(5),
)
def test_a_bad_scan_writes_nothing(run, tmp_path, vary):
    scan(run, f"--vary={vary}", code=2)
    assert not (tmp_path / "scan").exists()


@pytest.mark.parametrize(
    ("refine", "case", "reference", "order"),
    [
        ("grid", {"self_field": False, "n": 64}, "exact", 2),
        ("grid", {"n": 64}, "spectral", 2),
        ("grid", {"n": 64, "epsilon": 1e-6}, "high-order", 2),
        ("time", {"scheme": "splitting", "steps": 40, "n": 96}, "spectral", 2),
        ("time", {"scheme": "spectral", "steps": 16, "n": 96}, "spectral", 4),
    ],
)
def test_converge_picks_a_reference_and_finds_the_order(
    run, tmp_path, refine, case, reference, order
):
    done = call(
        "converge",
        run.case,
        "-o",
        tmp_path / "study",
        f"--refine={refine}",
        "--levels=2",
        "--json",
        *as_options(**case),
    )
    (series,) = json.loads(done.stdout)["series"]
    assert series["reference"].startswith(reference)
    assert series["levels"][-1]["order"] == pytest.approx(order, abs=0.3)


def test_plot_draws_every_kind_without_a_display(run, tmp_path):
    first, second = run(folder="_a $x^$", every=0.025).folder, run(n=64).folder
    scan(run, "--vary=model.epsilon=0.1,0.001", "--vary=solver.prepared=true,false")
    call(
        "converge",
        run.case,
        "-o",
        tmp_path / "study",
        "--refine=grid",
        "--levels=2",
        "--vary=model.epsilon=0.1,0.01",
    )
    (tmp_path / "xarray.py").write_text("raise SystemExit('imported from the working folder')")
    bare = {name: value for name, value in os.environ.items() if name != "DISPLAY"}
    drawn = call("plot", first, second, "scan", "study", cwd=tmp_path, env=bare).stdout.splitlines()
    kinds = "f f_filtered history animation histories difference scan map convergence"
    assert {(tmp_path / path).stem for path in drawn} == set(kinds.split())
    assert all(imread(tmp_path / path).std() > 0.02 for path in drawn)


def test_plot_says_what_is_missing(run, tmp_path):
    without = {**os.environ, "STROBEAM_PYTHON": "/bin/false"}
    folder = run(popen={"env": without}).folder
    assert "pip install matplotlib" in call("plot", folder, env=without, code=4).stderr
    assert "holds no" in call("plot", tmp_path, code=2).stderr


def test_plot_passes_over_an_interpreter_whose_modules_are_broken(run, tmp_path):
    venv.create(tmp_path / "broken", system_site_packages=True, symlinks=True)
    (packages,) = tmp_path.glob("broken/lib/*/site-packages")
    (packages / "netCDF4.py").write_text("raise ValueError('numpy.dtype size changed')")
    words, programs = ("plot", run().folder, "--figure=history"), tmp_path / "broken/bin"
    chosen = {**os.environ, "STROBEAM_PYTHON": str(programs / "python3")}
    assert "netCDF4 (numpy.dtype size changed)" in call(*words, env=chosen, code=4).stderr
    if sys.executable == "/usr/bin/python3":  # The one that is tried next.
        first = {**os.environ, "PATH": f"{programs}:{os.environ['PATH']}"}
        assert "history.png" in call(*words, env=first).stdout


def test_the_paper_in_quick_mode(tmp_path):
    call(
        ROOT / "configs/paper/redo.py",
        "--quick",
        "-o",
        tmp_path,
        f"--program={STROBEAM}",
        program=[sys.executable, "-B"],
    )
    pages = "".join((ROOT / f"docs/{name}.md").read_text() for name in ("planar", "validation"))
    shown = re.findall(r"figures/([\w-]+\.png)", pages)
    assert {path.name for path in (tmp_path / "figures").glob("*.png")} == set(shown)
    for name in shown:
        colours = imread(tmp_path / "figures" / name)[..., :3]
        # Empty axes are grey, and data are not.
        assert (np.ptp(colours, axis=2) > 0.2).mean() > 0.003, name
    table = (tmp_path / "figures/linear-table.md").read_text()
    for scheme in ("second-order", "limit"):
        ours = re.findall(r"(\S+) \(", re.search(rf"\| {scheme} .*", table)[0])
        # The quick grid is coarse, so it misses the very place of the largest error.
        assert list(map(float, ours)) == pytest.approx(oracles.LINEAR_ERRORS[scheme], rel=0.25)


def test_compare_says_that_a_run_is_unfinished(run):
    stopped = run("--wall-time=0.001s", code=75, end=1).folder
    assert "is unfinished (stopped)" in call("compare", stopped, run(end=1).folder).stderr


def test_plot_removes_only_its_own_pictures_of_an_earlier_run(run):
    plots = run(folder="out", every=0.02).folder / "plots"
    call("plot", plots.parent)
    (plots / "halo.png").write_text("mine")
    call("plot", plots.parent, "--format=png")
    assert (plots / "animation.gif").exists()
    run("--overwrite", folder="out")
    call("plot", plots.parent)
    assert (plots / "halo.png").read_text() == "mine"
    assert not (plots / "animation.gif").exists()
