"""The rates at which a plasma's modes grow."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from .errors import BadInputError

FEWEST_ROWS = 4
LEAST_GROWTH = 1.0  # In e-foldings.
STRAIGHTNESS = 0.003  # The most by which the logarithm may stray, over its whole rise.


def straight_stretch(time: NDArray[np.float64], values: NDArray[np.float64]) -> slice | None:
    """The rows over which the values rise furthest along a straight line."""
    # A dense history has too many stretches to try them all.
    marks = np.unique(
        np.searchsorted(time, np.linspace(time[0], time[-1], 41)).clip(0, time.size - 1)
    )
    best, found = LEAST_GROWTH, None
    for first in range(marks.size):
        for last in range(first + FEWEST_ROWS - 1, marks.size):
            rows = slice(marks[first], marks[last] + 1)
            rise = values[marks[last]] - values[marks[first]]
            if rise <= best:
                continue
            line = np.polyfit(time[rows], values[rows], 1)
            if np.abs(np.polyval(line, time[rows]) - values[rows]).max() < STRAIGHTNESS * rise:
                best, found = rise, rows
    return found


def growth_rates(history: xr.Dataset) -> xr.Dataset:
    """Each mode's `rate`, fitted from `start` to `end`. They are NaN if it does not grow."""
    if "mode_amplitude" not in history:
        raise BadInputError('only a run with model.kind = "magnetised" has modes')
    time = history["time"].values
    logarithms = np.log(np.maximum(history["mode_amplitude"].values.T, np.finfo(float).tiny))
    fits = np.full((3, len(logarithms)), np.nan)
    for k, values in enumerate(logarithms):
        if rows := straight_stretch(time, values):
            fits[:, k] = np.polyfit(time[rows], values[rows], 1)[0], *time[rows][[0, -1]]
    columns = zip(("rate", "start", "end"), fits, strict=True)
    return xr.Dataset(
        {name: ("mode", values) for name, values in columns}, {"mode": history["mode"]}
    )
