#!/usr/bin/env python3
"""Strobeam and its peers in one run, by CPU time on one core.

It needs `pip install impactx-noacc xsuite scipy matplotlib xarray netCDF4`. The error is the
largest relative one in the rms sizes and emittances, over the ends of all periods. Strobeam's time
is the whole command's, with its error control and its files.
"""

import argparse
import json
import os
from collections.abc import Sequence
from pathlib import Path

import bunch_peers
import ring_peers
import xarray as xr
from matplotlib.figure import Figure
from peer_runs import by_impactx, by_strobeam, print_points, print_ratio
from program import ROOT, STROBEAM, output_of
from ring_cases import Elements, as_toml

TARGET = 3e-4
PERIODS = 10
FODO: Elements = [
    {"kind": "quadrupole", "length": 0.25, "k1": 12},
    {"kind": "drift", "length": 0.25},
    {"kind": "quadrupole", "length": 0.25, "k1": -12},
    {"kind": "drift", "length": 0.25},
]
CASE = {
    "model.kind": "channel",
    "channel.elements": as_toml(FODO),
    "channel.periods": PERIODS,
    "beam.perveance": 5e-6,
    "beam.emittance": 1e-6,
    "beam.matched": "true",
    "beam.mismatch": 1.25,
}
# The best that our trials found.
IMPACTX_SETTINGS = ("13,64,8", "14,128,12", "16,192,16", "16,256,24", "17,384,24", "17,512,24")


def compare_kicks(history: xr.Dataset) -> None:
    words = ["bench", "--json", "--backend=cpu", "--threads=1", "--sizes=512"]
    theirs = 1e9 * by_impactx("20,64,16", FODO, history, 2).seconds / (2**20 * 32)
    for row in json.loads(output_of([STROBEAM, *words, "--set=solver.scheme=splitting"]))["beams"]:
        if row["cells"] > 32:
            continue
        print(
            f"a marker and kick: {row['kick_ns']:.1f} ns in {row['precision']}, "
            f"against {theirs:.0f} ns, or {theirs / row['kick_ns']:.1f} times as fast"
        )


def compare_fodo(settings: Sequence[str], picture: Path) -> None:
    truth, history = by_strobeam(
        CASE, {"flow.markers": 2**21, "flow.mesh": 0.25, "flow.step": 0.05}
    )
    ours = {
        tolerance: by_strobeam(CASE, {"solver.tolerance": tolerance})[0]
        for tolerance in (1e-2, 1e-3, TARGET, 1e-4)
    }
    theirs = [by_impactx(one, FODO, history, PERIODS) for one in settings]
    figure = Figure(figsize=(5.5, 4), layout="constrained")
    axes = figure.add_subplot(xlabel="CPU seconds", ylabel="largest relative error")
    for name, points in (("Strobeam", list(ours.values())), ("ImpactX", theirs)):
        errors = [one.error(truth) for one in points]
        axes.loglog([one.seconds for one in points], errors, "o-", label=name)
        print_points(name, points, truth)
    axes.axhline(TARGET, color="grey", linestyle=":")
    axes.legend()
    figure.savefig(picture, dpi=110)
    print_ratio(ours[TARGET], theirs, truth, TARGET)
    compare_kicks(history)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=("fodo", "sis18", "table", "bunch"))
    parser.add_argument("--table", type=Path, help="a ring's twiss table, such as the CERN PS's")
    parser.add_argument(
        "--impactx",
        nargs="+",
        metavar="POWER,CELLS,SLICES",
        help="log2 of its particles, its cells each way, and its slices in a metre, or for the "
        "bunch in an element",
    )
    parser.add_argument("-o", "--output", type=Path, default=Path("peers.png"))
    arguments = parser.parse_args()
    os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
    if arguments.only in (None, "fodo"):
        compare_fodo(arguments.impactx or IMPACTX_SETTINGS, arguments.output)
    if arguments.only in (None, "sis18"):
        ring_peers.beside_impactx(arguments.impactx or ring_peers.IMPACTX_SETTINGS)
    if arguments.only in (None, "table"):
        ring_peers.beside_xsuite(arguments.table or ROOT / "configs/ring.tfs")
    if arguments.only in (None, "bunch"):
        bunch_peers.beside_impactx(arguments.impactx or bunch_peers.IMPACTX_SETTINGS)


if __name__ == "__main__":
    main()
