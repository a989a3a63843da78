#!/usr/bin/python3
"""Holds `solver.tolerance` to its promise on seeded random cases, against other solvers.

The promise: the sizes and emittances in each row of the history, and in the plane also the mass and
f_filtered at each snapshot, are within the tolerance, or the run warns. In a plasma it is on the
field. Exits with 1 if any case breaks it, or if an estimate is below an error that is above a
tenth of the tolerance.
"""

import argparse
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat
from multiprocessing import get_context
from pathlib import Path

import beam_promise
import numpy as np
import planar_promise
import plasma_promise
import wall_promise
from program import STROBEAM
from verdicts import Verdict

FAMILIES = {
    "planar": (planar_promise.judge, 500),
    "beams": (beam_promise.judge, 200),
    "lines": (beam_promise.judge_line, 130),
    "rings": (beam_promise.judge_ring, 100),
    "bunches": (beam_promise.judge_bunch, 60),
    "plasmas": (plasma_promise.judge, 40),
    "walls": (wall_promise.judge, 100),
}


def report(verdicts: list[Verdict]) -> None:
    for group in sorted({one.group for one in verdicts}):
        some = [one for one in verdicts if one.group == group]
        print(
            f"{group}: {len(some)} cases, "
            f"{sum(one.broken for one in some)} broken silently, "
            f"{sum(one.too_low for one in some)} estimates too low, "
            f"{sum(one.warned for one in some)} warned; error over tolerance: "
            f"median {np.median([one.worst / one.tolerance for one in some]):.2g}, "
            f"most {max(one.worst / one.tolerance for one in some):.2g}; "
            f"{sum(one.seconds for one in some):.0f} s"
        )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--models",
        choices=FAMILIES,
        help="beams are transverse and channel; lines have waists, foci and satellites; rings are "
        "rings and lines with nonlinear lenses, momentum spread and errors; walls are pipes, "
        "traps and periodic boxes; bunches have six dimensions",
    )
    parser.add_argument("--cases", type=int, help="of each family; by default 40 to 500")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--program", type=Path, default=STROBEAM)
    parser.add_argument("--store", type=Path, default=Path("results/promise"), help="references")
    arguments = parser.parse_args()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    verdicts = []
    with ProcessPoolExecutor(arguments.jobs, get_context("spawn")) as pool:
        for family in [arguments.models] if arguments.models else FAMILIES:
            judge, cases = FAMILIES[family]
            seeds = range(arguments.first, arguments.first + (arguments.cases or cases))
            for one in pool.map(judge, seeds, repeat(arguments.program), repeat(arguments.store)):
                verdicts.append(one)
                marks = " BROKEN" * one.broken + " TOO LOW" * one.too_low + " warned" * one.warned
                print(
                    f"{one.seed:4} {one.label:29} tolerance {one.tolerance:.1e}"
                    f"  doubt {one.doubt:.0e}  error {one.errors[-1]:.1e}"
                    f"  estimate {one.estimates[-1]:.1e}"
                    f"  history {one.history_error:.1e}  {one.seconds:5.1f} s{marks}",
                    flush=True,
                )
    report(verdicts)
    return int(any(one.broken or one.too_low for one in verdicts))


if __name__ == "__main__":
    sys.exit(main())
