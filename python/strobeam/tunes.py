"""The frequencies of tracers, from their Poincaré sections."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from .normal_modes import (
    Complex,
    Real,
    actions,
    couples_planes,
    named_modes,
    period_map,
    symplectic_form,
)
from .rings import is_nonlinear
from .tables import clock_of

PLANES = {"x": ("x", "px"), "y": ("y", "py"), "z": ("z", "delta"), "r": ("xi1", "xi2")}
FEWEST_SECTIONS = 5


def planes_of(tracers: xr.Dataset) -> dict[str, tuple[str, str]]:
    """In a magnetised plasma the slow motion is a turn in (x, y)."""
    if "vx" in tracers:
        return {"r": ("x", "y")}
    return {plane: names for plane, names in PLANES.items() if names[0] in tracers}


def coordinates_of(tracers: xr.Dataset) -> list[str]:
    return [name for pair in planes_of(tracers).values() for name in pair]


def without_dispersion(paths: xr.Dataset, history: xr.Dataset) -> xr.Dataset:
    """A bunch's delta swings, and takes each tracer's orbit with it."""
    bare = period_map(history)
    dispersion = np.linalg.lstsq(np.eye(4) - bare[:4, :4], bare[:4, 5], rcond=None)[0]
    moved = zip(coordinates_of(paths), dispersion, strict=False)
    return paths.assign({n: paths[n].copy(data=paths[n] - d * paths["delta"]) for n, d in moved})


def about_centroid(tracers: xr.Dataset, history: xr.Dataset) -> xr.Dataset:
    """A real beam's own field moves with it. That of the planar model stays on the axis."""
    moved = tracers.copy()
    for name in coordinates_of(tracers) if "px" in tracers else ():
        if f"{name}_mean" in tracers:
            centroid = tracers[f"{name}_mean"].values
        elif "s" in tracers.dims:  # Before format 4 only the history had it.
            centroid = np.interp(tracers["s"], history["s"], history[f"{name}_mean"])
        else:
            continue
        moved[name] = tracers[name].copy(data=tracers[name].values - centroid[:, None])
    return moved


def about_fixed_point(path: Real) -> tuple[Real, float]:
    """About that of the linear map which fits it best, and how badly that fits."""
    sizes = np.ptp(path, axis=0)
    moving = sizes > 1e-9 * np.abs(path).max(axis=0)
    if len(path) < moving.sum() + 4 or not np.isfinite(path).all():
        return path * np.nan, np.inf
    points = (path - path.mean(axis=0))[:, moving] / sizes[moving]
    before = np.c_[points[:-1], np.ones(len(path) - 1)]
    weights = np.sqrt(smooth_weights(len(path) - 1) + 1e-3)[:, None]
    fitted = np.linalg.lstsq(weights * before, weights * points[1:], rcond=1e-9)[0]
    fixed = np.linalg.lstsq((np.eye(moving.sum()) - fitted[:-1]).T, fitted[-1], rcond=None)[0]
    about = np.zeros_like(path)
    about[:, moving] = (points - fixed) * sizes[moving]
    return about, float(np.linalg.norm((before @ fitted - points[1:]) * sizes[moving]))


def about_own_orbits(tracers: xr.Dataset, centred: xr.Dataset) -> xr.Dataset:
    """Off momentum, or among nonlinear lenses, each tracer goes round an orbit of its own. That
    moves with the centroid only as far as the self field holds it."""
    names = coordinates_of(tracers)
    points = (np.stack([one[name].values.T for name in names], -1) for one in (tracers, centred))
    paths = np.array(
        [
            min(map(about_fixed_point, pair), key=lambda found: found[1])[0]
            for pair in zip(*points, strict=True)
        ]
    )
    return tracers.assign({n: tracers[n].copy(data=paths[..., k].T) for k, n in enumerate(names)})


def smooth_weights(count: int) -> Real:
    """They vanish at both ends, so that a mean converges quickly (a weighted Birkhoff average)."""
    middle = (np.arange(count) + 0.5) / count
    return np.asarray(np.exp(-1 / (middle * (1 - middle))))


def turns_a_section(circle: Complex, is_coupled: bool) -> float:
    """The mean turn, from -1/2 to 1/2. A linear motion tells it at once. Any other must have gone
    round, often enough for its unevenness to average out. A coupled mode may be slow, as the other
    takes the particle round, and is told if two halves of its path agree."""
    steps = circle[1:] * circle[:-1].conj()
    usual = np.sum(steps / np.maximum(np.abs(steps), np.finfo(float).tiny))
    turns = (np.angle(usual) + np.angle(steps * usual.conj())) / (2 * np.pi)
    mean = float(np.average(turns, weights=smooth_weights(turns.size)))
    unevenness = turns.std() + np.abs(circle).std() / (2 * np.pi * np.abs(circle).mean())
    rounds = turns.size * min(abs(mean), 0.5 - abs(mean) + 1 / turns.size / 2)
    is_told = unevenness < 1e-5 or (rounds >= 1 and unevenness < 3e-3 * rounds**2)
    if is_coupled and turns.size >= 32:
        halves = np.array_split(turns, 2)
        first, second = (np.average(half, weights=smooth_weights(half.size)) for half in halves)
        is_told = is_told or abs(first - second) < 3e-3
    return mean if is_told else np.nan


