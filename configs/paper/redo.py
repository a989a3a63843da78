#!/usr/bin/python3
"""Runs every experiment in section 4 of Crouseilles, Lemou and Méhats, and draws the results.

Finished runs are kept, so an interrupted script continues where it stopped.
"""

import argparse
import subprocess
import sys
from pathlib import Path

TOP = Path(__file__).resolve().parents[2]
sys.path.insert(1, str(TOP / "python"))

import figures  # noqa: E402
from lab import Lab  # noqa: E402

from strobeam.plots.style import save  # noqa: E402

TABLE_EPSILONS = [1, 0.5, 0.25, 0.1, 0.01]
# The largest error in per cent, as the paper prints it.
PUBLISHED = {
    "lax-wendroff": [1.8, 1.5, 1.5, 1.4, 1.3],
    "second-order": [18, 4, 1, 0.15, 0.001],
    "limit": [37, 18, 8.6, 3.3, 0.3],
}


def linear_table(lab: Lab) -> str:
    rows = [["ε", *map(str, TABLE_EPSILONS)], ["---"] * (1 + len(TABLE_EPSILONS))]
    for scheme, published in PUBLISHED.items():
        errors = [
            100 * lab.errors("linear", scheme, "exact", epsilon=e)["max"] for e in TABLE_EPSILONS
        ]
        rows.append(
            [
                scheme,
                *(f"{ours:.3g} ({theirs})" for ours, theirs in zip(errors, published, strict=True)),
            ]
        )
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def main() -> int:
    built = TOP / "build/strobeam"
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-o", "--output", type=Path, help="by default results/paper")
    parser.add_argument("--quick", action="store_true", help="coarse grids, to try the script")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="change every case, such as beam.f0",
    )
    parser.add_argument(
        "--program", type=Path, default=built if built.exists() else Path("strobeam")
    )
    arguments = parser.parse_args()
    folder = arguments.output or Path("results/paper-quick" if arguments.quick else "results/paper")
    lab = Lab(arguments.program, folder, arguments.quick, arguments.set)
    try:
        for draw in figures.ALL:
            print(
                save(
                    draw(lab), folder / "figures" / f"{draw.__name__.replace('_', '-')}.png", dpi=90
                ),
                flush=True,
            )
        table = linear_table(lab)
    except subprocess.CalledProcessError as error:
        return error.returncode  # The program has said why.
    (folder / "figures/linear-table.md").write_text(table, encoding="utf-8")
    print(table, end="")
    return 0


if __name__ == "__main__":
    sys.exit(main())
