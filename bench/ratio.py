#!/usr/bin/env python3
"""Times whole runs against bench/baseline.cpp, at n = 512 and n_tau = 64 with the self field.

Each time is the wall clock of a command, with its start-up and files. The baseline's steps all cost
the same, so it takes a few, and is scaled to the same number. The two take turns, so that a change
in the machine's load falls on both.
"""

import argparse
import os
import statistics
import tempfile
import time
from pathlib import Path

from program import FULL_BOX, ROOT, output_of, run

STEP = 0.005
CASE: dict[str, object] = {"model.epsilon": 0.001, "grid.n": 512, "grid.n_tau": 64, "time.dt": STEP}
VARIANTS: dict[str, dict[str, object]] = {
    "double": {},
    "single": {"solver.precision": "single"},
    "double, no symmetry": {"solver.symmetry": "false"},
    "double, a full box": FULL_BOX,
}


def build_baseline() -> None:
    (ROOT / "build/bench").mkdir(exist_ok=True)
    compiler = os.environ.get("CXX", "g++")
    source, target = ROOT / "bench/baseline.cpp", ROOT / "build/bench/baseline"
    output_of([compiler, "-O3", "-march=native", "-fopenmp", source, "-lfftw3", "-o", target])


def baseline_seconds(steps: int) -> float:
    taken, start = 8, time.perf_counter()
    report = output_of([ROOT / "build/bench/baseline", 512, 64, 0.001, STEP * taken, taken, 1, 1])
    stepping = float(report.split()[1])
    return time.perf_counter() - start + stepping * (steps / taken - 1)


def strobeam_seconds(steps: int, changes: dict[str, object]) -> float:
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        run(
            Path(folder) / "run", {**CASE, "time.end": STEP * steps, **changes}, (), "--backend=cpu"
        )
        return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--steps", type=int, default=628, help="by default, to t = pi")
    arguments = parser.parse_args()
    os.environ["OMP_NUM_THREADS"] = str(arguments.threads)
    build_baseline()

    times: dict[str, list[float]] = {name: [] for name in ("baseline", *VARIANTS)}
    for _ in range(arguments.rounds):
        times["baseline"].append(baseline_seconds(arguments.steps))
        for name, changes in VARIANTS.items():
            times[name].append(strobeam_seconds(arguments.steps, changes))

    print(f"{'':22}{'seconds':>9}{'ratio':>8}  range over the rounds")
    for name, own in times.items():
        ratios = [baseline / one for one, baseline in zip(own, times["baseline"], strict=True)]
        print(
            f"{name:22}{statistics.median(own):9.1f}"
            f"{statistics.median(ratios):8.1f}  {min(ratios):.1f} to {max(ratios):.1f}"
        )


if __name__ == "__main__":
    main()
