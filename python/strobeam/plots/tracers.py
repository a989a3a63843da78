"""Poincaré sections and tune footprints."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from ..rings import periods_in_a_turn
from ..tunes import planes_of, tunes
from .resonances import draw_resonances
from .style import IS_SMALL, axis_label, in_beam_units, panels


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
    paths = paths.assign({name: in_beam_units(paths[name]) for name in paths.data_vars})
    planes = list(planes_of(paths).values())
    figure, axes = panels(len(planes), 3, (4.8, 4.0))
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


def tunes_in_a_turn(found: xr.Dataset, history: xr.Dataset) -> xr.Dataset:
    """Sections show only a tune's fraction. The self field lowers it, so the whole part is the one
    that leaves it below the bare tune, or a little above."""
    whole = {}
    for plane, bare in zip("xy", history["bare_tune"].values, strict=True):
        below = (bare - found[f"tune_{plane}"] + 0.3) % 1 - 0.3
        whole[f"tune_{plane}"] = periods_in_a_turn(history) * (bare - below)
    if "tune_z" in found:
        whole["tune_z"] = periods_in_a_turn(history) * found["tune_z"]
    return found.assign(whole)


def footprint(tracers: xr.Dataset, history: xr.Dataset) -> Figure:
    """Each tune against its amplitude, and against the other if some tracers have both."""
    found = tunes(tracers, history)
    planes = list(planes_of(tracers))
    meaning = "oscillations in a period" if "s" in tracers.dims else "slow turns in a unit of t"
    label, bare = f"tune, in {meaning}", np.zeros(3)
    is_ring = periods_in_a_turn(history) > 0 and "bare_tune" in history
    if is_ring:
        found, label = tunes_in_a_turn(found, history), "tune less the bare tune"
        bare[:2] = periods_in_a_turn(history) * history["bare_tune"].values
    has_both = len(planes) >= 2 and bool(np.isfinite(found["tune_x"] + found["tune_y"]).any())
    # The footprint of a ring is all that a small figure has room for.
    is_alone = has_both and is_ring and IS_SMALL.get()
    figure, axes = panels(1 + has_both - is_alone, 2, (4.8, 3.8))
    amplitudes = [in_beam_units(found[f"amplitude_{one}"].rename("amplitude")) for one in planes]
    if "z" in planes:  # A bunch may be far longer than it is wide.
        factor = float(amplitudes[0].max() / amplitudes[2].max())
        amplitudes[2] *= factor if np.isfinite(factor) and factor > 0 else 1
    if not is_alone:
        for plane, amplitude, zero in zip(planes, amplitudes, bare, strict=False):
            axes[0].plot(
                amplitude,
                found[f"tune_{plane}"] - zero,
                "o",
                markersize=4,
                label=plane.replace("z", "z, scaled to x"),
            )
        axes[0].set(xlabel=axis_label(amplitudes[0]), ylabel=label)
        axes[0].ticklabel_format(axis="x", scilimits=(-2, 3))
        axes[0].legend(fontsize="small")
    if has_both:
        shades = np.hypot(*amplitudes[:2])
        points = axes[-1].scatter(
            found["tune_x"], found["tune_y"], 18, shades, cmap="viridis", zorder=3
        )
        figure.colorbar(points, label=axis_label(amplitudes[0]))
        axes[-1].set(xlabel="tune in x", ylabel="tune in y")
        if is_ring:
            draw_resonances(axes[-1], bare[:2])
    return figure
