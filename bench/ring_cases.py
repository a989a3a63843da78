"""Seeded random rings and lines with nonlinear lenses, momentum spread and misalignments."""

from typing import Any

import numpy as np
import ring_reference as reference
from beam_cases import Settings, log_uniform
from beam_reference import Array
from line_cases import Line

Elements = list[dict[str, Any]]


def draw_cell(chance: np.random.Generator, cells_in_a_turn: int) -> Elements:
    """A FODO cell, with bends if it is a ring's, and perhaps with a solenoid if it is a line's."""
    half = chance.uniform(2, 5) if cells_in_a_turn else chance.uniform(0.4, 1.5)
    strength = 2 * np.sin(np.radians(chance.uniform(50, 100)) / 2) / half
    cell: Elements = []
    for sign in (1, -1):
        k1 = sign * strength / (0.12 * half) * chance.uniform(0.95, 1.1)
        middle: dict[str, Any] = {"kind": "drift", "length": 0.5 * half}
        if cells_in_a_turn:
            middle |= {"kind": "bend", "angle": np.pi / cells_in_a_turn}
            faces = {key: chance.uniform(0.1, 0.4) * middle["angle"] for key in ("e1", "e2")}
            middle |= faces if chance.random() < 0.7 else {"k1": -0.1 * strength / half}
        elif chance.random() < 0.2:
            middle |= {"kind": "solenoid", "ks": chance.uniform(-0.5, 0.5) / half}
        cell += [
            {"kind": "quadrupole", "length": 0.12 * half, "k1": k1},
            {"kind": str(chance.choice(["sextupole", "octupole"])), "length": 0.08 * half},
            middle,
            {"kind": "drift", "length": 0.3 * half},
        ]
    return cell


def bare_optics(cell: Elements) -> tuple[Array, Array, Array] | None:
    """Beta and alpha in each plane, and the dispersion, without any solenoid."""
    whole = reference.linear_map([one | {"kind": "drift"} if "ks" in one else one for one in cell])
    blocks = np.array([whole[:2, :2], whole[2:, 2:4]])
    cosines = np.trace(blocks, axis1=1, axis2=2) / 2
    if np.abs(cosines).max() > 0.85:
        return None
    sines = np.sqrt(1 - cosines**2)
    dispersion = np.linalg.solve(np.eye(4) - whole[:, :4], whole[:, 4])
    return blocks[:, 0, 1] / sines, (blocks[:, 0, 0] - blocks[:, 1, 1]) / (2 * sines), dispersion


def disturbed(
    chance: np.random.Generator, cell: Elements, cells: int, size: float, beta: float
) -> Elements:
    """Each lens gets a strength and each quadrupole its errors, which suit a beam of this size."""
    nonlinearity = log_uniform(chance, 2e-3, 2e-2)
    errors = chance.choice([0, 1], 4, p=[0.4, 0.6]) * [0.05 * size, 0.05 * size, 0.01, 0.01]
    neutralised = chance.choice([0, 0.8], p=[0.8, 0.2])
    elements = [dict(one) for one in cell * cells]
    for one in elements:
        kick = nonlinearity * chance.uniform(-1, 1) / (beta * one["length"])
        if one["kind"] == "sextupole":
            one["k2"] = 2 * kick / size
        elif one["kind"] == "octupole":
            one["k3"] = 1.5 * kick / size**2
        elif one["kind"] == "quadrupole":
            *placed, strength = errors * chance.normal(size=4)
            one |= dict(zip(("x_offset", "y_offset", "tilt"), placed, strict=True))
            one["k1"] *= 1 + strength
        elif one["kind"] == "drift":
            one["neutralisation"] = neutralised
    return elements


def as_toml(elements: Elements) -> str:
    def entries(one: dict[str, Any]) -> str:
        return ", ".join(f"{k} = {v if k == 'kind' else float(v)!r}" for k, v in one.items())

    return "[" + ", ".join(f"{{ {entries(one)} }}" for one in elements) + "]"


