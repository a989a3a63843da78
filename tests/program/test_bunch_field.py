"""The self field of a bunch, against exact answers and other solvers."""

import sys

import numpy as np
import pytest
from bunches import BETA, GAMMA, MASS, drift, last_points, line, promised, strength, with_tracers
from harness import ROOT, STROBEAM
from scipy import constants, integrate, optimize, special

sys.path.insert(0, str(ROOT / "bench"))
import beam_promise

# By a solver in NumPy, to 3e-4. ImpactX converges to them.
TRUE_END = [1.3778e-3, 8.724e-4, 2.5608e-3, 1.0691e-6, 1.1095e-6, 1.8932e-6]
SHORT, CHARGE = 1e-6, 1e-6
ONE_KICK = {"channel__elements": line(drift(SHORT)), "beam__bunch_charge": CHARGE}
ONE_KICK |= {"flow__markers": 2**18, "flow__mesh": 0.35, "output__rows_at": '["drift"]'}
TWO_GEV = {"beam__kinetic_energy": 2e9, "beam__bunch_charge": 1e-8, "beam__kind": "kurth"}
TWO_GEV |= {"beam__emittance": 1e-6, "beam__emittance_z": 1e-6}


@pytest.mark.parametrize("tolerance", [1e-2, 1e-3])
def test_the_shipped_bunch_meets_its_tolerance(bunch, tolerance):
    result = bunch(solver__tolerance=tolerance)
    np.testing.assert_allclose(promised(result)[-1], TRUE_END, rtol=min(tolerance, 3e-3))
    assert result.summary["error_estimate"] <= tolerance
    assert not result.summary["warnings"]


def felt_field(protons, places, **case):
    """In the bunch's own frame, for a unit charge."""
    points = np.zeros((len(places), 6))
    points[:, ::2] = places / [1, 1, GAMMA]
    result = protons(**{"solver__tolerance": 0.3, **ONE_KICK, **with_tracers(points), **case})
    return last_points(result)[:, 1::2] / (strength(CHARGE) * SHORT * np.array([1, 1, GAMMA]))


def gaussian_field(covariance, places):
    variances, axes = np.linalg.eigh(covariance)
    own = places @ axes
    t = variances[0] * np.geomspace(1e-8, 1e14, 600)
    spread = variances + 2 * t[:, None, None]
    density = np.exp(-(own**2 / spread).sum(-1) / 2) / np.sqrt((2 * np.pi * spread).prod(-1))
    terms = t[:, None, None] * density[..., None] * own / spread
    return terms.sum(0) * np.log(t[1] / t[0]) @ axes.T


@pytest.mark.parametrize("sizes", [(1, 1, 1), (1, 2, 0.01), (3, 1, 1000), (30, 1, 4)], ids=str)
def test_a_gaussian_of_any_shape_has_its_exact_field(protons, sizes):
    sizes = 1e-3 * np.array(sizes)
    places = sizes * [[1, 0, 0], [0.5, -1, 1], [-2, 1, 0.5], [0, 0.3, -1.5], [9, -3, 1]]
    case = {"beam__x_rms": sizes[0], "beam__y_rms": sizes[1], "beam__z_rms": sizes[2] / GAMMA}
    exact = gaussian_field(np.diag(sizes**2), places)
    error = abs(felt_field(protons, places, **case, flow__markers=2**20) - exact) / abs(exact).max(
        0
    )
    assert error.max() < 2e-3


def test_a_tilted_bunch_off_the_axis_has_its_exact_field(protons):
    case = {"beam__rms": 1e-3, "beam__z_rms": 1e-2, "beam__momentum_spread": 1e-4}
    case |= {"beam__alpha_z": 3, "beam__dispersion_x": 50, "beam__dispersion_y": -20}
    first = protons(**case, channel__elements=line(drift(SHORT))).history.covariance.values[0]
    covariance = first[::2, ::2] * np.outer([1, 1, GAMMA], [1, 1, GAMMA])
    places = np.random.default_rng(1).multivariate_normal(np.zeros(3), covariance, 6)
    found = felt_field(protons, places + [0, 5e-3, 0], **case, beam__y_mean=5e-3)
    exact = gaussian_field(covariance, places)
    assert (abs(found - exact) / abs(exact).max(0)).max() < 8e-3


@pytest.mark.parametrize("length", [0.12, 3])
def test_a_long_bunch_feels_its_round_pipe_along_z(protons, length):
    size, radius = 1e-3, 3e-2

    def of_wave(k, z):
        own = special.exp1((k * size) ** 2 / 2) * np.exp((k * size) ** 2 / 2) / 2
        image = special.k0(k * radius) / special.i0(k * radius) * np.exp((k * size) ** 2 / 2)
        return k * np.sin(k * z) * np.exp(-((k * length) ** 2) / 2) * (own - image) / 2 / np.pi**2

    places = length * np.array([[0, 0, 0.5], [0, 0, -1], [0, 0, 2]])
    exact = [integrate.quad(of_wave, 0, 9 / length, (z,))[0] for z in places[:, 2]]
    case = {"beam__rms": size, "beam__z_rms": length / GAMMA, "pipe__radius": radius}
    np.testing.assert_allclose(felt_field(protons, places, **case)[:, 2], exact, rtol=3e-3)


