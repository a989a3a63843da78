"""The magnetised model against exact solutions, linear theory and a direct solver."""

import numpy as np
import pytest
import xarray as xr
from harness import ROOT, call
from plasma_reference import Column, field_error, field_of, maxwellian
from plasmas import DENSITY, QUICK, ellipse, fitted_rate, ring_growth_rate
from scipy import special

RING = "(erf((hypot(x, y) - 0.7)/0.08) - erf((hypot(x, y) - 1)/0.08))/2"
# A third of the markers that the tolerance would take, since only the rate is judged.
FOR_A_RATE = {"flow__markers": 40000, "mesh": 0.06, "step": 1.2, "angles": 5, "tolerance": 0.5}


def test_the_eigenproblem_gives_the_published_rates():
    rates = [ring_growth_rate(mode) for mode in (3, 4, 5)]
    np.testing.assert_allclose(rates, [0.10871, 0.11975, 0.07459], rtol=1e-3)


@pytest.mark.parametrize(("mode", "epsilon"), [(3, 1e-3), (4, 1e-5), (5, 1e-8)])
def test_a_rings_modes_grow_from_a_faint_seed_at_their_rates(plasma, mode, epsilon):
    seeded = f"{RING}*(1 + 1e-4*cos({mode}*atan2(y, x)))"
    case = {"beam__density": seeded, "beam__larmor_radius": 1e-3, "epsilon": epsilon, "end": 42}
    result = plasma(**case, **FOR_A_RATE)
    assert fitted_rate(result.history, mode, 21, 42) == pytest.approx(
        ring_growth_rate(mode), rel=0.01
    )
    last = result.history.mode_amplitude.isel(time=-1)
    assert last.drop_sel(mode=mode).max() < 0.1 * last.sel(mode=mode)
    assert result.summary["steps"] <= 37


def test_the_shipped_ring_is_planned_alike_at_any_epsilon(run):
    run.case = ROOT / "configs/diocotron.toml"
    notes = {run("--dry-run", epsilon=epsilon).stderr.splitlines()[0] for epsilon in (1e-3, 1e-8)}
    (note,) = notes
    assert "markers" in note


def test_a_uniform_ellipse_turns_at_kirchhoffs_rate(plasma):
    case = {"beam__density": "x^2/1.2^2 + y^2/0.7^2 < 1 ? 2 : 0", "beam__larmor_radius": 0}
    history = plasma(epsilon=1e-6, end=3, step=0.4, tolerance=5e-3, **case).history
    turned = np.unwrap(history.mode_phase.sel(mode=2)) / 2
    np.testing.assert_allclose(turned, -2 * 1.2 * 0.7 / 1.9**2 * history.time, atol=2e-3)
    np.testing.assert_allclose(history.mode_amplitude.sel(mode=2), (1.2**2 - 0.7**2) / 4, rtol=2e-3)
    np.testing.assert_allclose(history.charge, 2 * np.pi * 1.2 * 0.7, rtol=1e-4)


def test_a_uniform_disc_turns_at_the_slow_rigid_rotor_frequency(plasma):
    epsilon = 0.1
    slow = (1 - np.sqrt(1 - 2 * epsilon)) / (2 * epsilon)
    # On the slow branch already, the tracers do not gyrate.
    tracers = {"tracers__x": [0.3, 0.6], "tracers__vy": [-epsilon * slow * r for r in (0.3, 0.6)]}
    turning = f"(vx - {epsilon * slow}*y)^2 + (vy + {epsilon * slow}*x)^2"
    f0 = f"(x^2 + y^2 < 1) * exp(-({turning})/2e-6)/(2e-6*pi)"
    case = {"f0": f0, "beam__larmor_radius": "none", "epsilon": epsilon, "tolerance": 0.01}
    result = plasma(end=4, **case, **tracers)
    paths = result.tracers
    turned = np.unwrap(np.arctan2(paths.y, paths.x), axis=0)
    np.testing.assert_allclose(turned[-1] / paths.time.values[-1], -slow, rtol=1e-3)
    assert slow > 1.05 / 2
    call(
        "sample",
        result.folder,
        "--time=0",
        "--n=4",
        "--window=0,0.8,0,0.8",
        "-o",
        result.folder / "n.nc",
    )
    np.testing.assert_allclose(xr.load_dataset(result.folder / "n.nc").density, 1, rtol=1e-3)
    np.testing.assert_allclose(result.history.x_rms, 0.5, rtol=1e-3)


