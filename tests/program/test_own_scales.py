"""Beams whose own scales are not the channel's: waists, foci, and formulas with small parts."""

import re

import numpy as np
import pytest
from beams import BY_FORMULA, elements, envelope, promised
from harness import call

DRIFT = {**BY_FORMULA, "channel__periods": 1}
CORE = "exp(-(x^2+y^2+px^2+py^2)/2e-6)"


def drift(length, pieces=1):
    return {**DRIFT, "channel__elements": elements(*[("drift", length / pieces, {})] * pieces)}


@pytest.mark.parametrize(
    ("length", "perveance", "size", "slope", "emittance"),
    [(1.8, 3.6e-6, 0.01, -0.011, 7.3e-7), (100, 1e-4, 1e-3, 0, 1e-6), (2, 4.17e-6, 1e-3, 0, 3e-8)],
    ids=["waist", "long drift", "nearly cold"],
)
def test_a_kv_beam_follows_its_envelope_through_a_drift(
    channel, length, perveance, size, slope, emittance
):
    beam = {"beam__rms": size, "beam__slope": slope, "beam__emittance": emittance}
    result = channel(**drift(length) | beam, kind="kv", beam__perveance=perveance)
    truth = envelope([(length, 0, 0)], perveance, [emittance] * 2, [size, slope] * 2, 1)[-1]
    np.testing.assert_allclose(promised(result)[-1], [truth[0]] * 2 + [emittance] * 2, rtol=1e-3)
    assert not result.summary["warnings"]


def test_a_cold_beam_passes_a_line_focus(channel):
    # By the envelope equation with a signed size, as in bench/line_cases.py.
    result = channel(
        **drift(2), kind="kv", beam__perveance=1e-5, beam__rms=0.01, beam__x_slope=-0.01
    )
    assert result.history.x_rms[-1] == pytest.approx(9.6809e-3, rel=1e-4)


def test_a_focus_is_the_same_however_its_drift_is_cut(channel):
    # By rings without a mesh, as in bench/line_cases.py.
    beam = {"beam__perveance": 1e-6, "beam__rms": 1e-3, "beam__slope": -2e-3}
    whole, pieces = (channel(**drift(1, count), **beam) for count in (1, 20))
    periods = channel(**drift(0.05) | {"channel__periods": 20}, **beam)
    for result in (whole, pieces, periods):
        assert result.history.x_rms[-1] == pytest.approx(8.463e-4, rel=1e-3)
        assert not result.summary["warnings"]
    assert pieces.summary["steps"] == whole.summary["steps"]


def test_a_deep_focus_is_resolved_at_a_loose_tolerance_too(channel):
    beam = {"beam__perveance": 7.5728e-7, "beam__rms": 4.447e-3, "beam__slope": -1.93669e-3}
    history = channel(**drift(3.832), **beam, tolerance=0.01).history
    assert history.x_rms[-1] == pytest.approx(0.55624 * 4.447e-3, rel=0.005)


def test_a_ring_of_many_cells_is_matched_and_kicked_as_its_cell_is(channel):
    cell = [("quadrupole", 0.25, {"k1": 12}), ("drift", 0.25, {})]
    cell += [("quadrupole", 0.25, {"k1": -12}), ("drift", 0.25, {})]
    case = {"tolerance": 0.02}
    cells = channel(channel__periods=40, **case)
    ring = channel(channel__periods=1, channel__elements=elements(*cell * 40), **case)
    np.testing.assert_allclose(promised(ring)[-1], promised(cells)[-1], rtol=0.01)
    assert ring.summary["steps"] == pytest.approx(cells.summary["steps"], rel=0.1)
    assert ring.summary["phase_advance_x"] == pytest.approx(40 * cells.summary["phase_advance_x"])


def test_elements_far_shorter_than_the_beams_phase_share_their_kicks(channel):
    pair = [("constant", 0.002, {"kx": 1.4, "ky": 1.4}), ("drift", 0.002, {})]
    beam = {"kind": "kv", "beam__rms": 1.5e-3, "beam__emittance": 1e-6, "beam__perveance": 2e-6}
    result = channel(**DRIFT | beam, channel__elements=elements(*pair * 500))
    truth = envelope([(0.002, 1.96, 1.96), (0.002, 0, 0)], 2e-6, [1e-6] * 2, [1.5e-3, 0] * 2, 500)
    assert result.history.x_rms[-1] == pytest.approx(truth[-1, 0], rel=1e-3)
    assert result.summary["steps"] < 100


def with_part(share, distance, size, joined="{} + {}"):
    part = f"{share / size**4!r}*exp(-((x-{distance}e-3)^2+y^2+px^2+py^2)/{2e-6 * size**2!r})"
    return joined.format(CORE, part)


@pytest.mark.parametrize("joined", ["{} + {}", "abs({} + {})"], ids=["sum", "one term"])
@pytest.mark.parametrize(
    ("share", "distance", "size"), [(0.2, 5, 0.1), (1e-4, 0, 10), (0.01, 0, 3), (1e-5, 300, 0.01)]
)
def test_every_part_of_a_formula_is_there(channel, share, distance, size, joined):
    result = channel(**drift(1), f0=with_part(share, distance, size, joined), beam__perveance=0)
    first, own = result.history.isel(s=0), share / (1 + share)
    spread = 1 - own + own * size**2
    variance = spread + own * (1 - own) * distance**2
    assert first.x_mean == pytest.approx(1e-3 * own * distance, abs=1e-6)
    assert first.x_rms == pytest.approx(1e-3 * np.sqrt(variance), rel=1e-3)
    assert first.emittance_x == pytest.approx(1e-6 * np.sqrt(variance * spread), rel=1e-3)
    assert not result.summary["warnings"]
    assert result.fields.markers[-1] <= (2**16 if "abs" not in joined else 2**20)


