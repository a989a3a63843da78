"""Plasmas with a wall, in a periodic box, in SI units and from pictures."""

import sys

import numpy as np
import pytest
import xarray as xr
from harness import EMULATED, ROOT, STROBEAM, call, relative_error
from plasmas import ELLIPSE, QUICK, ellipse, fitted_rate
from scipy import constants

sys.path.insert(0, str(ROOT / "bench"))
import wall_promise

COLD = 'model.kind = "magnetised"\nmodel.epsilon = 1e-7\ngrid.n = 32\n'
SHEAR = {"model__box": '["4*pi", "2*pi"]', "beam__density": "sin(y) + 0.3*cos(x/2)", "end": 1}
TINY = {"flow__markers": 4096, "mesh": 0.1, "step": 0.25, "angles": 3, "tolerance": 0.3}
SCRAPED = {"wall__radius": 1, "beam__density": "exp(-4*(x - 0.2)^2 - 5*y^2)", "end": 1.5}


@pytest.fixture()
def cold(run):
    run.case.write_text(COLD)
    return run


def turning(history):
    angle = np.unwrap(np.arctan2(history.y_mean, history.x_mean))
    return np.polyfit(history.time, angle, 1)[0]


def test_a_column_circles_the_axis_of_a_wall(cold):
    result = cold(wall__radius=1, beam__density="exp(-((x - 0.4)^2 + y^2)^2/0.1^4)", end=20, n=64)
    history, last = result.history, result.fields.isel(time=-1)
    assert -turning(history) == pytest.approx(
        history.charge[0] / (2 * np.pi * (1 - 0.4**2)), rel=3e-3
    )
    assert np.ptp(history.field_energy.values) < 1e-4 * history.field_energy[0]
    z, centre = last.x + 1j * last.y, complex(history.x_mean[-1], history.y_mean[-1])
    wanted = (
        history.charge[0] / (2 * np.pi) * np.log(abs(1 - z * np.conj(centre)) / abs(z - centre))
    )
    assert (
        abs(last.potential - wanted).where((abs(z - centre) > 0.2) & (abs(z) < 1)).max()
        < 1e-3 * last.potential.max()
    )


def test_the_estimate_knows_that_images_are_poor_beside_the_wall(cold):
    density = "exp(-((x - 0.95)^2 + y^2)^2/0.015^4)"
    result = cold(wall__radius=1, beam__density=density, end=1, tolerance=0.1, step=0.3)
    history = result.history
    # The column's own field at its edge, beside which the tolerance is taken.
    own, of_image = 1 / 0.015, 0.95 / (1 - 0.95**2)
    missed = abs(1 + turning(history) * 2 * np.pi * (1 - 0.95**2) / history.charge[0])
    assert 1e-3 < missed * of_image / own < history.error_estimate[-1]


@pytest.mark.parametrize(
    ("mode", "wall", "rate"),
    [
        *zip((2, 3, 4, 5), [1] * 4, (0.078262, 0.123535, 0.130641, 0.074551), strict=True),
        *zip((3, 4, 5), ["none"] * 3, (0.122285, 0.145334, 0.109001), strict=True),
    ],
)
def test_a_hard_ring_grows_at_davidsons_rates(cold, mode, wall, rate):
    """Only its edges are disturbed, since a ripple of the density would also be sheared."""
    radius = f"hypot(x, y)*(1 + 1e-4*cos({mode}*atan2(y, x)))"
    # The slowest mode needs a quieter start, lest the faster ones overtake it.
    is_slow = rate < 0.075
    end = (3.8 if is_slow else 4.5 if rate < 0.1 else 5.5) / rate
    result = cold(
        wall__radius=wall,
        beam__density=f"({radius} > 0.6)*(hypot(x, y) < 0.8)",
        end=end,
        flow__markers=2 ** (15 + is_slow),
        mesh=0.025 if is_slow else 0.04,
        step=1.2,
        tolerance=0.05,
    )
    assert fitted_rate(result.history, mode, 0.68 * end, end) == pytest.approx(rate, rel=0.01)


def test_a_shear_flow_in_a_box_grows_at_the_known_rate(cold):
    result = cold(**SHEAR | {"beam__density": "sin(y) + 1e-4*cos(x/2)", "end": 26})
    assert fitted_rate(result.history, 1, 18, 26) == pytest.approx(0.261249, rel=0.01)
    first = result.fields.isel(time=0)
    assert abs(first.density - np.sin(first.y)).max() < 2e-3
    assert abs(first.potential - np.sin(first.y) - 4e-4 * np.cos(first.x / 2)).max() < 1e-4
    assert abs(result.history.charge).max() < 1e-4
    assert result.history.mode_amplitude[0, 0] == pytest.approx(2e-4, rel=1e-3)


@pytest.mark.parametrize("seed", [3, 4])
def test_a_trap_and_a_box_agree_with_the_independent_solvers(seed, tmp_path):
    verdict = wall_promise.judge(seed, STROBEAM, tmp_path)
    assert not verdict.warned
    assert verdict.worst < verdict.tolerance


