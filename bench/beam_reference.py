"""An independent solver for the models in four dimensions, which shares no code with the product.

It differs wherever it can. Particles stay in the laboratory, about the axis. Each linear motion is
a matrix exponential, and the steps are those of Omelyan, Mryglod and Folk (Comput. Phys. Commun.
146, 2002), which resolve the fast phase. Cells are square, and E comes straight from the spectrum
of a Green's function that is cut off (Vico, Greengard and Ferrando, J. Comput. Phys. 323, 2016).
"""

import ctypes
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import fft, linalg, special, stats

Array = NDArray[np.float64]
Tensions = Callable[[float], tuple[float, float]]

BUILD = Path(os.environ.get("STROBEAM_BUILD", Path(__file__).resolve().parents[1] / "build"))
XI, LAMBDA, CHI = 0.1786178958448091, -0.2123418310626054, -0.06626458266981849
DRIFTS = (XI, CHI, 1 - 2 * (XI + CHI), CHI, XI)
KICKS = (0.5 - LAMBDA, LAMBDA, LAMBDA, 0.5 - LAMBDA)
FARTHEST = 5.5  # rms sizes that the mesh reaches


@cache
def splines() -> ctypes.CDLL:
    library = ctypes.CDLL(str(BUILD / "bench/libbeam_splines.so"))
    array, count = np.ctypeslib.ndpointer(np.float64, flags="C"), ctypes.c_int64
    for loop in (library.scatter, library.gather):
        loop.argtypes = [count, array, array, array, count, count, array]
    return library


@cache
def field_kernels(rows: int, columns: int) -> list[NDArray[np.complex128]]:
    """The spectra, on the doubled mesh, that take charges to the spline coefficients of E."""
    cut = np.hypot(rows, columns)
    sizes = [fft.next_fast_len(int(n + cut) + 8) for n in (rows, columns)]
    kx, ky = np.meshgrid(*(2 * np.pi * fft.fftfreq(n) for n in sizes), indexing="ij")
    k = np.maximum(np.hypot(kx, ky), 1e-9)
    smooth = np.exp(-((k / 2.3) ** 10)) / (np.sinc(kx / 2 / np.pi) * np.sinc(ky / 2 / np.pi)) ** 8
    kernel = -1j * (1 - special.j0(cut * k)) / k**2 * smooth
    kept = np.ix_(np.r_[0:rows, -rows:0], np.r_[0:columns, -columns:0])
    return [fft.rfft2(fft.ifft2(kernel * along).real[kept]) for along in (kx, ky)]


