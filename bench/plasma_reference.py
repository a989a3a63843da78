"""A direct solver for the magnetised model, which shares no code with the product.

It resolves the gyration with the steps and the field of beam_reference.py. Its particles start on
a square lattice, times Gauss-Hermite points in each velocity.
"""

from collections.abc import Callable

import numpy as np
import xarray as xr
from beam_reference import Array, Particles
from scipy import special
from wall_reference import round_images

GYRATION = np.array([[0.0, 1, 0, 0], [0, 0, 0, 1], [0, 0, 0, 1], [0, -1, 0, 0]])
Velocities = tuple[Array, Array, Array]  # vx, vy and their weights


def maxwellian(rms: float, points: int) -> Velocities:
    nodes, weights = special.roots_hermitenorm(points if rms > 0 else 1)
    vx, vy = np.meshgrid(rms * nodes, rms * nodes)
    return vx.ravel(), vy.ravel(), np.outer(weights, weights).ravel() / (2 * np.pi)


class Column:
    wall: float | None = None  # Its radius.

    def __init__(
        self,
        density: Callable[[Array, Array], Array],
        velocities: Velocities,
        reach: float,
        spacing: float,
        cell: float,
    ) -> None:
        """`cell` is the mesh's, over the rms size."""
        axis = np.arange(-reach, reach, spacing)
        chance = np.random.default_rng(0)
        parts = []
        for vx, vy, weight in zip(*velocities, strict=True):
            x, y = (one.ravel() + spacing * chance.random() for one in np.meshgrid(axis, axis))
            parts.append([x, vx + 0 * x, y, vy + 0 * x, weight * density(x, y) * spacing**2])
        *z, charges = np.hstack(parts)
        kept = charges > 1e-8 * charges.max()
        self.charge = float(charges.sum())
        self.particles = Particles(np.array(z)[:, kept], charges[kept] / self.charge, cell)

    def field(self, own: Particles, positions: Array) -> Array:
        field = own.field(positions)
        if self.wall:
            field += round_images(positions, own.weights, self.wall)
        return self.charge * field

    def advance(self, epsilon: float, time: float, radians: float) -> None:
        """In steps of so many radians of the gyration."""
        own = self.particles
        own.integrate(
            GYRATION / epsilon,
            (0, time),
            radians * epsilon,
            lambda _: self.field(own, own.z[::2]),
        )

    def drift(self, time: float, step: float) -> None:
        """The limit of a cold plasma at small epsilon, dx/dt = (E_y, -E_x), by Runge-Kutta."""
        own = self.particles

        def velocity(x: Array) -> Array:
            return np.asarray(self.field(own, x.copy())[::-1] * [[1], [-1]])

        steps = int(np.ceil(time / step))
        h = time / steps
        for _ in range(steps):
            x = own.z[::2]
            first = velocity(x)
            second = velocity(x + h / 2 * first)
            third = velocity(x + h / 2 * second)
            own.z[::2] = x + h / 6 * (first + 2 * (second + third) + velocity(x + h * third))

    def field_on(self, snapshot: xr.Dataset) -> Array:
        """At the snapshot's points, as [component][point]."""
        points = np.reshape(np.meshgrid(snapshot.x, snapshot.y, indexing="ij"), (2, -1))
        own, count = self.particles, points.shape[1]
        both = Particles(own.z, np.append(own.weights, np.zeros(count)), own.cell)
        return self.field(both, np.hstack([own.z[::2], points]))[:, -count:]


def field_of(snapshot: xr.Dataset) -> Array:
    return np.reshape([snapshot.field_x, snapshot.field_y], (2, -1))


def field_error(snapshot: xr.Dataset, field: Array, truth: Array) -> float:
    """The relative L2 error over the snapshot's plasma."""
    density = snapshot.density.values.ravel()
    return float(np.sqrt(np.sum(density * (field - truth) ** 2) / np.sum(density * truth**2)))
