import numpy as np
import oracles
import pytest
from harness import ODD_TENSION, call, relative_error

HOLLOW = "6*r^2*exp(-2*r^2 - 2.5*v^2)"


@pytest.mark.parametrize("change", [{}, {"f0": HOLLOW}, {"tension": ODD_TENSION}])
@pytest.mark.parametrize("epsilon", [0.003, 0.012, 0.03, 0.5])
def test_auto_is_accurate_in_every_output(run, epsilon, change):
    case = {"epsilon": epsilon, "n": 128, "end": "pi/4", "history_dt": 0.0037, **change}
    run.case.write_text("")
    result, truth = run(scheme="auto", **case), run(scheme="spectral", cfl=0.6, **case)
    # Where auto takes spectral this checks only its step; the next test checks the scheme.
    assert f"auto chose {result.summary['scheme']}" in result.stderr
    for name in ("f_filtered", "f", "rho", "e_self"):
        assert relative_error(result.fields[name][-1], truth.fields[name][-1]) < 1e-4, name
    for name in truth.history:
        np.testing.assert_allclose(
            result.history[name], truth.history[name], rtol=0, atol=1e-4, err_msg=name
        )


@pytest.mark.parametrize("epsilon", [0.03, 0.5])
@pytest.mark.parametrize(
    "tension", [({}, oracles.paper_tension), ({"tension": ODD_TENSION}, oracles.odd_tension)]
)
def test_spectral_equals_an_independent_solver(run, epsilon, tension):
    result = run(scheme="spectral", epsilon=epsilon, n=96, end=0.3, **tension[0])
    assert relative_error(result.final, oracles.full_model(96, epsilon, 0.3, tension[1])) < 3e-6


def test_high_order_is_fourth_order_in_time(run):
    case = {"scheme": "high-order", "epsilon": 1e-7, "end": 0.4, "n": 64}
    truth = run(steps=128, **case).final
    errors = [relative_error(run(steps=steps, **case).final, truth) for steps in (16, 32)]
    assert np.log2(errors[0] / errors[1]) == pytest.approx(4, abs=0.2)


def test_auto_chooses_by_the_case(run):
    assert run(scheme="auto", self_field=False).summary["scheme"] == "exact"
    assert run(scheme="auto", epsilon=0.3).summary["scheme"] == "spectral"
    small, tiny = (run(scheme="auto", epsilon=epsilon, n_tau=24) for epsilon in (1e-4, 1e-8))
    assert tiny.summary["scheme"] == "high-order"
    assert tiny.summary["steps"] == small.summary["steps"]
    assert "n_tau = 24" in tiny.fields.case
    assert relative_error(tiny.final, small.final) < 1e-3


def test_high_order_converges_faster_than_sixth_order(run):
    case = {"epsilon": 0.01, "end": 0.4}
    truth = run(scheme="spectral", n=128, **case).final
    coarse = relative_error(run(scheme="high-order", n=64, **case).final, truth[::2, ::2])
    assert coarse / relative_error(run(scheme="high-order", n=128, **case).final, truth) > 2**6


def test_spectral_is_fourth_order(run):
    case = {"scheme": "spectral", "epsilon": 0.2, "end": 0.4, "n": 96}
    truth = run(steps=128, **case).final
    errors = [relative_error(run(steps=steps, **case).final, truth) for steps in (8, 16)]
    assert np.log2(errors[0] / errors[1]) == pytest.approx(4, abs=0.4)


@pytest.mark.parametrize("ratio", [np.pi / 3, np.pi / 2, np.pi, 2 * np.pi])
def test_high_order_survives_resonant_steps(run, ratio):
    result = run(
        scheme="high-order", n=64, end="10*pi", every="pi", dt=0.024, epsilon=0.024 / ratio
    )
    assert np.abs(result.history.mass / 9.6 - 1).max() < 1e-4
    peaks = result.fields.f_filtered.max(["xi1", "xi2"]) / 3.568
    # There is no limiter, so the peak overshoots while filaments pass the grid's limit.
    assert peaks.max() < 1.25
    assert (peaks[-3:] < 1.03).all()
    assert result.fields.spectral_tail[-1] > 10 * result.fields.spectral_tail[0]


def test_dry_run_says_what_auto_chose(run):
    assert "high-order" in call(*run.words("out", "--dry-run", scheme="auto", epsilon=1e-5)).stdout


def test_a_weak_field_takes_long_stable_steps(run):
    case = {
        "tension": "0.002*cos(2*tau)^2",
        "self_field": False,
        "epsilon": 1e-3,
        "end": 400,
        "n": 64,
    }
    assert (
        relative_error(run(scheme="high-order", **case).final, run(scheme="exact", **case).final)
        < 2e-3
    )
