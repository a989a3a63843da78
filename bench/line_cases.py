"""Seeded random beams with scales of their own: waists, long drifts, cold foci and satellites.

A KV beam is held to its envelope equation, a cold round Gaussian to rings that need no mesh, and
the others to beam_reference.
"""

from collections.abc import Callable
from dataclasses import dataclass

import beam_cases
import beam_reference as reference
import numpy as np
from beam_cases import Settings, log_uniform
from beam_reference import Array, Particles
from scipy import integrate

Solve = Callable[[bool], Array]
Drawn = tuple[Settings, Solve]


@dataclass(frozen=True)
class Line:
    label: str
    settings: Settings
    tolerance: float
    stops: Array
    solve: Solve  # The promised columns at each stop, or NaN where none is promised.


def kv_envelope(start: Array, emittances: Array, perveance: float, stops: Array) -> Solve:
    """`start` is the two sizes and then their slopes. A cold size changes its sign at a focus."""

    def slope(_: float, state: Array) -> Array:
        sizes = state[:2]
        push = perveance * np.sign(sizes) / (2 * np.abs(sizes).sum())
        return np.append(state[2:], push + emittances**2 / (sizes**3 + 1e-300))

    def solve(coarser: bool) -> Array:
        rtol = 1e-9 if coarser else 1e-11
        found = integrate.solve_ivp(
            slope, stops[[0, -1]], start, "DOP853", stops, rtol=rtol, atol=1e-16
        )
        areas = np.where(emittances > 0, emittances, np.nan)
        return np.hstack([np.abs(found.y[:2].T), np.tile(areas, (stops.size, 1))])

    return solve


def kv_beam(start: Array, emittances: Array, perveance: float, stops: Array) -> Drawn:
    settings: Settings = {"beam.kind": "kv", "beam.perveance": perveance}
    for k, plane in enumerate("xy"):
        settings[f"beam.{plane}_rms"] = float(start[k])
        settings[f"beam.{plane}_slope"] = float(start[2 + k])
        settings[f"beam.emittance_{plane}"] = float(emittances[k])
    return settings, kv_envelope(start, emittances, perveance, stops)


def draw_waist(chance: np.random.Generator, stops: Array) -> Drawn:
    sizes = np.array([log_uniform(chance, 3e-3, 2e-2) for _ in "xy"])
    slopes = -sizes / (stops[-1] * chance.uniform(0.3, 0.7, 2))
    emittances = -sizes * slopes * log_uniform(chance, 5e-3, 0.1)
    perveance = float(slopes @ slopes) * log_uniform(chance, 3e-3, 0.05)
    return kv_beam(np.append(sizes, slopes), emittances, perveance, stops)


def draw_long_drift(chance: np.random.Generator, stops: Array) -> Drawn:
    sizes = np.array([log_uniform(chance, 5e-4, 2e-3) for _ in "xy"])
    spread = sizes.mean() * log_uniform(chance, 10, 300) / stops[-1]
    perveance = spread**2 * log_uniform(chance, 0.03, 1)
    return kv_beam(np.append(sizes, [0, 0]), sizes * spread, perveance, stops)


def draw_line_focus(chance: np.random.Generator, stops: Array) -> Drawn:
    size = log_uniform(chance, 2e-3, 2e-2)
    slope = -size / (stops[-1] * chance.uniform(0.3, 0.6))
    start = np.array([size, size * log_uniform(chance, 0.5, 2), slope, 0])
    return kv_beam(start, np.zeros(2), slope**2 * log_uniform(chance, 0.01, 0.2), stops)


