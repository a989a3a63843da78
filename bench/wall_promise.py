"""Judges one random case with a pipe, a wall or a box, for promise.py."""

import json
import tempfile
from pathlib import Path

import numpy as np
import xarray as xr
from beam_cases import Settings, log_uniform
from beam_promise import verdict_on
from beam_reference import Array, Particles, generator
from line_cases import Line
from plasma_reference import Column, field_error, field_of, maxwellian
from ring_cases import as_toml, bare_optics, twiss_beam
from verdicts import NETCDF, Verdict, call
from wall_reference import Pipe, drift_in_box, through_pipe


def draw_line(seed: int) -> Line:
    """A FODO line, whose intense beam is mismatched and may be off the axis."""
    chance = np.random.default_rng([seed, 6])
    half = chance.uniform(0.4, 1.5)
    k1 = 2 * np.sin(np.radians(chance.uniform(55, 95)) / 2) / (0.2 * half**2)
    drift = {"kind": "drift", "length": 0.8 * half}
    lenses = [{"kind": "quadrupole", "length": 0.2 * half, "k1": k} for k in (k1, -k1)]
    cell = [lenses[0], drift, lenses[1], drift]
    optics = bare_optics(cell)
    assert optics is not None
    betas, alphas = optics[0] * chance.uniform(0.9, 1.8, 2), optics[1]
    emittances = log_uniform(chance, 3e-7, 3e-6) * chance.uniform(0.5, 1, 2)
    beta = np.sqrt(optics[0].prod())
    perveance = 4 * emittances.mean() / beta * log_uniform(chance, 0.1, 1.2)
    size = np.sqrt(betas.max() * emittances.max()) * (1 + perveance * beta / emittances.mean() / 20)
    kind = str(chance.choice(["gaussian", "waterbag", "parabolic"], p=[0.5, 0.3, 0.2]))
    shape = str(chance.choice(["round", "ellipse", "rectangle"]))
    halves = size * chance.uniform(1.5, 3.5) * chance.permutation([1, chance.uniform(1.1, 1.8)])
    pipe = Pipe(shape, np.full(2, halves.min()) if shape == "round" else halves)
    centre = size * chance.choice([0, 0.25]) * chance.normal(size=4) * [1, 0, 0.4, 0]
    periods = int(chance.integers(2, 6))
    settings: Settings = {
        "model.kind": "channel",
        "channel.elements": as_toml(cell),
        "channel.periods": periods,
        "beam.kind": kind,
        "beam.perveance": float(perveance),
        "beam.x_mean": float(centre[0]),
        "beam.y_mean": float(centre[2]),
    }
    if shape == "round":
        settings["pipe.radius"] = float(halves.min())
    else:
        settings["pipe.shape"] = shape
        settings["pipe.half_width"], settings["pipe.half_height"] = map(float, halves)
    of_twiss, first = twiss_beam(betas, alphas, emittances)
    settings |= of_twiss

    def solve(coarser: bool) -> Array:
        beam = Particles.of(kind, first, 2 ** (17 - coarser), coarser)
        beam.z, beam.cell = beam.z + centre[:, None], 0.3 if coarser else 0.22
        lengths, gradients = [0.2 * half, 0.8 * half] * 2, (k1, 0, -k1, 0)
        elements = [(one, generator(k, -k)) for one, k in zip(lengths, gradients, strict=True)]
        spacing = half * (0.41 if coarser else 0.27)
        return np.array(list(through_pipe(beam, elements, pipe, perveance, periods, spacing)))

    stops = 2 * half * np.arange(periods + 1)
    return Line(f"{shape}, {kind}", settings, log_uniform(chance, 1e-3, 1e-2), stops, solve)


def evaluated(formula: str, x: Array, y: Array) -> Array:
    return np.asarray(eval(formula, {"exp": np.exp, "cos": np.cos, "x": x, "y": y}))


def last_snapshot(
    seed: int, program: Path, settings: Settings
) -> tuple[xr.Dataset, tuple[float, list[str], float]]:
    with tempfile.TemporaryDirectory() as name:
        if call(program, Path(name), {"model.kind": "magnetised", **settings}) is None:
            raise RuntimeError(f"the run fails on seed {seed}: {settings}")
        summary = json.loads((Path(name) / "summary.json").read_text())
        with NETCDF:
            last = xr.load_dataset(Path(name) / "fields.nc").isel(time=-1)
    return last, (summary["error_estimate"], summary["warnings"], summary["seconds"])


