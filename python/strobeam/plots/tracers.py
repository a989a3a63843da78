"""Poincaré sections and tune footprints."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from ..tunes import planes_of, tunes
from .style import axis_label, panels


def in_larmor_frame(tracers: xr.Dataset, history: xr.Dataset) -> xr.Dataset:
    """Solenoids turn the whole beam, which would smear each plane's section."""
    if "element_ks" not in history:
        return tracers
    lengths = history["element_length"].values
    angle = tracers["s"] * float(history["element_ks"].values @ lengths / 2 / lengths.sum())
    turned = tracers.copy()
    for first, second in (("x", "y"), ("px", "py")):
        one, other = tracers[first], tracers[second]
        turned[first] = one.copy(data=one * np.cos(angle) - other * np.sin(angle))
        turned[second] = other.copy(data=one * np.sin(angle) + other * np.cos(angle))
    return turned


def section(tracers: xr.Dataset, history: xr.Dataset) -> Figure:
    paths = in_larmor_frame(tracers, history)
    planes = list(planes_of(paths).values())
    figure, axes = panels(len(planes), 2, (4.8, 4.0))
    numbers = np.broadcast_to(np.arange(paths.sizes["tracer"]) % 10, paths[planes[0][0]].shape)
    size = float(np.clip(8000 / numbers.size, 0.3, 8))
    for one, (position, momentum) in zip(axes, planes, strict=True):
        one.scatter(
            paths[position],
            paths[momentum],
            size,
            numbers,
            cmap="tab10",
            vmin=0,
            vmax=10,
            linewidths=0,
            rasterized=True,
        )
        one.set(xlabel=axis_label(paths[position]), ylabel=axis_label(paths[momentum]))
        one.ticklabel_format(scilimits=(-2, 3))
    return figure


def footprint(tracers: xr.Dataset, history: xr.Dataset) -> Figure:
    """Each tune against its amplitude, and against the other if some tracers have both."""
    found = tunes(tracers, history)
    planes = list(planes_of(tracers))
    has_both = len(planes) == 2 and bool(np.isfinite(found["tune_x"] + found["tune_y"]).any())
    figure, axes = panels(1 + has_both, 2, (4.8, 3.8))
    meaning = "oscillations in a period" if "s" in tracers.dims else "slow turns in a unit of t"
    for plane in planes:
        axes[0].plot(
            found[f"amplitude_{plane}"], found[f"tune_{plane}"], "o", markersize=4, label=plane
        )
    axes[0].set(
        xlabel=axis_label(found[f"amplitude_{planes[0]}"].rename("amplitude")),
        ylabel=f"tune, in {meaning}",
    )
    axes[0].ticklabel_format(axis="x", scilimits=(-2, 3))
    axes[0].legend(fontsize="small")
    if has_both:
        amplitude = np.hypot(found["amplitude_x"], found["amplitude_y"])
        points = axes[1].scatter(found["tune_x"], found["tune_y"], 18, amplitude, cmap="viridis")
        figure.colorbar(points, label=axis_label(found["amplitude_x"].rename("amplitude")))
        axes[1].set(xlabel="tune in x", ylabel="tune in y")
    return figure
