"""An independent solver for bunches, which shares no code with the product.

It differs wherever it can. A particle has its delay and its energy in eV. Magnets are kicks, in
the steps of Omelyan, Mryglod and Folk. Each wave along the mesh's last axis has the transverse
Green's function K0, cut off as Vico, Greengard and Ferrando do. E comes straight from its spectrum.
"""

import ctypes
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np
from beam_reference import DRIFTS, KICKS, Array, splines
from numpy.typing import NDArray
from scipy import constants, fft, special, stats

Element = Mapping[str, Any]
FARTHEST = {"gaussian": 5.5, "kurth": 3.2}  # rms sizes that the mesh reaches, or else 4.5
SIDE_RATIO = 1.15  # The sides of cells are powers of this, so that kernels can be used again.


@cache
def cube_splines() -> ctypes.CDLL:
    library = splines()
    array, count = np.ctypeslib.ndpointer(np.float64, flags="C"), ctypes.c_int64
    for loop in (library.scatter_in_cube, library.gather_in_cube):
        loop.argtypes = [count, array, array, count, array]
    return library


def unsmoothing(k: Array) -> Array:
    return np.asarray(np.exp(-((k / 2.3) ** 10)) / np.sinc(k / 2 / np.pi) ** 8)


@lru_cache(24)
def kernels(side: int, height: float, length: float) -> list[NDArray[np.complex64]]:
    """The spectra that take charges to the spline coefficients of E, for cells 1 wide."""
    cut = side * np.hypot(1, height)
    sizes = [fft.next_fast_len(int(side + cut / width) + 8) for width in (1, height)]
    u, v = np.meshgrid(*(2 * np.pi * fft.fftfreq(n) for n in sizes), indexing="ij")
    k = np.hypot(u, v / height)[..., None]
    # The panels crowd towards w = 0, where the waves along z have a logarithm or a peak.
    ends = np.r_[0, np.geomspace(1e-4 * min(length, 1) / side, 4 / side, 14)]
    ends = np.r_[ends, np.linspace(4 / side, np.pi, side // 2)[1:]]
    nodes, weights = special.roots_legendre(6)
    w = (ends[:-1, None] + np.outer(np.diff(ends), nodes + 1) / 2).ravel()
    weights = np.outer(np.diff(ends), weights / 2).ravel() * unsmoothing(w) / np.pi
    screen = w / length * cut
    green = 1 + cut * k * special.j1(cut * k) * special.k0(screen)
    green -= screen * special.j0(cut * k) * special.k1(screen)
    green /= (k**2 + (w / length) ** 2) * height * length
    green *= (unsmoothing(u) * unsmoothing(v))[..., None]

    apart = np.r_[0:side, -side:0]
    even = green @ (weights[:, None] * np.cos(np.outer(w, apart)))
    odd = green @ ((weights * w / length)[:, None] * np.sin(np.outer(w, apart)))
    parts = (-1j * u[..., None] * even, -1j * v[..., None] / height * even, odd)
    in_space = (fft.ifft2(part, axes=(0, 1)).real[np.ix_(apart, apart)] for part in parts)
    return [fft.rfftn(part.astype(np.float32)) for part in in_space]


def unit_bunch(kind: str, count: int, seed: int, wider: float = 1.15) -> tuple[Array, Array]:
    """Points (x, px, y, py, z, delta) of unit covariance, in pairs u and -u, and their weights."""
    cube = stats.qmc.Sobol(7, seed=seed).random(count // 2).T
    u, weights = stats.norm.ppf(cube[[0, 3, 1, 4, 2, 5]]), np.ones(count // 2)
    if kind == "gaussian":
        weights = np.exp(-(u**2).sum(0) * (wider**2 - 1) / 2)
    elif kind in ("waterbag", "parabolic"):
        radius = cube[6] ** (1 / 6)
        u *= radius / np.linalg.norm(u, axis=0)
        weights = 1 - radius**2 if kind == "parabolic" else weights
    else:
        squares = (u[::2] ** 2).sum(0)
        outward, radius = u[::2] / np.sqrt(squares), np.cbrt(stats.chi2.cdf(squares, 3))
        u[::2] = outward * radius
        if kind == "kurth":
            u[1::2] /= np.sqrt((u[1::2] ** 2).sum(0) + stats.norm.ppf(cube[6]) ** 2)
            u[1::2] += outward * (u[1::2] * outward).sum(0) * (np.sqrt(1 - radius**2) - 1)
    u, weights = np.hstack([u, -u]), np.tile(weights, 2) / (2 * weights.sum())
    return np.linalg.solve(np.linalg.cholesky((u * weights) @ u.T), u), weights


@dataclass
class Bunch:
    """Of particles with one elementary charge. Momenta and energies are in eV."""

    mass: float
    energy: float  # The reference's, with its mass.
    charge: float  # Of all, in coulombs.
    across: Array  # x, its momentum, y and its momentum
    delays: Array  # times c
    energies: Array
    weights: Array
    reach: float
    cell: float = 0.3
    mirrors: Sequence[tuple[int, ...]] = ()  # The axes of each reflection that it keeps.

    @classmethod
    def of(
        cls, kind: str, root: Array, reference: tuple[float, float, float], count: int, seed: int
    ) -> "Bunch":
        """`reference` is the mass, the kinetic energy and the charge."""
        u, weights = unit_bunch(kind, count, seed)
        z, mass, energy = root @ u, reference[0], reference[0] + reference[1]
        momentum = np.sqrt(energy**2 - mass**2)
        across = z[:4] * np.array([1, momentum, 1, momentum])[:, None]
        energies = np.hypot(mass, momentum * (1 + z[5]))
        delays, reach = -z[4] * energy / momentum, FARTHEST.get(kind, 4.5)
        return cls(mass, energy, reference[2], across, delays, energies, weights, reach)

    @property
    def momentum(self) -> float:
        return float(np.sqrt(self.energy**2 - self.mass**2))

    def coordinates(self) -> Array:
        p = self.momentum
        deltas = np.sqrt(self.energies**2 - self.mass**2) / p - 1
        across = self.across / np.array([1, p, 1, p])[:, None]
        return np.vstack([across, -self.delays * p / self.energy, deltas])

    def sizes(self) -> Array:
        """x_rms, y_rms, emittance_x, emittance_y, z_rms and emittance_z."""
        sigma = np.cov(self.coordinates(), aweights=self.weights, bias=True)
        areas = [abs(np.linalg.det(sigma[k : k + 2, k : k + 2])) for k in (0, 2, 4)]
        return np.sqrt([sigma[0, 0], sigma[2, 2], *areas[:2], sigma[4, 4], areas[2]])

    def field(self) -> Array:
        """E in the bunch's own frame, in V/m."""
        r = np.vstack([self.across[::2], -self.delays * self.momentum / self.mass])
        r -= (r @ self.weights)[:, None] * [[not self.mirrors[1:]], [not self.mirrors], [1]]
        axes = np.eye(3)
        if not self.mirrors[1:]:  # A bend tilts a bunch, and may leave it a thin sheet.
            (xx, xz), (_, zz) = (r[::2] * self.weights) @ r[::2].T
            tilt = np.arctan(2 * xz / (xx - zz)) / 2
            axes[::2, ::2] = [[np.cos(tilt), np.sin(tilt)], [-np.sin(tilt), np.cos(tilt)]]
            r = axes @ r
        powers = np.round(np.log(self.cell**2 * (r**2 @ self.weights)) / np.log(SIDE_RATIO) / 2)
        widths = SIDE_RATIO**powers
        side = fft.next_fast_len(int(2 * self.reach / self.cell) + 3, True)
        places = r / widths[:, None] + (side - 1) / 2
        density = np.zeros((side,) * 3)
        cube_splines().scatter_in_cube(len(self.weights), places, self.weights, side, density)
        for mirror in self.mirrors:
            density = (density + np.flip(density, mirror)) / 2
        doubled = (2 * side,) * 3
        spectrum = fft.rfftn(density.astype(np.float32), doubled)
        mesh = np.zeros((side, side, side, 4))
        for part, kernel in enumerate(kernels(side, *SIDE_RATIO ** (powers[1:] - powers[0]))):
            mesh[..., part] = fft.irfftn(spectrum * kernel, doubled)[:side, :side, :side]
        # Beyond the mesh a particle feels what is at its rim.
        np.clip(places, 1, side - 2.001, out=places)
        found = np.zeros((len(self.weights), 4))
        cube_splines().gather_in_cube(len(self.weights), places, mesh / widths[0] ** 2, side, found)
        return np.asarray(axes.T @ found.T[:3] * (self.charge / constants.epsilon_0))

    def detour(self, h: float, turning: float) -> Array:
        """The delay in each metre of a bend of curvature h, or of a solenoid."""
        x, y, p = *self.across[::2], np.sqrt(self.energies**2 - self.mass**2)
        return np.asarray(self.energies / p * (h * x + (turning / p) ** 2 * (x * x + y * y) / 2))

    def pass_magnet(self, element: Element, steps: int) -> None:
        """Its strengths are for the reference momentum."""
        p0, step = self.momentum, element["length"] / steps
        h = element.get("angle", 0) / element["length"]
        kappa_x = element.get("kx", 0) ** 2 + element.get("k1", 0) + h * h
        kappa_y = element.get("ky", 0) ** 2 - element.get("k1", 0)
        turning = element.get("ks", 0) * p0 / 2
        beta, gamma = p0 / self.energy, self.energy / self.mass
        x, px, y, py = self.across
        for drift, kick in steps * list(zip(DRIFTS, (*KICKS, 0), strict=True)):
            p = np.sqrt(self.energies**2 - self.mass**2)
            slowness, way = self.energies / p, drift * step / p
            squares = px * px + py * py - 2 * turning * (x * py - y * px)
            self.delays += drift * step * (slowness - 1 / beta) + slowness * way * squares / p / 2
            x += way * px
            y += way * py
            if turning:
                c, s = np.cos(turning * way), np.sin(turning * way)
                self.across[:] = c * x + s * y, c * px + s * py, c * y - s * x, c * py - s * px
            if not kick:
                continue
            # The magnet changes the delay and the field the energy, so each sees the mean.
            length = kick * step
            self.delays += length * self.detour(h, turning) / 2
            field = self.field() if self.charge else np.zeros(3)
            swing = (element.get("kz", 0) * gamma * beta) ** 2 * p0 * self.delays
            gain = length * (field[2] + swing)
            p = np.sqrt((self.energies + gain / 2) ** 2 - self.mass**2)
            pull = turning**2 / p
            px += length * (field[0] / (beta * gamma) - (kappa_x * p0 + pull) * x + h * (p - p0))
            py += length * (field[1] / (beta * gamma) - (kappa_y * p0 + pull) * y)
            self.energies += gain
            self.delays += length * self.detour(h, turning) / 2

    def pass_cavity(self, element: Element) -> None:
        voltage, k = element["voltage"], 2 * np.pi * element["frequency"] / constants.c
        phase = np.radians(element["phase"])
        gain, phases = voltage * np.cos(phase), phase + k * self.delays
        if element["kind"] == "gap":
            radial = k / np.sqrt(((self.energy + gain / 2) / self.mass) ** 2 - 1)
            r = np.hypot(*self.across[::2])
            pull = voltage * radial / k * special.i1(radial * r) * np.sin(phases)
            self.across[1::2] -= pull * self.across[::2] / r
            voltage = voltage * special.i0(radial * r)
        self.energies += voltage * np.cos(phases)
        self.energy += gain

    def through(self, cell: Sequence[Element], periods: int, spacing: float) -> Iterator[Array]:
        """The sizes at the start and after each period. No step is longer than `spacing`."""
        yield self.sizes()
        for _ in range(periods):
            for element in cell:
                if "voltage" in element:
                    self.pass_cavity(element)
                else:
                    self.pass_magnet(element, int(np.ceil(element["length"] / spacing)))
            yield self.sizes()
