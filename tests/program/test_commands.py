"""Corners of the commands, where a quiet mistake would run or report the wrong thing."""

import json
import re
import shutil
import subprocess

import numpy as np
import pytest
import xarray as xr
from harness import STROBEAM, call, wait_until
from PIL import Image

FLOW = {"scheme": "flow", "tolerance": 0.01}


def scan(run, *words, code=0):
    call("scan", run.case, "-o", run.directory / "scan", "--backend=cpu", *words, code=code)
    return xr.load_dataset(run.directory / "scan/scan.nc")


def test_the_ends_of_a_range_follow_the_other_varied_settings(run):
    table = scan(run, "--vary=model.epsilon=0.01,0.1", "--vary=time.end=lin(epsilon, 3*epsilon, 3)")
    np.testing.assert_allclose(table.time, [0.01, 0.02, 0.03, 0.1, 0.2, 0.3])


@pytest.mark.parametrize("tension", ["1/sin(tau)", "tan(tau)", "1/cos(tau + 0.1)^2"])
def test_a_tension_without_an_integral_is_refused(run, tension):
    assert "model.tension" in run(tension=tension, code=2).stderr


def test_extending_a_run_warns_of_the_longer_step_that_time_steps_makes(run):
    assert run(folder="out", steps=20).summary["warnings"] == []
    longer = run("--resume", folder="out", steps=20, end=1.6, code=None)
    assert any("step" in text for text in longer.summary["warnings"])


def test_a_case_with_a_tolerance_can_be_tried_with_another_scheme(run):
    run.case.write_text(run.case.read_text() + '[solver]\nscheme = "flow"\ntolerance = 0.01\n')
    assert run(scheme="spectral", tolerance="none").summary["scheme"] == "spectral"
    table = scan(run, "--vary=solver.scheme=flow,spectral,exact", code=5)
    assert table.status.values.tolist() == ["complete", "complete", "failed"]


def test_foreign_and_damaged_maps_are_refused(run):
    own, other = run(**FLOW), run(**FLOW, tension=1)
    maps = own.folder / "maps.nc"
    whole = bytearray(maps.read_bytes())
    shutil.copy(other.folder / "maps.nc", maps)
    assert "another run" in call("sample", own.folder, "-o", run.directory / "s.nc", code=2).stderr
    whole[len(whole) // 2] ^= 0xFF
    maps.write_bytes(whole)
    assert "maps.nc" in run("--resume", folder=own.folder.name, end=0.3, code=2, **FLOW).stderr


def test_the_summary_follows_a_run_that_is_going(run):
    process = run.start("long", n=256, end=1000)
    summary = run.directory / "long/summary.json"
    wait_until(lambda: summary.exists() and json.loads(summary.read_text())["time"] > 0)
    assert json.loads(summary.read_text())["status"] == "running"
    process.terminate()
    process.communicate()


def test_the_central_emittance_is_about_the_centroid(run):
    history = run(scheme="exact", self_field=False, f0="exp(-((r - 1)^2 + v^2) / 0.18)").history
    np.testing.assert_allclose(history.central_emittance, 0.09, rtol=1e-8)
    assert history.emittance[0] == pytest.approx(np.sqrt(1.09 * 0.09))


def test_jobs_give_the_table_of_one_job_with_estimates_and_warnings(run):
    words = (
        "--vary=solver.scheme=flow,exact,limit",
        "--vary=beam.kind=gaussian,waterbag",
        "--set=solver.tolerance=0.1",
    )
    alone, together = (
        scan(run, *words, code=5),
        scan(run, *words, "--jobs=3", "--overwrite", code=5),
    )
    assert together.equals(alone)
    assert 0 < alone.error_estimate[0] < 0.1
    assert "edge" in alone.warnings.values[-1]
    assert (
        (run.directory / "scan/scan.csv")
        .read_text()
        .split("\n")[0]
        .endswith(",error_estimate,warnings")
    )


def test_a_signal_stops_every_job_with_a_checkpoint(run):
    words = [
        "scan",
        run.case,
        "-o",
        run.directory / "scan",
        "--vary=time.end=1e3,2e3",
        "--jobs=2",
        "-q",
    ]
    with subprocess.Popen([STROBEAM, *words], stderr=subprocess.DEVNULL) as process:
        wait_until(lambda: len(list(run.directory.glob("scan/*/history.nc"))) == 2)
        process.terminate()
    assert process.returncode == 75
    assert len(list(run.directory.glob("scan/*/checkpoint.nc"))) == 2


def test_a_dry_scan_checks_every_case_and_writes_nothing(run):
    words = ("scan", run.case, "-o", run.directory / "scan", "--dry-run")
    done = call(*words, "--vary=solver.scheme=flow,exact,limit", code=2)
    assert "no exact solution" in done.stderr
    assert re.search(r"cases: +3, of which 1 would fail.*disk: .*time: ", done.stdout, re.S)
    assert not (run.directory / "scan").exists()


@pytest.mark.parametrize("scheme", ["flow", "exact"])
def test_compare_takes_another_codes_field_on_its_own_grid(run, tmp_path, scheme):
    result = run(scheme=scheme, self_field=False, tension=0, f0="exp(-(r-1)^2-2*v^2)", n=96)
    r, v = (
        xr.DataArray(np.linspace(-2, 3, 31), dims="r"),
        xr.DataArray(np.linspace(2, -1, 17), dims="v"),
    )
    turned = (r + 1j * v) * np.exp(4j)
    f = 1.01 * np.exp(-((turned.real - 1) ** 2) - 2 * turned.imag**2)
    xr.Dataset({"f": f.transpose("v", "r")}, {"r": r, "v": v}).to_netcdf(tmp_path / "theirs.nc")
    report = json.loads(call("compare", tmp_path / "theirs.nc", result.folder, "--json").stdout)
    assert report["l2"] == pytest.approx(0.01, abs=1e-7)


def test_plot_writes_one_file_at_the_size_and_in_the_colours_asked_for(run, tmp_path):
    folder = run(**FLOW, every=0.1).folder
    view = ("plot", folder, "--window=0,1,0,1", "--n=40")
    call(*view, "-o", tmp_path / "zoom.pdf", "--size=8.6cm,2in", "--log")
    assert re.search(rb"/MediaBox \[ 0 0 243\.7\d* 144 \]", (tmp_path / "zoom.pdf").read_bytes())
    call(
        *view,
        "-o",
        tmp_path / "zoom.gif",
        "--fps=4",
        "--dpi=50",
        "--size=4,3",
        "--cmap=Greys",
        "--range=0,9",
    )
    with Image.open(tmp_path / "zoom.gif") as movie:
        assert (movie.n_frames, movie.size, movie.info["duration"]) == (3, (200, 150), 250)
        assert np.ptp(np.asarray(movie.convert("RGB")), axis=2).max() < 8
    assert "give a cmap" in call(*view, "--cmap=mine", code=2).stderr
