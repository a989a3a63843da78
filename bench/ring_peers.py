"""The rings of peers.py: GSI's SIS18 beside ImpactX, and any twiss table beside Xsuite."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from peer_runs import by_impactx, by_script, by_strobeam, print_points, print_ratio
from ring_cases import Elements, as_toml

# One of twelve cells, as in the space-charge benchmark of Franchetti, Hofmann and others.
BEND = {"kind": "bend", "length": 2.617993878, "angle": np.pi / 12}
BEND |= {"e1": np.radians(7.3), "e2": np.radians(7.3)}
SIS18_CELL: Elements = [
    {"kind": "drift", "length": 0.645},
    BEND,
    {"kind": "drift", "length": 0.97},
    BEND,
    {"kind": "drift", "length": 6.8390117},
    {"kind": "quadrupole", "length": 1.04, "k1": 0.31094576},
    {"kind": "drift", "length": 0.6},
    {"kind": "quadrupole", "length": 1.04, "k1": -0.49597025},
    {"kind": "drift", "length": 0.7098},
    {"kind": "quadrupole", "length": 0.4804, "k1": 0.62189152},
    {"kind": "drift", "length": 0.4998},
]
SIS18_PERIODS = 72
SIS18 = {
    "model.kind": "channel",
    "channel.elements": as_toml(SIS18_CELL),
    "channel.periods": SIS18_PERIODS,
    "beam.perveance": 8.4e-8,  # It lowers the vertical tune by 0.15.
    "beam.emittance_x": 3.1425e-6,
    "beam.emittance_y": 2.325e-6,
    "beam.matched": "true",
    "beam.mismatch": 1.25,
}
IMPACTX_SETTINGS = ("13,64,0.5", "14,96,1", "15,128,1", "15,192,1", "16,192,1")


def beside_impactx(settings: Sequence[str]) -> None:
    target = 1e-3
    truth, history = by_strobeam(
        SIS18, {"flow.markers": 2**19, "flow.mesh": 0.25, "flow.step": 0.7}
    )
    ours = by_strobeam(SIS18, {"solver.tolerance": target})[0]
    print_points("Strobeam", [ours], truth)
    theirs = []
    for one in settings:
        theirs.append(by_impactx(one, SIS18_CELL, history, SIS18_PERIODS))
        print_points("ImpactX", theirs[-1:], truth)
    print_ratio(ours, theirs, truth, target)


def beside_xsuite(table: Path) -> None:
    """Strobeam's time has its companions, its start and its files in it."""
    markers, turns = 2**16, 10
    case = {"model.kind": "channel", "channel.file": table.absolute(), "channel.periods": turns}
    case |= {"beam.perveance": 1e-8, "beam.emittance": 1e-6, "beam.momentum_spread": 5e-4}
    case |= {"beam.matched": "true", "solver.symmetry": "false", "solver.tolerance": 0.02}
    ours, history = by_strobeam(case, {"flow.markers": markers, "flow.mesh": 0.3})
    asked = {"table": str(table), "markers": markers, "kicks": history.steps // turns, "cells": 32}
    found = by_script(
        "xsuite_ring.py", asked | {"covariance": history.covariance[0].values.tolist()}
    )
    own, other = 1e6 * ours.seconds / turns / markers, 1e6 * found["seconds"] / markers
    print(
        f"{table.name}, a marker and turn of {asked['kicks']} kicks: {own:.1f} microseconds, "
        f"against Xsuite's {other:.0f}, which is {other / own:.1f} times as long"
    )
