"""Beams by name, and the moments that the history gives of them."""

import numpy as np
import oracles
import pytest
from harness import OFF_CENTRE, relative_error

# The kurtosis of r. The paper's beam is a band of half-width 1.2 blurred by a variance of 0.045.
KURTOSIS = {
    "paper": (1.2**4 / 5 + 6 * 0.48 * 0.045 + 3 * 0.045**2) / 0.525**2,
    "gaussian": 3,
    "waterbag": 2,
    "parabolic": 9 / 4,
    "semi-gaussian": 9 / 5,
    "hollow": 9 / 4,
}
# The integral of f^2 for unit mass and emittance.
SQUARE = {
    "gaussian": 1 / (4 * np.pi),
    "waterbag": 1 / (4 * np.pi),
    "parabolic": 2 / (9 * np.pi),
    "semi-gaussian": 1 / (4 * np.sqrt(3 * np.pi)),
    "hollow": 1 / (4 * np.pi),
}
SMOOTH = ["paper", "gaussian", "hollow"]
EXACT = {"scheme": "exact", "self_field": False}
SIZES = {"mass": 2.5, "r_rms": 0.6, "v_rms": 0.45}
TWISS = {"mass": 1.5, "emittance": 0.2, "beta": 1.4, "alpha": -0.6}


def first_row(result, names):
    return {name: float(result.history[name][0]) for name in names}


@pytest.mark.parametrize("kind", KURTOSIS)
@pytest.mark.parametrize("size", [SIZES, TWISS], ids=["rms", "twiss"])
@pytest.mark.parametrize(
    ("case", "smooth", "sharp"),
    [
        (EXACT, 1e-8, 1e-4),
        ({"n": 256, "end": 0.01}, 1e-6, 1e-2),
        ({"scheme": "flow", "tolerance": 0.05, "end": 0.01}, 5e-3, 2e-2),
    ],
    ids=["exact", "lax-wendroff", "flow"],
)
def test_each_kind_returns_its_moments(run, kind, size, case, smooth, sharp):
    wanted = {**size, "kurtosis": KURTOSIS[kind]}
    if kind in SQUARE:
        emittance = size.get("emittance") or size["r_rms"] * size["v_rms"]
        wanted["l2_norm"] = size["mass"] * np.sqrt(SQUARE[kind] / emittance)
    found = first_row(run(kind=kind, **size, **case), wanted)
    assert found == pytest.approx(wanted, rel=smooth if kind in SMOOTH else sharp)


def test_the_papers_kind_is_the_default_beam(run):
    assert relative_error(run(kind="paper").final, run().final) < 1e-12


def test_a_kind_keeps_the_papers_sizes_by_default(run):
    wanted = {"mass": 9.6, "r_rms": np.sqrt(0.525), "v_rms": np.sqrt(0.2)}
    assert first_row(run(kind="gaussian", **EXACT), wanted) == pytest.approx(wanted)


@pytest.mark.parametrize(
    ("case", "message"),
    [
        ({"kind": "flat"}, '"waterbag"'),
        ({"mass": 2}, "give beam.kind"),
        ({"kind": "gaussian", "r_rms": 1}, "needs beam.v_rms"),
        ({"kind": "gaussian", "emittance": 1}, "needs beam.beta"),
        ({"kind": "gaussian", "alpha": 1}, "needs beam.emittance"),
        ({"kind": "gaussian", "mass": -1}, "out of range"),
    ],
)
def test_half_a_description_is_refused(run, case, message):
    result = run(code=2, **case)
    assert message in result.stderr
    assert not result.folder.exists()


def test_a_file_may_not_give_two_descriptions(run):
    start = run.case.read_text() + '[beam]\nkind = "gaussian"\nr_rms = 1\nv_rms = 1\n'
    for extra in ("emittance = 1\nbeta = 1", 'f0 = "exp(-r^2-v^2)"'):
        run.case.write_text(start + extra)
        assert "keep one" in run(code=2).stderr


def test_a_runs_own_case_file_repeats_a_kind(run):
    first = run(kind="hollow", **TWISS)
    run.case = first.folder / "case.toml"
    run().assert_equals(first)


@pytest.mark.parametrize(
    ("case", "tolerance"),
    [
        (EXACT, 1e-7),
        ({"scheme": "spectral"}, 1e-6),
        ({"scheme": "high-order", "epsilon": 0.01}, 1e-5),
        ({"scheme": "flow", "tolerance": 1e-5}, 1e-4),
        ({}, 1e-4),
    ],
    ids=lambda value: value.get("scheme", "default") if isinstance(value, dict) else "",
)
def test_the_history_agrees_with_sums_over_a_snapshot(run, case, tolerance):
    result = run(f0=OFF_CENTRE + "*(1 + r^2)", n=128, **case)
    f = result.fields.f.values[-1]
    r, v = oracles.mesh(128)

    def mean(values):
        return (values * f).sum() / f.sum()

    x, y = r - mean(r), v - mean(v)
    emittance = np.sqrt(mean(x * x) * mean(y * y) - mean(x * y) ** 2)
    wanted = {
        "r_mean": mean(r),
        "v_mean": mean(v),
        "alpha": -mean(x * y) / emittance,
        "beta": mean(x * x) / emittance,
        "gamma": mean(y * y) / emittance,
        "kurtosis": mean(x**4) / mean(x * x) ** 2,
        "l2_norm": np.linalg.norm(f) / 16,
    }
    found = {name: float(result.history[name][-1]) for name in wanted}
    assert found == pytest.approx(wanted, abs=tolerance)
