"""The folder of a scan or of a convergence study as an object, and `open` for any folder."""

import json
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from . import _core
from .cases import PathLike
from .errors import BadInputError
from .pictures import Pictures
from .result import Result
from .tables import clock_of
from .threads import CALLS, NETCDF

if TYPE_CHECKING:
    from matplotlib.figure import Figure

IN_EVERY_SUMMARY = ("format_version", "ranks", "time", "error_estimate")


class Study:
    def __init__(self, folder: PathLike) -> None:
        self.folder: Path = Path(folder).expanduser().absolute()

    def figures(self, **look: Any) -> "dict[str, Figure]":
        """The pictures by name, as matplotlib figures to restyle."""
        from .plots import catalogue, looks

        with CALLS.turn_to_plot, NETCDF:
            chosen = looks.Look.checked(**look)
            made = {
                name: chosen.made(make) for name, make in catalogue.of_study(self.folder).items()
            }
        return {name: chosen.applied(one) for name, one in made.items() if one}

    def plot(
        self, output: PathLike | None = None, *, figure: str | None = None, **look: Any
    ) -> Pictures:
        """Writes the pictures of `strobeam plot`, and returns their paths."""
        from .plots import catalogue, drawing, looks

        request = drawing.Request(
            None if output is None else Path(output).expanduser(),
            looks.Look.checked(**look),
            figure,
        )
        with CALLS.turn_to_plot, NETCDF:
            return Pictures(request.draw(self.folder, catalogue.of_study(self.folder)))


class Scan(Study):
    """`table` and `history` have an axis for each varied setting, named by its key."""

    def __init__(self, folder: PathLike) -> None:
        super().__init__(folder)
        _core.check_whole(self.folder / "scan.nc")
        with NETCDF:
            self._rows: xr.Dataset = xr.load_dataset(self.folder / "scan.nc", engine="netcdf4")
        self._keys = [str(name) for name in self._rows.data_vars if "." in str(name)]
        self._folders = [self.folder / str(name) for name in self._rows["folder"].values]

    def __repr__(self) -> str:
        return f"<strobeam.Scan: {len(self._folders)} cases, in {self.folder}>"

    @cached_property
    def table(self) -> xr.Dataset:
        """The final moments, the status, the warnings, and the numbers in each case's summary."""
        paths = [folder / "summary.json" for folder in self._folders]
        summaries = [json.loads(path.read_bytes()) if path.exists() else {} for path in paths]
        names = {
            name
            for one in summaries
            for name, value in one.items()
            if isinstance(value, float | int)
        }
        figures = {
            name: ("run", [one.get(name, np.nan) for one in summaries])
            for name in sorted(names - {*IN_EVERY_SUMMARY, *self._rows})
        }
        return self._on_axes(self._rows.assign(figures))

    @cached_property
    def history(self) -> xr.Dataset:
        """Histories with the same rows share their clock. Otherwise each keeps as many of its own
        rows, evenly spread, as the shortest has, and the clock is a variable along `sample`."""
        done = np.flatnonzero(self._rows["status"].values == "complete")
        if done.size == 0:
            raise BadInputError(f"no case in {self.folder} is complete; resume the scan")
        with NETCDF:
            histories = [
                xr.load_dataset(self._folders[k] / "history.nc", engine="netcdf4") for k in done
            ]
        clock = clock_of(histories[0])
        histories = [
            one[[name for name in one.data_vars if clock in one[name].dims]] for one in histories
        ]
        times = [one[clock].values for one in histories]
        if not all(
            t.size == times[0].size and np.allclose(t, times[0], rtol=1e-12, atol=0) for t in times
        ):
            fewest = min(t.size for t in times)
            histories = [
                one.isel({clock: np.linspace(0, t.size - 1, fewest).round().astype(int)})
                .swap_dims({clock: "sample"})
                .reset_coords(clock)
                for one, t in zip(histories, times, strict=True)
            ]
        joined = xr.concat(histories, "run", join="override", combine_attrs="drop_conflicts")
        varied = self._rows[self._keys].assign_coords(run=np.arange(len(self._folders)))
        return self._on_axes(
            joined.assign_coords(run=done).merge(varied, join="outer").drop_vars("run")
        )

    def result(self, where: dict[str, Any]) -> Result:
        """The run with these values of the varied settings."""
        return Result(self.folder / str(self.table["folder"].sel(where).item()))

    def _on_axes(self, rows: xr.Dataset) -> xr.Dataset:
        if len(self._keys) == 1:
            return rows.swap_dims(run=self._keys[0])
        return rows.set_index(run=self._keys).unstack("run").transpose(*self._keys, ...)


class Convergence(Study):
    """`table` has the errors and orders along `level`, and along `series` if any were varied."""

    def __init__(self, folder: PathLike) -> None:
        super().__init__(folder)
        self.report: dict[str, Any] = json.loads((self.folder / "converge.json").read_bytes())
        series = self.report["series"]
        columns = {
            name: (
                ("series", "level"),
                np.array([[level[name] for level in one["levels"]] for one in series], float),
            )
            for name in series[0]["levels"][0]
        }
        varied = {
            key: ("series", [one["varied"][key] for one in series]) for key in series[0]["varied"]
        }
        table = xr.Dataset(columns, varied)
        self.table: xr.Dataset = table if varied else table.isel(series=0)

    def __repr__(self) -> str:
        return f"<strobeam.Convergence: {self.report['refine']} refined, in {self.folder}>"


def open(folder: PathLike) -> Any:
    """The `Result` in a run's folder, finished or not; or a `Scan`, or a `Convergence`."""
    path = Path(folder).expanduser()
    for name, kind in (("fields.nc", Result), ("scan.nc", Scan), ("converge.json", Convergence)):
        if (path / name).exists():
            return kind(path)
    return Result(path)