def modes_of(path: Real) -> Iterator[tuple[Complex, float]]:
    """The eigenvectors and turns of the linear map that best takes each row to the next."""
    sizes = np.abs(path).max(axis=0)
    if len(path) < path.shape[1] + 3 or not np.isfinite(path).all() or not sizes.any():
        return
    sizes[sizes == 0] = 1
    weights = np.sqrt(smooth_weights(len(path) - 1) + 1e-3)[:, None]
    _, spreads, axes = np.linalg.svd(path / sizes, full_matrices=False)
    axes = axes[spreads > 1e-7 * spreads[0]]
    moving = path / sizes @ axes.T
    fitted = np.linalg.lstsq(weights * moving[:-1], weights * moving[1:], rcond=None)[0].T
    values, vectors = np.linalg.eig(fitted)
    modes = sizes[:, None] * (axes.T @ vectors)
    for k in np.flatnonzero((actions(modes) > 0) & (values.imag != 0)):
        yield modes[:, k], turns_a_section(moving @ np.linalg.pinv(vectors)[k], len(axes) > 2)


def coupled_turns(path: Real, bare: Complex) -> Real:
    """Each mode gets the name of the one that it overlaps more, of the channel without charge."""
    found = np.full(2, np.nan)
    modes = list(modes_of(path))
    overlaps = [np.abs(bare.conj().T @ symplectic_form(4) @ mode) for mode, _ in modes]
    leanings = [(first - second) / (first + second) for first, second in overlaps]
    names = np.argsort(np.negative(leanings)) if len(modes) == 2 else np.less(leanings, 0)
    for name, (_, turns) in zip(names, modes, strict=True):
        found[int(name)] = turns
    return found


def turns_about_axis(path: Real) -> float:
    """The mean clockwise turn of a section. It needs no whole orbit, since x and y are alike."""
    if len(path) < 2:
        return np.nan
    angles = np.unwrap(np.arctan2(path[:, 1], path[:, 0]))
    return float((angles[0] - angles[-1]) / (2 * np.pi * (len(path) - 1)))


def turns_by_plane(paths: xr.Dataset, history: xr.Dataset) -> Real:
    """As [plane][tracer]. It is NaN in a plane where a tracer is at rest."""
    names = coordinates_of(paths)
    points = np.stack([paths[name].values.T for name in names], axis=-1)

    def turns_of(path: Real) -> float:
        if "vx" in paths:
            return turns_about_axis(path)
        return next((turns for _, turns in modes_of(path)), np.nan)

    planes = np.split(points, len(names) // 2, axis=-1)
    turns = np.array([[turns_of(path) for path in plane] for plane in planes])
    amplitudes = np.array([np.abs(plane[..., 0]).max(axis=1) for plane in planes])
    turns = np.where(amplitudes > 1e-6 * amplitudes[:2].max(axis=0), turns, np.nan)
    if "element_ks" in history and couples_planes(bare := period_map(history)[:4, :4]):
        turns[:2] = np.transpose([coupled_turns(path[:, :4], named_modes(bare)) for path in points])
    turns[2:] = np.abs(turns[2:])  # Above transition z turns the other way.
    return turns


def tunes(tracers: xr.Dataset, history: xr.Dataset) -> xr.Dataset:
    """In a channel, the oscillations of each normal mode in a period, from 0 to 1. In the other
    models, the turns in the rotating frame for a unit of t. NaN means too few sections to tell."""
    clock = tracers[clock_of(tracers)].values
    paths = about_centroid(tracers, history)
    if "delta" in tracers or is_nonlinear(history):
        paths = about_own_orbits(tracers, paths)
    if "z" in tracers:
        paths = without_dispersion(paths, history)
    turns = turns_by_plane(paths, history)
    turns = turns % 1 if "s" in tracers.dims else turns * (clock.size - 1) / (np.ptp(clock) or 1)
    found = xr.Dataset()
    for own, (plane, (position, _)) in zip(turns, planes_of(paths).items(), strict=True):
        amplitude = np.abs(paths[position].values).max(axis=0)
        found[f"tune_{plane}"] = ("tracer", own, {"units": "1"})
        found[f"amplitude_{plane}"] = ("tracer", amplitude, {"units": tracers[position].units})
    return found
