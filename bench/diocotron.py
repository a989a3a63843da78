#!/usr/bin/python3
"""The ring of configs/diocotron.toml: its rates and times at each epsilon, and two pictures."""

import argparse
import json
import tempfile
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from program import ROOT, STROBEAM, as_options, output_of

CASE = ROOT / "configs/diocotron.toml"
LINEAR_THEORY = {3: 0.10871, 4: 0.11975, 5: 0.07459}
LARMOR_RADII = (0.0, 0.02, 0.04, 0.06, 0.08, 0.1)
# A fixed resolution, which shows a rate and the vortices though the field's error grows beyond 1 %.
LOOSE: dict[str, object] = {
    "solver.tolerance": 0.5,
    "flow.markers": 130_000,
    "flow.mesh": 0.07,
    "time.end": 40,
    "output.every": "none",
}


def run(folder: Path, settings: dict[str, object]) -> float:
    output_of(
        [STROBEAM, "run", CASE, "-o", folder, "--overwrite", "--quiet", *as_options(settings)]
    )
    return float(json.loads((folder / "summary.json").read_text())["seconds"])


def rate_of(folder: Path, mode: int) -> float:
    history = xr.load_dataset(folder / "history.nc")
    amplitude = history["mode_amplitude"].sel(mode=mode, time=slice(22, 40))
    return float(np.polyfit(amplitude["time"], np.log(amplitude), 1)[0])


def print_rates(folder: Path, modes: list[int]) -> None:
    for mode in modes:
        for epsilon in (1e-3, 1e-5, 1e-8):
            settings = {"constants.m": mode, "model.epsilon": epsilon, "time.end": 40}
            seconds = run(folder, {**settings, "output.every": "none"})
            rate = rate_of(folder, mode)
            off = rate / LINEAR_THEORY[mode] - 1
            print(
                f"mode {mode}  epsilon {epsilon:g}  rate {rate:.5f} ({off:+.2%})  {seconds:.1f} s"
            )


def draw(folder: Path) -> Figure:
    figure = Figure(figsize=(11.5, 3.7), layout="constrained")
    *pictures, slowing = figure.subplots(1, 3, width_ratios=[1, 1, 1.1])
    run(folder, {**LOOSE, "time.end": 64, "output.times": "[52]"})
    for axes, time in zip(pictures, (52, 64), strict=True):
        file = folder / "sample.nc"
        output_of([STROBEAM, "sample", folder, f"--time={time}", "--n=400", "-o", file])
        density = xr.load_dataset(file)["density"]
        extent = [float(density[axis][end]) for axis in "xy" for end in (0, -1)]
        image = axes.imshow(
            density.T, origin="lower", extent=extent, cmap="inferno", vmin=0, vmax=1
        )
        axes.set(xlabel="x", ylabel="y", title=f"t = {time}")
    figure.colorbar(image, ax=pictures, label="density")
    rates = []
    for radius in LARMOR_RADII:
        run(folder, {**LOOSE, "beam.larmor_radius": radius})
        rates.append(rate_of(folder, 3))
        print(f"Larmor radius {radius:g}: rate {rates[-1]:.4f}")
    slowing.plot(LARMOR_RADII, rates, "o-", label="Strobeam")
    slowing.axhline(LINEAR_THEORY[3], color="grey", linestyle="--", label="guiding-centre theory")
    slowing.set(xlabel="Larmor radius", ylabel="growth rate of mode 3", ylim=(0, 0.12))
    slowing.legend()
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--modes", type=int, nargs="*", default=list(LINEAR_THEORY))
    parser.add_argument("-o", "--output", type=Path, help="the picture; by default none is drawn")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        print_rates(Path(name) / "run", arguments.modes)
        if arguments.output:
            draw(Path(name) / "run").savefig(arguments.output, dpi=100)


if __name__ == "__main__":
    main()
