"""Runs that could mislead give the right value or a warning, whose advice makes them better."""

import re

import numpy as np
import pytest
from harness import follow_advice, relative_error

HALO = "exp(-8*(r^2 + v^2)) + 5e-5*exp(-(r^2 + v^2)/18)"
HALO_EMITTANCE = (np.pi / 128 + 5e-5 * 162 * np.pi) / (np.pi / 8 + 5e-5 * 18 * np.pi)
RESONANCE = {
    "tension": "cos(2*tau)",
    "self_field": False,
    "epsilon": 0.01,
    "f0": "exp(-2*r^2-2*v^2)",
}
EXACT = {"scheme": "exact", "self_field": False}


@pytest.mark.parametrize("scheme", ["lax-wendroff", "high-order", "spectral"])
@pytest.mark.parametrize(
    "times",
    [
        [0.1 - 1e-12],
        [1e-12],
        [0.04 + 1e-7],
        [0.1 - 10.0**-k for k in range(3, 12)],
        [0.05, 0.05 + 1e-11],
    ],
    ids=["end", "start", "after a step", "cascade", "pair"],
)
def test_a_sliver_of_a_step_harms_nothing(run, scheme, times):
    case = {"scheme": scheme, "n": 64, "end": 0.1, "precision": "single", "history_dt": 0.002}
    case.update({} if scheme == "spectral" else {"dt": 0.02})
    cut, whole = run(times=times, **case).history, run(**case).history
    np.testing.assert_allclose(cut.mass, whole.mass, rtol=1e-4)
    np.testing.assert_allclose(cut.rms, whole.rms, rtol=1e-3)


@pytest.mark.parametrize("scheme", ["exact", "limit", "second-order"])
def test_closed_forms_keep_their_digits_in_resonance(run, scheme):
    result = run(scheme=scheme, end=90, **RESONANCE)
    tolerance = 1e-4 if scheme == "second-order" else 1e-10
    np.testing.assert_allclose(result.history.emittance, 0.25, rtol=tolerance)
    np.testing.assert_allclose(result.history.mass, np.pi / 2, rtol=tolerance)
    assert result.history.rms[-1] > 1e8
    assert "raise grid.n" not in result.stderr


def test_a_lost_emittance_is_a_warning(run):
    before, after = follow_advice(run, "emittance has lost", end=4, **RESONANCE)
    assert abs(before.history.emittance[-1] - 0.25) > 0.01
    assert after.history.emittance[-1] == pytest.approx(0.25)


def test_a_negative_beam_is_located_and_its_moments_are_not_zero(run):
    result = run(f0="(1 - r^2) * exp(-r^2 - 2*v^2)", n=128)
    assert re.search(r"negative in places, by 17 %.*r = -?1\.4", result.stderr)
    assert np.isnan(result.history.r_rms[0])
    assert np.isnan(result.history.emittance[0])


@pytest.mark.parametrize("f0", ["-exp(-r^2-v^2)", "r*exp(-r^2-v^2)", "(r+v)*exp(-3*r^2-3*v^2)"])
def test_a_beam_without_positive_mass_is_refused(run, f0):
    assert "no positive mass" in run(f0=f0, code=2).stderr


@pytest.mark.parametrize(
    ("f0", "mass", "emittance", "tolerance"),
    [
        (HALO, np.pi / 8 + 9e-4 * np.pi, HALO_EMITTANCE, 1e-10),
        ("(r/1.2)^2 + (v/0.7)^2 < 1 ? 2 : 0", 2 * np.pi * 0.84, 0.21, 1e-5),
        ("1/(1 + r^2 + v^2)^3", np.pi / 2, 0.5, 1e-8),
        ("exp(-(r/2e-3)^2 - (v/1e-3)^2)", 2e-6 * np.pi, 1e-6, 1e-8),
    ],
)
def test_closed_forms_take_moments_on_the_whole_plane(run, f0, mass, emittance, tolerance):
    history = run(f0=f0, **EXACT).history
    np.testing.assert_allclose(history.mass, mass, rtol=tolerance)
    np.testing.assert_allclose(history.emittance, emittance, rtol=tolerance)


