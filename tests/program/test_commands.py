"""Corners of the commands, where a quiet mistake would run or report the wrong thing."""

import json
import shutil

import numpy as np
import pytest
import xarray as xr
from harness import call, wait_until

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
