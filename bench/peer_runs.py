"""Runs Strobeam and its peers on one core, for peers.py."""

import json
import resource
import sys
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from beam_promise import COLUMNS, FURTHER_COLUMNS
from beam_reference import Array
from program import output_of, run
from ring_cases import Elements


@dataclass(frozen=True)
class Point:
    label: str
    seconds: float
    rows: Array

    def error(self, truth: "Point") -> float:
        return float(np.abs(self.rows / truth.rows - 1).max())


def by_strobeam(
    case: Mapping[str, object], changes: Mapping[str, object]
) -> tuple[Point, xr.Dataset]:
    with tempfile.TemporaryDirectory() as name:
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        summary = run(Path(name) / "run", {**case, **changes}, (), "--threads=1", "--backend=cpu")
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        history = xr.load_dataset(Path(name) / "run/history.nc").assign_attrs(summary)
    seconds = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    columns = (*COLUMNS, *(name for name in FURTHER_COLUMNS[6] if name in history))
    return Point(f"{changes}", seconds, np.transpose([history[c][1:] for c in columns])), history


def by_script(name: str, asked: Mapping[str, object]) -> Any:
    lines = output_of([sys.executable, Path(__file__).with_name(name), json.dumps(asked)])
    return json.loads(next(line for line in lines.splitlines() if line.startswith("{")))


def by_impactx(settings: str, elements: Elements, first: xr.Dataset, periods: int) -> Point:
    """With the beam of Strobeam's history. The settings are log2 of the particles, the cells each
    way, and the slices in a metre."""
    power, cells, slices = settings.split(",")
    asked = {"particles": 2 ** int(power), "cells": int(cells), "slices": float(slices), "shape": 1}
    beam = {"perveance": first.perveance, "covariance": first.covariance.values[0].tolist()}
    found = by_script(
        "impactx_channel.py", {**asked, **beam, "elements": elements, "periods": periods}
    )
    label = f"2^{power} particles, {cells} cells, {slices} slices/m"
    return Point(label, found["seconds"], np.array(found["rows"]))


def print_ratio(ours: Point, theirs: list[Point], truth: Point, target: float) -> None:
    enough = [one.seconds for one in theirs if one.error(truth) <= target]
    ratio = min(enough or [max(one.seconds for one in theirs)]) / ours.seconds
    print(f"at {target:g}, ImpactX takes {'' if enough else 'more than '}{ratio:.0f} times as long")


def print_points(name: str, points: list[Point], truth: Point) -> None:
    for one in points:
        print(
            f"{name:9}{one.label:45}{one.seconds:7.2f} s   error {one.error(truth):.1e}", flush=True
        )
