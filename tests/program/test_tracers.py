"""Test particles, and the halo."""

import sys

import numpy as np
import pytest
import xarray as xr
from beams import BY_FORMULA, elements
from harness import ROOT, call, contents
from scipy import special

sys.path.append(str(ROOT / "python"))
from strobeam.tunes import tunes  # noqa: E402


def paths(result):
    return xr.load_dataset(result.folder / "tracers.nc")


@pytest.mark.parametrize("solenoids", [False, True])
def test_tracers_have_the_depressed_tune_within_a_kv_beam_and_the_bare_one_far_away(
    channel, solenoids
):
    case = {"kind": "kv", "beam__mismatch": 1, "channel__periods": 30, "tolerance": 0.01}
    if solenoids:
        case["channel__elements"] = elements(("drift", 0.5, {}), ("solenoid", 0.3, {"ks": 4}))
        case["beam__perveance"] = 1e-6
    result = channel(**case, tracers__x=[5e-4, 1], tracers__py=[3e-4, 0], every=7)
    np.testing.assert_allclose(
        paths(result).s, result.history.s.sel(s=paths(result).s, method="nearest")
    )
    assert paths(result).sizes == {"s": 31, "tracer": 2}
    found, summary = 360 * tunes(paths(result), result.history), result.summary
    advances = np.array([summary["phase_advance_x"], summary["bare_phase_advance_x"]])
    larmor_turn = np.degrees(0.6) * solenoids
    np.testing.assert_allclose(found.tune_x, (advances - larmor_turn) % 360, atol=0.5)
    far_in_y = advances[1] + larmor_turn if solenoids else np.nan
    np.testing.assert_allclose(found.tune_y, [advances[0] + larmor_turn, far_in_y], atol=0.5)
    assert result.history.equals(channel(**case, every=7).history)


def test_tunes_are_measured_about_the_centroid(channel):
    case = {"kind": "kv", "beam__mismatch": 1, "channel__periods": 40, "tolerance": 0.01}
    runs = (channel(**case, beam__x_mean=at, tracers__x=at + 5e-4) for at in (0, 3e-3))
    centred, moved = (tunes(paths(result), result.history).tune_x for result in runs)
    np.testing.assert_allclose(moved, centred, rtol=1e-6, equal_nan=False)


def test_a_few_periods_tell_a_linear_tune_and_no_other(channel):
    case = {"channel__periods": 4, "tracers__x": 2e-3, "tracers__y": 1e-3, "tolerance": 0.01}
    linear, charged = channel(**case, beam__perveance=0), channel(**case)
    found = 360 * tunes(paths(linear), linear.history)
    np.testing.assert_allclose(found.tune_x, linear.summary["bare_phase_advance_x"])
    assert np.isnan(tunes(paths(charged), charged.history).tune_x).all()
    assert np.isnan(tunes(paths(linear).isel(s=[0, 1]), linear.history).tune_x).all()


def test_many_tracers_are_written_as_they_come(channel):
    case = {"beam__perveance": 0, "channel__periods": 400, "tolerance": 0.1}
    case["tracers__x"] = np.linspace(1e-4, 1e-3, 2000).round(9).tolist()
    largest = 0
    while channel("--resume", "--wall-time=0.001s", folder="out", code=None, **case).code == 75:
        largest = max(largest, (channel.directory / "out/checkpoint.nc").stat().st_size)
    assert 0 < largest < 5e6
    assert (
        contents(channel.directory / "out")["tracers.nc"]
        == contents(channel(**case).folder)["tracers.nc"]
    )


