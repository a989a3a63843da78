"""Judges one random case of the magnetised model, for promise.py."""

import json
import random
import tempfile
from pathlib import Path

import numpy as np
import xarray as xr
from beam_reference import Array
from plasma_reference import Column, field_error, field_of, maxwellian
from verdicts import NETCDF, Verdict, call

SHAPES = {
    "ellipse": "exp(-x**2/{a}**2 - (y - {c}*x)**2/{b}**2)",
    "pair": "exp(-((x - 0.5)**2 + y**2)/{a}**2) + 0.7*exp(-((x + 0.5)**2 + (y - {c})**2)/{b}**2)",
    "hollow": "5*(x**2 + y**2)*exp(-x**2/{a}**2 - y**2/{b}**2)*(1 + {c}*tanh(2*x))",
    "flat": "exp(-(x**2/{a}**2 + (y - {c})**2/{b}**2)**2/4)",
}


def judge(seed: int, program: Path, _store: Path) -> Verdict:
    chance = random.Random(seed)
    label = list(SHAPES)[seed % len(SHAPES)]
    a, b, c = (round(chance.uniform(*ends), 3) for ends in ((0.4, 0.65), (0.35, 0.6), (0, 0.5)))
    formula = f"{chance.uniform(0.5, 2):.3f}*({SHAPES[label].format(a=a, b=b, c=c)})"
    epsilon = round(10 ** chance.uniform(-2.3, -1), 4)
    larmor_radius = chance.choice([0, 0.02, round(chance.uniform(0.05, 0.15), 3)])
    end = round(min(chance.uniform(1, 6), 200 * epsilon), 3)
    is_limit = seed % 3 == 2
    if is_limit:
        epsilon, larmor_radius = float(f"{10 ** chance.uniform(-8, -5):.2g}"), 0
        end = round(chance.uniform(3, 15), 3)
    settings = {
        "model.kind": "magnetised",
        "model.epsilon": epsilon,
        "beam.density": formula.replace("**", "^"),
        "beam.larmor_radius": larmor_radius,
        "time.end": end,
        "solver.tolerance": (tolerance := float(f"{10 ** chance.uniform(-3.2, -2):.2g}")),
    }
    with tempfile.TemporaryDirectory() as name:
        if call(program, Path(name), settings) is None:
            raise RuntimeError(f"the run fails on seed {seed}: {settings}")
        summary = json.loads((Path(name) / "summary.json").read_text())
        with NETCDF:
            last = xr.load_dataset(Path(name) / "fields.nc").isel(time=-1)

    def density(x: Array, y: Array) -> Array:
        return np.asarray(eval(formula, {"exp": np.exp, "tanh": np.tanh, "x": x, "y": y}))

    def solution(coarser: bool) -> Array:
        points = 1 if larmor_radius == 0 else (5 if larmor_radius < 0.05 else 15) - 2 * coarser
        by = 1.3 if coarser else 1
        # The limit runs long enough to wind up, and is cheap, so it gets finer cells.
        spacing, cell = (0.006, 0.06) if is_limit else (0.012 * points**0.55, 0.15)
        column = Column(density, maxwellian(larmor_radius, points), 3.2, by * spacing, by * cell)
        if is_limit:
            column.drift(end, by * 0.2)
        else:
            column.advance(epsilon, end, by * min(1, 0.25 / np.sqrt(epsilon)))
        return column.field_on(last)

    truth = solution(False)
    error, doubt = (field_error(last, one, truth) for one in (field_of(last), solution(True)))
    return Verdict(
        seed,
        "magnetised",
        f"{label}, {epsilon:g}, {larmor_radius:g}",
        tolerance,
        doubt,
        [error],
        [summary["error_estimate"]],
        0,
        summary["warnings"],
        summary["seconds"],
    )
