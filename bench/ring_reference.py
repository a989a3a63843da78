"""An independent solver for rings and lines with momentum spread.

It shares no code with the product, and differs in its model too: nothing is expanded in delta or in
the slopes. Magnets are kicks between exact drifts, which in a bend are along a turning axis, and a
pole face is a wedge (Forest, Beam Dynamics, 1998). The field is beam_reference's.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from beam_reference import DRIFTS, KICKS, Array, Particles, beam_from_cube
from scipy import special, stats

Element = Mapping[str, Any]
LONGEST_PHASE = 0.25  # of a step through a magnet


def beam_with_spread(
    kind: str, shape: Array, dispersion: Array, spread: float, count: int, seed: int
) -> tuple[Particles, Array]:
    """With exactly those second moments. Its second result is each particle's delta."""
    cube = stats.qmc.Sobol(5, seed=seed).random(count // 2).T
    z, weights = beam_from_cube(kind, cube)
    delta = np.tile(special.ndtri(cube[4]), 2)
    delta -= delta @ weights
    delta *= spread / np.sqrt(delta**2 @ weights)
    z = shape @ np.linalg.solve(np.linalg.cholesky(z * weights @ z.T), z)
    return Particles(z + np.outer(dispersion, delta), weights, 0.25), delta


def forward(z: Array, delta: Array) -> Array:
    return np.asarray(np.sqrt((1 + delta) ** 2 - z[1] ** 2 - z[3] ** 2))


def turn_plane(z: Array, delta: Array, angle: float, radius: float = 0) -> None:
    """Goes straight to a plane that is turned about the line x = -radius."""
    pz = forward(z, delta)
    along = pz * np.cos(angle) - z[1] * np.sin(angle)
    z[2] += z[3] * (z[0] + radius) * np.sin(angle) / along
    z[0] = (z[0] + radius) * pz / along - radius
    z[1] = z[1] * np.cos(angle) + pz * np.sin(angle)


def drift(z: Array, delta: Array, length: float, curvature: float = 0) -> None:
    if curvature:
        turn_plane(z, delta, length * curvature, 1 / curvature)
    else:
        z[::2] += z[1::2] * (length / forward(z, delta))


def wedge(z: Array, delta: Array, angle: float, field: float) -> None:
    """Likewise about x = 0, along a circle in the field."""
    x, px, pz = z[0].copy(), z[1].copy(), forward(z, delta)
    z[1] = px * np.cos(angle) + (pz - field * x) * np.sin(angle)
    after = forward(z, delta)
    gain = x * px * np.sin(2 * angle) + np.sin(angle) ** 2 * (2 * x * pz - field * x**2)
    z[0] = x * np.cos(angle) + gain / (after + pz * np.cos(angle) - px * np.sin(angle))
    z[2] += z[3] * (angle + np.arctan2(px, pz) - np.arctan2(z[1], after)) / field


def field_edge(z: Array, delta: Array, jump: float) -> None:
    pz = forward(z, delta)
    z[0] += jump * z[2] ** 2 / 2 * (pz**2 + z[1] ** 2) / pz**3
    z[3] -= jump * z[2] * z[1] / pz


def magnet_kick(z: Array, element: Element, length: float, curvature: float) -> None:
    k1, k2, k3 = (element.get(name, 0) for name in ("k1", "k2", "k3"))
    x, y = z[0], z[2]
    if k2 or k3:
        w = x + 1j * y
        field = w * w * (k2 / 2 + k3 / 6 * w)
        z[1] -= length * field.real
        z[3] += length * field.imag
    if curvature:
        z[1] -= length * curvature * (1 + curvature * x + k1 * (x * x - y * y / 2))
    z[1] -= length * k1 * x
    z[3] += length * k1 * y * (1 + curvature * x)


def helix(z: Array, delta: Array, length: float, ks: float) -> None:
    place = z[0] + 1j * z[2]
    momentum = z[1] + 1j * z[3] - 0.5j * ks * place
    turn = np.exp(-1j * ks * length / np.sqrt((1 + delta) ** 2 - np.abs(momentum) ** 2))
    place += 1j * momentum * (turn - 1) / ks
    momentum = momentum * turn + 0.5j * ks * place
    z[:] = place.real, momentum.real, place.imag, momentum.imag


def through_body(z: Array, delta: Array, element: Element, length: float) -> None:
    if element["kind"] == "drift":
        drift(z, delta, length)
    elif element["kind"] == "solenoid":
        helix(z, delta, length, element["ks"])
    else:
        through_magnet(z, delta, element, length)


def through_magnet(z: Array, delta: Array, element: Element, length: float) -> None:
    curvature = element.get("angle", 0) / element["length"]
    steps = 1 + int(length * np.sqrt(abs(element.get("k1", 0)) + curvature**2) / LONGEST_PHASE)
    for _ in range(steps):
        for share, kick in zip(DRIFTS, (*KICKS, 0), strict=True):
            drift(z, delta, share * length / steps, curvature)
            if kick:
                magnet_kick(z, element, kick * length / steps, curvature)


def frame_of(element: Element) -> tuple[Array, Array]:
    c, s = np.cos(element.get("tilt", 0)), np.sin(element.get("tilt", 0))
    offset = np.array([element.get("x_offset", 0), 0, element.get("y_offset", 0), 0], float)
    return np.kron([[c, s], [-s, c]], np.eye(2)), offset[:, None]


def through_element(
    beam: Particles, delta: Array, element: Element, perveance: float, kicks: int
) -> None:
    """The self field kicks at Gauss points. It is the same in the magnet's own frame."""
    axes, offset = frame_of(element)
    beam.z = z = axes @ (beam.z - offset)
    length, strength = element["length"], perveance * (1 - element.get("neutralisation", 0))
    if curvature := element.get("angle", 0) / length:
        turn_plane(z, delta, element.get("e1", 0))
        field_edge(z, delta, curvature)
        wedge(z, delta, -element.get("e1", 0), curvature)
    places, weights = special.roots_sh_legendre(kicks)
    for gap, weight in zip(np.diff([0, *places, 1]), (*weights, 0), strict=True):
        through_body(z, delta, element, gap * length)
        if weight * strength:
            z[1::2] += 2 * np.pi * strength * weight * length * beam.field(z[::2])
    if curvature:
        wedge(z, delta, -element.get("e2", 0), curvature)
        field_edge(z, delta, -curvature)
        turn_plane(z, delta, element.get("e2", 0))
    beam.z = axes.T @ z + offset


def through_periods(
    beam: Particles,
    delta: Array,
    elements: Sequence[Element],
    perveance: float,
    periods: int,
    spacing: float,
) -> Iterator[Array]:
    """The promised columns at the start and after each period, with kicks about so far apart."""
    yield beam.promised()
    for _ in range(periods):
        for element in elements:
            through_element(beam, delta, element, perveance, 1 + int(element["length"] / spacing))
        yield beam.promised()


def linear_map(elements: Sequence[Element]) -> Array:
    """The derivatives of z by z and delta, as four rows of five."""
    nudges = 1e-7 * np.hstack([np.eye(5), -np.eye(5)])
    rays = Particles(nudges[:4].copy(), np.ones(10))
    for element in elements:
        through_element(rays, nudges[4], element, 0, 1)
    return np.asarray((rays.z[:, :5] - rays.z[:, 5:]) / 2e-7)
