"""Convergence studies and scans."""

import json
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from ..errors import BadInputError
from .histories import plotted_columns
from .runs import Run, check_format
from .style import (
    DENSITY_MAP,
    IS_SMALL,
    Array,
    axis_label,
    in_beam_units,
    name_of,
    panels,
    plain,
    setting_text,
)

Study = dict[str, Any]
SEED = "channel.seed"
NOT_RESULTS = ("status", "exit_code", "folder", "error", "warnings")


def read_convergence(path: Path) -> Study:
    try:
        study: Study = json.loads(path.read_text(encoding="utf-8"))
        check_format(study["format_version"], path)
    except (ValueError, KeyError, TypeError) as error:
        raise BadInputError(f"{path} is not a convergence study: {error}") from error
    return study


def draw_slope(axes: Any, order: float) -> None:
    """A dashed guide just below the lowest curve."""
    x, y = min((line.get_data() for line in axes.lines), key=lambda data: np.min(data[1]))
    ends = np.array([np.min(x), np.max(x)])
    axes.loglog(
        ends,
        0.5 * np.min(y) * (ends / ends[0]) ** order,
        "k--",
        linewidth=0.8,
        label=f"slope {order:g}",
    )


def convergence(study: Study) -> Figure:
    """The error against the step, and against the varied setting if there is one number."""
    series = study["series"]
    varied = series[0]["varied"]
    key = next(iter(varied)) if len(varied) == 1 else None
    across = key is not None and len(series) > 1 and not isinstance(varied[key], str)
    figure, axes = panels(2 if across else 1, 2, (6.2, 3.8))
    for one in series:
        label = ", ".join(setting_text(*item) for item in one["varied"].items()) or one["scheme"]
        steps, errors = zip(*((level["dt"], level["l2"]) for level in one["levels"]), strict=True)
        axes[0].loglog(steps, errors, "o-", markersize=4, label=label)
    orders = [
        one["levels"][-1]["order"] for one in series if one["levels"][-1]["order"] is not None
    ]
    if orders:
        draw_slope(axes[0], round(float(np.median(orders))))
    axes[0].set(xlabel="Δt" + (", with Δξ in proportion" if study["refine"] == "grid" else ""))
    if across and key is not None:
        ordered = sorted(series, key=lambda one: one["varied"][key])
        for k, level in enumerate(series[0]["levels"]):
            same = len({one["levels"][k]["n"] for one in series}) == 1
            label = f"n = {level['n']}" if same and study["refine"] == "grid" else f"level {k}"
            values = [one["varied"][key] for one in ordered]
            axes[1].loglog(
                values, [one["levels"][k]["l2"] for one in ordered], "o-", markersize=4, label=label
            )
        axes[1].set(xlabel=name_of(key))
    for one_axes in axes:
        one_axes.set(ylabel="relative L2 error")
        one_axes.legend(fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))
        low, high = one_axes.get_xlim()
        if high < 30 * low:  # Too narrow for powers of ten alone.
            locator = LogLocator(subs=(1, 2, 5)) if high > 4 * low else MaxNLocator(3)
            one_axes.xaxis.set_major_locator(locator)
            one_axes.xaxis.set_major_formatter("{x:g}")
            one_axes.xaxis.set_minor_formatter(NullFormatter())
    return figure


def varied_keys(table: xr.Dataset) -> list[str]:
    return [str(name) for name in table.data_vars if "." in str(name)]


def drawn_columns(table: xr.Dataset) -> list[str]:
    return [
        name for name in plotted_columns(table) if name not in (*varied_keys(table), *NOT_RESULTS)
    ]