@pytest.mark.parametrize(
    "pipe", [{}, {"shape": "rectangle", "half_width": 9e-3, "half_height": 7e-3}]
)
def test_the_middle_of_a_long_bunch_is_the_coasting_beam_of_its_peak_current(protons, pipe):
    length, current = 5, 0.1
    case = {"channel__elements": line({"kind": "constant", "length": 3, "kx": 1, "ky": 1.2})}
    case |= {"beam__rms": 1.2e-3, "beam__emittance": 1e-6, "beam__y_mean": 1.5e-3}
    case |= {"tracers__x": "[5e-4, 2e-3]", "tracers__y": "[1.5e-3, 1e-3]"}
    case |= {f"pipe__{key}": value for key, value in pipe.items()}
    case |= {"flow__markers": 2**19}
    coasting = protons(**case, beam__bunch_charge="none", beam__current=current).tracers
    charge = current * np.sqrt(2 * np.pi) * length / (BETA * constants.c)
    case |= {"flow__markers": 2**21, "flow__mesh": 0.35, "solver__tolerance": 0.03}
    long = protons(**case, beam__bunch_charge=charge, beam__z_rms=length).tracers
    for name in ("x", "px", "y", "py"):
        np.testing.assert_allclose(long[name][-1], coasting[name][-1], atol=3e-6)


def test_a_cold_ball_of_electrons_doubles(protons):
    """This and the next two are examples of ImpactX."""
    size, gamma = 0.447214e-3, 1 + 250 / 0.51099895069
    case = {"beam__species": "electron", "beam__kinetic_energy": 250e6, "beam__kind": "kurth"}
    case |= {"beam__rms": size, "beam__z_rms": size / gamma}
    result = protons(**case, beam__bunch_charge=1e-9, channel__elements=line(drift(6)))
    np.testing.assert_allclose(promised(result)[-1, :2] / size, 1.99992, rtol=1e-3)
    assert any("own frame" in warning for warning in result.summary["warnings"])

    # Its delta reaches 6 % rms, and the answer is linear in that. So z needs a gentler ball.
    result = protons(**case, beam__bunch_charge=1e-13, channel__elements=line(drift(600)))
    sizes = promised(result)[:, :3]
    np.testing.assert_allclose(sizes[-1] / sizes[0], 1.99992, rtol=1e-3)
    assert not result.summary["warnings"]


def test_a_bunch_is_matched_to_steady_focusing(protons):
    steady = line({"kind": "constant", "length": 2, "kx": 1, "ky": 1, "kz": 1})
    sizes = promised(protons(**TWO_GEV, beam__matched=True, channel__elements=steady))
    wanted = [1.215444e-3, 1.215444e-3, 0.388125e-3, 1e-6, 1e-6, 1e-6]
    np.testing.assert_allclose(sizes[0], wanted, rtol=1e-5)
    np.testing.assert_allclose(sizes, np.broadcast_to(wanted, sizes.shape), rtol=1e-3)


def test_kurths_bunch_repeats(protons):
    lens = {"kind": "constant", "length": 2, "kx": 0.7, "ky": 0.7, "kz": 0.7}
    case = TWO_GEV | {"channel__elements": line(drift(1), lens, drift(1))}
    gamma = 1 + 2e9 / MASS
    push = 1e-8 / (4 * np.pi * 5**1.5 * constants.epsilon_0 * MASS * (gamma**2 - 1))

    def after_a_period(size):
        """A ball in its own frame, by the envelope equation."""

        def slope(s, r):
            return r[1], 1e-12 / r[0] ** 3 + push / r[0] ** 2 - 0.49 * (1 < s < 3) * r[0]

        return integrate.solve_ivp(slope, (0, 4), (size, 0), rtol=1e-10, atol=1e-15).y[:, -1]

    # The example rounds its size to 1.46 mm, which returns 0.3 % larger.
    periodic = optimize.brentq(lambda size: after_a_period(size)[1], 1.4e-3, 1.5e-3)
    assert periodic == pytest.approx(1.46e-3, abs=5e-6)
    for size, wanted in ((1.46e-3, after_a_period(1.46e-3)[0]), (periodic, periodic)):
        last = promised(protons(**case, beam__rms=size, beam__z_rms=size / gamma))[-1]
        np.testing.assert_allclose(last, [wanted, wanted, wanted / gamma, *3 * [1e-6]], rtol=1e-3)


def test_a_random_bunch_agrees_with_the_independent_solver(tmp_path):
    verdict = beam_promise.judge_bunch(5, STROBEAM, tmp_path)
    assert verdict.worst <= verdict.tolerance <= 1e-2
