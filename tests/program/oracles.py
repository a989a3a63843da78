"""Solutions that share no code, and no method of evaluation, with the program."""

from itertools import pairwise

import numpy as np
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline
from scipy.linalg import expm
from scipy.special import erf


def paper_beam(r, v):
    return (
        2
        * (erf((r + 1.2) / 0.3) - erf((r - 1.2) / 0.3))
        * np.exp(-2.5 * v**2)
        / np.sqrt(0.4 * np.pi)
    )


def off_centre_beam(r, v):
    return 3 * np.exp(-3 * (r - 0.3) ** 2 - 4 * (v + 0.2) ** 2)


def hollow_beam(r, v):
    return 6 * r**2 * np.exp(-2 * r**2 - 2.5 * v**2)


def paper_tension(tau):
    return np.cos(2 * tau) ** 2


def odd_tension(tau):
    return 0.5 + 0.4 * np.cos(tau) + 0.3 * np.sin(3 * tau)


def mesh(n):
    axis = np.linspace(-4, 4, n, endpoint=False)
    return np.meshgrid(axis, axis, indexing="ij")


def characteristics(n, epsilon, phase, tension=paper_tension, beam=paper_beam):
    """The linear model in the laboratory frame, by following r'' = (eps a - 1) r back to zero."""

    def rates(tau, state):
        return np.concatenate([state[2:], (epsilon * tension(tau) - 1) * state[:2]])

    back = solve_ivp(rates, (phase, 0), [1, 0, 0, 1], method="DOP853", rtol=1e-12, atol=1e-14).y[
        :, -1
    ]
    r, v = mesh(n)
    return beam(back[0] * r + back[1] * v, back[2] * r + back[3] * v)


def through_lenses(n, epsilon, phase, pieces):
    """The same for constant pieces of tension, each (start, value), by their transfer matrices."""
    edges = [(start + 2 * np.pi * k, a) for k in range(int(phase / 6) + 1) for start, a in pieces]
    forward = np.eye(2)
    for (start, a), (stop, _) in pairwise(
        [edge for edge in edges if edge[0] < phase] + [(phase, 0)]
    ):
        forward = expm((stop - start) * np.array([[0, 1], [epsilon * a - 1, 0]])) @ forward
    return paper_beam(*np.tensordot(np.linalg.inv(forward), mesh(n), 1))


def full_model(n, epsilon, end, tension=paper_tension, beam=paper_beam):
    """The filtered solution with the self field: Fourier derivatives in the rotating frame, the
    field from the projection-slice theorem, and SciPy's integrator in time."""
    xi1, xi2 = mesh(n)
    axis, h = xi1[:, 0], 8 / n
    wave = 2j * np.pi * np.fft.fftfreq(n, h)
    k = np.pi / 8 * np.arange(1, n)  # The modes of rho over a period of 16.
    r = np.linspace(-6, 6, 1200)
    kr = np.outer(r, k)
    shell = (np.exp(1j * kr) * (1 - 1j * kr) - 1) / k**2 / r[:, None]

    def rates(time, values):
        f, tau = values.reshape(n, n), time / epsilon
        c, s = np.cos(tau), np.sin(tau)
        first, second = (np.exp(-1j * np.outer(k * part, axis)) for part in (c, s))
        rho = ((first @ f) * second).sum(1) * h * h / 16
        field = f.sum() * h * h / 16 * r / 2 + 2 * (shell @ rho).real + tension(tau) * r
        along = np.fft.ifft2(np.fft.fft2(f) * (c * wave - s * wave[:, None])).real
        return -(CubicSpline(r, field)(xi1 * c + xi2 * s) * along).ravel()

    solution = solve_ivp(
        rates, (0, end), beam(xi1, xi2).ravel(), "DOP853", [end], rtol=1e-9, atol=1e-9
    )
    return solution.y.reshape(n, n)


