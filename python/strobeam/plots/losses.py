"""Where a beam is lost, under its envelope and its pipe."""

import numpy as np
from matplotlib.figure import Figure

from .beams import PLANE_COLOURS
from .runs import Run
from .style import axis_label, plain

SIZES_DRAWN = 2
MOST_NAMED = 3


def losses(run: Run) -> Figure | None:
    if run.losses is None or run.losses.sizes[run.clock] == 0:
        return None
    history, lost = run.history, run.losses.isel({run.clock: -1})
    edges = np.append(0, lost["exit"])
    figure = Figure(figsize=(9, 8), layout="constrained")
    pipe, places, left = figure.subplots(3, height_ratios=[5, 4, 3])
    places.sharex(pipe)

    has_curve = "envelope_s" in history
    along = history["envelope_s" if has_curve else "s"].values
    shown = along <= float(history["s"][-1])
    is_thin = np.diff(edges) == 0
    for sign, plane, name in ((1, "x", "width"), (-1, "y", "height")):
        size = history[f"envelope_{plane}_rms" if has_curve else f"{plane}_rms"].values[shown]
        within = along[shown] % (edges[-1] * (1 + 1e-9))
        drawn = sign * 1e3 * SIZES_DRAWN * size
        # Each period is drawn over the last.
        breaks = np.flatnonzero(np.diff(within) < 0) + 1
        line = np.insert(within, breaks, np.nan), np.insert(drawn, breaks, np.nan)
        label = f"{SIZES_DRAWN} rms sizes in {plane}" + " by the envelope equation" * has_curve
        pipe.plot(*line, color=PLANE_COLOURS[plane], linewidth=0.7, label=label)
        half = history[f"element_half_{name}"].values
        half = sign * 1e3 * np.where(half > 0, half, np.nan)
        pipe.stairs(np.where(is_thin, np.nan, half), edges, baseline=None, color="black")
        pipe.plot(edges[1:][is_thin], half[is_thin], "v" if sign > 0 else "^", color="black")
    pipe.set(ylabel="y and x (mm)", xlim=(0, edges[-1]))
    pipe.legend(
        fontsize="small", ncols=2, loc="lower center", bbox_to_anchor=(0.5, 1), frameon=False
    )

    by_place = 100 * lost["by_place"].values
    places.stairs(by_place, np.linspace(0, edges[-1], by_place.size + 1), fill=True, color="grey")
    places.set(xlabel="s within a period (m)", ylabel="lost (%)")
    if by_place.any():
        places.set(yscale="log", ylim=(by_place.max() / 1e4, 3 * by_place.max()))
    shares = lost["by_element"].values
    worst = [k for k in np.argsort(-shares)[:MOST_NAMED] if shares[k] > 0]
    named = (f"{plain(str(lost['name'].values[k]))}: {100 * shares[k]:.3g} %" for k in worst)
    places.set_title(", ".join(named), fontsize="small")

    clock = run.along(history)
    left.plot(clock, 100 * history["transmission"], color="black")
    left.set(
        xlabel=axis_label(clock), ylabel="transmission (%)", xlim=(0, float(clock[-1]) or None)
    )
    left.ticklabel_format(axis="y", useOffset=False)
    figure.suptitle(f"{run.label}, transmission {100 * float(history['transmission'][-1]):.5g} %")
    return figure
