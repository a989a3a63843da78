#!/usr/bin/python3
"""Holds `flow` to its promise on seeded random cases, against the schemes on a grid.

The promise: f_filtered at each snapshot, and the mass, sizes and emittance in each row of the
history, are within `solver.tolerance`, or the run warns. Exits with 1 if any case breaks it, or if
an estimate is below an error that is above a tenth of the tolerance.
"""

import argparse
import hashlib
import itertools
import json
import re
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from threading import Lock

import numpy as np
import planar_cases
import xarray as xr
from planar_cases import Case, Settings
from program import STROBEAM, as_options

COLUMNS = ("mass", "r_rms", "v_rms", "emittance")
LOOSEST_TOLERANCE = 0.03
REFERENCE_MARGIN = 10  # A tolerance is at least so many times the doubt in its reference.
MOST_CELL_STEPS = {"high-order": 1.6e8, "spectral": 1.6e7, "exact": np.inf}
NETCDF = Lock()


@dataclass(frozen=True)
class Solution:
    f: xr.DataArray
    history: xr.Dataset


@dataclass(frozen=True)
class Verdict:
    seed: int
    case: Case
    tolerance: float
    doubt: float
    errors: list[float]
    estimates: list[float]
    history_error: float
    warned: bool
    seconds: float

    @property
    def worst(self) -> float:
        return max(*self.errors, self.history_error)

    @property
    def broken(self) -> bool:
        return not self.warned and not self.worst <= self.tolerance

    @property
    def too_low(self) -> bool:
        return any(
            error > self.tolerance / 10 and estimate < error - self.doubt
            for error, estimate in zip(self.errors, self.estimates, strict=True)
        )


def call(program: Path, folder: Path, settings: Settings, *flags: str) -> str | None:
    """The run's standard output, or None if it fails."""
    words = [program, "run", "/dev/null", "-o", folder, "--threads=1", "--quiet", *flags]
    done = subprocess.run(
        [*map(str, words), *as_options(settings)], capture_output=True, text=True, check=False
    )
    return done.stdout if done.returncode == 0 else None


def read(folder: Path) -> Solution:
    with NETCDF:
        fields = xr.load_dataset(folder / "fields.nc")
        f = fields.f_filtered[1:].assign_coords(xi1=fields.xi1.round(9), xi2=fields.xi2.round(9))
        return Solution(f.drop_vars("time"), xr.load_dataset(folder / "history.nc"))


def field_errors(f: Solution, truth: Solution) -> list[float]:
    """At the points that the two grids share. A thin beam may pass between them all."""
    own, true = xr.align(f.f, truth.f)
    return [
        float(np.linalg.norm(a - b) / max(np.linalg.norm(b), np.finfo(float).tiny))
        for a, b in zip(own.values, true.values, strict=True)
    ]


def history_error(f: Solution, truth: Solution) -> float:
    return float(
        np.max([np.abs(f.history[c].values / truth.history[c].values - 1) for c in COLUMNS])
    )


def reference(program: Path, case: Case, store: Path) -> tuple[Solution, float] | None:
    """A solution and its distance from a coarser one, or None if a grid cannot have it cheaply."""
    fine = {**case.settings, "solver.scheme": "auto", "output.fields": "f_filtered"}
    folder = store / hashlib.sha256(json.dumps(fine).encode()).hexdigest()[:16]
    plan = call(program, folder, fine, "--dry-run") or ""
    found = re.search(r"scheme: +(\S+).*state: +([^\n]*).*steps: +\D*(\d+)", plan, re.DOTALL)
    if found is None:
        return None
    scheme, steps = found[1], int(found[3])
    shape = [int(size) for size in re.findall(r"(\d+) (?:rows|planes|columns)", found[2])]
    if np.prod(shape) * steps > MOST_CELL_STEPS[scheme]:
        return None
    coarse = {**fine, "grid.n": 128}
    if scheme == "high-order":
        planes = re.search(r"(\d+) planes", plan)
        coarse["grid.n_tau"] = 3 * int(planes[1] if planes else 0) // 2
    if scheme == "spectral":
        # Its box is periodic, so the error of the walls shows only in a larger one.
        box = 1.25 * float(str(fine["grid.xi_max"]))
        coarse |= {"time.cfl": 1.5, "grid.n": 160, "grid.xi_max": box}
    second = "wide" if scheme == "spectral" else "coarse"
    for name, settings in ((second, coarse), ("fine", fine)):
        if call(program, folder / name, settings, "--resume") is None:
            return None
        if name == second and scheme != "exact" and not is_resolved(folder / name):
            return None
    truth, other = read(folder / "fine"), read(folder / second)
    if scheme == "exact":
        return (truth, 1e-9) if history_error(other, truth) < 1e-7 else None
    return truth, max(*field_errors(other, truth), history_error(other, truth))


