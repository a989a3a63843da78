"""Judges one random case of a beam or a bunch, for promise.py."""

import hashlib
import json
import tempfile
from pathlib import Path

import beam_cases
import bunch_cases
import line_cases
import numpy as np
import ring_cases
import xarray as xr
from beam_reference import Array
from verdicts import NETCDF, Verdict, call

COLUMNS = ("x_rms", "y_rms", "emittance_x", "emittance_y")
# By how many the reference has in all.
FURTHER_COLUMNS = {4: (), 5: ("transmission",), 6: ("z_rms", "emittance_z")}
REFERENCE_MARGIN = 4  # A tolerance is at least so many times the doubt in its reference.


def solutions(case: beam_cases.Case | line_cases.Line, store: Path) -> Array:
    """The reference and a coarser one, which are kept for the next time."""
    path = store / (hashlib.sha256(repr(case.settings).encode()).hexdigest()[:16] + ".npy")
    if not path.exists():
        store.mkdir(parents=True, exist_ok=True)
        np.save(path, [case.solve(coarser) for coarser in (False, True)])
    return np.asarray(np.load(path))


def distance(found: Array, truth: Array) -> float:
    """It is absolute in the transmission, if the reference has one."""
    errors = np.abs(found / truth - 1)
    if FURTHER_COLUMNS[truth.shape[1]] == ("transmission",):
        errors[:, 4] *= truth[:, 4]
    return float(errors[np.isfinite(truth)].max())


def judge(seed: int, program: Path, store: Path) -> Verdict:
    case = beam_cases.draw(seed)
    return verdict_on(case, seed, str(case.settings["model.kind"]), program, store)


def judge_line(seed: int, program: Path, store: Path) -> Verdict:
    return verdict_on(line_cases.draw(seed), seed, "channel, own scales", program, store)


def judge_ring(seed: int, program: Path, store: Path) -> Verdict:
    return verdict_on(ring_cases.draw(seed), seed, "channel, with lenses", program, store)


def judge_bunch(seed: int, program: Path, store: Path) -> Verdict:
    return verdict_on(bunch_cases.draw(seed), seed, "bunches", program, store)


def verdict_on(
    case: beam_cases.Case | line_cases.Line, seed: int, group: str, program: Path, store: Path
) -> Verdict:
    truth, coarser = solutions(case, store)
    doubt = distance(coarser, truth)
    tolerance = float(f"{min(max(case.tolerance, REFERENCE_MARGIN * doubt), 0.1):.3g}")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if call(program, folder, {**case.settings, "solver.tolerance": tolerance}) is None:
            raise RuntimeError(f"the run fails on seed {seed}: {case.settings}")
        summary = json.loads((folder / "summary.json").read_text())
        with NETCDF:
            history = xr.load_dataset(folder / "history.nc")
    clock = "s" if "s" in history.dims else "time"
    rows = history.sel({clock: case.stops}, method="nearest", tolerance=1e-9)
    found = np.transpose([rows[column] for column in (*COLUMNS, *FURTHER_COLUMNS[truth.shape[1]])])
    error = distance(found, truth)
    return Verdict(
        seed,
        group,
        case.label,
        tolerance,
        doubt,
        [error],
        [summary["error_estimate"]],
        error,
        summary["warnings"],
        summary["seconds"],
    )
