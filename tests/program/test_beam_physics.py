"""The models in four dimensions, against known answers and an independent solver."""

import re
import sys

import beam_cases
import beam_reference as reference
import numpy as np
import pytest
from beams import BY_FORMULA, UNMATCHED, elements, envelope, first_envelope, fodo, promised
from harness import ROOT, STROBEAM, call
from scipy import linalg

STEADY = elements(("constant", 0.5, {"kx": 1, "ky": 1}))
SOLENOIDS = elements(("drift", 0.2, {}), ("solenoid", 0.3, {"ks": 3}), ("drift", 0.2, {}))


def assert_meets(result, truth, tolerance, doubt):
    error = np.abs(promised(result)[-1] / truth - 1).max()
    assert result.summary["warnings"] == []
    assert error - doubt <= result.summary["error_estimate"] <= tolerance


# The true values are those of beam_reference.py, with 2^19 particles and 32 kicks a period.
@pytest.mark.parametrize("tolerance", [1e-2, 1e-3, 1e-4])
def test_a_mismatched_gaussian_in_a_fodo_channel(channel, tolerance):
    result = channel(tolerance=tolerance)
    assert_meets(result, [1.216565e-3, 8.15314e-4, 1.072992e-6, 1.111299e-6], tolerance, 6e-5)
    matched = np.array(first_envelope(result.history)) / 1.25
    np.testing.assert_allclose(matched, [1.4061e-3, 2.0705e-3, 0.93929e-3, -1.6298e-3], rtol=5e-5)


@pytest.mark.parametrize(
    ("epsilon", "tolerance", "truth"),
    [
        (1e-3, 1e-2, [0.42137, 0.44684, 0.28544, 0.22766]),
        (1e-6, 3e-4, [0.42118, 0.44653, 0.28545, 0.22767]),
    ],
)
def test_a_real_beam_in_a_ripple(ripple, epsilon, tolerance, truth):
    assert_meets(ripple(epsilon=epsilon, tolerance=tolerance), truth, tolerance, 5e-5)


def test_the_work_does_not_grow_as_epsilon_shrinks(ripple):
    runs = [ripple(epsilon=epsilon, tolerance=0.01) for epsilon in (1e-3, 1e-8)]
    for name in ("markers", "step", "angles"):
        assert runs[0].fields[name][-1] == runs[1].fields[name][-1]
    assert runs[1].summary["steps"] <= runs[0].summary["steps"]


def test_rynes_kv_beam_follows_the_envelope_equation(channel):
    """Ryne and others, EPAC 2004, WEPLT047."""
    k1 = -103.12574100336
    period = [(0.0744, 0), (0.061, k1), (0.1488, 0), (0.061, -k1), (0.0744, 0)]
    case = {
        "channel__elements": elements(*(("quadrupole", length, {"k1": k}) for length, k in period)),
        "channel__periods": 4,
        "kind": "kv",
        "beam__perveance": "none",
        "beam__species": "proton",
        "beam__kinetic_energy": 6.7e6,
        "beam__current": 0.5,
    }
    result = channel(
        **case, **UNMATCHED, beta=0.737881, beam__alpha_x=2.4685083, beam__alpha_y=-2.4685083
    )
    assert result.summary["perveance"] == pytest.approx(1.862113e-5, rel=1e-6)
    lenses = [(length, k, -k) for length, k in period]
    sizes = envelope(lenses, 1.862113e-5, (1e-6, 1e-6), first_envelope(result.history), 4)[:, ::2]
    np.testing.assert_allclose(
        promised(result), np.hstack([sizes, np.full((5, 2), 1e-6)]), rtol=1e-3
    )
    np.testing.assert_allclose(result.history.x_envelope, sizes[:, 0], rtol=3e-4)

    summary = channel(**case, tolerance=0.1).summary
    assert summary["bare_phase_advance_x"] == pytest.approx(72.6, abs=0.05)
    assert summary["phase_advance_y"] == pytest.approx(35.4, abs=0.1)


def test_a_cold_beam_doubles_its_size_in_a_drift(channel):
    history = channel(
        **BY_FORMULA,
        channel__elements=elements(("drift", 10.6128, {})),
        channel__periods=1,
        kind="kv",
        beam__rms=5e-4,
        beam__perveance="none",
        beam__particle_mass=938.272e6,
        beam__particle_charge=1,
        beam__kinetic_energy=250e6,
        beam__current=0.15,
    ).history
    np.testing.assert_allclose([history.x_rms[-1], history.y_rms[-1]], 1e-3, rtol=1e-3)
    assert history.emittance_x[0] == 0


