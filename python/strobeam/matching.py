"""A channel's optics, and the settings that match its beam."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from . import program, scratch
from .cases import Description, PathLike, Settings, as_toml
from .studying import as_flag


class Match(dict[str, float]):
    """The values of the varied settings, which can be passed to `run` as `set`."""

    found: dict[str, float]
    """What the targets then are."""
    runs: int


def report_of(words: list[str], case: PathLike | Settings, changes: Settings | None) -> Any:
    words += Description(scratch.new_folder()).words(case, changes or {})
    return json.loads(program.call([*words, "--json"]))


def optics(
    case: PathLike | Settings, *, set: Settings | None = None, quiet: bool = False
) -> xr.Dataset:
    """The orbit, Twiss functions, dispersion and envelope along `s`, with the tunes and the
    chromaticities, as `strobeam optics` gives them."""
    report = report_of(["optics", as_flag("quiet", quiet)], case, set)
    units = report.pop("units")
    columns = {
        name: ("s", np.array(report.pop(name), float), {"units": unit})
        for name, unit in units.items()
    }
    labels = {name: ("s", report.pop(name)) for name in ("name", "kind")}
    figures = {name: np.nan if value is None else value for name, value in report.items()}
    return xr.Dataset(columns | figures, labels)


def match(
    case: PathLike | Settings,
    vary: Iterable[str] | str,
    target: Mapping[str, float | str],
    *,
    set: Settings | None = None,
    **options: Any,
) -> Match:
    """Finds values of the settings in `vary` that meet each target, as `strobeam match` does.

    The options are `backend`, `device`, `threads` and `quiet`. Targets that are out of reach raise
    `BadInputError`, which names the nearest.
    """
    words = ["match", *(f"--vary={key}" for key in ([vary] if isinstance(vary, str) else vary))]
    for name, value in target.items():
        words.append(f"--target={name}={value if isinstance(value, str) else as_toml(name, value)}")
    words += [as_flag(name, value) for name, value in options.items() if value is not None]
    report = report_of(words, case, set)
    matched = Match(report["values"])
    matched.found, matched.runs = report["found"], report["runs"]
    return matched