class DenseGrid:
    """The paper's operators without the self field, with dense matrices in place of transforms."""

    def __init__(self, n, n_tau, tension):
        self.tau = tau = 2 * np.pi * np.arange(n_tau) / n_tau
        gap = np.subtract.outer(tau, tau)
        self.waves = np.arange(1, n_tau // 2)
        self.derivative = -2 / n_tau * sum(k * np.sin(k * gap) for k in self.waves).T
        self.primitive = 2 / n_tau * sum(np.sin(k * gap) / k for k in self.waves)
        self.xi1, self.xi2 = (x[..., None] for x in mesh(n))
        force = tension(tau) * (self.xi1 * np.cos(tau) + self.xi2 * np.sin(tau))
        self.e1, self.e2 = -force * np.sin(tau), force * np.cos(tau)
        above = np.eye(n, k=1)
        self.difference, self.neighbours = (above - above.T) * n / 16, (above + above.T) / 4

    def first(self, beam, epsilon):
        moved = epsilon * (self.primitive - self.primitive[0]).T
        return beam(self.xi1 - self.e1 @ moved, self.xi2 - self.e2 @ moved)

    @staticmethod
    def apply(matrix, first, second):
        return np.einsum("ab,bjl->ajl", matrix, first) + np.einsum("ab,ibl->ial", matrix, second)

    def average(self, f):
        return self.apply(self.neighbours, f, f)

    def flux(self, f):
        return self.apply(self.difference, self.e1 * f, self.e2 * f)

    def at(self, f, phase):
        angle, n_tau = phase - self.tau, self.tau.size
        weights = 1 + 2 * sum(np.cos(k * angle) for k in self.waves) + np.cos(n_tau / 2 * angle)
        return f @ weights / n_tau


def linear_lax_wendroff(n, n_tau, epsilon, end, steps, tension, beam, prepared):
    grid, dt = DenseGrid(n, n_tau, tension), end / steps
    f = grid.first(beam, epsilon * prepared)
    stiff = dt / (2 * epsilon) * grid.derivative
    solve = np.linalg.inv(np.eye(n_tau) + stiff)
    for _ in range(steps):
        half = (grid.average(f) - dt / 2 * grid.flux(f)) @ solve
        f = (f - f @ stiff - dt * grid.flux(half)) @ solve
    return grid.at(f, end / epsilon)


def micro_macro(n, n_tau, epsilon, end, steps, tension, beam):
    """The paper's scheme for the diffusion scaling, with the mean G and the rest h held apart."""
    grid, dt = DenseGrid(n, n_tau, tension), end / steps

    def mean(f):
        return f.mean(axis=2, keepdims=True) + 0 * f

    def rest(f):
        return f - mean(f)

    f = grid.first(beam, epsilon)
    g, h, weight = mean(f), rest(f), dt / epsilon
    stiff = dt / (2 * epsilon**2) * grid.derivative
    solve = np.linalg.inv(np.eye(n_tau) + stiff)
    for _ in range(steps):
        g_half = grid.average(g) - weight / 2 * mean(grid.flux(h))
        h_half = (grid.average(h) - weight / 2 * rest(grid.flux(g_half + h))) @ solve
        g_next = g - weight * mean(grid.flux(h_half))
        h = (h - h @ stiff - weight * rest(grid.flux((g_next + g) / 2 + h_half))) @ solve
        g = g_next
    return grid.at(g + h, end / epsilon**2)


# The full model at t = pi/4, from an independent spectral solver: epsilon, then the rms and the
# filtered f at (1, 0.5) and (1, -0.5). Last come the rms and the L2 error that an independent
# implementation of the published scheme has at n = 128, n_tau = 64 and 64 steps.
FULL_MODEL = [
    (1, 0.935237, 0.000828, 0.000080, 0.926282, 9.26e-2),
    (0.25, 2.060628, 1.705732, 0.738908, 2.055068, 3.13e-2),
    (0.05, 1.782558, 1.640321, 0.249931, 1.787331, 2.12e-2),
    (0.01, 1.759398, 1.584872, 0.206788, 1.762106, 2.15e-2),
    (0.001, 1.755071, 1.572362, 0.198423, 1.757933, 2.18e-2),
]

# The linear model at t = 2 pi and n = 256, likewise: the largest error in per cent.
LINEAR_EPSILONS = [1, 0.5, 0.25, 0.1, 0.01]
LINEAR_ERRORS = {
    "lax-wendroff": [2.18, 1.44, 1.30, 1.27, 1.26],
    "second-order": [23.3, 5.11, 1.20, 0.186, 0.0018],
    "limit": [53.8, 23.4, 10.7, 4.02, 0.387],
}