def scan_map(table: xr.Dataset) -> Figure | None:
    """The final moments over two varied settings; nothing for any other number of them."""
    keys = [key for key in varied_keys(table) if np.unique(table[key].values).size > 1]
    if len(keys) != 2 or SEED in keys:
        return None
    (across, columns), (up, rows) = (
        np.unique(table[key].values, return_inverse=True) for key in keys
    )
    figure, axes = panels(len(drawn_columns(table)), 3, (4.4, 3.2))
    for one, moment in zip(axes, drawn_columns(table), strict=True):
        values = np.full((up.size, across.size), np.nan)
        values[rows, columns] = in_beam_units(table[moment]).values
        # Each case gets a cell of the same size, however its values are spaced.
        image = one.imshow(values, origin="lower", aspect="auto", cmap=DENSITY_MAP)
        for axis, key, ticks in zip((one.xaxis, one.yaxis), keys, (across, up), strict=True):
            shown = np.arange(0, ticks.size, -(-ticks.size // (2 if IS_SMALL.get() else 6)))
            axis.set_ticks(
                shown, [f"{t:.3g}" if isinstance(t, float) else plain(t) for t in ticks[shown]]
            )
            axis.set_label_text(name_of(key))
        label = f"final {axis_label(in_beam_units(table[moment]))}"
        figure.colorbar(image, label=None if IS_SMALL.get() else label)
        if IS_SMALL.get():
            one.set_title(label.removeprefix("final "), pad=2)
            one.yaxis.label.set_visible(one is axes[len(axes) // 4 * 2])
    return figure


def is_logarithmic(values: Array) -> bool:
    """Whether they are spread more evenly by their ratios than by their differences."""
    distinct = np.unique(values)
    if distinct.size < 3 or not distinct[-1] > 20 * distinct[0] > 0:
        return False
    steps, ratios = np.diff(distinct), np.diff(np.log(distinct))
    return bool(ratios.std() / ratios.mean() < steps.std() / steps.mean())


def draw_band(axes: Any, x: Array, values: Array, label: str, **style: Any) -> None:
    """The median of the values at each x, and the band that holds the middle 80 % of them."""
    groups = {one: values[(x == one) & np.isfinite(values)] for one in np.unique(x)}
    found = {one: np.percentile(own, [10, 50, 90]) for one, own in groups.items() if own.size}
    low, median, high = np.reshape(list(found.values()), (-1, 3)).T
    (line,) = axes.plot(list(found), median, label=label, **style)
    axes.fill_between(list(found), low, high, color=line.get_color(), alpha=0.25, linewidth=0)


def seeds(table: xr.Dataset, folder: Path) -> Figure | None:
    """The histories of a scan over seeds alone, as their median and its band."""
    names = [str(name) for name in table["folder"].values[table["exit_code"] == 0]]
    if varied_keys(table) != [SEED] or not names:
        return None
    runs = [Run.open(folder / name) for name in names]
    clocks = [run.along(run.history) for run in runs]
    columns = ["emittance_x", "emittance_y", "x_rms", "y_rms", "x_mean", "y_mean"]
    figure, axes = panels(len(columns), 2, (4.6, 2.5))
    for one, column in zip(axes, columns, strict=True):
        values = [in_beam_units(run.history[column]) for run in runs]
        draw_band(one, np.concatenate(clocks), np.concatenate(values), "")
        one.set(xlabel=axis_label(clocks[0]), ylabel=axis_label(values[0]))
    figure.suptitle(f"The median of {len(runs)} seeds, and the middle 80 % of them")
    return figure


def scan(table: xr.Dataset) -> Figure:
    """The final moments against one varied setting, with a line for each value of the others. Seeds
    are drawn as their median and its band."""
    has_seeds = SEED in varied_keys(table)
    keys = [key for key in varied_keys(table) if key != SEED] or [SEED]
    numeric = [key for key in keys if table[key].dtype.kind == "f"]
    across = max(numeric, key=lambda key: np.unique(table[key].values).size) if numeric else keys[0]
    lines = defaultdict(list)
    for row in np.argsort(table[across].values, kind="stable"):
        lines[
            ", ".join(setting_text(key, table[key].values[row]) for key in keys if key != across)
        ].append(row)
    x = (
        table[across].values
        if numeric
        else np.array([plain(value) for value in table[across].values])
    )

    columns = drawn_columns(table)
    figure, axes = panels(len(columns), 3, (4.2, 2.9))
    for one, moment in zip(axes, columns, strict=True):
        values = in_beam_units(table[moment])
        for label, rows in lines.items():
            if has_seeds and across != SEED:
                draw_band(one, x[rows], values.values[rows], label, marker="o", markersize=4)
                continue
            style = "o-" if numeric and not has_seeds else "o"
            one.plot(x[rows], values.values[rows], style, markersize=3, label=label)
        if across == SEED:
            ends = np.repeat([x.min(), x.max()], x.size)
            draw_band(one, ends, np.tile(values.values, 2), "", color="C0")
        one.set(xlabel=name_of(across), ylabel=f"final {axis_label(values)}")
        if numeric and across != SEED and is_logarithmic(x):
            one.set_xscale("log")
    if len(lines) > 1:
        axes[0].legend(fontsize="small")
    missing = int((table["exit_code"] != 0).sum())
    if missing:
        figure.suptitle(f"{missing} of {table.sizes['run']} cases did not finish")
    return figure
