"""A run's folder as an object."""

import json
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal

import xarray as xr

from . import _core
from .cases import PathLike
from .errors import BadInputError
from .pictures import Pictures

Frame = Literal["rotating", "laboratory"]
ENOUGH_FOR_A_PICTURE = 1000


class Result:
    """`fields` is read from the disk as it is used; `history` and `summary` are in memory."""

    def __init__(self, folder: PathLike) -> None:
        self.folder: Path = Path(folder).expanduser().absolute()
        for name in ("fields.nc", "history.nc", "summary.json"):
            if not (self.folder / name).is_file():
                raise BadInputError(f"{self.folder} holds no {name}; give the folder of a run")
        _core.check_results(self.folder)
        self.fields: xr.Dataset = xr.open_dataset(self.folder / "fields.nc", engine="netcdf4")
        self.history: xr.Dataset = xr.load_dataset(self.folder / "history.nc", engine="netcdf4")
        self.summary: dict[str, Any] = json.loads((self.folder / "summary.json").read_bytes())

    def __repr__(self) -> str:
        status, scheme, time = (self.summary[key] for key in ("status", "scheme", "time"))
        return f"<strobeam.Result: {scheme}, {status} at t = {time:g}, in {self.folder}>"

    def sample(
        self,
        time: float | None = None,
        window: Sequence[float] | None = None,
        n: int | None = None,
        frame: Frame = "rotating",
    ) -> xr.Dataset:
        """Draws a snapshot again, by default the last, in the window (X0, X1, Y0, Y1).

        The dataset is that of `strobeam sample`: `f_filtered(xi1, xi2)`, or `f(r, v)`.
        """
        if window is not None and (isinstance(window, str) or len(window) != 4):
            raise BadInputError(f"the window is {window!r}; give four numbers, (X0, X1, Y0, Y1)")
        if n is not None and n < 1:
            raise BadInputError(f"n is {n}; give a positive number of points")
        edges = None if window is None else [float(edge) for edge in window]
        drawn = _core.sample(
            self.folder, None if time is None else float(time), edges, n or 0, frame
        )
        if drawn.interpolated:
            print("this run keeps no maps, so the sample adds no detail", file=sys.stderr)
        name, axes = ("f_filtered", ("xi1", "xi2")) if frame == "rotating" else ("f", ("r", "v"))
        source = (
            "interpolated from the run's grid"
            if drawn.interpolated
            else "drawn from the run's maps"
        )
        sample = xr.Dataset(
            {name: (axes, drawn.f.reshape(drawn.x.size, -1))},
            {axes[0]: drawn.x, axes[1]: drawn.y, "time": drawn.time},
            {**self.fields.attrs, "title": "Strobeam sample", "source": source},
        )
        if drawn.error_estimate is not None:
            sample["error_estimate"] = drawn.error_estimate
        for key in sample.variables.keys() & self.fields.variables.keys():
            sample[key].attrs.update(self.fields[key].attrs)
        return sample

    def plot(
        self,
        output: PathLike | None = None,
        *,
        animate: bool = False,
        window: Sequence[float] | None = None,
        time: float | None = None,
        n: int | None = None,
        frame: Frame = "rotating",
    ) -> Pictures:
        """Writes the pictures of `strobeam plot`, and returns their paths. A notebook shows them.

        With any of `window`, `time`, `n` and `frame` it draws that sample alone.
        """
        from .plots import command  # matplotlib is slow to import.

        target = self.folder / "plots" if output is None else Path(output).expanduser()
        if window is None and time is None and n is None and frame == "rotating":
            return Pictures(command.draw_all([self.folder], target, animate))
        sample = self.sample(time, window, ENOUGH_FOR_A_PICTURE if n is None else n, frame)
        return Pictures([command.draw_sample(sample, target / "window.png")])


def open(folder: PathLike) -> Result:
    """The results in a run's folder, finished or not."""
    return Result(folder)