def twiss_beam(betas: Array, alphas: Array, emittances: Array) -> tuple[Settings, Array]:
    """Its settings, and the matrix that takes a beam of unit covariance to it."""
    settings: Settings = {}
    shape = np.zeros((4, 4))
    for k, plane in enumerate("xy"):
        for name, values in (("beta", betas), ("alpha", alphas), ("emittance", emittances)):
            settings[f"beam.{name}_{plane}"] = float(values[k])
        block = np.array([[betas[k], 0], [-alphas[k], 1]]) * np.sqrt(emittances[k] / betas[k])
        shape[2 * k : 2 * k + 2, 2 * k : 2 * k + 2] = block
    return settings, shape


def draw(seed: int) -> Line:
    chance = np.random.default_rng([seed, 5])
    while (case := draw_any(chance)) is None:
        pass
    return case


def draw_any(chance: np.random.Generator) -> Line | None:
    """Nothing if the far tail would leave the dynamic aperture, where no size is finite."""
    cells_in_a_turn = int(chance.choice([0, 8, 12], p=[0.4, 0.3, 0.3]))
    while (optics := bare_optics(cell := draw_cell(chance, cells_in_a_turn))) is None:
        pass
    betas, alphas, dispersion = optics
    length, beta = sum(one["length"] for one in cell), np.sqrt(betas.prod())
    emittances = beta * log_uniform(chance, 3e-4, 1e-3) ** 2 * chance.uniform(0.4, 1, 2)
    size = float(np.sqrt(beta * emittances.mean()))
    cells = int(chance.choice([1, 2, 4]))
    periods = int(chance.integers(8, 17)) // cells
    elements = disturbed(chance, cell, cells, size, beta)

    # K beta^2 / (4 size^2) is the share of the focusing that the charge takes.
    perveance = 4 * size**2 / beta**2 * log_uniform(chance, 0.02, 0.15 if cells_in_a_turn else 0.5)
    spread = log_uniform(chance, *((3e-4, 3e-3) if cells_in_a_turn else (2e-3, 2e-2)))
    kind = str(chance.choice(["gaussian", "waterbag", "parabolic", "kv"], p=[0.4, 0.3, 0.2, 0.1]))
    betas, dispersion = betas * chance.uniform(0.8, 1.4, 2), dispersion * chance.uniform(0.7, 1.2)
    settings: Settings = {
        "model.kind": "channel",
        "channel.elements": as_toml(elements),
        "channel.periods": periods,
        "beam.kind": kind,
        "beam.perveance": float(perveance),
        "beam.momentum_spread": spread,
        "beam.dispersion_x": float(dispersion[0]),
        "beam.dispersion_px": float(dispersion[1]),
    }
    of_twiss, shape = twiss_beam(betas, alphas, emittances)
    settings |= of_twiss

    tail, delta = reference.beam_with_spread("kv", 4 * shape, dispersion, 1.5 * spread, 512, 0)
    with np.errstate(all="ignore"):
        rows = np.array(list(reference.through_periods(tail, delta, elements, 0, periods, length)))
    if not rows[:, :2].max() < 3 * rows[0, :2].max():
        return None

    def solve(coarser: bool) -> Array:
        count, spacing = (2**15, length / 10) if coarser else (2**16, length / 16)
        beam, delta = reference.beam_with_spread(kind, shape, dispersion, spread, count, coarser)
        beam.cell = (0.3 if coarser else 0.22) * (0.5 if kind == "kv" else 1)
        rows = reference.through_periods(beam, delta, elements, perveance, periods, spacing)
        return np.array(list(rows))

    return Line(
        f"{'ring' if cells_in_a_turn else 'line'}, {kind}",
        settings,
        log_uniform(chance, 3e-4, 5e-3),
        length * cells * np.arange(periods + 1),
        solve,
    )
