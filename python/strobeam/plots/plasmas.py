"""The pictures of a magnetised plasma."""

import numpy as np
from matplotlib.figure import Figure

from ..growth import growth_rates
from .runs import Run
from .style import axis_label, panels

DECADES_SHOWN = 9


def modes(run: Run) -> Figure:
    figure, (axes,) = panels(1, 1, (7.5, 4.6))
    amplitudes, fits = run.history["mode_amplitude"], growth_rates(run.history)
    for mode in amplitudes["mode"].values:
        own, fit = amplitudes.sel(mode=mode), fits.sel(mode=mode)
        rate = float(fit["rate"])
        label = f"m = {mode}" + (f", rate {rate:.4f}" if np.isfinite(rate) else "")
        (line,) = axes.semilogy(own["time"], own.where(own > 0), ".-", linewidth=0.8, label=label)
        if np.isfinite(rate):
            ends = np.array([float(fit["start"]), float(fit["end"])])
            fitted = float(own.sel(time=ends[0])[()]) * np.exp(rate * (ends - ends[0]))
            axes.semilogy(ends, fitted, color=line.get_color(), linewidth=6, alpha=0.3)
    top = 3 * float(amplitudes.max()) or 1
    axes.set(
        xlabel=axis_label(amplitudes["time"].rename("t")), ylabel="mode amplitude", title=run.label
    )
    axes.set_ylim(max(axes.get_ylim()[0], top / 10**DECADES_SHOWN), top)
    axes.legend(fontsize="small", loc="center left", bbox_to_anchor=(1, 0.5))
    return figure
