#!/usr/bin/env python3
"""Strobeam and ImpactX on one channel, in one run: error against CPU time on one core.

It needs `pip install impactx-noacc scipy matplotlib xarray netCDF4`. The error is the largest
relative one in the rms sizes and emittances, over the ends of ten periods. Strobeam's time is the
whole command's, with its error control and its files.
"""

import argparse
import json
import os
import resource
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr
from beam_promise import COLUMNS
from beam_reference import Array
from matplotlib.figure import Figure
from program import STROBEAM, output_of, run

TARGET = 3e-4
PERIODS, PERVEANCE = 10, 5e-6
ELEMENTS = (
    f'{{kind="quadrupole", length=0.25, k1={k1}}}, {{kind="drift", length=0.25}}'
    for k1 in (12, -12)
)
CASE = {
    "model.kind": "channel",
    "channel.elements": f"[{', '.join(ELEMENTS)}]",
    "channel.periods": PERIODS,
    "beam.perveance": PERVEANCE,
    "beam.emittance": 1e-6,
    "beam.matched": "true",
    "beam.mismatch": 1.25,
}
# The best that our trials found: log2 of the particles, cells each way, and slices of an element.
IMPACTX_SETTINGS = ("13,64,2", "14,128,3", "16,192,4", "16,256,6", "17,384,6", "17,512,6")


@dataclass(frozen=True)
class Point:
    label: str
    seconds: float
    rows: Array


def by_strobeam(changes: dict[str, object]) -> tuple[Point, xr.Dataset]:
    with tempfile.TemporaryDirectory() as name:
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        run(Path(name) / "run", CASE | changes, (), "--threads=1", "--backend=cpu")
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        history = xr.load_dataset(Path(name) / "run/history.nc")
    seconds = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return Point(f"{changes}", seconds, np.transpose([history[c][1:] for c in COLUMNS])), history


def by_impactx(settings: str, covariance: Array, periods: int = PERIODS) -> Point:
    power, cells, slices = map(int, settings.split(","))
    asked = {
        "particles": 2**power,
        "cells": cells,
        "slices": slices,
        "shape": 1,
        "periods": periods,
    }
    case = {**asked, "perveance": PERVEANCE, "covariance": covariance.tolist()}
    lines = output_of(
        [sys.executable, Path(__file__).with_name("impactx_channel.py"), json.dumps(case)]
    )
    found = json.loads(next(line for line in lines.splitlines() if line.startswith("{")))
    return Point(
        f"2^{power} particles, {cells} cells, {slices} slices",
        found["seconds"],
        np.array(found["rows"]),
    )


def compare_kicks(covariance: Array) -> None:
    words = [
        "bench",
        "--json",
        "--backend=cpu",
        "--threads=1",
        "--sizes=512",
        "--set=solver.scheme=splitting",
    ]
    theirs = 1e9 * by_impactx("20,64,4", covariance, 2).seconds / (2**20 * 32)
    for row in json.loads(output_of([STROBEAM, *words]))["beams"]:
        if row["cells"] > 32:
            continue
        print(
            f"a marker and kick: {row['kick_ns']:.1f} ns in {row['precision']}, "
            f"against {theirs:.0f} ns, or {theirs / row['kick_ns']:.1f} times as fast"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--impactx", nargs="+", default=IMPACTX_SETTINGS, metavar="POWER,CELLS,SLICES"
    )
    parser.add_argument("-o", "--output", type=Path, default=Path("peers.png"))
    arguments = parser.parse_args()
    os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
    truth, history = by_strobeam({"flow.markers": 2**21, "flow.mesh": 0.25, "flow.step": 0.05})
    covariance = history.covariance.values[0]
    ours = {
        tolerance: by_strobeam({"solver.tolerance": tolerance})[0]
        for tolerance in (1e-2, 1e-3, TARGET, 1e-4)
    }
    theirs = [by_impactx(settings, covariance) for settings in arguments.impactx]

    def error(point: Point) -> float:
        return float(np.abs(point.rows / truth.rows - 1).max())

    figure = Figure(figsize=(5.5, 4), layout="constrained")
    axes = figure.add_subplot(xlabel="CPU seconds", ylabel="largest relative error")
    for name, points in (("Strobeam", list(ours.values())), ("ImpactX", theirs)):
        axes.loglog(
            [one.seconds for one in points], [error(one) for one in points], "o-", label=name
        )
        for one in points:
            print(f"{name:9}{one.label:45}{one.seconds:7.2f} s   error {error(one):.1e}")
    axes.axhline(TARGET, color="grey", linestyle=":")
    axes.legend()
    figure.savefig(arguments.output, dpi=110)
    enough = [one.seconds for one in theirs if error(one) <= TARGET]
    ratio = min(enough or [max(one.seconds for one in theirs)]) / ours[TARGET].seconds
    print(f"at {TARGET:g}, ImpactX takes {'' if enough else 'more than '}{ratio:.0f} times as long")
    compare_kicks(covariance)


if __name__ == "__main__":
    main()
