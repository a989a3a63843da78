"""The bunch of peers.py, beside ImpactX."""

import json
from collections.abc import Sequence

import numpy as np
import xarray as xr
from peer_runs import Point, by_script, by_strobeam, print_points, print_ratio
from program import STROBEAM, output_of
from ring_cases import Elements, as_toml

TARGET = 3e-3
PERIODS = 10
REST: Elements = [
    {"kind": "drift", "length": 0.25},
    {"kind": "cavity", "voltage": 50e3, "frequency": 352e6, "phase": -90},
]
CELL = [
    one for k1 in (12, -12) for one in ({"kind": "quadrupole", "length": 0.25, "k1": k1}, *REST)
]
CASE = {
    "model.kind": "channel",
    "channel.elements": as_toml(CELL),
    "channel.periods": PERIODS,
    "beam.species": "proton",
    "beam.kinetic_energy": 6.7e6,
    "beam.bunch_charge": 4e-11,
    "beam.emittance": 1e-6,
    "beam.beta_x": 3.1,
    "beam.alpha_x": -4.6,
    "beam.beta_y": 1.4,
    "beam.alpha_y": 2.4,
    "beam.emittance_z": 1.5e-6,
    "beam.beta_z": 3.0,
}
# The best that our trials found.
IMPACTX_SETTINGS = ("14,32,2", "15,64,2", "15,72,2", "16,72,2")


def by_impactx(settings: str, first: xr.Dataset, shape: int = 1, wider: float = 1) -> Point:
    """The settings are log2 of the particles, the cells each way, and the slices in an element."""
    power, cells, slices = map(int, settings.split(","))
    asked = {"particles": 2**power, "cells": cells, "slices": slices, "shape": shape}
    beam = {"charge": first.bunch_charge, "covariance": first.covariance.values[0].tolist()}
    rest = {"wider": wider, "margin": 1.01, "elements": CELL, "periods": PERIODS}
    found = by_script("impactx_bunch.py", {**asked, **beam, **rest})
    label = f"2^{power} particles, {cells} cells, {slices} slices"
    return Point(label, found["seconds"], np.array(found["rows"]))


def beside_impactx(settings: Sequence[str]) -> None:
    truth, history = by_strobeam(
        CASE, {"flow.markers": 2**20, "flow.mesh": 0.25, "flow.step": 0.06}
    )
    ours = {one: by_strobeam(CASE, {"solver.tolerance": one})[0] for one in (1e-2, TARGET, 1e-3)}
    print_points("Strobeam", list(ours.values()), truth)
    theirs = []
    for one in settings:
        theirs.append(by_impactx(one, history))
        print_points("ImpactX", theirs[-1:], truth)
    print_ratio(ours[TARGET], theirs, truth, TARGET)

    words = ["bench", "--json", "--backend=cpu", "--threads=1", "--sizes=512"]
    for row in json.loads(output_of([STROBEAM, *words, "--set=solver.scheme=splitting"]))[
        "bunches"
    ]:
        symmetry = "with" if row["symmetric"] else "without"
        print(
            f"a marker and kick: {row['kick_ns']:.1f} ns in {row['precision']}, {symmetry} symmetry"
        )
