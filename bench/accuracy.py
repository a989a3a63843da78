#!/usr/bin/python3
"""Error against wall time for every scheme, with the self field, at epsilon = 0.001 and t = pi."""

import argparse
import json
import tempfile
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from program import STROBEAM, output_of, run

TARGET = 1e-3
CASE: dict[str, object] = {"model.epsilon": 0.001, "time.end": "pi"}
REFERENCE: dict[str, object] = {"solver.scheme": "spectral", "grid.n": 256}
LADDERS: dict[str, list[dict[str, object]]] = {
    "lax-wendroff": [{"grid.n": n} for n in (128, 192, 256, 384, 512)],
    "high-order": [{"grid.n": n, "grid.n_tau": 32} for n in (48, 64, 80, 96, 128, 192)],
    "spectral": [{"grid.n": n} for n in (48, 64, 96, 128)],
    "splitting": [{"grid.n": 64, "time.steps": steps} for steps in (50_000, 100_000, 200_000)],
    "limit": [{"grid.n": n, "grid.n_tau": 32} for n in (48, 64, 96, 128)],
    "second-order": [{"grid.n": n, "grid.n_tau": 32} for n in (48, 64, 96, 128)],
}

Points = list[tuple[float, float]]


def measure(work: Path, scheme: str) -> Points:
    points = []
    for settings in LADDERS[scheme]:
        seconds = run(work / "run", {**CASE, "solver.scheme": scheme, **settings})["seconds"]
        error = json.loads(
            output_of([STROBEAM, "compare", work / "run", work / "reference", "--json"])
        )["l2"]
        print(
            f"{scheme:14}{json.dumps(settings):48}{seconds:8.2f} s  L2 error {error:.2e}",
            flush=True,
        )
        points.append((seconds, error))
    return points


def extrapolated_seconds(points: Points) -> float:
    """Continues the measured order in n to the target, at a cost of n^3."""
    sizes = [float(str(settings["grid.n"])) for settings in LADDERS["lax-wendroff"]]
    (_, coarse), (seconds, fine) = points[-2:]
    order = np.log(coarse / fine) / np.log(sizes[-1] / sizes[-2])
    refinement = (fine / TARGET) ** (1 / order)
    print(f"lax-wendroff has order {order:.2f}, so it would need n = {sizes[-1] * refinement:.0f}")
    return float(seconds * refinement**3)


def draw(results: dict[str, Points], extrapolated: float, path: Path) -> None:
    figure = Figure(figsize=(6.4, 4.2), layout="constrained")
    axes = figure.add_subplot()
    for scheme, points in results.items():
        axes.loglog(*zip(*points, strict=True), "o-", markersize=4, label=scheme)
    seconds, error = results["lax-wendroff"][-1]
    axes.loglog([seconds, extrapolated], [error, TARGET], "C0:", label="lax-wendroff, extrapolated")
    axes.axhline(TARGET, color="grey", linewidth=0.6)
    axes.set(xlabel="wall time (s)", ylabel="relative L2 error", title="ε = 0.001, t = π")
    axes.legend(fontsize="small")
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-o", "--output", type=Path, default=Path("results/accuracy.png"))
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        run(Path(name) / "reference", {**CASE, **REFERENCE})
        results = {scheme: measure(Path(name), scheme) for scheme in LADDERS}
    slow = extrapolated_seconds(results["lax-wendroff"])
    fast = min(seconds for seconds, error in results["high-order"] if error <= TARGET)
    print(
        f"To an error of {TARGET:g}: lax-wendroff {slow:.0f} s (extrapolated), "
        f"high-order {fast:.2f} s (measured): {slow / fast:.0f} times less"
    )
    draw(results, slow, arguments.output)


if __name__ == "__main__":
    main()