def test_a_tail_that_falls_as_a_power_keeps_its_moments(plasma):
    plasma.case.write_text('model.kind = "magnetised"\nmodel.epsilon = 1e-6\ntime.end = 0.01')
    row = plasma(beam__density="1/(1 + x^2 + y^2)^4", tolerance=0.01).history.isel(time=0)
    assert row.charge == pytest.approx(np.pi / 3, rel=1e-4)
    assert row.x_rms == pytest.approx(0.5, rel=2e-3)


def test_a_beam_with_such_a_tail_runs_too(channel):
    f0 = "exp(-(px^2 + py^2)/2e-6)/(1 + (x^2 + y^2)/1e-6)^4"
    result = channel(**drift(1), f0=f0, beam__perveance=1e-6)
    assert result.history.x_rms[0] == pytest.approx(5e-4, rel=1e-3)
    assert not result.summary["warnings"]


def test_a_distant_vortex_has_its_charge_and_its_field(plasma):
    density = "exp(-(x^2 + y^2)/2) + 0.25*exp(-((x - 20)^2 + y^2)/0.08)"
    result = plasma(beam__density=density, beam__larmor_radius=0, end=1e-4, tolerance=5e-3, n=256)
    assert result.history.charge[0] == pytest.approx(2 * np.pi * 1.01, rel=1e-5)
    first = result.fields.isel(time=0)
    z = first.x + 1j * first.y + 1e-9
    exact = sum(
        charge * -np.expm1(-(abs(z - at) ** 2) / width) / np.conj(z - at)
        for charge, at, width in ((1, 0, 2), (0.01, 20, 0.08))
    )
    error = first.density * abs(first.field_x + 1j * first.field_y - exact) ** 2
    assert np.sqrt(error.sum() / (first.density * abs(exact) ** 2).sum()) < 5e-3


def test_a_flat_ellipse_has_its_field_within_the_estimate(plasma):
    case = {"beam__density": "x^2 + (y/0.05)^2 < 1", "beam__larmor_radius": 0, "end": 1e-4}
    result = plasma(**case, n=512, grid__x_max=1.05, grid__y_max=0.08)
    first = result.fields.isel(time=0)
    inside, exact = first.x**2 + (first.y / 0.05) ** 2 < 1, (0.05 * first.x + 1j * first.y) / 1.05
    misses = inside * abs(first.field_x + 1j * first.field_y - exact) ** 2
    assert np.sqrt(misses.sum() / (inside * abs(exact) ** 2).sum()) <= first.error_estimate <= 1e-3


def test_a_planar_beamlet_is_found_wherever_it_lies(run):
    f0 = "exp(-r^2 - v^2) + 4*((abs(r) - 23.7)^2 + (v - 0.5*sign(r))^2 < 0.05^2)"
    result = run(scheme="flow", self_field=False, f0=f0, xi_max=4, tolerance=0.1)
    assert result.history.mass[0] == pytest.approx(1.02 * np.pi, rel=1e-3)


def test_the_tolerance_that_is_within_reach_is_another_than_the_one_given(channel):
    process = channel.start("long", channel__periods=3000)
    outlook = next(line for line in process.stderr if "within reach" in line)
    process.terminate()
    process.communicate()
    assert float(re.search(r"About (\S+) is", outlook)[1]) > 1e-3


def test_advice_never_asks_for_fewer_periods_than_one(channel):
    coarse = {"flow__markers": 1024, "mesh": 0.9, "step": 0.3}
    assert "channel.periods" not in channel(channel__periods=1, **coarse).summary["warnings"][0]
    assert "give channel.periods" in channel(end=1, code=2).stderr


def test_a_negative_wave_number_defocuses_and_a_thin_lens_is_refused(channel):
    beam = {**DRIFT, "beam__rms": 1e-3, "beam__perveance": 0}
    row = channel(**beam, channel__elements=elements(("constant", 1, {"kx": -1, "ky": 1}))).history
    np.testing.assert_allclose(
        [row.x_rms[-1], row.y_rms[-1]], [1e-3 * np.cosh(1), 1e-3 * np.cos(1)]
    )
    thin = elements(("quadrupole", 0, {"k1": 5}), ("drift", 1, {}))
    assert "a thin lens as a multipole" in channel(**beam, channel__elements=thin, code=2).stderr


def test_a_steep_beam_warns_and_so_does_its_export(channel, tmp_path):
    lens = elements(("solenoid", 0.25, {"ks": 9.8}))
    case = {**DRIFT, "channel__elements": lens, "beam__perveance": 0}
    first = channel(**case, beam__rms=0.035)
    (warning,) = first.summary["warnings"]
    assert "0.16 rad" in warning
    assert "5.2 % off" in warning
    call("export", first.folder, "-o", tmp_path / "steep.csv")
    assert "5.2 % off" in channel(**case, file=tmp_path / "steep.csv").summary["warnings"][0]
