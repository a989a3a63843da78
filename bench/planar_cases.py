"""Seeded random cases of the planar model, for holding `flow` to its promise.

Those with the self field are milder than the linear ones, since a grid must be able to solve them.
"""

import math
import random
from dataclasses import dataclass

Settings = dict[str, object]

BEAMS = ("smooth", "flat", "thin", "split", "haloed")
TENSIONS = ("plain", "high", "weak", "pulses", "kinks", "jumps", "lens")


@dataclass(frozen=True)
class Case:
    label: str
    settings: Settings
    tolerance: float


class Chance(random.Random):
    def spread(self, low: float, high: float) -> float:
        """Uniform in the logarithm, to three digits."""
        return float(f"{math.exp(self.uniform(math.log(low), math.log(high))):.3g}")

    def number(self, low: float, high: float) -> str:
        return f"({self.uniform(low, high):.3f})"


def beam_shape(chance: Chance, kind: str, linear: bool) -> tuple[str, float]:
    """A formula whose largest line density is about 1, and the radius that holds it."""
    angle = chance.choice([0, chance.uniform(0, math.pi)])
    x = f"(r*({math.cos(angle):.6f}) + v*({math.sin(angle):.6f}))"
    y = f"(v*({math.cos(angle):.6f}) - r*({math.sin(angle):.6f}))"
    if kind == "smooth":
        shift = chance.choice(["0", chance.number(-0.4, 0.4)])
        decay = f"{chance.number(2, 4)}*({x} - {shift})^2 + {chance.number(2, 5)}*{y}^2"
        return f"(1 + {chance.number(0, 3)}*{x}^2)*exp(-({decay}))", 2.9
    if kind == "flat":
        edge = chance.number(0.25, 0.5)
        return f"(erf(({x} + 1)/{edge}) - erf(({x} - 1)/{edge}))/2*exp(-3*{y}^2)", 2.6
    if kind == "thin":
        aspect = chance.spread(10, 1e4) if linear else chance.spread(2, 5)
        return f"exp(-{x}^2 - ({aspect}*{y})^2)", 3.3
    if kind == "split":
        apart = chance.spread(3, 200) if linear else chance.spread(2, 6)
        width = 2 / (apart + 3.5)
        return (
            f"{0.3 / width:.3g}*exp(-(abs({x})/{width:.4g} - {apart})^2 - ({y}/{width:.4g})^2)",
            2.2,
        )
    wider = chance.spread(3, 100) if linear else chance.spread(1.5, 3)
    share = chance.spread(1e-12 if linear else 1e-4, 0.1)
    core = f"(6*{x}^2 + 9*{y}^2)"
    halo = f"{share / wider**2:.3g}*exp(-{core}/{wider**2:.4g})"
    return f"1.5*(exp(-{core}) + {halo})", 1.3 * min(wider, 3)


def tension_shape(chance: Chance, kind: str, linear: bool) -> str:
    """A formula whose mean magnitude is about 1."""
    harmonic = chance.randint(5, 70 if linear else 16)
    if kind == "plain":
        wave = f"cos({chance.randint(1, 4)}*tau + {chance.number(0, 6)})"
        return f"{chance.number(-1, 1)} + {chance.number(-1, 1)}*{wave}"
    if kind == "high":
        return f"{chance.number(-1, 1)} + cos({harmonic}*tau + {chance.number(0, 6)})"
    if kind == "weak":
        return f"1 + {chance.spread(1e-4, 1e-2)}*cos({2 * harmonic}*tau)"
    if kind == "pulses":
        return (
            f"0.5/({chance.number(1.05, 1.5)} + cos({chance.choice([2, 4, 8][: 2 + linear])}*tau))"
        )
    if kind == "kinks":
        return f"abs(cos({chance.randint(1, 16 if linear else 3)}*tau))"
    if kind == "jumps":
        return f"{chance.number(0, 1)} + 0.5*sign(cos({chance.randint(1, 4)}*tau))"
    width = chance.spread(0.01, 0.3)
    return f"(abs(mod(tau, 2*pi) - {chance.number(0.5, 5.5)}) < {width} ? {1.5 / width:.3g} : 0)"


def draw(seed: int, attempt: int = 0) -> Case:
    """Every other seed has the self field. A later attempt is another case of the same kind."""
    chance = Chance(f"{seed} {attempt}")
    linear = seed % 2 == 1
    beam, tension = BEAMS[seed // 2 % len(BEAMS)], TENSIONS[seed // 2 % len(TENSIONS)]
    end = chance.spread(0.2, 30)
    shape, radius = beam_shape(chance, beam, linear)
    # Each force turns the beam by a few radians over the run.
    strength = min(chance.spread(0.3, 10 if linear else 2.5) / end, 1.5)
    by_self_field = chance.spread(0.5, 14)
    settings: Settings = {
        "model.epsilon": chance.spread(1e-6, 3) if seed % 4 < 2 else chance.spread(1e-3, 3),
        "model.tension": f"{strength:.3g}*({tension_shape(chance, tension, linear)})",
        "model.self_field": str(not linear).lower(),
        "beam.f0": f"{min(by_self_field / end, 6):.3g}*{shape}",
        "grid.n": 256 if linear else 160,
        "grid.xi_max": round(1.25 * radius, 2),
        "time.end": end,
        "output.times": [round(chance.uniform(0.02, 1) * end, 4)],
        "output.history_dt": float(f"{end / chance.spread(10, 2000):.3g}"),
    }
    return Case(f"{beam} beam, {tension} tension", settings, chance.spread(1e-5, 3e-2))
