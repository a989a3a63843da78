"""Seeded random cases of the models in four dimensions, and their solutions by beam_reference."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import beam_reference as reference
import numpy as np
from beam_reference import Array, Particles
from scipy import linalg

Settings = dict[str, object]
Follow = Callable[[Particles, float], Iterator[Particles]]

KINDS = ("gaussian", "waterbag", "parabolic", "semi-gaussian", "kv", "formula", "beamlets")


@dataclass(frozen=True)
class Case:
    label: str
    settings: Settings
    tolerance: float
    stops: Array
    kind: str
    shape: Array
    split: float  # The distance of two beamlets from the centre, in their own rms sizes.
    count: int
    follow: Follow

    def solve(self, coarser: bool) -> Array:
        """The promised columns at each stop."""
        formula = self.kind in ("formula", "beamlets")
        count = self.count // (2 if coarser else 1)
        beam = Particles.of(
            "gaussian" if formula else self.kind,
            self.shape,
            count // (2 if self.split else 1),
            coarser,
        )
        if self.split:
            offset = self.split * self.shape[:, :1]
            beam = Particles(
                np.hstack([beam.z + offset, beam.z - offset]), np.tile(beam.weights, 2) / 2
            )
        factor = 1.3 if coarser else 1
        beam.cell = factor * (0.13 if self.kind in ("kv", "semi-gaussian", "beamlets") else 0.22)
        return np.array([one.promised() for one in self.follow(beam, factor)])


def log_uniform(chance: np.random.Generator, low: float, high: float) -> float:
    return float(f"{np.exp(chance.uniform(np.log(low), np.log(high))):.4g}")


def draw_beam(
    chance: np.random.Generator, kind: str, emittance: float, twiss: list[tuple[float, float]]
) -> tuple[Settings, Array, float]:
    """Mismatched, with unequal emittances, and sometimes off centre."""
    settings: Settings = {}
    blocks = []
    for plane, (beta, alpha) in zip("xy", twiss, strict=True):
        area = emittance * log_uniform(chance, 0.5, 2)
        beta, alpha = beta * log_uniform(chance, 0.65, 1.6), alpha + chance.uniform(-0.3, 0.3)
        blocks.append(np.sqrt(area / beta) * np.array([[beta, 0], [-alpha, 1]]))
        settings |= {
            f"beam.emittance_{plane}": area,
            f"beam.beta_{plane}": beta,
            f"beam.alpha_{plane}": alpha,
        }
    shape, split = linalg.block_diag(*blocks), 0.0
    settings["beam.kind"] = kind
    if kind in ("formula", "beamlets"):
        shape[2:, :2] = shape[2:, 2:] @ chance.uniform(-0.5, 0.5, (2, 2))
        split = chance.uniform(1.2, 2.5) if kind == "beamlets" else 0
        names = ("x", "px", "y", "py")
        first, *rest = (
            "+".join(f"({value!r})*{name}" for value, name in zip(row.tolist(), names, strict=True))
            for row in np.linalg.inv(shape)
        )
        others = "+".join(f"({term})^2" for term in rest)
        bells = (f"exp(-(({first}{sign}{split!r})^2+{others})/2)" for sign in "+-")
        settings = {"beam.f0": "+".join(bells)}
    if chance.random() < 0.3:
        settings["beam.x_mean"] = 3 * shape[0, 0]
    return settings, shape, split


def draw_period(chance: np.random.Generator, family: str) -> list[dict[str, object]]:
    def drift() -> dict[str, object]:
        return {"kind": "drift", "length": round(chance.uniform(0.05, 0.5), 3)}

    def quadrupole(sign: float, length: float, strength: float) -> dict[str, object]:
        return {"kind": "quadrupole", "length": length, "k1": sign * strength / length}

    length, strength = round(chance.uniform(0.04, 0.3), 3), chance.uniform(1.5, 4)
    if family == "fodo":
        return [quadrupole(1, length, strength), drift(), quadrupole(-1, length, strength), drift()]
    solenoid: dict[str, object] = {
        "kind": "solenoid",
        "length": length,
        "ks": 2 * np.sqrt(strength / 1.5 / length),
    }
    if family == "solenoids":
        return [drift(), solenoid, drift()]
    if family == "coupled":
        return [solenoid, quadrupole(1, 0.05, 0.3), drift(), quadrupole(-1, 0.05, 0.2)]
    return [
        {
            "kind": "constant",
            "length": 1.0,
            "kx": chance.uniform(0.7, 2),
            "ky": chance.uniform(0.7, 2),
        }
    ]


def generator_of(element: dict[str, object], in_larmor_frame: bool = False) -> Array:
    k1, kx, ky, ks = (float(str(element.get(name, 0))) for name in ("k1", "kx", "ky", "ks"))
    if in_larmor_frame:
        return reference.generator(k1 + kx**2 + ks**2 / 4, ky**2 - k1 + ks**2 / 4)
    return reference.generator(k1 + kx**2, ky**2 - k1, ks)


def draw_channel(
    chance: np.random.Generator, kind: str, family: str, tolerance: float, periods: int = 0
) -> Case:
    while True:
        period = draw_period(chance, family)
        lengths = [float(str(element["length"])) for element in period]
        whole = np.eye(4)
        for length, element in zip(lengths, period, strict=True):
            whole = linalg.expm(generator_of(element, True) * length) @ whole
        blocks = whole[:2, :2], whole[2:, 2:]
        if all(-0.4 < np.trace(block) / 2 < 0.85 for block in blocks):
            break
    advances = [np.arccos(np.trace(block) / 2) for block in blocks]
    depression = chance.uniform(0.4, 0.95)
    twiss = [
        (m[0, 1] / np.sin(mu) / depression, (m[0, 0] - m[1, 1]) / 2 / np.sin(mu) / depression)
        for m, mu in zip(blocks, advances, strict=True)
    ]
    emittance = log_uniform(chance, 1e-8, 1e-5)
    perveance = 4 * emittance * np.mean(advances) / sum(lengths) * (1 / depression - depression)
    settings, shape, split = draw_beam(chance, kind, emittance, twiss)
    count = 2**14 if periods else 2**16
    periods = periods or int(log_uniform(chance, 2, 25))
    items = (", ".join(f"{key} = {value!r}" for key, value in one.items()) for one in period)
    settings |= {
        "model.kind": "channel",
        "channel.elements": "[" + ", ".join(f"{{ {item} }}" for item in items) + "]",
        "channel.periods": periods,
        "beam.perveance": perveance,
    }
    stops: Array = np.linspace(0, periods * sum(lengths), periods + 1)
    if chance.random() < 0.3:
        settings["output.history_dt"] = spacing = 0.7071 * sum(lengths)
        stops = np.union1d(stops, np.arange(0, stops[-1], spacing))
    elements = [(length, generator_of(one)) for length, one in zip(lengths, period, strict=True)]

    def follow(beam: Particles, coarser: float) -> Iterator[Particles]:
        step = 0.22 * coarser * sum(lengths) / max(advances)
        return reference.through_channel(beam, elements, perveance, stops.tolist(), step)

    return Case(f"{family} {kind}", settings, tolerance, stops, kind, shape, split, count, follow)


def draw_transverse(chance: np.random.Generator, kind: str, regime: str, tolerance: float) -> Case:
    steady, round_, quadrupole = chance.uniform(-1, 1, 3).round(3)
    first, second = chance.integers(1, 5, 2)
    square = chance.random() < 0.3
    wave = "(cos(tau) > 0 ? 1 : -1)" if square else f"cos({second}*tau + 1)"

    def tensions(tau: float) -> tuple[float, float]:
        common = steady + round_ * np.cos(first * tau)
        apart = quadrupole * (np.sign(np.cos(tau)) if square else np.cos(second * tau + 1))
        return common + apart, common - apart

    ranges = {"slow": (0.03, 1), "fast": (0.003, 0.006), "limit": (1e-8, 1e-5)}
    epsilon = log_uniform(chance, *ranges[regime])
    end = round(min(chance.uniform(1, 5), 300 * epsilon if regime != "limit" else np.inf), 3)
    settings, shape, split = draw_beam(chance, kind, 0.25, [(1.0, 0.0)] * 2)
    mass = min(log_uniform(chance, 1, 10), 0.8 / epsilon)
    spacing = end / chance.uniform(2, 5)
    settings |= {
        "model.kind": "transverse",
        "model.epsilon": epsilon,
        "model.tension": f"({steady}) + ({round_})*cos({first}*tau)",
        "model.quadrupole": f"({quadrupole})*{wave}",
        "beam.mass": mass,
        "time.end": end,
        "output.history_dt": spacing,
    }
    stops = np.append(np.arange(0, end, spacing), end)

    def follow(beam: Particles, coarser: float) -> Iterator[Particles]:
        if regime == "limit":
            step = 0.5 * coarser / (1 + mass / 3)
            return reference.through_limit(
                beam, epsilon, tensions, mass, stops.tolist(), step, round(16 / coarser)
            )
        step = np.pi / 2 / round((3 if regime == "fast" else 5 + 6 * epsilon) / coarser)
        return reference.through_ripple(beam, epsilon, tensions, mass, stops.tolist(), step)

    count = 2**14 if regime == "fast" else 2**15
    return Case(f"{regime} {kind}", settings, tolerance, stops, kind, shape, split, count, follow)


def draw(seed: int) -> Case:
    chance = np.random.default_rng(seed)
    kind, tolerance = KINDS[seed // 2 % len(KINDS)], log_uniform(chance, 3e-4, 2e-2)
    if seed % 2 == 0:
        families = ("fodo", "solenoids", "coupled", "constant", "fodo")
        return draw_channel(chance, kind, families[seed // 2 % len(families)], tolerance)
    regimes = ("slow", "limit", "slow", "limit", "fast")
    return draw_transverse(chance, kind, regimes[seed // 2 % len(regimes)], tolerance)