def test_a_moment_that_does_not_exist_is_not_a_number(run):
    result = run(f0="1/(1 + r^2 + v^2)^2", **EXACT)
    assert "too slowly" in result.stderr
    assert result.history.mass[-1] == pytest.approx(np.pi)
    assert result.history.emittance.isnull().all()


def test_a_box_that_cuts_off_a_halo_is_enlarged(run):
    before, after = follow_advice(
        run, "cuts off", f0=HALO, self_field=False, xi_max=4, n=64, n_tau=16, end=0.02
    )
    assert before.history.emittance[-1] < 0.7 * HALO_EMITTANCE
    assert after.history.emittance[-1] == pytest.approx(HALO_EMITTANCE, rel=1e-3)


@pytest.mark.parametrize("size", [2e-3, 0.1, 6])
def test_a_beam_in_other_units_is_told_its_box(run, size):
    f0 = f"exp(-(r/{size})^2 - (2*v/{size})^2)"
    before, after = follow_advice(run, "r_rms =", f0=f0, self_field=False, xi_max=4, n=64)
    assert f"r_rms = {size / 2**0.5:.2g}" in before.stderr
    assert "raise grid.n" not in before.stderr or size > 1
    assert after.history.emittance[-1] == pytest.approx(size**2 / 4, rel=0.01)


def test_a_beam_between_the_points_is_told_its_box(run):
    assert "set grid.xi_max = 0.00" in run(f0="r^2*exp(-1e6*(r^2+v^2))", code=2).stderr


def test_a_faint_tail_that_grows_into_the_wall_is_judged_by_the_moments(run):
    f0 = "exp(-30*(r^2 + v^2)) + 2e-5*exp(-(r^2 + v^2)^2/30)"
    result = run(**{**RESONANCE, "f0": f0}, scheme="spectral", n=192, end=1.5)
    assert "reaches the wall" in result.stderr


@pytest.mark.parametrize("scheme", ["spectral", "lax-wendroff", "high-order"])
def test_a_hard_edge_is_told_of_its_edge_and_not_of_the_box(run, scheme):
    case = {"scheme": scheme, "f0": "r^2 + v^2 < 1", "epsilon": 0.1, "end": 0.5}
    result = run(n=64, **case)
    assert "hard edge" in result.stderr
    assert "xi_max" not in result.stderr


def test_the_advice_on_a_hard_edge_helps(run):
    case = {"scheme": "spectral", "f0": "r^2 + v^2 < 1", "epsilon": 0.1, "end": 0.5}

    def error(**changes):
        return abs(run(**{**case, **changes}).history.emittance - 0.2495).max()

    assert error(n=256) < error(n=64) / 2
    assert error(n=128, f0="erfc((hypot(r, v) - 1)/0.12)/2") < error(n=128) / 2


@pytest.mark.parametrize(
    ("sign", "case", "cure"),
    [
        ("reaches the wall", {"xi_max": 2.5, "n": 64, "end": 2, **RESONANCE}, None),
        ("highest modes", {"n_tau": 16, "epsilon": 0.2}, {"n_tau": 64}),
        ("has harmonics", {"tension": "cos(32*tau)"}, {"n_tau": 70}),
        ("has harmonics", {"tension": "1 + 0.009*cos(32*tau)", "end": 1}, {"n_tau": 70}),
        ("grid's limit", {"n": 32}, {"n": 64}),
        ("safe step", {"scheme": "spectral", "dt": 0.04}, {"dt": 0.01}),
    ],
)
def test_following_each_warning_lowers_the_error(run, sign, case, cure):
    case = {"scheme": "high-order", "self_field": False, "n": 96, **case}
    before, after = follow_advice(run, sign, cure, **case)

    def error(result):
        grid = {"n": result.final.shape[0], "xi_max": -float(result.fields.r[0])}
        truth = run(**{**case, **grid, **EXACT})
        moments = abs(result.history.rms[-1] / truth.history.rms[-1] - 1)
        return moments + relative_error(result.final, truth.final)

    assert error(after) < error(before) / 2