def test_a_wall_takes_the_gyrations_that_reach_it(cold):
    """A particle comes as far out as its guiding centre plus its speed."""
    chance = np.random.default_rng(0)
    place = np.sqrt(0.98**2 * chance.random(10**6)) + 0j
    velocity = 0.02 * (chance.normal(size=10**6) + 1j * chance.normal(size=10**6))
    wanted = np.mean(abs(place - 1j * velocity) + abs(velocity) > 1)
    case = {"beam__density": "hypot(x, y) < 0.98", "beam__larmor_radius": 0.02, "step": 1}
    history = cold(**case, wall__radius=1, end=0.01, tolerance=0.01).history
    assert history.transmission[0] == 1
    assert 1 - history.transmission[-1] == pytest.approx(wanted, rel=0.05)
    assert history.charge[-1] == pytest.approx(history.charge[0] * history.transmission[-1])


@pytest.mark.parametrize(
    ("species", "field"), [("electron", 0.05), ("electron", -0.05), ("proton", 5)]
)
def test_a_trap_in_si_units_gives_the_columns_frequency(run, species, field):
    run.case = ROOT / "configs/trap.toml"
    end = 4e-5 * abs(field)
    result = run(
        beam__species=species, model__magnetic_field=field, end=end, n=32, beam__temperature=0.1
    )
    history, first = result.history, result.fields.isel(time=0)
    per_metre = 1e13 * np.pi**1.5 / 2 * 0.008**2
    line_charge = per_metre * constants.e * (-1 if species == "electron" else 1)
    strength = line_charge / (2 * np.pi * constants.epsilon_0)
    assert history.charge[0] == pytest.approx(per_metre, rel=1e-4)
    assert turning(history) == pytest.approx(-strength / (field * (0.035**2 - 0.005**2)), rel=3e-3)
    assert first.density.max() == pytest.approx(1e13, rel=0.01)
    x, outside = float(first.x[1]), first.isel(x=1).sel(y=0)
    assert outside.field_x == pytest.approx(
        strength * (1 / (x - 0.005) - 1 / (x - 0.245)), rel=3e-3
    )
    mass = constants.m_e if species == "electron" else constants.m_p
    assert history.covariance[0, 1, 1] == pytest.approx(0.1 * constants.e / mass, rel=1e-3)
    assert history.energy[0] - history.field_energy[0] == pytest.approx(0.1, rel=1e-3)
    for conserved in (history.energy, history.angular_momentum):
        np.testing.assert_allclose(conserved, conserved[0], rtol=1e-3)
    assert (history.time.units, first.potential.units) == ("s", "V")


def save(path, x, y, density):
    axes = {"y": y, "x": x}
    xr.DataArray(density(x, y[:, None]), axes, name="picture").to_netcdf(path)
    return path


def test_a_picture_gives_what_its_formula_does(run, tmp_path):
    """It lies on one side of the axis, and has y first and falling."""
    run.case.write_text(ELLIPSE + "grid.x_max = 6\ngrid.y_max = 3\n")
    x, y = np.linspace(0.5, 5.5, 60), np.linspace(2, -2, 50)
    path = save(tmp_path / "n.nc", x, y, lambda x, y: ellipse(x - 3, y))
    found, wanted = run(**QUICK, beam__file=path), run(**QUICK, beam__x_mean=3)
    assert relative_error(found.fields.field_y[-1], wanted.fields.field_y[-1]) < 1e-3
    call("sample", found.folder, "--n=32", "-o", tmp_path / "drawn.nc")
    assert xr.load_dataset(tmp_path / "drawn.nc").density.max() > 2
    save(path, x, y, lambda x, y: 2 * ellipse(x - 3, y))
    assert (
        "does not hold the beam"
        in call("sample", found.folder, "-o", tmp_path / "other.nc", code=2).stderr
    )


@pytest.mark.parametrize("endpoint", [False, True])
def test_a_picture_repeats_with_its_box(cold, tmp_path, endpoint):
    x, y = (np.linspace(0, side, 32, endpoint=endpoint) for side in (4 * np.pi, 2 * np.pi))
    path = save(tmp_path / "n.nc", x, y, lambda x, y: np.sin(y) + 0.3 * np.cos(x / 2))
    found = cold(**TINY, model__box=SHEAR["model__box"], end=1, beam__file=path)
    assert relative_error(found.fields.field_x[-1], cold(**TINY, **SHEAR).fields.field_x[-1]) < 1e-5


@pytest.mark.parametrize("case", [SHEAR, SCRAPED])
def test_they_resume_to_the_same_bits_and_run_on_the_emulated_gpu(cold, case):
    whole = cold(**TINY, **case | {"end": 1.5}, every=0.75)
    cold(folder="parts", **TINY, **case | {"end": 0.75}, every=0.75)
    parts = cold("--resume", folder="parts", **TINY, **case | {"end": 1.5}, every=0.75)
    assert parts.history.equals(whole.history)
    brief = TINY | case | {"end": 1e-6, "precision": "double", "flow__markers": 1024}
    wanted, found = cold(**brief), cold(**brief, backend="cuda", program=(EMULATED,))
    assert relative_error(found.fields.field_x, wanted.fields.field_x) < 1e-9


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (SHEAR | {"beam__larmor_radius": 0.1}, "only a cold plasma"),
        (SHEAR | {"beam__density": "2"}, "uniform"),
        (SHEAR | {"model__box": "[1]"}, "[width, height]"),
        (SCRAPED | {"wall__radius": 0.2}, "starts outside the wall"),
        (SCRAPED | {"beam__temperature": 1}, "SI units"),
        (SCRAPED | {"model__magnetic_field": 1}, "beam.species"),
    ],
)
def test_a_case_that_cannot_be_solved_is_refused(cold, settings, words):
    assert words in cold(**settings, code=2).stderr