def test_a_cold_beam_breathes_at_root_two_times_the_focusing(channel):
    history = channel(
        channel__elements=STEADY,
        channel__periods=9,
        kind="kv",
        emittance=0,
        beam__mismatch=1.02,
        history_dt=0.05,
    ).history
    swing = 0.02 * np.cos(np.sqrt(2) * history.s)
    np.testing.assert_allclose(history.x_rms, np.sqrt(5e-6 / 4) * (1 + swing), rtol=1e-3)


def test_the_envelope_instability_grows_at_its_rate(channel):
    # Half filled, this cell has 100 degrees without charge.
    case = {"channel__elements": fodo(15.05703), "beam__perveance": 3e-6, "kind": "kv"}
    result = channel(**case, channel__periods=24, beam__mismatch=1, beam__mismatch_x=1.01)
    assert result.summary["bare_phase_advance_x"] == pytest.approx(100, abs=0.02)
    assert result.summary["phase_advance_x"] == pytest.approx(80.4, abs=0.3)
    assert result.summary["envelope_growth"] == pytest.approx(1.160, abs=1e-3)
    assert "envelope is unstable" in result.stderr
    lenses = [(0.25, k, -k) for k in (15.05703, 0, -15.05703, 0)]
    sizes = envelope(lenses, 3e-6, (1e-6, 1e-6), first_envelope(result.history), 24)[:, ::2]
    np.testing.assert_allclose(promised(result)[:, :2], sizes, rtol=1e-3)
    assert np.abs(sizes[-4:, 0] / sizes[0, 0] - 1).max() > 0.03
    assert (
        "unstable" not in channel(**{**case, "channel__elements": fodo(12)}, tolerance=0.1).stderr
    )


def test_a_coupled_beam_in_a_solenoid(channel):
    sizes = {
        "beam__emittance_x": 2e-6,
        "beam__emittance_y": 5e-7,
        "beam__beta_x": 1,
        "beam__beta_y": 1.6,
    }
    history = channel(
        **BY_FORMULA,
        **sizes,
        channel__elements=SOLENOIDS,
        channel__periods=4,
        beam__x_mean=1e-3,
        history_dt=0.3,
    ).history
    beam = reference.Particles.of(
        "gaussian", np.diag(np.sqrt([2e-6, 2e-6, 8e-7, 5e-7 / 1.6])), 2**15
    )
    beam.z[0] += 1e-3
    period = [
        (length, reference.generator(0, 0, ks)) for length, ks in ((0.2, 0), (0.3, 3), (0.2, 0))
    ]
    for row, now in enumerate(
        reference.through_channel(beam, period, 5e-6, history.s.values, 0.15)
    ):
        np.testing.assert_allclose(history.covariance[row], now.covariance(), atol=3e-9)
        assert history.y_mean[row] == pytest.approx(now.z[2] @ now.weights, abs=2e-8)
    assert np.abs(history.covariance[:, 0, 2]).max() > 3e-7


def test_energy_and_angular_momentum_are_conserved_and_the_centroid_is_free(channel):
    spinning = "exp(-(x^2/2 + y^2 + (px + 0.4*y)^2 + (py - 0.3*x)^2) / 2e-6)"
    history = channel(
        **BY_FORMULA,
        f0=spinning,
        channel__elements=elements(("solenoid", 1, {"ks": 2})),
        channel__periods=5,
        beam__py_mean=1e-3,
        history_dt=0.4,
    ).history
    kinetic = history.px_rms**2 / 2
    assert np.ptp(history.energy.values) < 5e-3 * np.ptp(kinetic.values)
    np.testing.assert_allclose(history.angular_momentum, 2e-6 * 0.3 + 1e-6 * 0.4, rtol=1e-3)
    assert np.ptp(history.angular_momentum.values) < 1e-10
    free = [
        linalg.expm(reference.generator(0, 0, 2) * s) @ [0, 0, 0, 1e-3] for s in history.s.values
    ]
    np.testing.assert_allclose(history.x_mean, np.array(free)[:, 0], atol=1e-15)


def test_without_a_ripple_the_energy_is_conserved(ripple):
    history = ripple(epsilon=0.2, tension=0.5, model__quadrupole=0.3, end=1).history
    assert np.ptp(history.energy.values) < 1e-3 * np.ptp(history.px_rms.values**2)


