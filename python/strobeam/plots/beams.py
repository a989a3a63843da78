"""The pictures of a coasting beam or a bunch."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from ..rings import periods_in_a_turn
from .looks import FAINTEST
from .movies import MOST_FRAMES, Movie
from .phase_space import draw_field
from .runs import Run
from .style import DENSITY_MAP, IS_SMALL, Array, axis_label, clock_text, in_beam_units, panels

PROJECTIONS = ("density", "f_x", "f_y", "f_z")
MOST_ELEMENTS_DRAWN = 400
PLANE_COLOURS = {"x": "tab:blue", "y": "tab:red"}


def draw_elements(axes: Any, history: xr.Dataset) -> None:
    """A lens that focuses x stands above the line, one that focuses y below, a round one across. A
    bend is grey, and a cavity orange."""
    lengths, end = history["element_length"].values, float(history["s"][-1])
    periods = int(np.ceil(end / lengths.sum() - 1e-9))
    starts = np.cumsum(lengths) - lengths + lengths.sum() * np.arange(periods)[:, None]
    gradient, angle = (history.get(f"element_{name}", 0 * lengths) for name in ("k1l", "angle"))
    up, down = (
        np.where(gradient, sign * gradient > 0, history[f"element_kappa_{plane}"] > 0) * 1.0
        for sign, plane in ((1, "x"), (-1, "y"))
    )
    colours = np.where(up == down, "tab:green", np.where(up, *PLANE_COLOURS.values()))
    is_dipole = np.logical_and(angle, np.logical_not(gradient))
    up, down = (np.where(is_dipole, 0.5, side) for side in (up, down))
    is_cavity = np.asarray(history.get("element_voltage", 0 * lengths)) != 0
    up, down = (np.where(is_cavity, 0.7, side) for side in (up, down))
    colours = np.where(is_cavity, "tab:orange", colours)
    shown = np.tile(up + down > 0, periods)
    height, bottom, widths, colours = (
        np.tile(values, periods)[shown]
        for values in (up + down, -down, lengths, np.where(is_dipole, "grey", colours))
    )
    # A thin lens is its outline.
    outline = {"edgecolor": colours, "linewidth": np.where(widths, 0, 0.6)}
    axes.bar(starts.ravel()[shown], height, widths, bottom, align="edge", color=colours, **outline)
    axes.axhline(0, color="black", linewidth=0.6)
    axes.set(ylim=(-1.2, 1.2), yticks=[])


def draw_sizes(
    axes: Any, history: xr.Dataset, clock: xr.DataArray, colours: dict[str, str]
) -> None:
    has_curve = (
        clock.name == "s"
        and "envelope_s" in history
        and history["envelope_s"][-1] >= (1 - 1e-9) * clock[-1]
    )
    for plane, colour in colours.items():
        along = history["envelope_s"] if has_curve else clock
        predicted = history[f"envelope_{plane}_rms" if has_curve else f"{plane}_envelope"]
        shown = along.values <= 1.0001 * float(clock[-1])
        axes.plot(
            along.values[shown],
            in_beam_units(predicted).values[shown],
            "--",
            color=colour,
            linewidth=0.8,
            label="envelope equation" if plane == "y" else None,
        )
        few = clock.size < 100
        style = "o" if few and has_curve else "o-" if few else "-"
        size = in_beam_units(history[f"{plane}_rms"].rename("rms size"))
        axes.plot(clock, size, style, color=colour, markersize=2.5, label=plane, zorder=3)
    axes.set(ylabel=axis_label(size))
    low, high = axes.get_ylim()
    axes.set_ylim(low, high + 0.3 * (high - low))
    axes.legend(fontsize="small", ncols=3, loc="upper left", frameon=False, borderaxespad=0)


def draw_emittances(
    axes: Any, history: xr.Dataset, clock: xr.DataArray, colours: dict[str, str]
) -> None:
    """Acceleration shrinks the emittances, and keeps the normalised ones."""
    accelerates = "kinetic_energy" in history and np.ptp(history["kinetic_energy"].values) > 0
    prefix, label = ("normalised_", "βγ emittance") if accelerates else ("", "rms emittance")
    for plane, colour in colours.items():
        emittance = in_beam_units(history[f"{prefix}emittance_{plane}"].rename(label))
        axes.plot(clock, emittance, color=colour)
    axes.set(ylabel=axis_label(emittance))
    axes.ticklabel_format(axis="y", useOffset=False)
    # Rounding is not to be drawn as a change.
    low, high = axes.get_ylim()
    axes.set_ylim(min(low, high * (1 - 2e-3)), max(high, low * (1 + 2e-3)))


def tunes_text(history: xr.Dataset) -> str:
    periods = periods_in_a_turn(history)
    if not periods or "bare_tune" not in history:
        return ""
    return ", bare tunes {:.3f} and {:.3f}".format(*periods * history["bare_tune"].values)


def envelope(run: Run) -> Figure:
    history, clock = run.history, run.along(run.history)
    shows_elements = clock.name == "s" and "element_length" in history
    if shows_elements:
        periods = float(clock[-1] / history["element_length"].sum())
        shows_elements = (
            periods <= 1.001 or periods * history.sizes["element"] <= MOST_ELEMENTS_DRAWN
        )
    groups = [PLANE_COLOURS] + [{"z": "tab:green"}] * ("z_rms" in history)
    figure = Figure(figsize=(9, 3 + 3 * len(groups)), layout="constrained")
    heights = [1] * shows_elements + [7, 5, 5, 4][: 2 * len(groups)]
    axes = figure.subplots(len(heights), sharex=True, height_ratios=heights)
    if shows_elements:
        draw_elements(axes[0], history)
    for colours, (sizes, emittances) in zip(
        groups, axes[shows_elements:].reshape(-1, 2), strict=True
    ):
        draw_sizes(sizes, history, clock, colours)
        draw_emittances(emittances, history, clock, colours)
    axes[-1].set(xlabel=axis_label(clock))
    axes[-1].set_xlim(0, float(clock[-1]) or None)
    figure.suptitle(run.label + tunes_text(history))
    return figure


def stored_projections(run: Run) -> list[xr.DataArray]:
    return [run.fields[name] for name in PROJECTIONS if name in run.fields]


def fit_beam(axes: Any, pictures: xr.DataArray) -> None:
    """Shows all that can be seen in any of them, and little more."""
    seen = pictures > FAINTEST * pictures.max()
    for name, set_limits in zip(pictures.dims[1:], (axes.set_xlim, axes.set_ylim), strict=True):
        axis = pictures[name].values
        inside = axis[seen.any([other for other in seen.dims if other != name]).values]
        if inside.size > 0:
            margin = 0.05 * np.ptp(inside) + axis[1] - axis[0]
            set_limits(max(inside[0] - margin, axis[0]), min(inside[-1] + margin, axis[-1]))


def draw_bucket(axes: Any, places: Array, heights: Array) -> None:
    """In place of the last. It is shown whole only where the bunch fills much of it."""
    for line in list(axes.lines):
        line.remove()
    if not np.isfinite(heights).any():
        return
    if (top := 1.05 * np.nanmax(heights)) < 3 * np.abs(axes.get_ylim()).max():
        axes.set_facecolor("black")
        held = places[np.isfinite(heights)]
        axes.set_xlim(min(axes.get_xlim()[0], held[0]), max(axes.get_xlim()[1], held[-1]))
        axes.set_ylim(min(axes.get_ylim()[0], -top), max(axes.get_ylim()[1], top))
    for side in (heights, -heights):
        axes.plot(places, side, color="cyan", linewidth=0.8, scalex=False, scaley=False)


def draw_projection(run: Run, axes: list[Any], field: xr.DataArray, records: list[int]) -> Any:
    """One record on each of the axes, on a logarithmic scale that shows the halo."""
    field = field.assign_coords(
        {name: in_beam_units(field[name]).variable for name in field.dims[1:]}
    )
    peak = float(field[records].max()) or 1.0
    shades = colormaps[DENSITY_MAP].with_extremes(bad="black", under="black")
    for one, record in zip(axes, records, strict=False):
        title = clock_text(run.along(run.fields)[record])
        scale = LogNorm(FAINTEST * peak, peak)
        image = draw_field(one, field[record], title, None, cmap=shades, norm=scale, aspect="auto")
        fit_beam(one, field[[record] if len(axes) == len(records) else records])
        if field.name == "f_z" and "bucket" in run.fields:
            draw_bucket(one, field["z"].values, run.fields["bucket"].values[record])
    if not IS_SMALL.get():
        axes[0].figure.colorbar(image, ax=axes, label=axis_label(field))
    return image


def projections(run: Run) -> Figure:
    """A small figure has only the first and the last, each in a row."""
    fields, records = stored_projections(run), run.spread_records(2 if IS_SMALL.get() else 4)
    shape = (len(fields), len(records))
    figure = Figure(figsize=(3.9 * shape[1], 3.1 * shape[0]), layout="constrained")
    axes = figure.subplots(*(shape[::-1] if IS_SMALL.get() else shape), squeeze=False)
    for own, field in zip(axes.T if IS_SMALL.get() else axes, fields, strict=True):
        draw_projection(run, list(own), field, records)
    figure.suptitle(run.label)
    return figure


def line_density(run: Run) -> Figure:
    figure, (axes,) = panels(1, 1, (6, 3.8))
    density, places = run.fields["line_density"], in_beam_units(run.fields["z"])
    for record in run.spread_records(4):
        axes.plot(places, density[record], label=clock_text(run.along(run.fields)[record]))
    axes.set(xlabel=axis_label(places), ylabel=axis_label(density.rename("line density")))
    axes.legend(fontsize="small")
    figure.suptitle(run.label)
    return figure


def movie(run: Run) -> Movie:
    fields = stored_projections(run)
    figure, axes = panels(len(fields), 2 if len(fields) == 4 else 3, (4.2, 3.4))
    images = [
        draw_projection(run, [one], field, run.spread_records(12))
        for one, field in zip(axes, fields, strict=True)
    ]

    def show(record: int) -> None:
        for image, field in zip(images, fields, strict=True):
            image.set_data(field[record].values.T)
            if field.name == "f_z" and "bucket" in run.fields:
                places = in_beam_units(field["z"]).values
                draw_bucket(image.axes, places, run.fields["bucket"].values[record])
            image.axes.set_title(clock_text(run.along(run.fields)[record]))

    return Movie(figure, show, run.spread_records(MOST_FRAMES))
