#!/usr/bin/python3
"""Fits the four scales of flow's first guess, in src/models/planar/flow/first_guess.hpp.

On each random case it finds how much coarser one setting may be, with the others fine, before the
error passes that setting's share of the tolerance. The scale should suit nine cases in ten.
"""

import argparse
import re
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import planar_cases
from planar_promise import Solution, field_errors, read
from program import STROBEAM, as_options
from verdicts import call

SHARE_OF_TOLERANCE = 0.15
COARSER = (1, 1.3, 1.7, 2.2)
FINER = 1 / 1.4
FIRST_SEED = 10_000  # Beyond those on which the promise is tested.
SCALES = {
    "markers_scale": "spacing",
    "mesh_scale": "mesh",
    "step_scale": "step",
    "angles_scale": "angles",
}


def first_choice(settings: planar_cases.Settings) -> dict[str, float]:
    words = [str(STROBEAM), "run", "/dev/null", "--dry-run", *as_options(settings)]
    notes = subprocess.run(words, capture_output=True, text=True, check=True).stderr
    found = re.search(r"spacing (\S+), mesh (\S+), step (\S+) and (\d+) angles", notes)
    assert found
    return dict(zip(SCALES.values(), map(float, found.groups()), strict=True))


def room(seed: int) -> dict[str, float]:
    """The factor by which each setting could be coarser than the first guess."""
    case = planar_cases.draw(seed)
    tolerance = max(case.tolerance, 1e-4)
    settings = {**case.settings, "solver.scheme": "flow", "solver.tolerance": tolerance}
    settings |= {"output.history_dt": "none", "output.times": "none"}
    first = first_choice(settings)

    def solve(changed: str = "", by: float = 1) -> Solution:
        factor = {name: by if name == changed else FINER for name in first}
        chosen: planar_cases.Settings = {f"flow.{k}": first[k] * factor[k] for k in first}
        chosen["flow.angles"] = round(first["angles"] / factor["angles"])
        with tempfile.TemporaryDirectory() as folder:
            call(STROBEAM, Path(folder), settings | chosen)
            return read(Path(folder))

    truth = solve()
    found = dict.fromkeys(first, FINER)
    for name in first:
        for by in COARSER:
            if field_errors(solve(name, by), truth)[-1] > SHARE_OF_TOLERANCE * tolerance:
                break
            found[name] = by
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=35)
    seeds = range(FIRST_SEED, FIRST_SEED + 2 * parser.parse_args().cases, 2)
    with ThreadPoolExecutor(2) as pool:
        rooms = list(pool.map(room, seeds))
    for scale, name in SCALES.items():
        low, middle = np.quantile([one[name] for one in rooms], [0.1, 0.5])
        verb = "multiply" if name in ("mesh", "step") else "divide"
        print(f"{verb} {scale} by {low:.2f}; half the cases would bear {middle:.2f}")


if __name__ == "__main__":
    main()
