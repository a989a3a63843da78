#!/usr/bin/env python3
"""Times a step against bench/baseline.cpp, at n = 512 and n_tau = 64 with the self field.

The two take turns, so that a change in the machine's load falls on both.
"""

import argparse
import json
import os
import statistics

from program import ROOT, STROBEAM, as_options, output_of

VARIANTS: dict[str, dict[str, object]] = {
    "double": {},
    "single": {"solver.precision": "single"},
    "double, no symmetry": {"solver.symmetry": "false"},
    "double, epsilon = 1": {"model.epsilon": 1},
    "double, n = 1600": {"grid.n": 1600},
    "double, a full box": {"beam.f0": "exp(-(r^2 + v^2)/2)"},
}


def build_baseline() -> None:
    (ROOT / "build/bench").mkdir(exist_ok=True)
    compiler = os.environ.get("CXX", "g++")
    source, target = ROOT / "bench/baseline.cpp", ROOT / "build/bench/baseline"
    output_of([compiler, "-O3", "-march=native", "-fopenmp", source, "-lfftw3", "-o", target])


def baseline_rate() -> float:
    steps = 4
    report = output_of([ROOT / "build/bench/baseline", 512, 64, 0.001, 0.005 * steps, steps, 1, 1])
    return 1e6 * float(report.split()[-1])


def strobeam_rate(changes: dict[str, object]) -> float:
    settings = {"grid.n": 512, "solver.precision": "double", "model.self_field": "true", **changes}
    report = json.loads(
        output_of([STROBEAM, "bench", "--json", "--backend=cpu", *as_options(settings)])
    )
    return float(report["results"][0]["cell_steps_per_second"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--rounds", type=int, default=5)
    arguments = parser.parse_args()
    os.environ["OMP_NUM_THREADS"] = str(arguments.threads)
    build_baseline()

    rates: dict[str, list[float]] = {name: [] for name in ("baseline", *VARIANTS)}
    for _ in range(arguments.rounds):
        rates["baseline"].append(baseline_rate())
        for name, changes in VARIANTS.items():
            rates[name].append(strobeam_rate(changes))

    print(f"{'':22}{'Mcell-steps/s':>14}{'ratio':>8}  range over the rounds")
    for name, own in rates.items():
        ratios = [rate / baseline for rate, baseline in zip(own, rates["baseline"], strict=True)]
        print(
            f"{name:22}{statistics.median(own) / 1e6:14.1f}"
            f"{statistics.median(ratios):8.1f}  {min(ratios):.1f} to {max(ratios):.1f}"
        )


if __name__ == "__main__":
    main()
