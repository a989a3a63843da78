"""Inputs that are hard on `flow`'s promise, each against a solver that is not `flow`."""

import sys

import numpy as np
import pytest
from harness import ROOT, STROBEAM, call, relative_error

COLUMNS = ("mass", "r_rms", "v_rms", "emittance")
TILTED = "exp(-(0.6*r + 0.8*v)^2 - (1e3*(0.6*v - 0.8*r))^2)"
BEAMLETS = "3*exp(-r^2-3*v^2) + 3*exp(-((abs(r)-40)^2+v^2)/0.1)"
PULSES = "1/(1.1+cos(8*tau))"


def assert_kept(result, truth, tolerance, doubt=1e-9):
    """Compares at the points of the first grid, whose size divides the second's."""
    stride = truth.final.shape[0] // result.final.shape[0]
    error = relative_error(result.final, truth.final[::stride, ::stride])
    assert result.summary["warnings"] == []
    assert error - doubt <= result.summary["error_estimate"] <= tolerance
    rows = result.history.sel(time=truth.history.time, method="nearest", tolerance=1e-9)
    for name in COLUMNS:
        np.testing.assert_allclose(rows[name], truth.history[name], rtol=tolerance, err_msg=name)


@pytest.mark.parametrize(
    "case",
    [
        {"kind": "gaussian", "r_rms": 1, "v_rms": 0.001},
        {"f0": TILTED},
        {"f0": BEAMLETS, "n": 1024, "xi_max": 44},
        {"tension": "1+0.0019*cos(32*tau)", "end": 10},
        {"tension": PULSES, "end": 20},
        {"tension": "abs(cos(16*tau))", "end": 10},
        {"tension": "abs(cos(2*tau))", "f0": "exp(-r^2-v^2/0.001)", "n": 512, "end": 3},
        {"f0": "exp(-r^2-v^2/0.003)", "end": 10},
        {"epsilon": 0.05, "end": 4},
    ],
    ids=str,
)
def test_the_linear_model_is_exact_in_f_and_every_row(run, case):
    case = {"epsilon": 1e-3, "self_field": False, "history_dt": 0.0137, **case}
    result, truth = run(scheme="flow", tolerance=1e-6, **case), run(scheme="exact", **case)
    assert_kept(result, truth, 1e-6)
    np.testing.assert_allclose(result.history.kurtosis, truth.history.kurtosis, rtol=1e-5)


@pytest.mark.parametrize(
    ("f0", "mass", "emittance"),
    [
        ("exp(-r^2/2 - (1e3*v)^2/2)", 2e-3 * np.pi, 1e-3),
        (TILTED, 1e-3 * np.pi, 5e-4),
        (f"0.01*({BEAMLETS})", 0.01 * np.pi * (3**0.5 + 0.6), None),
        ("30*exp(-(r^2+3*v^2)/0.05) + 1e-13*exp(-(hypot(r,v)-100)^2/100)", 2.7207, None),
    ],
)
def test_markers_find_the_whole_beam_and_no_more_than_matters(run, f0, mass, emittance):
    result = run(scheme="flow", epsilon=0.01, f0=f0, end=0.05)
    assert result.summary["warnings"] == []
    assert result.history.mass[0] == pytest.approx(mass, rel=1e-4)
    assert emittance is None or result.history.emittance[0] == pytest.approx(emittance, rel=1e-4)
    assert (result.folder / "checkpoint.nc").stat().st_size < 5e6


def test_exact_finds_a_thin_tilted_beam(run):
    thin = "exp(-(0.005*r + v)^2 - (8000*(0.005*v - r))^2)"
    history = run(scheme="exact", self_field=False, f0=thin).history
    assert history.mass[0] == pytest.approx(np.pi / 8000 / (1 + 0.005**2), rel=1e-7)


def test_pulses_do_not_alias_with_the_self_field(run):
    case = {"epsilon": 1e-3, "tension": PULSES, "f0": "0.5*exp(-r^2-3*v^2)", "end": 10, "n": 64}
    # The pulses have no second harmonic, so the limit sees only their mean.
    truth = run(scheme="limit", history_dt=10, **{**case, "tension": "1/sqrt(1.1^2 - 1)"})
    assert_kept(run(scheme="flow", tolerance=0.03, history_dt=10, **case), truth, 0.03, 5e-3)


def test_a_dense_history_of_a_thin_beam_keeps_the_tolerance(run):
    case = {"epsilon": 0.01, "f0": "0.5*exp(-r^2-v^2/0.05)", "end": 6, "history_dt": 0.0137}
    result = run(scheme="flow", n=128, **case)
    truth = run(scheme="spectral", n=128, cfl=2, **case)
    assert_kept(result, truth, 1e-3, 1e-4)
    np.testing.assert_allclose(result.history.kurtosis, truth.history.kurtosis, rtol=0.01)


def test_a_wound_up_beam_keeps_the_tolerance(run):
    case = {"epsilon": 0.2, "end": "4*pi", "xi_max": 4, "f0": "3*exp(-r^2-3*v^2)", "history_dt": 1}
    truth = run(scheme="spectral", n=384, cfl=5, **case)
    assert_kept(run(scheme="flow", n=192, **case), truth, 1e-3, 1e-4)


def test_a_few_of_the_random_cases(tmp_path):
    words = ["--models=planar", "--cases=4", "--jobs=1", "--program", STROBEAM, "--store", tmp_path]
    done = call(ROOT / "bench/promise.py", *words, program=[sys.executable, "-B"], code=None)
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.count("2 cases, 0 broken silently, 0 estimates too low, 0 warned") == 2


@pytest.mark.parametrize(
    "f0", ["exp(-((abs(r)-2)^2+v^2)/0.03)", "exp(-((abs(r)-1.5)^2+v^2)/0.015)"]
)
def test_the_estimate_covers_two_beamlets_that_cross_the_axis(run, f0):
    case = {
        "scheme": "flow",
        "epsilon": 1e-3,
        "end": 10,
        "n": 200,
        "xi_max": 3,
        "f0": f0,
        "tolerance": 0.01,
    }
    result, finer = run(**case), run(angles=200, step=1, **case)
    error = relative_error(result.final, finer.final)
    assert error <= result.summary["error_estimate"] <= 0.01


def test_the_estimate_covers_a_hard_edge(run):
    case = {"scheme": "flow", "epsilon": 0.01, "end": 2, "kind": "semi-gaussian", "n": 1024}
    case |= {"tolerance": 0.01, "fields": "f_filtered"}
    result = run(spacing=0.0233, mesh=0.0535, step=0.27, angles=12, **case)
    finer = run(spacing=0.008, mesh=0.018, step=0.2, angles=36, **case)
    assert "is not met" in result.stderr
    error = relative_error(result.final, finer.final)
    assert error <= result.summary["error_estimate"] <= 2 * error
