"""The moments against time."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from .runs import Run
from .style import name_of, panels

MOMENTS = ("rms", "emittance", "mass", "r_rms", "v_rms", "rv_mean")


def histories(runs: Sequence[Run]) -> Figure:
    figure, axes = panels(len(MOMENTS), 3, (4.2, 2.9))
    for one, moment in zip(axes, MOMENTS, strict=True):
        for run in runs:
            one.plot(run.history["time"], run.history[moment], linewidth=0.9, label=run.label)
        one.set(xlabel="t", ylabel=name_of(moment))
    axes[0].legend(fontsize="small")
    return figure