def test_a_warm_plasma_meets_its_tolerance_against_a_direct_solver(plasma):
    result = plasma(epsilon=0.05, beam__larmor_radius=0.1, end=1.5, tolerance=1e-3, n=64)
    column = Column(ellipse, maxwellian(0.1, 13), 2.8, 0.055, 0.2)
    column.advance(0.05, 1.5, 1)
    last = result.fields.isel(time=-1)
    error = field_error(last, field_of(last), column.field_on(last))
    assert error < result.summary["error_estimate"] < 1e-3
    assert not result.summary["warnings"]
    assert field_error(last, field_of(result.fields.isel(time=0)), field_of(last)) > 0.05

    history = result.history
    z, weights = column.particles.z, column.particles.weights
    modes = (z[0] + 1j * z[2]) ** np.arange(1, 5)[:, None] @ weights
    found = history.mode_amplitude[-1, :4] * np.exp(1j * history.mode_phase[-1, :4])
    np.testing.assert_allclose(found, modes, atol=1e-4)
    assert np.ptp(history.energy.values) < 1e-3 * 0.05 * np.ptp(history.field_energy.values) + 1e-6
    assert np.ptp(history.angular_momentum.values) < 1e-6


def test_a_gaussian_has_its_potential_density_and_energy(plasma):
    case = {"beam__density": "2*exp(-(x^2 + y^2)/0.5)", "beam__x_mean": 0.3, "grid__x_max": 9}
    result = plasma(end=0.001, n=96, **case)
    first = result.fields.isel(time=0)
    square = (first.x - 0.3) ** 2 + first.y**2 + 1e-30
    exact = -(np.log(square) + special.exp1(square / 0.5)) / 4
    np.testing.assert_allclose(first.potential, exact, atol=2e-5)
    np.testing.assert_allclose(first.density, 2 * np.exp(-square / 0.5), atol=2e-3)
    row = result.history.isel(time=0)
    assert row.field_energy == pytest.approx(np.euler_gamma / 8, abs=1e-5)
    assert row.energy == pytest.approx(0.01**2 + 1e-4 * row.field_energy, rel=1e-6)
    np.testing.assert_allclose(row.mode_amplitude, 0.3**row.mode, atol=2e-6)


def test_a_cold_plasma_keeps_its_energy_at_a_tiny_epsilon(plasma):
    case = {"epsilon": 1e-10, "beam__larmor_radius": 0, "end": 3, **QUICK}
    history, finer = plasma(**case).history, plasma(**case | {"step": 0.05, "angles": 10}).history
    np.testing.assert_allclose(history.field_energy, history.field_energy[0], rtol=1e-4)
    np.testing.assert_allclose(history.energy, 1e-10 * history.field_energy, rtol=1e-3)
    assert finer.velocity_noise.max() < history.velocity_noise.max() / 4 < 1e-3


def test_a_maxwellian_f0_is_the_same_plasma(plasma):
    case = {"epsilon": 0.01, **QUICK}
    f0 = f"{DENSITY} * exp(-(vx^2 + vy^2)/(2*0.05^2))/(2*pi*0.05^2)"
    one = plasma(beam__larmor_radius=0.05, **case).history
    other = plasma(f0=f0, beam__larmor_radius="none", **case).history
    for name in ("charge", "x_rms", "energy", "mode_amplitude"):
        np.testing.assert_allclose(other[name][-1], one[name][-1], rtol=1e-3, atol=1e-5)


def test_velocities_far_from_a_maxwellian_keep_their_moments(plasma):
    f0 = f"{DENSITY} * (vx^2 + vy^2 < 0.01)/(0.01*pi)"
    row = plasma(f0=f0, beam__larmor_radius="none", **QUICK).history.isel(time=0)
    assert row.charge == pytest.approx(3 * np.pi * np.sqrt(0.08), rel=0.01)
    assert row.covariance[1, 1] == pytest.approx(0.01 / 4, rel=0.02)


def test_the_mesh_follows_arms_that_two_vortices_throw_out(plasma):
    pair = "exp(-(((x - 0.55)^2 + y^2)/0.16)^2) + exp(-(((x + 0.55)^2 + y^2)/0.16)^2)"
    case = {"beam__density": pair, "beam__larmor_radius": 0, "end": 40, "grid__x_max": 3}
    fields = plasma(**case, **{**QUICK, "step": 1, "mesh": 0.15}, grid__y_max=3).fields
    charge = fields.density.integrate(["x", "y"])
    np.testing.assert_allclose(charge, charge[0], rtol=1e-3)
