"""Independent solvers for pipes, walls and boxes, which share no code with the product.

The images of a round or elliptic wall are its Green's function in closed form. A rectangle's whole
field is a sine series, and a box is solved on a grid, by the pseudo-spectral method.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from beam_reference import Array, Particles
from scipy import fft, linalg, special

TERMS = 24


def round_images(z: Array, weights: Array, radius: float) -> Array:
    """The field at the particles of the charges -w at radius^2 / conj(z)."""
    zeta = (z[0] + 1j * z[1]) / radius
    slope, power = np.zeros_like(zeta), np.ones_like(zeta)
    for _ in range(TERMS):
        higher = power * zeta
        slope += np.conj(higher @ weights) * power
        power = higher
    return np.array([slope.real, -slope.imag]) / (2 * np.pi * radius)


def ellipse_images(z: Array, weights: Array, a: float, b: float) -> Array:
    """A series of Chebyshev's polynomials T_n, in the place over the focus."""
    if a < b:
        return ellipse_images(z[::-1], weights, b, a)[::-1]
    focus, rim = np.sqrt(a * a - b * b), np.arctanh(b / a)
    zeta = (z[0] + 1j * z[1]) / focus
    slope, before, now = np.zeros_like(zeta), np.zeros_like(zeta), np.ones_like(zeta)
    for n in range(1, TERMS + 1):  # T_n = z U_(n-1) - U_(n-2), and its slope is n U_(n-1).
        mean = (zeta * now - before) @ weights
        factor = mean.real / np.cosh(n * rim) - 1j * mean.imag / np.sinh(n * rim)
        slope += np.exp(-n * rim) * factor * now
        before, now = now, 2 * zeta * now - before
    return np.array([slope.real, -slope.imag]) / float(np.pi * focus)


def rectangle_field(z: Array, weights: Array, halves: Array, cells: int) -> Array:
    cell = 2 * halves / cells
    place = np.clip((z + halves[:, None]) / cell[:, None], 0, cells - 1e-9)
    (i, j), (u, v) = place.astype(int), place % 1
    corners = [
        ((i + a) * (cells + 1) + j + b, (u if a else 1 - u) * (v if b else 1 - v))
        for a in (0, 1)
        for b in (0, 1)
    ]
    charge = sum(np.bincount(k, weights * share, (cells + 1) ** 2) for k, share in corners)
    waves = np.arange(1, cells)
    kx, ky = np.pi * waves[:, None] / (2 * halves[0]), np.pi * waves / (2 * halves[1])
    smoothing = np.outer(*[np.sinc(waves / (2 * cells)) ** 4] * 2)
    series = fft.dstn(np.reshape(charge, (cells + 1, -1))[1:-1, 1:-1], 1) / (kx**2 + ky**2)
    series /= -4 * cells**2 * cell.prod() * smoothing
    field = []
    for axis, k in enumerate((kx, ky)):
        ends = [(1, 1), (0, 0)] if axis == 0 else [(0, 0), (1, 1)]
        mesh = fft.dst(fft.dct(np.pad(series * k, ends), 1, axis=axis), 1, axis=1 - axis)
        nodes = np.pad(mesh, ends[::-1]).ravel()
        field.append(sum(nodes[k] * share for k, share in corners))
    return np.array(field)


@dataclass(frozen=True)
class Pipe:
    shape: str
    halves: Array

    def holds(self, z: Array) -> Array:
        scaled = (z[::2] / self.halves[:, None]) ** 2
        return np.asarray((scaled.max(0) if self.shape == "rectangle" else scaled.sum(0)) <= 1)

    def field(self, beam: Particles, positions: Array) -> Array:
        if self.shape == "rectangle":
            return rectangle_field(positions, beam.weights, self.halves, 16 * int(2 / beam.cell))
        if self.shape == "round":
            return beam.field(positions) + round_images(positions, beam.weights, self.halves[0])
        return beam.field(positions) + ellipse_images(positions, beam.weights, *self.halves)


def through_pipe(
    beam: Particles,
    elements: Sequence[tuple[float, Array]],
    pipe: Pipe,
    perveance: float,
    periods: int,
    spacing: float,
) -> Iterator[Array]:
    """The promised columns and the transmission, at the start and after each period.

    An element is a length and a generator. The field kicks at two Gauss points in each `spacing`.
    """
    left = 1.0

    def meet_wall() -> None:
        nonlocal left
        kept = pipe.holds(beam.z).astype(bool)
        if not kept.all():
            left *= (share := beam.weights[kept].sum())
            beam.z, beam.weights = np.ascontiguousarray(beam.z[:, kept]), beam.weights[kept] / share

    meet_wall()
    yield np.append(beam.promised(), left)
    gaps, checks = np.diff([0, *special.roots_sh_legendre(2)[0], 1]), 3
    for _ in range(periods):
        for length, generator in elements:
            slices = int(np.ceil(length / spacing))
            maps = [linalg.expm(generator * gap * length / slices / checks) for gap in gaps]
            for number, linear in list(enumerate(maps)) * slices:
                for _ in range(checks):
                    beam.z = linear @ beam.z
                    meet_wall()
                if number < 2:
                    strength = np.pi * perveance * left * length / slices
                    beam.z[1::2] += strength * pipe.field(beam, beam.z[::2])
        yield np.append(beam.promised(), left)


def drift_in_box(density: Array, box: Array, end: float, step: float) -> Array:
    """The field of the guiding-centre limit at the density's own nodes, by Runge-Kutta."""
    points = len(density)
    k = np.array(
        np.meshgrid(fft.fftfreq(points, 1 / points), np.arange(points // 2 + 1), indexing="ij")
    )
    is_kept = np.abs(k).max(axis=0) < points / 3
    k *= 2 * np.pi / box[:, None, None]
    to_field = -1j * k / np.maximum((k**2).sum(axis=0), 1e-30)

    def slope(spectrum: Array) -> Array:
        field, gradient = fft.irfft2(to_field * spectrum), fft.irfft2(1j * k * spectrum)
        return np.asarray(is_kept * fft.rfft2(field[0] * gradient[1] - field[1] * gradient[0]))

    spectrum = fft.rfft2(density)
    fastest = np.abs(fft.irfft2(to_field * spectrum)).max(axis=(1, 2))[::-1] @ (2 * points / box)
    steps = int(np.ceil(end * max(1 / step, fastest / 2)))
    h = end / steps
    for _ in range(steps):
        first = slope(spectrum)
        second = slope(spectrum + h / 2 * first)
        third = slope(spectrum + h / 2 * second)
        spectrum = spectrum + h / 6 * (first + 2 * (second + third) + slope(spectrum + h * third))
    return np.asarray(fft.irfft2(to_field * spectrum))
