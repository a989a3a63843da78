"""A run's folder as an object."""

import json
import sys
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import xarray as xr

from . import _core, program
from .arguments import real, reals, whole
from .cases import PathLike, Settings, as_toml, flattened
from .errors import BadInputError
from .growth import growth_rates
from .pictures import Pictures
from .run_files import RunFiles
from .tables import clock_of
from .threads import CALLS, NETCDF
from .tunes import tunes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .plots.catalogue import Makers
    from .plots.movies import Movie
    from .plots.runs import Run

Frame = Literal["rotating", "laboratory"]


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
        backend: str = "auto",
        device: int | None = None,
    ) -> xr.Dataset:
        """Draws a snapshot again, by default the last, in the window (X0, X1, Y0, Y1).

        The dataset is that of `strobeam sample`: `f_filtered(xi1, xi2)`, or `f(r, v)`. In four
        or six dimensions it is f on a `plane` such as ("x", "px"), with the other coordinates `at`
        the given values or the centroid's. Of a magnetised plasma it is by default `density(x, y)`.
        """
        options = _core.SampleOptions()
        options.frame, options.n = str(frame), 0 if n is None else whole("n", n, 1)
        options.backend = str(backend)
        options.device = None if device is None else whole("device", device, 0)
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

    @cached_property
    def tracers(self) -> xr.Dataset:
        """The paths of the test particles, once in each period."""
        return self._table("tracers.nc", "no tracers; list some under [tracers]")

    @cached_property
    def losses(self) -> xr.Dataset:
        """The share of the beam that each element, and each part of a period, has taken."""
        return self._table("losses.nc", "no map of losses; give a channel a pipe or an aperture")

    def _table(self, name: str, lack: str) -> xr.Dataset:
        if not (self.folder / name).exists():
            raise BadInputError(f"the run in {self.folder} has {lack}")
        self._files.check_unchanged()
        _core.check_whole(self.folder / name)
        with NETCDF:
            return xr.load_dataset(self.folder / name, engine="netcdf4")

    @property
    def tunes(self) -> xr.Dataset:
        """Each tracer's tune and amplitude in each plane."""
        return tunes(self.tracers, self.history)

    @property
    def growth_rates(self) -> xr.Dataset:
        """For each mode of a magnetised plasma, its fitted `rate`, from `start` to `end`."""
        return growth_rates(self.history)

    def export(
        self,
        path: PathLike,
        n: int | None = None,
        *,
        overwrite: bool = False,
        set: Settings | None = None,
        backend: str = "auto",
        device: int | None = None,
    ) -> Path:
        """Writes the last beam as `strobeam export` does, to an .h5, .csv or .tfs file."""
        self._files.check_unchanged()
        output = Path(path).expanduser()
        words = [] if n is None else [f"--n={whole('n', n, 1)}"]
        words += [f"--backend={backend}"]
        words += [] if device is None else [f"--device={whole('device', device, 0)}"]
        words += [f"--set={key}={as_toml(key, value)}" for key, value in flattened(set or {})]
        program.call(
            ["export", self.folder, f"--output={output}", *words, *["--overwrite"] * overwrite]
        )
        return output

    def figures(self, **options: Any) -> "dict[str, Figure]":
        """The pictures by name, as matplotlib figures to restyle. The options are `plot`'s."""
        from .plots import looks

        makers, _ = self._makers(options)
        look = looks.Look.checked(**options)
        with CALLS.turn_to_plot:
            made = {name: look.made(make) for name, make in makers.items()}
            return {name: look.applied(one) for name, one in made.items() if one}

    def plot(
        self,
        output: PathLike | None = None,
        *,
        animate: bool = False,
        figure: str | None = None,
        **options: Any,
    ) -> Pictures:
        """Writes the pictures of `strobeam plot`, and returns their paths. A notebook shows them.

        `output` is a folder, or by its ending one picture or movie. With any of the arguments of
        `sample` it draws that sample alone. The other options are the command's: format, size, dpi,
        cmap, range, log, movie and fps.
        """
        from .plots import command, drawing, looks  # matplotlib is slow to import.

        makers, window_movie = self._makers(options)
        path = None if output is None else Path(output).expanduser()
        request = drawing.Request(path, looks.Look.checked(**options), figure, animate)
        with CALLS.turn_to_plot:
            if window_movie:
                return Pictures(request.draw(self.folder, makers, window_movie))
            return Pictures(command.run_pictures(self.folder, self._run(), request))

    def _run(self) -> "Run":
        from .plots import runs, style

        self._files.check_unchanged()
        tracers = self.tracers if (self.folder / "tracers.nc").exists() else None
        losses = self.losses if (self.folder / "losses.nc").exists() else None
        label = style.plain(self.folder.resolve().name)
        return runs.Run(label, self.fields, self.history, tracers, losses)

    def _makers(self, options: dict[str, Any]) -> "tuple[Makers, Callable[[], Movie] | None]":
        """Takes the arguments of `sample` out of the options."""
        from .plots import catalogue, command, phase_space

        view = {
            name: value
            for name in command.VIEW_OPTIONS
            if (value := options.pop(name, None)) is not None
        }
        if view.keys() <= {"frame"} and view.get("frame", "rotating") == "rotating":
            return catalogue.of_run(self._run()), None

        def frame(time: float) -> xr.Dataset:
            return self.sample(**{"n": command.ENOUGH_FOR_A_MOVIE, **view, "time": time})

        picture = {"n": command.ENOUGH_FOR_A_PICTURE, **view}
        makers: Makers = {"window": lambda: phase_space.window(self.sample(**picture))}
        return makers, lambda: phase_space.window_movie(self._run(), frame)
