"""Snapshots, differences and animations in phase space."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from .looks import Look
from .movies import MOST_FRAMES, Movie
from .runs import Run
from .style import (
    DENSITY_MAP,
    DIFFERENCE_MAP,
    IS_SMALL,
    Array,
    axis_label,
    clock_text,
    name_of,
    panels,
    time_text,
)


def reach_of(fields: Sequence[xr.DataArray]) -> float:
    """The half-width of a window that holds all that can be seen of the fields."""
    reach = 0.0
    for field in fields:
        size = np.abs(field.values)
        axis, other = (np.abs(field[name].values) for name in field.dims)
        rows, columns = np.nonzero(size >= 0.03 * size.max())
        reach = max(
            reach,
            min(1.25 * max(axis[rows].max(), other[columns].max()), max(axis.max(), other.max())),
        )
    return reach


def colours_of(fields: Sequence[xr.DataArray]) -> dict[str, Any]:
    """A plasma in a box may have either sign, where any other field only ripples below zero."""
    peak, least = max(float(one.max()) for one in fields), min(float(one.min()) for one in fields)
    if fields[0].name == "density" and least < -0.02 * peak:
        size = max(peak, -least)
        return {"cmap": DIFFERENCE_MAP, "vmin": -size, "vmax": size}
    return {"cmap": DENSITY_MAP, "vmin": 0, "vmax": peak}


def draw_field(
    axes: Any, field: xr.DataArray, title: str, reach: float | None, **colours: Any
) -> Any:
    """Shows the square within `reach` of the origin, or else the whole field."""
    first, second = (str(name) for name in field.dims)
    edges: list[float] = []
    for axis in (field[first].values, field[second].values):
        half_cell = (axis[1] - axis[0]) / 2 if axis.size > 1 else 0.5
        edges += [axis[0] - half_cell, axis[-1] + half_cell]
    image = axes.imshow(
        field.values.T,
        origin="lower",
        extent=edges,
        interpolation="antialiased" if reach is None else "bilinear",
        **colours,
    )
    if reach is not None:
        across, up = (reach if first != "x" else min(reach, -edge) for edge in (edges[0], edges[2]))
        axes.set(xlim=(-across, across), ylim=(-up, up))
    axes.set(xlabel=axis_label(field[first]), ylabel=axis_label(field[second]), title=title)
    return image


def sampled_field(sample: xr.Dataset) -> xr.DataArray:
    return sample[next(name for name in ("f", "f_filtered", "density") if name in sample)]


def window(sample: xr.Dataset) -> Figure:
    field = sampled_field(sample)
    figure, (axes,) = panels(1, 1, (6.2, 5.2))
    title = clock_text(sample["time" if "time" in sample.variables else "s"])
    image = draw_field(axes, field, title, None, **colours_of([field]), aspect="auto")
    figure.colorbar(image, label=axis_label(field))
    return figure


def gallery(fields: Sequence[tuple[str, xr.DataArray]], columns: int = 4) -> Figure:
    """Titled fields on one window and one colour scale."""
    figure, axes = panels(len(fields), columns, (3.2, 3.0) if len(fields) > 1 else (4.6, 3.8))
    reach = reach_of([field for _, field in fields])
    colours = colours_of([field for _, field in fields])
    for one, (title, field) in zip(axes, fields, strict=True):
        image = draw_field(one, field, title, reach, **colours)
    figure.colorbar(image, ax=axes, label=axis_label(fields[0][1]), shrink=0.85)
    return figure


def snapshots(run: Run, variable: str) -> Figure:
    records = run.spread_records(4 if IS_SMALL.get() else 12)
    fields = [(time_text(run.times[k]), run.fields[variable][k]) for k in records]
    figure = gallery(fields, columns=3 if len(fields) in (5, 6, 9) else 4)
    figure.suptitle(run.label)
    return figure


def resampled(field: xr.DataArray, axis: Array) -> Array:
    """Linear interpolation onto a square grid, with zero beyond the field's own."""
    own = field[field.dims[0]].values
    weights = np.array([np.interp(axis, own, unit, left=0, right=0) for unit in np.eye(own.size)])
    return np.asarray(weights.T @ field.values @ weights)


def draw_difference(
    figure: Figure, axes: Any, field: xr.DataArray, reference: xr.DataArray, title: str
) -> None:
    """Draws field - reference at the points of the coarser grid."""
    coarse = max(field, reference, key=lambda one: float(one["xi1"][1] - one["xi1"][0]))
    axis = coarse["xi1"].values
    difference = coarse.copy(data=resampled(field, axis) - resampled(reference, axis))
    size = float(np.abs(difference.values).max()) or 1e-16
    image = draw_field(
        axes,
        difference,
        title,
        reach_of([field, reference]),
        cmap=DIFFERENCE_MAP,
        vmin=-size,
        vmax=size,
    )
    figure.colorbar(image, ax=axes, label="difference in filtered f", shrink=0.85)


def differences(runs: Sequence[Run], reference: Run) -> Figure | None:
    """Each run less the reference, at their last common time; nothing if they have none."""
    pairs = []
    for run in runs:
        if "f_filtered" not in run.fields or "f_filtered" not in reference.fields:
            continue
        common = [(k, reference.record_at(time)) for k, time in enumerate(run.times) if time > 0]
        pairs += [(run, own, other) for own, other in common if other is not None][-1:]
    if not pairs:
        return None
    figure, axes = panels(len(pairs), 3, (4.6, 3.8))
    for one, (run, own, other) in zip(axes, pairs, strict=True):
        title = f"{run.label} less {reference.label}\n{time_text(run.times[own])}"
        draw_difference(
            figure, one, run.fields["f_filtered"][own], reference.fields["f_filtered"][other], title
        )
    return figure


def movie(run: Run, variable: str = "f_filtered") -> Movie:
    """By default the rotating frame, where the beam moves slowly from one snapshot to the next."""
    field = run.fields[variable]
    samples = [field[k] for k in run.spread_records(12)]
    figure, (axes,) = panels(1, 1, (5.0, 4.0))
    image = draw_field(axes, field[0], "", reach_of(samples), **colours_of(samples), aspect="auto")
    figure.colorbar(image, label=name_of(variable))

    def show(record: int) -> None:
        image.set_data(field[record].values.T)
        axes.set_title(time_text(run.times[record]))

    return Movie(figure, show, run.spread_records(MOST_FRAMES))


def animate(run: Run, path: Path) -> Path:
    return movie(run).write(path, Look())


def window_movie(run: Run, sample_at: Callable[[float], xr.Dataset]) -> Movie:
    """The colours reach the highest value of the first and last frames."""
    sample_of = lru_cache(2)(lambda record: sample_at(float(run.times[record])))
    records = run.spread_records(MOST_FRAMES)
    figure = window(sample_of(records[-1]))
    (image,) = figure.axes[0].images
    colours = colours_of([sampled_field(sample_of(k)) for k in (0, records[-1])])
    image.set_clim(colours["vmin"], colours["vmax"] or 1)

    def show(record: int) -> None:
        image.set_data(sampled_field(sample_of(record)).values.T)
        image.axes.set_title(clock_text(run.fields[run.clock][record]))

    return Movie(figure, show, records)
