"""What a planar case gets if it says little: its scheme, its box, and an estimate of its error."""

import numpy as np
import pytest
from harness import DIFFUSION, follow_advice, registered_schemes, relative_error, scheme_id

WIDE = "exp(-(r^2 + v^2)/8)"


@pytest.fixture()
def bare(run):
    run.case.write_text("model.epsilon = 0.001\ntime.end = 0.5\n")
    return run


def test_the_first_run_is_right(bare):
    result = bare(end="4*pi")
    assert result.summary["scheme"] == "flow"
    assert not result.summary["warnings"]
    assert result.summary["error_estimate"] < 1e-3
    assert result.final.max() <= result.fields.f_filtered[0].max() * 1.001


@pytest.mark.parametrize(
    ("case", "key"),
    [({"n_tau": 16}, "grid.n_tau"), ({"dt": 0.01}, "time.dt"), (DIFFUSION, "scaling")],
)
def test_a_setting_of_a_grid_takes_the_papers_scheme_and_says_so(bare, case, key):
    result = bare(n=32, **case)
    assert result.summary["scheme"] == "lax-wendroff"
    assert f"{key}, so it takes lax-wendroff" in result.stderr


def test_a_stopped_run_keeps_its_scheme_and_its_box(bare):
    case = {"f0": WIDE, "n": 32}
    bare("--wall-time=0.001s", folder="out", scheme="lax-wendroff", xi_max=4, code=75, **case)
    result = bare("--resume", folder="out", **case)
    assert result.summary["scheme"] == "lax-wendroff"
    assert result.fields.xi1[0] == -4


@pytest.mark.parametrize("scheme", ["flow", "lax-wendroff"])
def test_a_box_that_was_not_given_holds_the_beam(bare, scheme):
    result = bare(f0=WIDE, scheme=scheme, end=0.01)
    first = result.fields.f_filtered[0]
    assert first.sum() * float(first.xi1[1] - first.xi1[0]) ** 2 == pytest.approx(8 * np.pi, 1e-5)
    assert not any("box" in text for text in result.summary["warnings"])
    assert bare(f0=WIDE, scheme=scheme, end=0.01, xi_max=4).fields.xi1[0] == -4


@pytest.mark.parametrize(
    "case", [one for one in registered_schemes() if one["scheme"] != "flow"], ids=scheme_id
)
def test_every_grid_scheme_knows_its_error(run, case):
    case = {"end": 1.5, "times": [0.4], "n": 64, **case}
    result = run(error_estimate=True, **case)
    if case.get("self_field") == "false":
        truth = run(**case | {"scheme": "exact"}).fields.f_filtered
    else:
        finest = {"scheme": "spectral", "n": 192, "cfl": 0.5}
        truth = run(**case | finest).fields.f_filtered[:, ::3, ::3]
    for k in (1, 2):
        error = relative_error(result.fields.f_filtered[k], truth[k])
        assert error / 2 <= result.fields.error_estimate[k] <= 2 * error + 1e-12
    assert result.summary["error_estimate"] == result.fields.error_estimate.max()


def test_a_large_error_is_told_with_a_cure_that_works(run):
    before, after = follow_advice(run, "% wrong", error_estimate=True, epsilon=1e-3, end=8, n=64)
    error = relative_error(before.final, after.final)
    assert before.summary["error_estimate"] == pytest.approx(error, rel=0.1)
    assert f"{100 * error:.0f} % wrong" in before.stderr
    assert not after.summary["warnings"]


def test_the_estimate_is_the_same_after_stops_and_can_be_turned_off(run):
    case = {"error_estimate": True, "end": 1, "every": 0.25, "n": 32}
    while run("--resume", "--wall-time=0.001s", folder="broken", code=None, **case).code == 75:
        pass
    run("--resume", folder="broken", **case).assert_equals(run(**case))
    assert "error_estimate" not in run().fields
