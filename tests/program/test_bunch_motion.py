"""How a lattice moves a bunch, and how one is matched to it."""

import json
import re
import sys

import numpy as np
import pytest
from bunches import (
    BETA,
    GAMMA,
    MASS,
    MATCHED,
    NAMES,
    SMALL,
    WARM,
    drift,
    last_points,
    line,
    promised,
    with_tracers,
)
from harness import ROOT, as_options, call
from scipy import constants

sys.path.insert(0, str(ROOT / "bench"))
from bunch_reference import Bunch

POINTS = np.random.default_rng(3).normal(size=(6, 6)) * [2e-3, 1e-3, 2e-3, 1e-3, 5e-3, 4e-3]
GAP = {"kind": "gap", "voltage": 4e5, "frequency": 352e6, "phase": -35}
RING = [
    {"kind": "quadrupole", "length": 0.3, "k1": 1.9},
    {"kind": "bend", "length": 1.5, "angle": np.pi / 8},
    {"kind": "quadrupole", "length": 0.3, "k1": -1.9},
    {"kind": "bend", "length": 1.5, "angle": np.pi / 8},
]


def cavity(phase, voltage=2e3, frequency=2e7):
    return {"kind": "cavity", "voltage": voltage, "frequency": frequency, "phase": phase}


def optics(run, **settings):
    return json.loads(call("optics", run.case, "--json", *as_options(**settings)).stdout)


def test_an_accelerating_line_agrees_with_the_independent_solver(protons):
    cell = [
        {"kind": "quadrupole", "length": 0.2, "k1": 9},
        drift(0.3),
        GAP,
        {"kind": "solenoid", "length": 0.7, "ks": 2.5},
        cavity(-20, -1e5, 1e8),
        {"kind": "constant", "length": 0.4, "kx": 1, "ky": 2, "kz": 0.5},
    ]
    result = protons(
        **WARM,
        **with_tracers(POINTS),
        channel__elements=line(*cell),
        channel__periods=3,
        flow__step=0.02,
    )
    p = BETA * GAMMA * MASS
    across, energies = POINTS.T[:4] * np.c_[[1, p, 1, p]], np.hypot(MASS, p * (1 + POINTS[:, 5]))
    other = Bunch(MASS, GAMMA * MASS, 0, across, -POINTS[:, 4] / BETA, energies, np.ones(6), 0)
    list(other.through(cell, 3, 0.01))
    np.testing.assert_allclose(last_points(result), other.coordinates().T, atol=2e-8)
    assert result.history.kinetic_energy[-1] == pytest.approx(other.energy - MASS, rel=1e-12)


def test_every_element_is_symplectic_in_six_dimensions(protons):
    faces = {"e1": 0.2, "e2": -0.1, "fint": 0.5, "hgap": 0.02, "k1": 0.3, "k2": 2}
    cell = line(
        {"kind": "bend", "length": 1, "angle": 0.4, **faces, "tilt": 0.3, "x_offset": 1e-3},
        {"kind": "multipole", "knl": [0.1, 0.5, 3], "ksl": [0.02, 0.2], "lrad": 1},
        {"kind": "kicker", "length": 0.3, "hkick": 2e-3},
        GAP | {"phase": -90, "y_offset": 1e-3},
        {"kind": "solenoid", "length": 0.7, "ks": 2.5},
        {"kind": "octupole", "length": 0.2, "k3": 500},
        {"kind": "constant", "length": 0.4, "kx": 1, "ky": -2, "kz": 0.5},
    )
    points = 3 * POINTS[0] + 1e-7 * np.vstack([np.eye(6), -np.eye(6)])
    after = last_points(protons(**WARM, **SMALL, **with_tracers(points), channel__elements=cell))

    def differences(of):
        energy = np.hypot(1 / GAMMA, BETA * (1 + of[:, 5])) / BETA**2
        return np.subtract(*np.split(np.c_[of[:, :5], energy - 1 / BETA**2], 2))

    jacobian = np.linalg.solve(differences(points), differences(after))
    form = np.kron(np.eye(3), [[0, 1], [-1, 0]])
    np.testing.assert_allclose(jacobian @ form @ jacobian.T, form, atol=1e-5)


