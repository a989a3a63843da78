"""The exact solution, the averaged models, splitting, and the dense history."""

import numpy as np
import oracles
import pytest
from harness import DIFFUSION, ODD_TENSION, OFF_CENTRE, relative_error


@pytest.mark.parametrize(
    ("scheme", "tolerance"),
    [
        ("exact", 1e-9),
        ("spectral", 1e-5),
        ("high-order", 3e-4),
        ("splitting", 1e-2),
        ("lax-wendroff", 2e-2),
    ],
)
def test_laboratory_frame_and_moments_follow_the_characteristics(run, scheme, tolerance):
    result = run(
        scheme=scheme,
        n=96,
        epsilon=0.03,
        end=0.5,
        self_field=False,
        tension=ODD_TENSION,
        f0=OFF_CENTRE,
    )
    f = oracles.characteristics(96, 0.03, 0.5 / 0.03, oracles.odd_tension, oracles.off_centre_beam)
    assert relative_error(result.fields.f[-1], f) < tolerance
    assert relative_error(result.fields.rho[-1], f.sum(1) / 12) < tolerance
    r, v = oracles.mesh(96)
    rr, rv, vv = ((weight * f).sum() / f.sum() for weight in (r * r, r * v, v * v))
    expected = {
        "mass": f.sum() / 144,
        "r_rms": rr**0.5,
        "v_rms": vv**0.5,
        "rv_mean": rv,
        "emittance": (rr * vv - rv**2) ** 0.5,
    }
    for name, value in expected.items():
        assert result.history[name][-1] == pytest.approx(value, abs=tolerance), name


def test_self_field_of_a_gaussian(run):
    fields = run(n=64, f0="exp(-2*r^2 - 2*v^2)").fields
    r = fields.r.values
    expected = np.sqrt(np.pi / 2) / 4 * -np.expm1(-2 * r**2) / np.where(r == 0, 1, r)
    np.testing.assert_allclose(fields.e_self[0], expected, rtol=0, atol=1e-10)


@pytest.mark.parametrize(("scheme", "tolerance"), [("exact", 1e-9), ("spectral", 1e-5)])
def test_diffusion_scaling_follows_the_characteristics(run, scheme, tolerance):
    result = run(scheme=scheme, n=96, epsilon=0.2, end=1, **DIFFUSION)
    assert (
        relative_error(result.fields.f[-1], oracles.characteristics(96, 0.2, 25, np.cos))
        < tolerance
    )


def test_diffusion_limit_is_first_order(run):
    for epsilon in (1e-2, 1e-4):
        case = {"epsilon": epsilon, "end": 1, **DIFFUSION}
        assert (
            0.2
            < relative_error(run(scheme="limit", **case).final, run(scheme="exact", **case).final)
            / epsilon
            < 2
        )


@pytest.mark.parametrize("model", [{"self_field": False, "tension": ODD_TENSION}, {}])
def test_averaged_models_have_orders_one_and_two(run, model):
    errors = []
    for turns in (3, 12):
        # The same final phase at both values, since the error oscillates with it.
        epsilon = 0.7 / (2 * np.pi * turns + 1)
        case = {"epsilon": epsilon, "end": 0.7, "n": 128, **model}
        truth = run(scheme="spectral", **case).final
        errors.append(
            [epsilon]
            + [
                relative_error(run(scheme=scheme, **case).final, truth)
                for scheme in ("limit", "second-order")
            ]
        )
    slopes = np.log(np.divide(*errors))
    assert slopes[1:] / slopes[0] == pytest.approx([1, 2], abs=0.15)


def test_splitting_error_is_second_order_in_step_over_epsilon(run):
    def error(epsilon, radians):
        case = {"epsilon": epsilon, "end": 4 * epsilon, "n": 96}
        return relative_error(
            run(scheme="splitting", dt=radians * epsilon, **case).final,
            run(scheme="spectral", **case).final,
        )

    assert error(0.01, 0.1) / error(0.01, 0.05) == pytest.approx(4, rel=0.03)
    assert error(0.01, 0.1) == pytest.approx(error(0.001, 0.1), rel=0.1)


def test_dense_history_follows_the_oscillation_between_steps(run):
    case = {"epsilon": 0.005, "n": 128, "end": 0.3, "history_dt": 0.001, "times": [0.1001]}
    truth = run(scheme="spectral", **case).history
    result = run(dt=0.02, **case).history
    np.testing.assert_allclose(result.time, np.arange(301) * 0.001, rtol=1e-13)

    def fast_part(rms):
        return rms - np.polyval(np.polyfit(truth.time, rms, 4), truth.time)

    assert relative_error(fast_part(result.rms), fast_part(truth.rms)) < 0.05


def test_dense_history_of_a_short_run_ends_at_the_end(run):
    assert run(steps=2, end=0.025, history_dt=0.01).history.time.values == pytest.approx(
        [0, 0.01, 0.02, 0.025]
    )


def test_dense_history_stays_accurate_through_a_run_of_short_steps(run):
    case = {"scheme": "high-order", "n": 96, "end": 1, "history_dt": 0.0013}
    crowded = run(times=[0.1 + 0.002 * k for k in range(400)], **case).history
    np.testing.assert_allclose(crowded.rms, run(**case).history.rms, rtol=0, atol=2e-5)


def test_the_step_follows_the_field_as_a_flat_beam_rounds_up(run):
    result = run(f0="30*exp(-r^2 - 12*v^2)", tension=0, epsilon=1e-3, end=4)
    steps = np.diff(result.history.time)[:-1]
    assert steps.max() > 1.05 * steps.min()
