"""The frequencies of tracers, from their Poincaré sections."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from .errors import BadInputError
from .tables import clock_of

PLANES = {"x": ("x", "px"), "y": ("y", "py"), "r": ("xi1", "xi2")}
FEWEST_SECTIONS = 5


def planes_of(tracers: xr.Dataset) -> dict[str, tuple[str, str]]:
    """In a magnetised plasma the slow motion is a turn in (x, y)."""
    if "vx" in tracers:
        return {"r": ("x", "y")}
    return {plane: names for plane, names in PLANES.items() if names[0] in tracers}


def in_larmor_frame(tracers: xr.Dataset, history: xr.Dataset) -> xr.Dataset:
    """Solenoids turn the whole beam, which is no oscillation, so that is undone."""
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


def turns_a_section(position: NDArray[np.float64], momentum: NDArray[np.float64]) -> float:
    """The mean clockwise turn in coordinates that make the path round. Weights that vanish smoothly
    at both ends make the mean converge quickly (a weighted Birkhoff average)."""
    middle = (np.arange(position.size) + 0.5) / position.size
    weights = np.exp(-1 / (middle * (1 - middle)))
    (xx, xp), (_, pp) = (
        np.array([position, momentum]) * weights @ np.transpose([position, momentum])
    )
    if not xx * pp - xp * xp > 1e-12 * xx * pp:
        return np.nan
    circle = position * np.sqrt(xx * pp - xp * xp) - 1j * (xx * momentum - xp * position)
    steps = circle[1:] * circle[:-1].conj()
    usual = np.sum(steps / np.maximum(np.abs(steps), np.finfo(float).tiny))
    turns = np.angle(usual) + np.angle(steps * usual.conj())
    return float(np.average(turns, weights=weights[1:] + weights[:-1]) / (2 * np.pi))


def turns_about_axis(x: NDArray[np.float64], y: NDArray[np.float64]) -> float:
    """The mean clockwise turn of a section. It needs no whole orbit, since x and y are alike."""
    angles = np.unwrap(np.arctan2(y, x))
    return float((angles[0] - angles[-1]) / (2 * np.pi * (x.size - 1)))


def tunes(tracers: xr.Dataset, history: xr.Dataset) -> xr.Dataset:
    """In a channel, each tracer's oscillations in a period, from 0 to 1. In the other models, its
    turns in the rotating frame for a unit of t. It is NaN in a plane where it is at rest."""
    clock = tracers[clock_of(tracers)]
    if clock.size < FEWEST_SECTIONS:
        raise BadInputError(f"tunes need {FEWEST_SECTIONS} periods or more; lengthen the run")
    paths = in_larmor_frame(tracers, history)
    planes = planes_of(paths)
    largest = np.max(
        [np.abs(paths[names[0]].values).max(axis=0) for names in planes.values()], axis=0
    )
    turns_of = turns_about_axis if "vx" in paths else turns_a_section
    found = xr.Dataset()
    for plane, (position, momentum) in planes.items():
        pairs = zip(paths[position].values.T, paths[momentum].values.T, strict=True)
        turns = np.array([turns_of(*pair) for pair in pairs])
        amplitude = np.abs(paths[position].values).max(axis=0)
        turns[amplitude <= 1e-6 * largest] = np.nan
        turns = turns % 1 if clock.name == "s" else turns / float(np.diff(clock.values).mean())
        found[f"tune_{plane}"] = ("tracer", turns, {"units": "1"})
        found[f"amplitude_{plane}"] = ("tracer", amplitude, {"units": tracers[position].units})
    return found
