"""A run's folder as an object."""

import json
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

import xarray as xr

from . import _core
from .arguments import real, reals, whole
from .cases import PathLike
from .errors import BadInputError
from .pictures import Pictures
from .run_files import RunFiles
from .tables import clock_of
from .threads import CALLS

Frame = Literal["rotating", "laboratory"]
ENOUGH_FOR_A_PICTURE = 1000


def as_dataset(drawn: _core.DrawnSample, attributes: dict[str, Any]) -> xr.Dataset:
    def entry(variable: _core.Variable, shape: Sequence[str], values: Any) -> dict[str, Any]:
        described = {"long_name": variable.meaning, "units": variable.units}
        return {variable.name: (tuple(shape), values, described)}

    sample, (first, second) = drawn.sample, drawn.axes
    values = entry(drawn.field, [first.name, second.name], sample.f.reshape(sample.x.size, -1))
    if sample.error_estimate is not None:
        values |= entry(drawn.estimate, [], sample.error_estimate)
    axes = entry(first, [first.name], sample.x) | entry(second, [second.name], sample.y)
    return xr.Dataset(
        values,
        axes | entry(drawn.clock, [], sample.time),
        {**attributes, "title": "Strobeam sample", "source": drawn.source},
    )


def plane_of(given: Sequence[str] | str) -> list[str]:
    names = [str(name).strip() for name in (given.split(",") if isinstance(given, str) else given)]
    if len(names) != 2:
        raise BadInputError(f'plane = {given!r}: give two coordinates, such as ("x", "px")')
    return names


class Result:
    """`fields` is read from the disk as it is used; `history` and `summary` are in memory."""

    def __init__(self, folder: PathLike) -> None:
        self.folder: Path = Path(folder).expanduser().absolute()
        self._files = RunFiles(self.folder)
        self.fields: xr.Dataset = self._files.fields()
        self.history: xr.Dataset = self._files.history()
        self.summary: dict[str, Any] = json.loads((self.folder / "summary.json").read_bytes())

    def __repr__(self) -> str:
        status, scheme, time = (self.summary[key] for key in ("status", "scheme", "time"))
        clock = clock_of(self.history).replace("time", "t")
        return f"<strobeam.Result: {scheme}, {status} at {clock} = {time:g}, in {self.folder}>"

    def sample(
        self,
        time: float | None = None,
        window: Sequence[float] | None = None,
        n: int | None = None,
        frame: Frame = "rotating",
        *,
        plane: Sequence[str] | str | None = None,
        at: Mapping[str, float] | None = None,
    ) -> xr.Dataset:
        """Draws a snapshot again, by default the last, in the window (X0, X1, Y0, Y1).

        The dataset is that of `strobeam sample`: `f_filtered(xi1, xi2)`, or `f(r, v)`. In four
        dimensions it is f on a `plane` such as ("x", "px"), with the other two coordinates `at`
        the given values or the centroid's.
        """
        options = _core.SampleOptions()
        options.frame, options.n = str(frame), 0 if n is None else whole("n", n, 1)
        if window is not None:
            options.window = reals("the window", window, 4, "(X0, X1, Y0, Y1)")
        if plane is not None:
            options.plane = plane_of(plane)
        options.at = {str(name): real(f"at[{name!r}]", value) for name, value in (at or {}).items()}
        if time is not None:
            options.time = real("time", time)
        elif (times := self.fields[clock_of(self.history)]).size > 0:
            options.time = float(times[-1])  # The folder may have gained later ones.
        with CALLS.under_way():
            self._files.check_unchanged()
            drawn = _core.sample(self.folder, options, CALLS.check)
            self._files.check_unchanged()
        if drawn.note:
            print(drawn.note, file=sys.stderr)
        return as_dataset(drawn, self.fields.attrs)

    def plot(
        self,
        output: PathLike | None = None,
        *,
        animate: bool = False,
        window: Sequence[float] | None = None,
        time: float | None = None,
        n: int | None = None,
        frame: Frame = "rotating",
        plane: Sequence[str] | str | None = None,
        at: Mapping[str, float] | None = None,
    ) -> Pictures:
        """Writes the pictures of `strobeam plot`, and returns their paths. A notebook shows them.

        With any of the arguments of `sample` it draws that sample alone.
        """
        from .plots import command, runs, style  # matplotlib is slow to import.

        target = self.folder / "plots" if output is None else Path(output).expanduser()
        if all(one is None for one in (window, time, n, plane, at)) and frame == "rotating":
            self._files.check_unchanged()
            with CALLS.turn_to_plot:
                run = runs.Run(style.plain(self.folder.resolve().name), self.fields, self.history)
                return Pictures(command.draw_run(self.folder, run, target, animate))
        sample = self.sample(
            time, window, ENOUGH_FOR_A_PICTURE if n is None else n, frame, plane=plane, at=at
        )
        with CALLS.turn_to_plot:
            return Pictures([command.draw_sample(sample, target / "window.png")])


def open(folder: PathLike) -> Result:
    """The results in a run's folder, finished or not."""
    return Result(folder)