@pytest.mark.parametrize("epsilon", [0.05, 1e-4])
def test_a_tracer_in_a_uniform_beam_turns_at_its_own_rate(ripple, epsilon):
    # Within it E = mass x / (4 pi (rms + rms) rms), and the beam is matched to the focusing left.
    rate = np.sqrt(1 - epsilon * 6 / (2 * np.pi))
    sizes = {f"beam__{name}_{plane}": "none" for name in ("emittance", "beta") for plane in "xy"}
    result = ripple(
        **sizes,
        kind="kv",
        beam__rms=0.5,
        emittance=0.25 * rate,
        epsilon=epsilon,
        tension=0,
        model__quadrupole=0,
        end=2,
        tracers__x=0.3,
        tolerance=0.01,
    )
    tau = paths(result).time / epsilon
    assert np.abs(np.sin(tau)).max() < 1e-9
    np.testing.assert_allclose(
        paths(result).x[:, 0], 0.3 * np.cos(rate * tau) * np.cos(tau), atol=1e-3
    )


@pytest.mark.parametrize("self_field", [True, False])
@pytest.mark.parametrize("epsilon", [0.05, 1e-3])
def test_planar_tracers_keep_their_value_of_f(run, epsilon, self_field):
    case = {
        "scheme": "flow",
        "epsilon": epsilon,
        "self_field": self_field,
        "f0": "3*exp(-r^2-3*v^2)",
        "end": 1.5,
    }
    case |= {"tracers__r": [0.4, 1], "tracers__v": 0.3}
    last = paths(run(**case)).isel(time=-1)
    result = run(**case, times=[float(last.time)])
    for x, y, r in zip(last.xi1.values, last.xi2.values, (0.4, 1), strict=True):
        view = (f"--time={float(last.time)}", f"--window={x},{x + 1},{y},{y + 1}", "--n=1")
        call("sample", result.folder, *view, "-o", run.directory / "point.nc")
        assert xr.load_dataset(run.directory / "point.nc").f_filtered.item() == pytest.approx(
            3 * np.exp(-r * r - 0.27), rel=1e-3
        )
    assert abs(last.xi1[1] - 1) > 0.02


def test_tracers_survive_stops_to_the_bit(run):
    case = {
        "scheme": "flow",
        "epsilon": 0.01,
        "end": 1.2,
        "times": [0.5],
        "tolerance": 0.03,
        "tracers__r": [0.2, 0.9],
    }
    while run("--resume", "--wall-time=0.001s", folder="broken", code=None, **case).code == 75:
        pass
    assert (
        contents(run.directory / "broken")["tracers.nc"]
        == contents(run(**case).folder)["tracers.nc"]
    )


def test_lists_of_tracers_must_agree_and_need_markers(run):
    assert (
        "give as many" in run(scheme="flow", tracers__r=[1, 2], tracers__v=[1, 2, 3], code=2).stderr
    )
    assert 'solver.scheme = "flow"' in run(tracers__r=1, code=2).stderr


def test_a_gaussian_has_its_known_halo(channel):
    first = channel(
        **BY_FORMULA,
        beam__x_rms=1e-3,
        beam__y_rms=1e-3,
        beam__emittance_x=1e-6,
        beam__emittance_y=2e-6,
        beam__alpha_x=2,
        beam__y_mean=1e-3,
        channel__periods=1,
    ).fields.isel(s=0)
    enclosing = -2 * np.log(1 - first.share)
    np.testing.assert_allclose(first.enclosing_emittance_x, 1e-6 * enclosing, rtol=0.01)
    np.testing.assert_allclose(first.enclosing_emittance_y, 2e-6 * enclosing, rtol=0.01)
    np.testing.assert_allclose(first.share_beyond, np.exp(-(first.radius**2) / 2e-6), atol=2e-3)


def test_a_planar_gaussian_has_its_known_halo(run):
    first = run(
        scheme="flow", kind="gaussian", emittance=0.2, beta=2, alpha=1, tolerance=1e-4, end=0.01
    ).fields.isel(time=0)
    np.testing.assert_allclose(first.enclosing_emittance, -0.4 * np.log(1 - first.share), rtol=0.02)
    np.testing.assert_allclose(
        first.share_beyond, special.erfc(first.radius / np.sqrt(0.8)), atol=0.02
    )