def judge_trap(seed: int, program: Path) -> Verdict:
    """One or two columns off the axis of a wall, which they do not touch."""
    chance = np.random.default_rng([seed, 7])
    places = chance.uniform(0.3, 0.55) * np.exp(1j * (chance.uniform(0, 7) + np.array([0, 2.8])))
    formula = " + ".join(
        f"{chance.uniform(0.7, 2):.3f}*exp(-((x - {place.real:.3f})**2"
        f"/{chance.uniform(0.1, 0.2):.3f}"
        f" + (y - {place.imag:.3f})**2/{chance.uniform(0.1, 0.2):.3f})**2)"
        for place in places[: chance.integers(1, 3)]
    )
    is_limit, radius = chance.random() < 0.6, round(chance.uniform(1.55, 2), 3)
    epsilon = log_uniform(chance, *((1e-8, 1e-5) if is_limit else (0.01, 0.06)))
    end = chance.uniform(3, 10) if is_limit else min(chance.uniform(1, 4), 100 * epsilon)
    larmor_radius = 0 if is_limit else chance.choice([0, 0.02])
    tolerance = log_uniform(chance, 1e-3, 1e-2)
    settings: Settings = {
        "model.epsilon": epsilon,
        "beam.density": formula.replace("**", "^"),
        "beam.larmor_radius": float(larmor_radius),
        "wall.radius": radius,
        "time.end": float(end),
        "solver.tolerance": tolerance,
    }
    last, (estimate, warnings, seconds) = last_snapshot(seed, program, settings)

    def solution(by: float) -> Array:
        velocities = maxwellian(larmor_radius, 4 if by == 1 else 3)
        spacing = by * (0.02 if larmor_radius else 0.007)
        column = Column(lambda x, y: evaluated(formula, x, y), velocities, 1.5, spacing, by * 0.08)
        column.wall = radius
        if is_limit:
            column.drift(end, by * 0.2)
        else:
            column.advance(epsilon, end, by)
        return column.field_on(last)

    truth = solution(1)
    error, doubt = (field_error(last, one, truth) for one in (field_of(last), solution(1.3)))
    label = f"trap, {epsilon:.1g}, {larmor_radius:g}"
    return Verdict(
        seed, "a wall", label, tolerance, doubt, [error], [estimate], 0, warnings, seconds
    )


def judge_box(seed: int, program: Path) -> Verdict:
    """A few waves, of either sign or on a uniform plasma."""
    chance = np.random.default_rng([seed, 8])
    box = np.array([chance.uniform(1, 2.5), 1]) * log_uniform(chance, 0.1, 10)
    waves = [(0, 1), (1, 0), *chance.integers(1, 4, (2, 2)) * [1, chance.choice([-1, 1])]]
    formula = f"{chance.choice([0, 3])} + " + " + ".join(
        f"{size * chance.uniform(0.5, 1):.3f}*cos({float(kx)!r}*x + {float(ky)!r}*y"
        f" + {chance.uniform(0, 6):.2f})"
        for size, (kx, ky) in zip(
            (1.2, 0.5, 0.3, 0.1), 2 * np.pi * np.array(waves) / box, strict=True
        )
    )
    end, tolerance, points = chance.uniform(2, 8), log_uniform(chance, 5e-4, 1e-2), 64
    settings: Settings = {
        "model.epsilon": log_uniform(chance, 1e-9, 1e-7),
        "model.box": str(box.tolist()),
        "beam.density": formula,
        "time.end": float(end),
        "solver.tolerance": tolerance,
        "grid.n": points,
    }
    last, (estimate, warnings, seconds) = last_snapshot(seed, program, settings)
    last["density"] -= min(last.density.min(), 0)

    def solution(finer: int) -> Array:
        x, y = np.meshgrid(
            *np.outer(box, np.arange(points * finer) / (points * finer) - 0.5), indexing="ij"
        )
        field = drift_in_box(evaluated(formula, x, y), box, end, 0.1 / finer)
        return field[:, ::finer, ::finer].reshape(2, -1)

    truth = solution(3)
    error, doubt = (field_error(last, one, truth) for one in (field_of(last), solution(2)))
    return Verdict(
        seed, "a box", "box", tolerance, doubt, [error], [estimate], 0, warnings, seconds
    )


def judge(seed: int, program: Path, store: Path) -> Verdict:
    if seed % 5 < 3:
        return verdict_on(draw_line(seed), seed, "a pipe", program, store)
    return judge_trap(seed, program) if seed % 5 == 3 else judge_box(seed, program)
