"""The paper's schemes against independent solutions."""

import json

import numpy as np
import oracles
import pytest
from harness import BUILD, DIFFUSION, ODD_TENSION, OFF_CENTRE, as_options, call, relative_error

TENSIONS = [({}, oracles.paper_tension), ({"tension": ODD_TENSION}, oracles.odd_tension)]
BEAMS = [({}, oracles.paper_beam), ({"f0": OFF_CENTRE}, oracles.off_centre_beam)]


@pytest.mark.parametrize("tension", TENSIONS)
@pytest.mark.parametrize("beam", BEAMS)
@pytest.mark.parametrize(
    ("n", "n_tau", "prepared"), [(50, 24, True), (48, 32, False), (54, 10, True)]
)
def test_linear_model_equals_dense_implementation(run, tension, beam, n, n_tau, prepared):
    expected = oracles.linear_lax_wendroff(n, n_tau, 0.05, 0.2, 10, tension[1], beam[1], prepared)
    for symmetry in (True, False):
        result = run(
            n=n,
            n_tau=n_tau,
            steps=10,
            self_field=False,
            prepared=prepared,
            symmetry=symmetry,
            **tension[0],
            **beam[0],
        )
        np.testing.assert_allclose(result.final, expected, rtol=0, atol=1e-9)


@pytest.mark.parametrize("beam", BEAMS)
@pytest.mark.parametrize(("n", "n_tau", "epsilon"), [(50, 16, 0.01), (48, 12, 0.002)])
def test_micro_macro_equals_dense_implementation(run, beam, n, n_tau, epsilon):
    expected = oracles.micro_macro(n, n_tau, epsilon, 0.3, 12, np.cos, beam[1])
    result = run(n=n, n_tau=n_tau, epsilon=epsilon, end=0.3, steps=12, **DIFFUSION, **beam[0])
    np.testing.assert_allclose(result.final, expected, rtol=0, atol=1e-9)


def test_self_field_equals_the_direct_implementation(run, tmp_path):
    call(64, 32, 0.05, 0.2, 12, 1, 1, tmp_path / "direct", program=[BUILD / "bench/baseline"])
    expected = np.fromfile(tmp_path / "direct").reshape(64, 64)
    for symmetry in (True, False):
        np.testing.assert_allclose(
            run(n=64, steps=12, symmetry=symmetry).final, expected, rtol=0, atol=1e-9
        )


@pytest.mark.parametrize("row", oracles.FULL_MODEL)
def test_full_model_table(run, row):
    epsilon, true_rms, above, below, rms, error = row
    case = {"epsilon": epsilon, "n": 128, "n_tau": 64, "end": "pi/4"}
    truth = run(scheme="spectral", **case)
    assert truth.history.rms[-1] == pytest.approx(true_rms, abs=5e-6)
    assert truth.final[80, [72, 56]] == pytest.approx([above, below], abs=2e-6)
    result = run(steps=64, **case)
    assert relative_error(result.final, truth.final) == pytest.approx(error, rel=0.01)
    # At epsilon = 1 the planes reach the wall, where the point symmetry makes a difference.
    whole = run(steps=64, symmetry=False, **case) if epsilon == 1 else result
    assert whole.history.rms[-1] == pytest.approx(rms, abs=4e-5 if epsilon == 1 else 2e-6)


@pytest.mark.parametrize("column", range(5))
def test_linear_table(run, column):
    case = {
        "epsilon": oracles.LINEAR_EPSILONS[column],
        "n": 256,
        "n_tau": 64,
        "end": "2*pi",
        "steps": 804,
        "self_field": False,
    }
    exact = run(scheme="exact", **case).final
    for scheme, errors in oracles.LINEAR_ERRORS.items():
        error = 100 * relative_error(run(scheme=scheme, **case).final, exact, np.inf)
        assert error == pytest.approx(errors[column], rel=0.005, abs=5e-5), scheme


def test_second_order_for_every_epsilon(run, tmp_path):
    options = as_options(n=64, n_tau=128, end="pi/16")
    study = call(
        "converge",
        run.case,
        "-o",
        tmp_path / "study",
        "--refine=grid",
        "--json",
        "--vary=model.epsilon=1,0.1,0.01,1e-4",
        *options,
    )
    for series in json.loads(study.stdout)["series"]:
        assert series["levels"][-1]["order"] == pytest.approx(2, abs=0.15), series


def test_preparing_lowers_the_error(run):
    case = {"epsilon": 0.1, "n": 128, "n_tau": 64, "end": "pi/4"}
    truth = run(scheme="spectral", **case).final
    errors = [
        relative_error(run(steps=64, prepared=flag, **case).final, truth) for flag in (True, False)
    ]
    assert errors == pytest.approx([2.3e-2, 3.1e-2], rel=0.03)


def test_single_precision_stays_near_double(run):
    case = {"epsilon": 0.001, "n": 128, "end": "pi", "dt": 0.008}
    assert (
        0 < relative_error(run(precision="single", **case).final, run(**case).final, np.inf) < 1e-4
    )


@pytest.mark.parametrize("epsilon", [1, 0.3, 0.05, 0.01, 1e-4])
def test_diffusion_scaling_holds_at_every_epsilon(run, epsilon):
    case = {"epsilon": epsilon, "n": 128, "end": 1, **DIFFUSION}
    result = run(**case)
    assert relative_error(result.final, run(scheme="exact", **case).final) < 0.04
    assert epsilon > 0.01 or result.summary["steps"] < 120