def unit_beam(kind: str, count: int, seed: int) -> tuple[Array, Array]:
    """Points of about unit covariance, in pairs z and -z, and their weights."""
    return beam_from_cube(kind, stats.qmc.Sobol(4, seed=seed).random(count // 2).T)


def beam_from_cube(kind: str, cube: Array) -> tuple[Array, Array]:
    angles = np.pi * cube[0], 2 * np.pi * cube[1]
    weights = np.ones(cube.shape[1])
    radii = np.sqrt([cube[2], 1 - cube[2]])
    if kind == "gaussian":
        square = 1.5 * stats.chi2.ppf(cube[3], 4)
        radii, weights = radii * np.sqrt(square), np.exp(-square / 6)
    elif kind == "semi-gaussian":
        square = -3 * np.log(cube[3])
        radii, weights = np.sqrt([4 * cube[2], square]), np.exp(-square / 6)
    else:
        inner = {"kv": 1, "waterbag": np.sqrt(cube[3]), "parabolic": stats.beta.ppf(cube[3], 2, 2)}
        radii = radii * np.sqrt(inner[kind])
    pairs = zip(radii, angles, strict=True)
    z = np.array([radius * wave(angle) for radius, angle in pairs for wave in (np.cos, np.sin)])
    z = z[[0, 2, 1, 3]] if kind == "semi-gaussian" else z
    return np.hstack([z, -z]), np.tile(weights, 2) / weights.sum() / 2


@dataclass
class Particles:
    z: Array
    weights: Array
    cell: float = 0.2  # over the smaller rms size

    @classmethod
    def of(cls, kind: str, shape: Array, count: int, seed: int = 0) -> "Particles":
        """With exactly the covariance shape shape^T."""
        z, weights = unit_beam(kind, count, seed)
        return cls(shape @ np.linalg.solve(np.linalg.cholesky(z * weights @ z.T), z), weights)

    def covariance(self) -> Array:
        about = self.z - (self.z @ self.weights)[:, None]
        return np.asarray(about * self.weights @ about.T)

    def promised(self) -> Array:
        """x_rms, y_rms, emittance_x and emittance_y."""
        s = self.covariance()
        areas = np.abs([np.linalg.det(s[:2, :2]), np.linalg.det(s[2:, 2:])])
        return np.asarray(np.sqrt([s[0, 0], s[2, 2], *areas]))

    def field(self, positions: Array) -> Array:
        about = positions - (positions @ self.weights)[:, None]
        sizes = np.sqrt(about**2 @ self.weights)
        cell = self.cell * max(sizes.min(), sizes.max() / 6)
        rows, columns = (16 * int(FARTHEST * size / cell / 8 + 1) for size in sizes)
        x, y = about / cell + [[rows / 2], [columns / 2]]
        charge = np.zeros((rows, columns))
        splines().scatter(x.size, x, y, self.weights, rows, columns, charge)
        spectrum = fft.rfft2(charge, (2 * rows, 2 * columns))
        field = about / (2 * np.pi * (about**2).sum(axis=0) + 1e-300)
        for values, kernel in zip(field, field_kernels(rows, columns), strict=True):
            mesh = fft.irfft2(spectrum * kernel)[:rows, :columns] / cell
            splines().gather(x.size, x, y, mesh, rows, columns, values)
        return np.asarray(field)

    def integrate(
        self,
        generator: Array,
        span: tuple[float, float],
        step: float,
        force: Callable[[float], Array],
    ) -> None:
        """Solves dz/ds = generator z + force(s), where the force acts on the momenta."""
        steps = int(np.ceil((span[1] - span[0]) / step - 1e-9))
        length = (span[1] - span[0]) / max(steps, 1)
        drifts = [linalg.expm(generator * share * length) for share in DRIFTS]
        for start in span[0] + length * np.arange(steps):
            self.z = drifts[0] @ self.z
            for place, share, drift in zip(np.cumsum(DRIFTS), KICKS, drifts[1:], strict=False):
                self.z[1::2] += share * length * force(start + place * length)
                self.z = drift @ self.z


def generator(kappa_x: float, kappa_y: float, ks: float = 0) -> Array:
    """dz/ds in lenses and a solenoid, for canonical momenta."""
    g = ks / 2
    return np.array(
        [[0, 1, g, 0], [-kappa_x - g * g, 0, 0, g], [-g, 0, 0, 1], [0, -g, -kappa_y - g * g, 0]]
    )


def through_channel(
    beam: Particles,
    elements: Sequence[tuple[float, Array]],
    perveance: float,
    stops: Sequence[float],
    step: float,
) -> Iterator[Particles]:
    """An element is a length and a generator. Yields at each stop, of which the first is zero."""
    s, number, end = 0.0, 0, elements[0][0]
    for stop in stops:
        while s < stop - 1e-9:
            here, to = elements[number % len(elements)][1], min(end, stop)
            beam.integrate(
                here, (s, to), step, lambda _: 2 * np.pi * perveance * beam.field(beam.z[::2])
            )
            s = to
            if s > end - 1e-9:
                number += 1
                end += elements[number % len(elements)][0]
        yield beam


def through_ripple(
    beam: Particles,
    epsilon: float,
    tensions: Tensions,
    mass: float,
    stops: Sequence[float],
    step: float,
) -> Iterator[Particles]:
    """Follows the fast phase. The tensions may jump at multiples of pi / 2."""

    def force(tau: float) -> Array:
        lenses = np.array(tensions(tau))[:, None] * beam.z[::2]
        return np.asarray(epsilon * (lenses + mass * beam.field(beam.z[::2])))

    tau = 0.0
    for stop in stops:
        while tau < stop / epsilon - 1e-9:
            to = min(stop / epsilon, np.pi / 2 * (np.floor(tau / (np.pi / 2) + 1e-9) + 1))
            beam.integrate(generator(1, 1), (tau, to), step, force)
            tau = to
        yield beam


def through_limit(
    beam: Particles,
    epsilon: float,
    tensions: Tensions,
    mass: float,
    stops: Sequence[float],
    step: float,
    angles: int,
) -> Iterator[Particles]:
    """The model averaged over the fast phase, by Runge-Kutta. Its own error is of order epsilon."""

    def turn(tau: float) -> Array:
        return np.kron(np.eye(2), [[np.cos(tau), np.sin(tau)], [-np.sin(tau), np.cos(tau)]])

    phases = 2 * np.pi * (np.arange(4096) + 0.5) / 4096
    lenses = np.mean(
        [turn(t)[1::2].T @ np.diag(tensions(t)) @ turn(t)[::2] for t in phases], axis=0
    )
    turns = [turn(tau) for tau in np.pi * np.arange(angles) / angles]

    def velocity(xi: Array) -> Array:
        fields = sum(one[1::2].T @ beam.field(one[::2] @ xi) for one in turns)
        return np.asarray(lenses @ xi + mass / angles * fields)

    xi, time = beam.z, 0.0
    for stop in stops:
        steps = int(np.ceil((stop - time) / step))
        for _ in range(steps):
            h = (stop - time) / steps
            first = velocity(xi)
            second = velocity(xi + h / 2 * first)
            third = velocity(xi + h / 2 * second)
            xi = xi + h / 6 * (first + 2 * (second + third) + velocity(xi + h * third))
        time = stop
        beam.z = turn(stop / epsilon) @ xi
        yield beam
