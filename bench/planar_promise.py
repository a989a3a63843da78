"""Judges one random case of the planar model against the schemes on a grid, for promise.py."""

import hashlib
import itertools
import json
import re
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import planar_cases
import xarray as xr
from planar_cases import Case
from verdicts import NETCDF, Verdict, call

COLUMNS = ("mass", "r_rms", "v_rms", "emittance")
LOOSEST_TOLERANCE = 0.03
REFERENCE_MARGIN = 10  # A tolerance is at least so many times the doubt in its reference.
MOST_CELL_STEPS = {"high-order": 1.6e8, "spectral": 1.6e7, "exact": np.inf}


@dataclass(frozen=True)
class Solution:
    f: xr.DataArray
    history: xr.Dataset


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


def judge(seed: int, program: Path, store: Path) -> Verdict:
    case, truth, doubt = solvable_case(seed, program, store)
    tolerance = float(f"{max(case.tolerance, REFERENCE_MARGIN * doubt):.3g}")
    settings = {**case.settings, "solver.scheme": "flow", "solver.tolerance": tolerance}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name) / "flow"
        if call(program, folder, settings) is None:
            raise RuntimeError(f"flow fails on seed {seed}: {settings}")
        found, summary = read(folder), json.loads((folder / "summary.json").read_text())
        with NETCDF:
            estimates = xr.load_dataset(folder / "fields.nc").error_estimate.values[1:].tolist()
    group = "planar" if case.settings["model.self_field"] == "true" else "planar, linear"

    def against(truth: Solution, doubt: float) -> Verdict:
        errors = field_errors(found, truth), estimates, history_error(found, truth)
        return Verdict(
            seed,
            group,
            case.label,
            tolerance,
            doubt,
            *errors,
            summary["warnings"],
            summary["seconds"],
        )

    verdict = against(truth, doubt)
    if not verdict.too_low:
        return verdict
    # A grid converges slowly on a beam with a kink, and two close ones then understate its error.
    finer = {**case.settings, "solver.scheme": "auto", "grid.n": 2 * truth.f.sizes["xi1"]}
    with tempfile.TemporaryDirectory() as name:
        call(program, Path(name), finer)
        better = read(Path(name))
    return against(better, max(field_errors(truth, better)))
