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

from . import _core
from .arguments import as_written
from .beam_arrays import BeamArray
from .errors import BadInputError
from .particle_arrays import ParticleArrays

PathLike = str | os.PathLike[str]
Settings = Mapping[str, Any]


def flattened(settings: Settings, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in settings.items():
        if isinstance(value, Mapping) and f"{prefix}{key}" != "beam.particles":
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
        "string, a list, or for beam.f0 an xarray DataArray"
    )


class Description:
    """A case with changes. A beam that is given as an array is kept as a file in `folder`, so that
    the run's own case file can repeat it."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._made: list[Path] = []

    def case(self, case: PathLike | Settings, changes: Settings) -> _core.Case:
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

    def assignments(self, settings: Settings) -> Iterator[tuple[str, str]]:
        """For the command, to which a relative path would be one from the case file."""
        pairs = (
            (key, Path(value).expanduser().absolute() if key == "beam.file" and value else value)
            for key, value in flattened(settings)
        )
        return self._texts(pairs)

    def remove_files(self) -> None:
        """For a case that was refused, which must leave nothing behind."""
        for path in self._made:
            path.rmdir() if path.is_dir() else path.unlink(missing_ok=True)

    def _texts(self, settings: Iterable[tuple[str, Any]]) -> Iterator[tuple[str, str]]:
        seen = set()
        for key, value in settings:
            if key == "beam.f0" and isinstance(value, xr.DataArray) and value.ndim > 0:
                key, value = "beam.file", self._save(BeamArray(value))
            elif key == "beam.particles":
                key, value = "beam.file", self._save(ParticleArrays(value))
            elif key == "beam.f0" and np.ndim(value) > 0:
                raise BadInputError(
                    "beam.f0: an array needs its coordinates; give "
                    'xarray.DataArray(values, coords={"r": r, "v": v})'
                )
            if key in seen:
                raise BadInputError(f"{key} is given twice; keep one")
            seen.add(key)
            yield key, "none" if value is None else as_toml(key, value)

    def _save(self, beam: BeamArray | ParticleArrays) -> Path:
        path = self._folder / beam.file_name()
        if not path.exists():
            folders = [one for one in (self._folder, *self._folder.parents) if not one.exists()]
            self._folder.mkdir(parents=True, exist_ok=True)
            self._made[:0] = [path, *folders]
            beam.save(path)
        return path


def without_line_numbers(message: str) -> str:
    """A dictionary has no lines."""
    return re.sub(r"\A(the case(:\d+)?|Case::set): | \(the case:\d+\)", "", message)
