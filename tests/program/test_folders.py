"""What a later command does to the results of an earlier one."""

import csv
import fcntl
import json
import resource
import shutil
import zlib

import netCDF4
import numpy as np
import pytest
import xarray as xr
from harness import Result, call, contents

# It is finite on the grid, and at no later point that the flow turns out of the box.
FAILS_LATE = {
    "scheme": "exact",
    "self_field": False,
    "f0": "sqrt(16.01-r^2)*exp(-r^2-v^2)",
    "end": 2,
}


def save_beam(path, height):
    axis = np.linspace(-4, 4, 41)
    values = height * np.exp(-2 * axis[:, None] ** 2 - 2 * axis**2)
    xr.Dataset({"f": (("r", "v"), values)}, {"r": axis, "v": axis}).to_netcdf(path)


def forget_checksum(checkpoint):
    """Makes a checkpoint as version 0.1 wrote it."""
    with netCDF4.Dataset(checkpoint, "a") as file:
        progress = json.loads(file.progress)
        progress["input_checksum"] = ""
        file.progress = json.dumps(progress)
        file.checksum = f"{zlib.crc32((file.case + file.progress).encode()):08x}"


@pytest.mark.parametrize("scheme", ["exact", "lax-wendroff", "second-order"])
@pytest.mark.parametrize("old", [False, True])
def test_a_run_is_tied_to_the_content_of_its_beam_file(run, tmp_path, scheme, old):
    first = tmp_path / "first"
    first.mkdir()
    save_beam(first / "beam.nc", 2)
    (first / "case.toml").write_text(
        f'model.epsilon = 0.05\nmodel.self_field = false\nbeam.file = "beam.nc"\ngrid.n = 32\n'
        f'time.end = 0.1\nsolver.scheme = "{scheme}"\n'
    )
    call("run", "case.toml", "--backend=cpu", cwd=first)
    if old:
        forget_checksum(first / "results/case/checkpoint.nc")
    moved = first.rename(tmp_path / "moved")
    resume = ("run", "./case.toml", "--resume", "--set=time.end=0.2")

    save_beam(moved / "beam.nc", 1)
    before = contents(moved / "results/case")
    for words in (resume, resume[:-1]):
        assert "does not hold the beam" in call(*words, cwd=moved, code=2).stderr
    assert contents(moved / "results/case") == before
    save_beam(moved / "beam.nc", 2)
    assert "resuming at" in call(*resume, cwd=moved).stderr


def test_a_late_failure_costs_no_results(run):
    assert not run(code=2, **FAILS_LATE).folder.exists()
    folder = run(folder="out").folder
    before = contents(folder)
    assert "not finite" in run("--overwrite", folder="out", code=2, **FAILS_LATE).stderr
    limited = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000))}
    run("--overwrite", folder="out", code=4, popen=limited)
    assert contents(folder) == before
    assert sorted(path.name for path in folder.iterdir()) == sorted(before)

    assert ".strobeam.earlier" in run("--overwrite", folder="out", dt=0.5, end=20, code=3).stderr
    assert contents(folder / ".strobeam.earlier") == before
    run("--overwrite", folder="out")
    assert not (folder / ".strobeam.earlier").exists()


def test_a_false_mask_hides_an_overflow(run):
    bump = "exp(-1/(1 - r^2)) * (abs(r) < 1) * exp(-2*v^2)"
    result = run(f0=bump, scheme="exact", self_field=False, end=0.5)
    assert result.history.mass[-1] == pytest.approx(0.443993816 * np.sqrt(np.pi / 2))


@pytest.mark.parametrize("end", [0.2, 0.4])
def test_a_snapshot_in_the_past_is_a_warning(run, end):
    run(folder="out", times=[0.05])
    assert "no snapshot" not in run("--resume", folder="out", times=[0.05, 0.3]).stderr
    message = run("--resume", "-q", folder="out", times=[0.05, 0.1], end=end).stderr
    assert "no snapshot at t = 0.1, " in message


def test_a_resumed_scan_keeps_its_earlier_rows(run, tmp_path):
    scan = ("scan", run.case, "-o", tmp_path / "scan", "--backend=cpu", "--resume")
    call(*scan, "--vary=model.epsilon=0.1,0.2")
    call(*scan, "--vary=model.epsilon=0.3,0.2")
    call(*scan, "--vary=grid.n=32", "--set=model.tension=cos(tau)")
    rows = list(csv.DictReader((tmp_path / "scan/scan.csv").open()))
    assert [(row["model.epsilon"], row["grid.n"], row["model.tension"]) for row in rows] == [
        *[(epsilon, "48", "cos(2*tau)^2") for epsilon in ("0.1", "0.2", "0.3")],
        ("0.05", "32", "cos(tau)"),
    ]
    finals = [float(Result(tmp_path / "scan" / row["folder"]).history.rms[-1]) for row in rows]
    assert xr.load_dataset(tmp_path / "scan/scan.nc").rms.values.tolist() == finals


def test_plot_removes_the_pictures_of_an_earlier_run(run):
    folder = run(folder="out", n=16).folder
    copy = shutil.copytree(folder, folder.with_name("copy"))
    call("plot", "--animate", "--dpi=30", folder, copy)
    (folder / "plots/mine.gif").touch()
    call("plot", run("--overwrite", folder="out").folder)
    assert set(contents(folder / "plots")) == {"f.png", "f_filtered.png", "history.png", "mine.gif"}


def test_the_lock_is_a_record_lock(run):
    with (run(folder="out").folder / ".strobeam.lock").open("w") as lock:
        fcntl.lockf(lock, fcntl.LOCK_EX)
        assert "another run" in run("--overwrite", folder="out", code=2).stderr
