"""Settings of the models in four dimensions, good and bad."""

import numpy as np
import pytest
from beams import BY_FORMULA, UNMATCHED, elements, fodo, promised
from harness import call

QUICK = {"channel__periods": 1, "tolerance": 0.01}
PROTONS = {"beam__species": "proton", "beam__kinetic_energy": 7e6}
BETA_GAMMA = np.sqrt((1 + 7 / 938.27208943) ** 2 - 1)


def with_element(kind, length=1, **strengths):
    return {"channel__elements": elements((kind, length, strengths))}


@pytest.mark.parametrize(
    ("case", "message"),
    [
        ({"epsilon": 0.1}, "setting of the planar model"),
        ({"model__quadrupole": 1}, "setting of the transverse model"),
        (with_element("drift", -1), "the length is -1"),
        (with_element("drift", 0), "no length"),
        (with_element("wiggler"), '"constant", "dipedge", "drift", "gap"'),
        (with_element("quadrupole"), "either k1 or gradient"),
        (with_element("quadrupole", k1=1, gradient=1), "either k1 or gradient"),
        (with_element("quadrupole", ks=1), "takes length, k1, gradient"),
        (with_element("quadrupole", 250, k1=12), "in m and not mm"),
        (with_element("solenoid", field=1), "give beam.species"),
        (with_element("solenoid", ks="2*strength"), "strength"),
        (with_element("constant", kx=1), "has no ky"),
        ({"channel__elements": "[]"}, "from 1 to 200000"),
        ({"channel__elements": "[1]"}, "expected a table"),
        ({"channel__periods": 1e8}, "from 1 to 10000000"),
        ({"flow__markers": 1e10}, "out of range"),
        ({"step": 1e-9}, "kicks in a period"),
        ({"beam__current": 1}, "cannot be given with beam.perveance"),
        ({"beam__perveance": "none"}, "give beam.perveance, or beam.current"),
        (
            {"beam__perveance": "none", "beam__current": 1, "beam__species": "proton"},
            "kinetic_energy",
        ),
        (
            {"beam__perveance": "none", "beam__current": 1, **PROTONS, "beam__kinetic_energy": 7},
            "not MeV",
        ),
        ({"channel__elements": fodo(40)}, "unstable in x even without charge"),
        ({"beta": 1}, "cannot be given with beam.matched"),
        (UNMATCHED, "has no size"),
        ({**BY_FORMULA, "beta": 1}, "needs beam.emittance_x"),
        ({"beam__emittance_x": 1e-6, "beam__emittance_y": 1e-6}, "would change nothing"),
        ({"beam__normalised_emittance": 1e-6, **PROTONS}, "cannot be given with beam.emittance"),
        ({**BY_FORMULA, "f0": "exp(-x^2-px^2)"}, "no clear rms size"),
        ({**BY_FORMULA, "f0": "x*exp(-x^2-px^2-y^2-py^2)"}, "is negative"),
        ({**BY_FORMULA, "f0": "0"}, "is zero"),
        ({"precision": "single", "tolerance": 1e-7}, "beyond single precision"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_is_refused_with_its_cure(channel, case, message):
    result = channel(code=2, **case)
    assert message in result.stderr
    assert not result.folder.exists()


@pytest.mark.parametrize(
    ("case", "message"),
    [
        ({"emittance": 1}, "mm taken for m"),
        ({"beam__x_mean": 2}, "mm taken for m"),
        ({**PROTONS, "beam__kinetic_energy": 7}, "MeV"),
    ],
)
def test_likely_wrong_units_are_warned_of(channel, case, message):
    assert any(message in text for text in channel(**QUICK, **case).summary["warnings"])


def test_magnets_and_emittances_may_be_given_either_way(channel):
    rigidity = 938.27208943e6 * BETA_GAMMA / 299792458
    case = {**QUICK, **BY_FORMULA, "beta": 1}
    plain = channel(
        **{**case, "beam__emittance": 1e-6},
        channel__elements=elements(("quadrupole", 0.2, {"k1": 3}), ("solenoid", 0.3, {"ks": 2})),
    )
    magnets = elements(
        ("quadrupole", 0.2, {"gradient": 3 * rigidity}), ("solenoid", 0.3, {"field": 2 * rigidity})
    )
    physical = channel(
        **case, **PROTONS, beam__normalised_emittance=1e-6 * BETA_GAMMA, channel__elements=magnets
    )
    np.testing.assert_allclose(physical.history.covariance, plain.history.covariance, atol=1e-15)


def test_an_element_may_be_scanned_and_its_case_run_again(channel, tmp_path):
    text = channel.case.read_text().replace("k1 = 12", 'k1 = "k"').replace("k1 = -12", 'k1 = "-k"')
    channel.case.write_text(text + "constants.k = 3\nsolver.tolerance = 0.01\n")
    table = call(
        "scan", channel.case, "-o", tmp_path / "scan", "--vary=constants.k=10,12", "--backend=cpu"
    ).stdout
    header, _, last = (line.split(",") for line in table.splitlines())
    channel.case = tmp_path / "scan/constants.k=12/case.toml"
    assert (
        promised(channel())[-1, 0]
        == float(last[header.index("x_rms")])
        == pytest.approx(1.2167e-3, rel=0.01)
    )
    assert (
        "the run began with 12"
        in channel("--resume", folder="scan/constants.k=12", constants__k=11, code=2).stderr
    )


def test_a_beam_that_bursts_ends_as_a_blow_up(channel):
    result = channel(
        **UNMATCHED,
        beta=1,
        channel__elements=fodo(300),
        channel__periods=500,
        beam__perveance=0,
        code=3,
    )
    assert "its focusing is unstable" in result.stderr
    assert "lost its digits" in result.stderr
    assert "refining" not in result.stderr
    assert np.isfinite(result.history.x_rms).all()
