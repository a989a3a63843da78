"""Scans, convergence studies and comparisons."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from . import program, scratch
from .arguments import as_written, whole
from .cases import Description, PathLike, Settings, as_toml
from .errors import BadInputError
from .result import Result
from .running import seconds_in
from .studies import Convergence, Scan
from .threads import NETCDF

Variations = Mapping[str, Iterable[Any] | str]
RUN_OPTIONS = ("backend", "device", "threads", "overwrite", "resume", "wall_time", "quiet")
OF_SINGLE_CASES = (2, 3, 4, 5, 75)


def listed(key: str, values: Iterable[Any] | str) -> str:
    """A string stands as it would after --vary, so "lin(0, 1, 5)" is a range."""
    if isinstance(values, str):
        return values
    if isinstance(values, np.ndarray | xr.DataArray):
        values = as_written(values)
    if not isinstance(values, Iterable):
        raise BadInputError(f"vary: {key} is {values!r}; give a list of values")
    return ",".join(as_toml(key, value).removesuffix(".0") for value in values)


def as_flag(name: str, value: Any) -> str:
    if name not in RUN_OPTIONS:
        raise BadInputError(f"{name} is no option; there are set, {', '.join(RUN_OPTIONS)}")
    if name == "wall_time":
        return f"--wall-time={seconds_in(value):f}s"
    if name in ("device", "threads"):
        value = whole(name, value, 0)
    return f"--{name}={value}" if name in RUN_OPTIONS[:3] else f"--{name}={bool(value)}".lower()


def run_study(
    words: list[str],
    case: PathLike | Settings,
    vary: Variations,
    folder: PathLike | None,
    options: dict[str, Any],
) -> Path:
    if folder == "":
        raise BadInputError("the folder's name is empty; give one, or None for a temporary one")
    path = scratch.new_folder() if folder is None else Path(folder).expanduser().absolute()
    words += Description(path).words(case, options.pop("set", None) or {})
    words += [f"--vary={key}={listed(key, values)}" for key, values in vary.items()]
    words += [as_flag(name, value) for name, value in options.items() if value is not None]
    program.call([*words, f"--output={path}"], OF_SINGLE_CASES)
    return path


def scan(
    case: PathLike | Settings,
    vary: Variations,
    folder: PathLike | None = None,
    jobs: int = 1,
    **options: Any,
) -> Scan:
    """Runs every combination of the values in `vary`, `jobs` at a time.

    The other options are those of `run`. A case that fails draws a warning, and has its status in
    the table.
    """
    return Scan(
        run_study(["scan", f"--jobs={whole('jobs', jobs, 1, 1024)}"], case, vary, folder, options)
    )


def converge(
    case: PathLike | Settings,
    refine: str = "grid",
    levels: int = 3,
    vary: Variations | None = None,
    folder: PathLike | None = None,
    **options: Any,
) -> Convergence:
    """Measures errors and orders as the "grid" or the "time" is refined, with `run`'s options."""
    words = ["converge", f"--refine={refine}", f"--levels={whole('levels', levels, 1, 12)}"]
    return Convergence(run_study(words, case, vary or {}, folder, options))


def compare(
    run: Result | PathLike | xr.DataArray | xr.Dataset,
    reference: Result | PathLike | xr.DataArray | xr.Dataset,
) -> xr.Dataset:
    """The relative errors `l1`, `l2` and `max` at each common time.

    Either may be another code's field, over (xi1, xi2) or (r, v), as an array or a netCDF file.
    """

    def path_of(one: Any) -> Path:
        if isinstance(one, xr.DataArray):
            one = one.to_dataset(name="f_filtered" if "xi1" in one.dims else "f")
        if isinstance(one, xr.Dataset):
            path = scratch.new_folder() / "field.nc"
            with NETCDF:
                one.to_netcdf(path)
            return path
        return one.folder if isinstance(one, Result) else Path(one).expanduser().absolute()

    report = json.loads(program.call(["compare", "--json", path_of(run), path_of(reference)]))
    columns = {
        name: ("time", [row[name] for row in report["snapshots"]])
        for name in ("time", "l1", "l2", "max")
    }
    return xr.Dataset(
        columns if report["rms_l1"] is None else {**columns, "rms_l1": report["rms_l1"]}
    )
