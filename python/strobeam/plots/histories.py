"""The moments against time."""

from collections.abc import Sequence

import xarray as xr
from matplotlib.figure import Figure

from .runs import Run
from .style import IS_SMALL, axis_label, in_beam_units, name_of, panels

MOMENTS = ("rms", "emittance", "mass", "r_rms", "v_rms", "rv_mean")  # For files before format 3.
CONSERVED = ("mass", "l2_norm")


def plotted_columns(table: xr.Dataset) -> list[str]:
    """Those that the model asks for, or else all that it has."""
    if "plotted" in table.attrs:
        return str(table.attrs["plotted"]).split()
    if "model" not in table.attrs:
        return list(MOMENTS)
    return [str(name) for name, column in table.data_vars.items() if column.ndim == 1]


def histories(runs: Sequence[Run]) -> Figure:
    columns = plotted_columns(runs[0].history)
    if all("z_rms" in run.history for run in runs):
        columns += ["z_rms", "emittance_z", "kurtosis_z"]
    columns += ["l2_norm"] * all("l2_norm" in run.history for run in runs)
    figure, axes = panels(len(columns), 4 if len(columns) == 7 else 3, (4.2, 2.9))
    are_alike = len({run.along(run.history).name for run in runs}) == 1
    for one, column in zip(axes, columns, strict=True):
        for run in runs:
            clock, values = run.along(run.history), in_beam_units(run.history[column])
            clock = clock if are_alike else run.history[run.clock]
            if column in CONSERVED:
                values = (values / values[0] - 1).rename(f"relative drift of the {name_of(column)}")
            one.plot(clock, values, linewidth=0.9, label=run.label)
        one.set(xlabel=axis_label(clock), ylabel=axis_label(values))
    if len(runs) > 1 or not IS_SMALL.get():
        axes[0].legend(fontsize="small")
    return figure