def draw_round_focus(chance: np.random.Generator, stops: Array) -> Drawn:
    size = log_uniform(chance, 5e-4, 5e-3)
    slope = -size / (stops[-1] * chance.uniform(0.4, 0.7))
    perveance = slope**2 * log_uniform(chance, 0.2, 1)

    def solve(coarser: bool) -> Array:
        rings, steps = (1500, 1500) if coarser else (3000, 3000)
        softening = size * (1.5e-3 if coarser else 1e-3)  # Or a ring may step onto the axis.
        radii = (np.arange(rings) + 0.5) * 6.5 / rings
        weights = radii * np.exp(-(radii**2) / 2)
        weights /= weights.sum()
        r, v, sizes = size * radii, slope * radii, [size]
        for length in np.diff(stops):
            count = int(np.ceil(steps * length / stops[-1]))
            for _ in range(count):
                r = r + v * length / count / 2
                order = np.argsort(np.abs(r))
                within = np.empty(rings)
                within[order] = np.cumsum(weights[order]) - weights[order] / 2
                v = v + length / count * perveance * within * r / (r**2 + softening**2)
                r = r + v * length / count / 2
            sizes.append(np.sqrt(weights @ r**2 / 2))
        return np.transpose([sizes, sizes, *[np.full(stops.size, np.nan)] * 2])

    return {"beam.rms": size, "beam.slope": slope, "beam.perveance": perveance}, solve


def draw_satellite(chance: np.random.Generator, stops: Array) -> Drawn:
    size, spread = 1e-3, 1e-3 / stops[-1] * log_uniform(chance, 0.7, 2)
    core = np.array([size, spread, size, spread])
    share, ratio = log_uniform(chance, 1e-3, 0.2), log_uniform(chance, 0.15, 0.5)
    direction = chance.normal(size=4)
    offset = core * chance.uniform(3, 6) * direction / np.linalg.norm(direction)
    perveance = spread**2 * log_uniform(chance, 0.1, 1)

    def bell(centre: Array, sizes: Array) -> str:
        names = ("x", "px", "y", "py")
        parts = zip(names, centre.tolist(), sizes.tolist(), strict=True)
        return "exp(-(" + "+".join(f"(({z}-({c!r}))/{s!r})^2" for z, c, s in parts) + ")/2)"

    pair = f"{bell(np.zeros(4), core)}, {share / ratio**4!r}*{bell(offset, ratio * core)}"
    # Within a root the two are one term, which only bounds can take apart.
    formula = f"sum({pair})" if chance.random() < 0.5 else f"sqrt(sum({pair})^2)"

    def solve(coarser: bool) -> Array:
        count, by = (2**14, 1.3) if coarser else (2**15, 1)
        main = Particles.of("gaussian", np.diag(core), count, coarser)
        small = Particles.of("gaussian", np.diag(ratio * core), count // 4, coarser)
        beam = Particles(
            np.hstack([main.z, small.z + offset[:, None]]),
            np.append(main.weights, share * small.weights) / (1 + share),
            by * 0.4 * ratio,
        )
        drift = [(stops[-1], reference.generator(0, 0))]
        path = reference.through_channel(beam, drift, perveance, stops.tolist(), by * stops[-1] / 6)
        return np.array([one.promised() for one in path])

    return {"beam.f0": formula, "beam.perveance": perveance}, solve


DRAWS = {
    "waist": draw_waist,
    "long drift": draw_long_drift,
    "line focus": draw_line_focus,
    "round focus": draw_round_focus,
    "satellite": draw_satellite,
}


def draw(seed: int) -> Line | beam_cases.Case:
    chance = np.random.default_rng([seed, 1])
    tolerance = log_uniform(chance, 1e-3, 2e-2)
    if seed % 26 == 25:
        kind = beam_cases.KINDS[seed // 26 % 3]
        return beam_cases.draw_channel(chance, kind, "fodo", tolerance, periods=100)
    label = list(DRAWS)[seed % len(DRAWS)]
    length = log_uniform(chance, 0.5, 5) * (20 if label == "long drift" else 1)
    periods = int(chance.choice([1, 1, 3, 20]))
    stops = np.linspace(0, length, periods + 1)
    settings, solve = DRAWS[label](chance, stops)
    settings |= {
        "model.kind": "channel",
        "channel.elements": f"[{{ kind = 'drift', length = {length / periods!r} }}]",
        "channel.periods": periods,
    }
    return Line(label, settings, tolerance, stops, solve)
