"""Turns a path or a dictionary into a case."""

import json
import numbers
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from . import _core, scratch
from .arguments import as_written
from .beam_arrays import AS_ARRAYS, BeamArray
from .errors import BadInputError
from .lattices import TwissText, is_twiss_table, is_xtrack_line, line_elements, line_particle
from .particle_arrays import ParticleArrays

PathLike = str | os.PathLike[str]
Settings = Mapping[str, Any]
OBJECTS = ("beam.particles", "channel.elements")  # Whose values may look like tables of settings.
UNNAMED = "the case"
PATHS = ("beam.file", "channel.file")


def flattened(settings: Settings, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in settings.items():
        if isinstance(value, Mapping) and f"{prefix}{key}" not in OBJECTS:
            yield from flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def as_toml(key: str, value: Any) -> str:
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    if isinstance(value, np.ndarray | np.generic | xr.DataArray):
        value = as_written(value)
    if isinstance(value, str | bool):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    if isinstance(value, numbers.Real):
        return repr(float(value))
    if isinstance(value, Mapping):
        entries = (f"{json.dumps(str(name))} = {as_toml(key, one)}" for name, one in value.items())
        return f"{{ {', '.join(entries)} }}"
    if isinstance(value, list | tuple | range | set):
        return f"[{', '.join(as_toml(key, item) for item in value)}]"
    raise BadInputError(
        f"{key}: cannot use a value of type {type(value).__name__}; give a number, a formula as a "
        "string, a list, or for beam.f0 and beam.density an xarray DataArray"
    )


def is_bunch(case: PathLike | Settings, changes: Settings) -> bool:
    """Whether the beam is one, as far as its keys tell."""
    given = dict(flattened(case)) if isinstance(case, Mapping) else {}
    if not isinstance(case, Mapping) and (path := Path(case).expanduser()).is_file():
        pattern = r'^[^#\n]*\b(bunch_charge|current|perveance|file)"?\s*='
        names = re.findall(pattern, path.read_text(errors="replace"), re.MULTILINE)
        given = {f"beam.{name}": True for name in names}
    keys = {key for key, value in (given | dict(flattened(changes))).items() if value is not None}
    is_list = keys & {"beam.file", "beam.particles"} and not keys & {
        "beam.current",
        "beam.perveance",
    }
    return "beam.bunch_charge" in keys or bool(is_list)


class Description:
    """A case with changes. A beam that is given as an array is kept as a file in `folder`, so that
    the run's own case file can repeat it."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._made: list[Path] = []
        self._is_bunch = False

    def case(self, case: PathLike | Settings, changes: Settings) -> _core.Case:
        self._is_bunch = is_bunch(case, changes)
        if isinstance(case, Mapping):
            given = [(key, value) for key, value in flattened(case) if value is not None]
            lines = (f"{json.dumps(key)} = {value}\n" for key, value in self._texts(given))
            made = _core.Case.from_text("".join(lines))
        else:
            made = _core.Case.from_file(Path(case).expanduser())
        # Constants go first, so that the other changes may use them.
        for key, value in sorted(
            self._texts(flattened(changes)), key=lambda item: not item[0].startswith("constants.")
        ):
            made.set(key, value)
        return made

    def words(self, case: PathLike | Settings, changes: Settings) -> list[str]:
        """For the command. A dictionary goes by a file, since a lattice outgrows a command line."""
        self._is_bunch = is_bunch(case, changes)

        def texts(settings: Settings) -> Iterator[tuple[str, str]]:
            # To the command a relative path would be one from the case file.
            return self._texts(
                (key, Path(value).expanduser().absolute() if key in PATHS and value else value)
                for key, value in flattened(settings)
            )

        if isinstance(case, Mapping):
            source = scratch.new_folder() / UNNAMED
            lines = (f"{json.dumps(key)} = {text}\n" for key, text in texts(case) if text != "none")
            source.parent.mkdir(parents=True, exist_ok=True)
            source.write_text("".join(lines), encoding="utf-8")
        else:
            source = Path(case).expanduser().absolute()
        return [*(f"--set={key}={text}" for key, text in texts(changes)), str(source)]

    def remove_files(self) -> None:
        """For a case that was refused, which must leave nothing behind."""
        for path in self._made:
            path.rmdir() if path.is_dir() else path.unlink(missing_ok=True)

    def _texts(self, settings: Iterable[tuple[str, Any]]) -> Iterator[tuple[str, str]]:
        seen, particle = set(), {}
        for key, value in settings:
            if key in AS_ARRAYS and isinstance(value, xr.DataArray) and value.ndim > 0:
                key, value = "beam.file", self._save(BeamArray(key, value))
            elif key == "beam.particles":
                key, value = "beam.file", self._save(ParticleArrays(value))
            elif key == "channel.elements" and is_twiss_table(value):
                key, value = "channel.file", self._save(TwissText(value))
            elif key == "channel.elements" and is_xtrack_line(value):
                particle, value = line_particle(value), line_elements(value, self._is_bunch)
            elif key in AS_ARRAYS and np.ndim(value) > 0:
                axes = ", ".join(f'"{name}": {name}' for name in AS_ARRAYS[key])
                raise BadInputError(
                    f"{key}: an array needs its coordinates; give "
                    f"xarray.DataArray(values, coords={{{axes}}})"
                )
            if key in seen:
                raise BadInputError(f"{key} is given twice; keep one")
            seen.add(key)
            yield key, "none" if value is None else as_toml(key, value)
        for key, value in particle.items():
            if key not in seen and not (
                key.startswith("beam.particle_") and "beam.species" in seen
            ):
                yield key, as_toml(key, value)

    def _save(self, beam: BeamArray | ParticleArrays | TwissText) -> Path:
        path = self._folder / beam.file_name()
        if not path.exists():
            folders = [one for one in (self._folder, *self._folder.parents) if not one.exists()]
            self._folder.mkdir(parents=True, exist_ok=True)
            self._made[:0] = [path, *folders]
            beam.save(path)
        return path


def without_line_numbers(message: str) -> str:
    """A dictionary has no lines."""
    return re.sub(r"\A((/.*/)?the case(:\d+)?|Case::set): | \((/.*/)?the case:\d+\)", "", message)