def is_resolved(folder: Path) -> bool:
    warnings = json.loads((folder / "summary.json").read_text())["warnings"]
    return not any(re.search("wall|box|jumps", text) for text in warnings)


def solvable_case(seed: int, program: Path, store: Path) -> tuple[Case, Solution, float]:
    for attempt in itertools.count():
        case = planar_cases.draw(seed, attempt)
        found = reference(program, case, store)
        if found and REFERENCE_MARGIN * found[1] <= LOOSEST_TOLERANCE:
            break
    assert found
    return case, *found


def judge(seed: int, program: Path, store: Path, changes: Settings | None = None) -> Verdict:
    case, truth, doubt = solvable_case(seed, program, store)
    tolerance = float(f"{max(case.tolerance, REFERENCE_MARGIN * doubt):.3g}")
    settings = {**case.settings, "solver.scheme": "flow", "solver.tolerance": tolerance}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name) / "flow"
        if call(program, folder, {**settings, **(changes or {})}) is None:
            raise RuntimeError(f"flow fails on seed {seed}: {settings}")
        found, summary = read(folder), json.loads((folder / "summary.json").read_text())
        with NETCDF:
            estimates = xr.load_dataset(folder / "fields.nc").error_estimate.values[1:].tolist()
    warned = any("is not met" in text for text in summary["warnings"])
    errors = field_errors(found, truth), estimates, history_error(found, truth)
    return Verdict(seed, case, tolerance, doubt, *errors, warned, summary["seconds"])


def report(verdicts: list[Verdict]) -> None:
    for self_field in ("true", "false"):
        some = [one for one in verdicts if one.case.settings["model.self_field"] == self_field]
        if not some:
            continue
        print(
            f"self field {self_field}: {len(some)} cases, "
            f"{sum(one.broken for one in some)} broken silently, "
            f"{sum(one.too_low for one in some)} estimates too low, "
            f"{sum(one.warned for one in some)} warned; error over tolerance: "
            f"median {np.median([one.worst / one.tolerance for one in some]):.2g}, "
            f"most {max(one.worst / one.tolerance for one in some):.2g}; "
            f"{sum(one.seconds for one in some):.0f} s"
        )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=500)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--program", type=Path, default=STROBEAM)
    parser.add_argument("--store", type=Path, default=Path("results/promise"), help="references")
    arguments = parser.parse_args()
    seeds = range(arguments.first, arguments.first + arguments.cases)
    verdicts = []
    with ThreadPoolExecutor(arguments.jobs) as pool:
        for one in pool.map(lambda seed: judge(seed, arguments.program, arguments.store), seeds):
            verdicts.append(one)
            marks = " BROKEN" * one.broken + " TOO LOW" * one.too_low + " warned" * one.warned
            print(
                f"{one.seed:4} {one.case.label:29} tolerance {one.tolerance:.1e}"
                f"  f {one.errors[-1]:.1e}  estimate {one.estimates[-1]:.1e}"
                f"  history {one.history_error:.1e}  {one.seconds:5.1f} s{marks}",
                flush=True,
            )
    report(verdicts)
    return int(any(one.broken or one.too_low for one in verdicts))


if __name__ == "__main__":
    sys.exit(main())