@pytest.mark.parametrize(
    ("kind", "free_energy"), [("waterbag", 0.0224), ("parabolic", 0.0470), ("gaussian", 0.1544)]
)
def test_each_kind_has_its_own_field_energy(channel, kind, free_energy):
    """Over that of a uniform beam of the same size, in units of K / 8 (Wangler and others)."""
    row = channel(
        channel__elements=STEADY, channel__periods=1, kind=kind, tolerance=1e-4
    ).history.isel(s=0)
    of_field = row.energy - row.px_rms**2 - row.x_rms**2
    uniform = 5e-6 / 8 * (1 - 4 * np.log(2 * row.x_rms))
    assert float(of_field - uniform) / (5e-6 / 8) == pytest.approx(free_energy, abs=3e-4)


def test_without_charge_the_moments_are_exact(channel):
    result = channel(beam__perveance=0, beam__mismatch=1, kind="semi-gaussian", tolerance=1e-8)
    np.testing.assert_allclose(promised(result) / promised(result)[0], 1, atol=1e-10)
    assert result.summary["phase_advance_x"] == pytest.approx(
        result.summary["bare_phase_advance_x"]
    )


def test_a_formula_gives_the_beam_that_it_describes(ripple):
    sizes = {f"beam__{name}_{plane}": "none" for name in ("emittance", "beta") for plane in "xy"}
    f0 = "6/(4*pi^2*0.063) * exp(-((x-2)^2/0.49 + px^2/0.16 + y^2/0.25 + py^2/0.2025)/2)"
    case = {"end": 1, "history_dt": 0.5, "tolerance": 0.003}
    by_formula, named = ripple(f0=f0, mass="none", **sizes, **case), ripple(beam__x_mean=2, **case)
    np.testing.assert_allclose(promised(by_formula), promised(named), rtol=0.003)
    np.testing.assert_allclose(by_formula.history.x_mean, named.history.x_mean, atol=1e-3)


def test_a_long_run_says_early_what_is_within_reach(channel):
    process = channel.start("long", channel__periods=100_000, tolerance=1e-5)
    outlook = next(line for line in process.stderr if "within reach" in line)
    process.terminate()
    process.communicate()
    assert re.search(r"would take .*\d+ markers and .* here.* longer --wall-time", outlook)
    assert process.returncode == 75


def test_the_advice_for_a_missed_tolerance_helps(channel):
    coarse = channel(flow__markers=1024, mesh=0.8, step=0.2)
    (warning,) = coarse.summary["warnings"]
    advice = {
        f"flow__{key}": value for key, value in re.findall(r"flow\.(\w+) = ([\d.e-]*\d)", warning)
    }
    assert channel(**advice).summary["error_estimate"] < coarse.summary["error_estimate"] / 2


def test_the_manuals_example_gives_the_numbers_that_it_shows(tmp_path):
    done = call("run", ROOT / "configs/fodo.toml", "-o", tmp_path / "fodo", "--backend=cpu")
    assert "refining" not in done.stderr
    manual = (ROOT / "docs/beams.md").read_text()
    script, shown = re.search(r"```python\n(.*?)```\n\nIt prints `(.*?)`", manual, re.S).groups()
    script = script.replace("results/fodo", str(tmp_path / "fodo"))
    assert call("-c", script, program=[sys.executable]).stdout.strip() == shown


def test_a_few_of_the_random_cases(tmp_path):
    words = ["--models=beams", "--cases=3", "--jobs=1", "--program", STROBEAM, "--store", tmp_path]
    done = call(ROOT / "bench/promise.py", *words, program=[sys.executable, "-B"], code=None)
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.count("0 broken silently, 0 estimates too low, 0 warned") == 2


@pytest.mark.parametrize("seed", [14, 50031])
def test_the_estimate_covers_the_hardest_random_lines(tmp_path, seed):
    words = ["--models=lines", "--cases=1", f"--first={seed}", "--jobs=1", "--store", tmp_path]
    words += ["--program", STROBEAM]
    done = call(ROOT / "bench/promise.py", *words, program=[sys.executable, "-B"])
    assert "0 broken silently, 0 estimates too low, 0 warned" in done.stdout


def test_a_beam_that_turns_chaotic_is_refined_before_its_worst_row(channel):
    truth = [0.00256, 0.001217, 6.056e-06, 6.922e-06]  # By beam_reference.py, after 19 periods.
    channel.case.write_text("")
    case = {key.replace(".", "__"): value for key, value in beam_cases.draw(150).settings.items()}
    result = channel(tolerance=0.0212, **case)
    assert not result.summary["warnings"]
    np.testing.assert_allclose(promised(result)[19], truth, rtol=0.0212)
