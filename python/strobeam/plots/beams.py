"""The pictures of a beam in four dimensions."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from .looks import FAINTEST
from .movies import MOST_FRAMES, Movie
from .phase_space import draw_field
from .runs import Run
from .style import DENSITY_MAP, axis_label, clock_text, panels

PROJECTIONS = ("density", "f_x", "f_y")
MOST_ELEMENTS_DRAWN = 400
PLANE_COLOURS = {"x": "tab:blue", "y": "tab:red"}


def draw_elements(axes: Any, history: xr.Dataset) -> None:
    """A lens that focuses x stands above the line, one that focuses y below, a round one across."""
    lengths, end = history["element_length"].values, float(history["s"][-1])
    periods = min(int(np.ceil(end / lengths.sum())), max(1, MOST_ELEMENTS_DRAWN // lengths.size))
    starts = np.cumsum(lengths) - lengths + lengths.sum() * np.arange(periods)[:, None]
    up, down = ((history[f"element_kappa_{plane}"].values > 0) * 1.0 for plane in "xy")
    colours = np.where(up == down, "tab:green", np.where(up, *PLANE_COLOURS.values()))
    height, bottom, widths = (np.tile(values, periods) for values in (up + down, -down, lengths))
    axes.bar(starts.ravel(), height, widths, bottom, align="edge", color=np.tile(colours, periods))
    axes.axhline(0, color="black", linewidth=0.6)
    axes.set(ylim=(-1.2, 1.2), yticks=[])


def envelope(run: Run) -> Figure:
    history, clock = run.history, run.history[run.clock]
    in_channel = "element_length" in history
    figure = Figure(figsize=(9, 6), layout="constrained")
    *above, sizes, emittances = figure.subplots(
        2 + in_channel, sharex=True, height_ratios=[1] * in_channel + [7, 5]
    )
    if in_channel:
        draw_elements(above[0], history)
    has_curve = "envelope_s" in history and history["envelope_s"][-1] >= (1 - 1e-9) * clock[-1]
    for plane, colour in PLANE_COLOURS.items():
        along, predicted = (
            (history["envelope_s"], history[f"envelope_{plane}_rms"])
            if has_curve
            else (clock, history[f"{plane}_envelope"])
        )
        shown = along.values <= 1.0001 * float(clock[-1])
        sizes.plot(
            along.values[shown],
            predicted.values[shown],
            "--",
            color=colour,
            linewidth=0.8,
            label=f"{plane}, envelope equation",
        )
        few = clock.size < 100
        style = "o" if few and has_curve else "o-" if few else "-"
        sizes.plot(clock, history[f"{plane}_rms"], style, color=colour, markersize=3.5, label=plane)
        emittances.plot(clock, history[f"emittance_{plane}"], color=colour, label=plane)
    sizes.set(ylabel=axis_label(history["x_rms"].rename("rms size")))
    emittances.set(
        xlabel=axis_label(clock), ylabel=axis_label(history["emittance_x"].rename("rms emittance"))
    )
    emittances.set_xlim(0, float(clock[-1]) or None)
    sizes.margins(y=0.15)
    sizes.legend(fontsize="small", ncols=4, loc="upper left")
    emittances.legend(fontsize="small")
    figure.suptitle(run.label)
    return figure


def stored_projections(run: Run) -> list[xr.DataArray]:
    return [run.fields[name] for name in PROJECTIONS if name in run.fields]


def draw_projection(
    figure: Figure, axes: list[Any], field: xr.DataArray, records: list[int]
) -> Any:
    """One record on each of the axes, on a logarithmic scale that shows the halo."""
    peak = float(field[records].max()) or 1.0
    shades = colormaps[DENSITY_MAP].with_extremes(bad="black", under="black")
    for one, record in zip(axes, records, strict=False):
        title = clock_text(field[str(field.dims[0])][record])
        scale = LogNorm(FAINTEST * peak, peak)
        image = draw_field(one, field[record], title, None, cmap=shades, norm=scale, aspect="auto")
        one.ticklabel_format(scilimits=(-2, 3))
    figure.colorbar(image, ax=axes, label=axis_label(field))
    return image


def projections(run: Run) -> Figure:
    fields, records = stored_projections(run), run.spread_records(4)
    figure, axes = panels(len(fields) * len(records), len(records), (3.9, 3.1))
    for row, field in enumerate(fields):
        draw_projection(figure, axes[row * len(records) :][: len(records)], field, records)
    figure.suptitle(run.label)
    return figure


def movie(run: Run) -> Movie:
    fields = stored_projections(run)
    figure, axes = panels(len(fields), 3, (4.2, 3.4))
    images = [
        draw_projection(figure, [one], field, run.spread_records(12))
        for one, field in zip(axes, fields, strict=True)
    ]

    def show(record: int) -> None:
        for image, field in zip(images, fields, strict=True):
            image.set_data(field[record].values.T)
            image.axes.set_title(clock_text(run.fields[run.clock][record]))

    return Movie(figure, show, run.spread_records(MOST_FRAMES))
