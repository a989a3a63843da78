"""Seeded random bunches for promise.py, from a hundredth to a thousand times as long as wide."""

from typing import Any

import numpy as np
from beam_cases import Settings, log_uniform
from beam_reference import Array
from bunch_reference import Bunch
from line_cases import Line
from ring_cases import as_toml, bare_optics
from scipy import constants, linalg, special

MASSES = {"proton": 938.27208943e6, "electron": 0.51099895069e6}
KINDS = ("gaussian", "waterbag", "parabolic", "semi-gaussian", "kurth")
FAMILIES = ("cavities", "gaps", "solenoids", "constant", "bends", "drift")
MIRRORS: dict[str, list[tuple[int, ...]]] = {"bends": [(1,)], "solenoids": [(0, 1), (0, 1)]}
Cell = list[dict[str, Any]]


def magnets(family: str, half: float, phase: float) -> tuple[Cell, Array, Array]:
    """A cell with about that phase advance, and its beta and alpha in x and y."""
    drift: dict[str, Any] = {"kind": "drift", "length": 0.7 * half}
    smooth = np.full(2, 2 * half / phase), np.zeros(2)
    if family == "drift":
        return [drift | {"length": 0.5 * half / phase}], *smooth
    if family == "constant":
        k = phase / half / 2
        return [{"kind": "constant", "length": 2 * half, "kx": k, "ky": 0.9 * k}], *smooth
    if family == "solenoids":
        lens = {"kind": "solenoid", "length": 0.6 * half, "ks": phase / half / np.sqrt(0.3)}
        return [drift, lens, drift], *smooth
    k1 = 2 * np.sin(phase / 2) / (0.27 * half**2)
    lenses = [{"kind": "quadrupole", "length": 0.3 * half, "k1": k} for k in (k1, -k1)]
    optics = bare_optics([lenses[0], drift, lenses[1], drift])
    assert optics is not None
    bend = drift | {"kind": "bend", "angle": 0.12} if family == "bends" else drift
    return [lenses[0], bend, lenses[1], drift], optics[0], optics[1]


def draw(seed: int) -> Line:
    chance = np.random.default_rng([seed, 9])
    family, kind = FAMILIES[seed % 6], str(chance.choice(KINDS, p=[0.4, 0.2, 0.1, 0.15, 0.15]))
    aspect = 10 ** (5 * ((seed * (np.sqrt(5) - 1) / 2) % 1) - 2)
    species = "electron" if chance.random() < 0.25 else "proton"
    mass = MASSES[species]
    gamma = 1 + log_uniform(chance, *((1, 10) if species == "electron" else (3e-3, 1)))
    beta = np.sqrt(1 - gamma**-2)
    half, phase = chance.uniform(0.4, 1.5), np.radians(chance.uniform(50, 85))
    cell, betas, alphas = magnets(family, half, phase)
    emittances = log_uniform(chance, 2e-7, 2e-6) * chance.uniform(0.6, 1, 2)
    width = np.sqrt(emittances.mean() * 2 * half / phase)
    length = aspect * width / gamma

    # The focusing along z is as weak as a spread of at most half a percent needs.
    kz = min(phase / (2 * half) * chance.uniform(0.2, 0.7), 5e-3 / (gamma**2 * length))
    if family == "constant":
        cell[0]["kz"] = kz
    elif family != "drift":
        accelerates = family == "gaps" or chance.random() < 0.3
        degrees = chance.uniform(-50, -30) if accelerates else -90
        k = chance.uniform(0.03, 0.12 if accelerates else 0.35) / length
        voltage = 2 * half * kz**2 * beta**2 * gamma**3 * mass / (k * -np.sin(np.radians(degrees)))
        voltage = min(voltage, 0.1 * (gamma - 1) * mass)
        # A gap's field would vary too much across a pancake.
        is_gap = family == "gaps" and k * width / gamma < 0.2
        wave = {"voltage": voltage, "frequency": k * beta * constants.c / 2 / np.pi}
        cell.append({"kind": "gap" if is_gap else "cavity", **wave, "phase": degrees})

    # The charge takes this share of the focusing, in the plane where it takes most.
    squares = 5 * np.array([width, width, gamma * length]) ** 2
    gradients = special.elliprd(np.roll(squares, 1), np.roll(squares, 2), squares) / (4 * np.pi)
    share = log_uniform(chance, 0.15, 1.2)
    strength = share / max(gradients[0] / (phase / half / 2) ** 2, gradients[2] / kz**2 / 2)
    charge = strength * constants.epsilon_0 * mass * (gamma**2 - 1)

    betas = np.r_[betas * chance.uniform(0.9, 1.8, 2), chance.uniform(0.8, 2) / (gamma**2 * kz)]
    alphas, emittances = np.r_[alphas, chance.normal(0, 0.4)], np.r_[emittances, 0]
    emittances[2] = length**2 / betas[2]
    periods = int(chance.integers(2, 6))
    settings: Settings = {
        "model.kind": "channel",
        "channel.elements": as_toml(cell),
        "channel.periods": periods,
        "beam.kind": kind,
        "beam.species": species,
        "beam.kinetic_energy": float((gamma - 1) * mass),
        "beam.bunch_charge": float(charge),
    }
    for name, values in (("emittance", emittances), ("beta", betas), ("alpha", alphas)):
        settings |= {f"beam.{name}_{p}": float(v) for p, v in zip("xyz", values, strict=True)}
    planes = zip(emittances, betas, alphas, strict=True)
    root = linalg.block_diag(*(np.sqrt(e / b) * np.array([[b, 0], [-a, 1]]) for e, b, a in planes))

    def solve(coarser: bool) -> Array:
        reference = mass, (gamma - 1) * mass, charge
        bunch = Bunch.of(kind, root, reference, 2 ** (18 - coarser), coarser)
        bunch.cell = {"kurth": 0.16, "gaussian": 0.3}.get(kind, 0.23) * (1.25 if coarser else 1)
        bunch.mirrors = MIRRORS.get(family, [(0,), (1,)])
        return np.array(list(bunch.through(cell, periods, half * (0.16 if coarser else 0.12))))

    stops = sum(one.get("length", 0) for one in cell) * np.arange(periods + 1)
    label = f"{family}, {kind[:9]}, {aspect:.2g}"
    return Line(label, settings, log_uniform(chance, 1.5e-3, 1e-2), stops, solve)