def test_a_bunch_without_cavities_moves_across_as_a_coasting_beam_does(protons):
    cell = line(*RING, {"kind": "sextupole", "length": 0.2, "k2": 5, "tilt": 0.1})
    case = {**WARM, **with_tracers(POINTS), "channel__elements": cell, "flow__step": 0.03}
    coasting = {"beam__bunch_charge": "none", "beam__z_rms": "none", "tracers__z": "none"}
    other = protons(**case | coasting, beam__current=0).tracers
    wanted = np.transpose([other[name][-1] for name in NAMES[:4]])
    np.testing.assert_allclose(last_points(protons(**case))[:, :4], wanted, atol=2e-9)


@pytest.mark.parametrize("species", ["proton", "antiproton"])
def test_a_lens_that_is_given_by_its_field_weakens_as_the_energy_rises(protons, species):
    def after(lens):
        cell = line(cavity(0, 5e6), {"kind": "quadrupole", "length": 0.3, **lens})
        return protons(**WARM, beam__species=species, channel__elements=cell).history.isel(s=-1)

    rigidity = np.sqrt(15e6 * (15e6 + 2 * MASS)) / constants.c * (1 if species == "proton" else -1)
    by_field, by_effect = after({"gradient": 3}), after({"k1": float(3 / rigidity)})
    assert by_field.kinetic_energy == 15e6
    np.testing.assert_allclose(by_field.covariance, by_effect.covariance, atol=1e-18)
    assert by_field.normalised_emittance_x == pytest.approx(1e-6 * BETA * GAMMA, rel=1e-4)


@pytest.mark.parametrize(
    ("kind", "kurtosis"),
    [
        ("gaussian", 3),
        ("waterbag", 2.4),
        ("parabolic", 2.5),
        ("semi-gaussian", 15 / 7),
        ("kurth", 15 / 7),
    ],
)
def test_each_kind_has_its_moments(protons, kind, kurtosis):
    case = WARM | {"beam__alpha_z": 1, "beam__z_mean": 1e-3, "channel__elements": line(drift(1))}
    first = protons(**case, beam__kind=kind, flow__markers=23456).history.isel(s=0)
    found = [first[name] for name in ("z_rms", "delta_rms", "alpha_z", "z_mean", "emittance_y")]
    np.testing.assert_allclose(found, [2e-3, 1e-3, 1, 1e-3, 1e-6], rtol=1e-10)
    np.testing.assert_allclose([first.kurtosis_x, first.kurtosis_z], kurtosis, rtol=0.01)


@pytest.mark.parametrize(
    "given",
    [
        {"emittance_z": 2e-6, "beta_z": 2},
        {"z_rms": "2 mm", "beta_z": 2},
        {"z_rms": 2e-3, "emittance_z": 2e-6},
        {"momentum_spread": "0.1 %", "emittance_z": 2e-6},
        {"momentum_spread": 1e-3, "beta_z": 2},
    ],
    ids=lambda given: " ".join(given),
)
def test_any_two_numbers_give_the_length(protons, given):
    case = {"beam__rms": 1e-3, **{f"beam__{key}": value for key, value in given.items()}}
    first = protons(**case, channel__elements=line(drift(1))).history.isel(s=0)
    assert (first.z_rms, first.delta_rms) == pytest.approx((2e-3, 1e-3))


@pytest.mark.parametrize(
    "cell",
    [
        [*RING, cavity(-90)],
        [
            *RING,
            cavity(-90),
            {"kind": "quadrupole", "length": 0.1, "k1s": 0.3},
            {"kind": "kicker", "hkick": 1e-4},
        ],
        [
            drift(0.4),
            {"kind": "solenoid", "length": 0.4, "ks": 3},
            GAP | {"voltage": 2e4, "phase": -90},
        ],
    ],
    ids=["ring", "coupled ring", "solenoids"],
)
def test_a_matched_bunch_repeats_in_all_three_planes(protons, cell):
    case = {"beam__matched": True, "beam__kind": "kurth", "channel__elements": line(*cell)}
    case |= {"beam__emittance": 1e-6, "beam__z_rms": 0.03, "beam__bunch_charge": 1e-12}
    result = protons(
        **case, **SMALL | {"flow__markers": 8192, "flow__mesh": 0.25}, channel__periods=3
    )
    sizes = promised(result)
    assert sizes[0, 2] == pytest.approx(0.03, rel=1e-5)
    np.testing.assert_allclose(sizes[:, :3] / sizes[0, :3], 1, atol=0.01)
    assert result.summary["phase_advance_z"] < 0.97 * result.summary["bare_phase_advance_z"]
    np.testing.assert_allclose(result.history.z_envelope, 0.03, rtol=1e-4)


