#!/usr/bin/python3
"""Every scheme on the paper's long run: error against time, and the beam at 10 pi, magnified."""

import argparse
import json
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator
from program import ROOT, STROBEAM, as_options, output_of

FLOW = ROOT / "configs/filamentation-flow.toml"
PAPER = ROOT / "configs/filamentation.toml"
GRID = ROOT / "configs/filamentation-auto.toml"
# The reference: finer in every way than the choice that the case makes for itself.
FINER: dict[str, object] = {
    "flow.spacing": 0.0018,
    "flow.mesh": 0.0275,
    "flow.step": 0.2,
    "flow.angles": 44,
}
WINDOW = (0.55, 0.95, 0.35, 0.75)
# The schemes whose cost grows as 1/epsilon get the grids that they can finish in about a minute.
RUNS: dict[str, tuple[Path, dict[str, object]]] = {
    "flow, 1e-3": (FLOW, {}),
    "flow, 1e-2": (FLOW, {"solver.tolerance": 1e-2}),
    "lax-wendroff, n = 512": (PAPER, {}),
    "high-order, n = 288": (GRID, {}),
    "spectral, n = 64": (GRID, {"solver.scheme": "spectral", "grid.n": 64}),
    "splitting, n = 64": (GRID, {"solver.scheme": "splitting", "grid.n": 64, "time.steps": 10**6}),
    "limit, n = 96": (GRID, {"solver.scheme": "limit", "grid.n": 96, "grid.n_tau": 32}),
    "second-order, n = 96": (
        GRID,
        {"solver.scheme": "second-order", "grid.n": 96, "grid.n_tau": 32},
    ),
}


@dataclass
class Measured:
    seconds: float
    errors: dict[float, float]


def run_case(folder: Path, case: Path, settings: dict[str, object]) -> float:
    output_of(
        [
            STROBEAM,
            "run",
            case,
            "-o",
            folder,
            "--quiet",
            *as_options({**settings, "output.error_estimate": "false"}),
        ]
    )
    return float(json.loads((folder / "summary.json").read_text())["seconds"])


def errors_of(folder: Path, references: list[Path]) -> dict[float, float]:
    """By time over pi."""
    errors = {}
    for reference in references:
        report = json.loads(output_of([STROBEAM, "compare", folder, reference, "--json"]))
        errors.update({round(row["time"] / np.pi, 6): row["l2"] for row in report["snapshots"]})
    return {time: errors[time] for time in sorted(errors) if time > 0}


def draw_errors(results: dict[str, Measured]) -> Figure:
    figure = Figure(figsize=(9.6, 3.9), layout="constrained")
    growth = figure.add_subplot(1, 2, 1)
    cost = figure.add_subplot(1, 2, 2, sharey=growth)
    for label, result in results.items():
        times, errors = list(result.errors), list(result.errors.values())
        growth.semilogy(times, errors, "o-", markersize=4, label=label)
        cost.loglog(result.seconds, errors[-1], "o")
    growth.set(xlabel="t / π", ylabel="relative L2 error", title="ε = 0.001")
    cost.set(xlabel="wall time (s)", title="at t = 10π")
    cost.xaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), major_formatter="{x:g}")
    cost.legend(*growth.get_legend_handles_labels(), loc="center left", bbox_to_anchor=(1, 0.5))
    return figure


def draw_beam(folder: Path) -> Figure:
    figure = Figure(figsize=(9.6, 4.4))
    whole = figure.add_axes((0.075, 0.11, 0.376, 0.82))
    inset = whole.inset_axes((1.17, 0, 1, 1))
    for axes, window in ((whole, (-2, 2, -2, 2)), (inset, WINDOW)):
        file = folder.with_name(f"window{window[0]}.nc")
        edges = ",".join(map(str, window))
        output_of([STROBEAM, "sample", folder, f"--window={edges}", "--n=900", "-o", file])
        values = xr.load_dataset(file).f_filtered.values
        image = axes.imshow(values.T, origin="lower", extent=window, cmap="magma", vmin=0, vmax=3.6)
        axes.set_xlabel("ξ1")
    whole.set(ylabel="ξ2", title="t = 10π")
    inset.set_title("magnified ten times")
    whole.indicate_inset_zoom(inset, edgecolor="cyan", alpha=0.8)
    figure.colorbar(image, cax=figure.add_axes((0.915, 0.11, 0.015, 0.82)), label="f_filtered")
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-o", "--output", type=Path, default=Path("results"))
    parser.add_argument(
        "--reference",
        type=Path,
        nargs="+",
        help="files with the true f_filtered; by default a finer run of flow",
    )
    arguments = parser.parse_args()
    arguments.output.mkdir(parents=True, exist_ok=True)
    results = {}
    with tempfile.TemporaryDirectory() as name:
        references = arguments.reference or [Path(name) / "reference"]
        if not arguments.reference:
            run_case(references[0], FLOW, FINER)
        for number, (label, (case, settings)) in enumerate(RUNS.items()):
            folder = Path(name) / str(number)
            seconds = run_case(folder, case, settings)
            results[label] = Measured(seconds, errors_of(folder, references))
            errors = "  ".join(f"{t:g} pi: {e:.1e}" for t, e in results[label].errors.items())
            print(f"{label:24}{seconds:7.1f} s  {errors}", flush=True)
            if number == 0:
                draw_beam(folder).savefig(arguments.output / "filaments.png", dpi=100)
        short = run_case(Path(name) / "short", FLOW, {"time.end": "4*pi", "output.times": "[]"})
        print(
            f"flow to 4 pi alone: {short:.1f} s, {errors_of(Path(name) / 'short', references[:1])}"
        )
    draw_errors(results).savefig(arguments.output / "filament-errors.png", dpi=100)


if __name__ == "__main__":
    main()
