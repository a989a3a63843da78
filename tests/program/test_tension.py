"""Tensions with jumps, kinks and pulses."""

import re

import numpy as np
import oracles
import pytest
from harness import follow_advice, relative_error

PI = np.pi
# A formula, and the same tension as constant pieces: the angle at which each starts, and its value.
PIECEWISE = {
    "lattice": (
        "sign(cos(2*tau))",
        [(0, 1), (PI / 4, -1), (3 * PI / 4, 1), (5 * PI / 4, -1), (7 * PI / 4, 1)],
    ),
    "lens": ("abs(mod(tau, 2*pi) - 1.03) < 0.02 ? 40 : 0", [(0, 0), (1.01, 40), (1.05, 0)]),
    "needle": ("1e6 * (2 < mod(tau, 2*pi) < 2.000001)", [(0, 0), (2, 1e6), (2.000001, 0)]),
    "touching": ("cos(tau) > cos(1e-4) ? 5e3 : 0", [(0, 5e3), (1e-4, 0), (2 * PI - 1e-4, 5e3)]),
    "stairs": ("floor(mod(tau, 2*pi) / 2.5)", [(0, 0), (2.5, 1), (5, 2)]),
}
LINEAR = {"self_field": False, "epsilon": 0.02, "end": 0.6, "n": 96}


@pytest.mark.parametrize("name", PIECEWISE)
@pytest.mark.parametrize(
    ("scheme", "tolerance"), [("exact", 1e-7), ("spectral", 2e-6), ("splitting", 3e-3)]
)
def test_schemes_that_follow_the_fast_time_step_up_to_each_jump(run, name, scheme, tolerance):
    formula, pieces = PIECEWISE[name]
    result = run(scheme=scheme, tension=formula, **LINEAR)
    assert (
        relative_error(result.fields.f[-1], oracles.through_lenses(96, 0.02, 30, pieces))
        < tolerance
    )
    assert result.summary["warnings"] == []


@pytest.mark.parametrize("name", PIECEWISE)
def test_two_scale_schemes_get_the_true_coefficients_and_bound_the_rest(run, name):
    formula, pieces = PIECEWISE[name]
    result = run(scheme="high-order", tension=formula, **LINEAR)
    error = relative_error(result.fields.f[-1], oracles.through_lenses(96, 0.02, 30, pieces))
    assert error < float(re.search(r"by up to (\S+) of", result.stderr)[1]) < 0.03
    assert error < 3e-3


@pytest.mark.parametrize("formula", ["abs(cos(tau))", "200*exp(-((mod(tau, 2*pi) - 1)/0.002)^2)"])
def test_kinks_and_smooth_pulses_are_resolved_in_every_output(run, formula):
    case = {**LINEAR, "tension": formula, "history_dt": 0.0037}
    result, truth = run(scheme="spectral", **case), run(scheme="exact", **case)
    assert relative_error(result.final, truth.final) < 2e-6
    assert relative_error(result.final, truth.fields.f_filtered[0]) > 0.04
    np.testing.assert_allclose(result.history.rms, truth.history.rms, rtol=1e-6)


def test_the_averaged_flows_see_a_pulse(run):
    case = {**LINEAR, "tension": PIECEWISE["needle"][0], "epsilon": 1e-3}
    truth = run(scheme="exact", **case).final
    assert relative_error(run(scheme="second-order", **case).final, truth) < 1e-5


def test_auto_solves_a_square_lattice_with_the_self_field(run):
    run.case.write_text("")
    result = run(scheme="auto", tension="sign(cos(2*tau))", epsilon=0.01, end=1)
    assert result.history.rms[-1] == pytest.approx(1.738374, abs=1e-6)
    assert result.summary["warnings"] == []


def test_a_pulse_counts_in_the_period(run):
    assert "periodic" in run(tension="abs(tau - 1) < 1e-5", code=2).stderr


@pytest.mark.parametrize("epsilon", [0.01, 3e-4])
def test_the_advice_on_jumps_lowers_the_error(run, epsilon):
    case = {"tension": "sign(cos(2*tau))", "epsilon": epsilon, "end": 0.1, "n": 96}
    truth = run(scheme="spectral", cfl=0.5, **case).final
    before, after = follow_advice(run, "round off", scheme="high-order", n_tau=16, **case)
    assert relative_error(after.final, truth) < relative_error(before.final, truth) / 2
