"""Times Xsuite's particle-in-cell solver on a ring from a twiss table, and prints the CPU seconds
of one turn.

It is given every advantage that we could find: no element that does nothing, its cheapest bends, a
small mesh with few slices, and only its tracking timed.
"""

import json
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import xfields as xf
import xtrack as xt
from beam_reference import Particles


def rows_of(path: Path) -> Iterator[dict[str, float]]:
    lines = [line.split() for line in path.read_text().splitlines()]
    names = next(line[1:] for line in lines if line[0] == "*")
    for line in lines:
        if line[0] not in "@*$":
            yield {n: float(v) for n, v in zip(names, line, strict=True) if v[0] != '"'}


def magnet_of(row: dict[str, float]) -> Any:
    length, knl = row["L"], [0, row["K1L"], row["K2L"], row["K3L"]]
    if row["ANGLE"]:
        bend = xt.Bend(length=length, angle=row["ANGLE"], k1=knl[1] / length, knl=[0, 0, knl[2]])
        bend.edge_entry_angle, bend.edge_exit_angle = row["E1"], row["E2"]
        bend.model, bend.integrator, bend.num_multipole_kicks = "mat-kick-mat", "uniform", 1
        return bend
    if any(knl):
        return xt.Multipole(knl=np.trim_zeros(knl, "b"), length=length, isthick=length > 0)
    return None


def main() -> None:
    asked = json.loads(sys.argv[1])
    rows, covariance = list(rows_of(Path(asked["table"]))), np.array(asked["covariance"])
    spacing, reach = rows[-1]["S"] / asked["kicks"], 6 * np.sqrt(covariance.diagonal().max())
    cells = {"nx": asked["cells"], "ny": asked["cells"], "nz": 3}
    ranges = {"x_range": (-reach, reach), "y_range": (-reach, reach), "z_range": (-2, 2)}
    kick = xf.SpaceCharge3D(length=spacing, solver="FFTSolver2p5D", **cells, **ranges)
    parts: list[list[Any]] = [[]]
    for row in rows:
        if (magnet := magnet_of(row)) is not None:
            parts[-1].append(magnet)
        elif row["L"] and parts[-1] and isinstance(parts[-1][-1], xt.Drift):
            parts[-1][-1].length += row["L"]
        elif row["L"]:
            parts[-1].append(xt.Drift(length=row["L"]))
        while row["S"] > (len(parts) - 0.5) * spacing:
            parts.append([])
    line = xt.Line(elements=[one for part in parts for one in (*part, kick)][:-1])
    line.build_tracker()

    def seconds(count: int) -> float:
        x, px, y, py = Particles.of("gaussian", np.linalg.cholesky(covariance), count).z
        chance = np.random.default_rng(0)
        along = {"zeta": chance.uniform(-1, 1, count), "delta": chance.normal(0, 5e-4, count)}
        beam = xt.Particles(p0c=14e9, x=x, px=px, y=y, py=py, weight=1e10 / count, **along)
        start = time.process_time()
        line.track(beam)
        assert (beam.state > 0).all()
        return time.process_time() - start

    seconds(64)  # It compiles in the first turn.
    print(json.dumps({"seconds": seconds(asked["markers"])}))


if __name__ == "__main__":
    main()