def test_a_length_that_the_charge_forbids_is_refused_with_one_that_it_allows(protons):
    case = {"beam__matched": True, "beam__emittance": 1e-6, "beam__bunch_charge": 1e-12}
    case |= {"channel__elements": line(*RING, cavity(-90)), **SMALL}
    refused = protons(**case, beam__z_rms=2e-3, code=2).stderr
    advised = float(re.search(r"give (\S+) m or more", refused)[1])
    assert protons(**case, beam__z_rms=advised).history.z_rms[0] == pytest.approx(advised, 1e-5)
    protons(**case, beam__z_rms=0.85 * advised, code=2)


def test_above_transition_the_other_phase_holds_a_bunch(protons):
    case = {"beam__matched": True, "beam__emittance": 1e-6, "beam__momentum_spread": 1e-4}
    case |= {"beam__kinetic_energy": 1e10, "channel__periods": 5}
    refused = protons(**case, channel__elements=line(*RING, cavity(-90, 1e6)), code=2).stderr
    assert "above transition" in refused
    assert "between 0 and 180" in refused
    spreads = protons(**case, channel__elements=line(*RING, cavity(90, 1e6))).history.delta_rms
    np.testing.assert_allclose(spreads, 1e-4, rtol=1e-3)


def test_the_bucket_and_the_tunes_are_the_pendulums(protons):
    voltage, frequency, lens = 2e3, 2e7, {"kind": "constant", "length": 1, "kx": 1, "ky": 1.3}
    k, kick = 2 * np.pi * frequency / (BETA * constants.c), voltage / (BETA**2 * GAMMA * MASS)
    case = {**WARM, "channel__elements": line(lens, cavity(-90)), "grid__z_max": 1.5}
    fields = protons(**case).fields
    height = 2 * GAMMA * np.sqrt(kick / k) * np.cos(k * fields.z / 2)
    np.testing.assert_allclose(fields.bucket[0], height.where(abs(k * fields.z) < np.pi), rtol=1e-3)
    found = optics(protons, **case, channel__periods=2)
    assert np.cos(2 * np.pi * found["tune_z"]) == pytest.approx(
        1 - k * kick / GAMMA**2 / 2, abs=1e-11
    )
    assert found["slip_factor"] == pytest.approx(-(GAMMA**-2))


def test_match_finds_the_voltage_for_a_length(bunch, tmp_path):
    cell = line(drift(0.2), cavity(-90, "v", 352e6), drift(0.8))
    case = {
        "constants__v": 5e4,
        "channel__elements": cell,
        "channel__periods": 1,
        "solver__tolerance": 0.01,
    }
    words = ["--vary=constants.v", "--target=z_rms=1.5 mm", "-o", tmp_path / "matched.toml"]
    call("match", bunch.case, *as_options(**case), *words)
    bunch.case = tmp_path / "matched.toml"
    assert bunch().history.z_rms[-1] == pytest.approx(1.5e-3, rel=0.01)


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        (RING, "nothing focuses along z"),
        ([*RING, cavity(90)], "between -180 and 0"),
        ([*RING, cavity(0)], "do not hold a bunch"),
        ([*RING, cavity(-90, 3e6, 1e9)], "focused too strongly"),
        ([*RING, cavity(-90, 1, 5e9)], "too long for its bucket"),
    ],
)
def test_a_bunch_that_cannot_be_matched_says_why(bunch, cell, words):
    assert words in bunch(**MATCHED, channel__elements=line(*cell), code=2).stderr
