"""Reads a run's folder."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr

from ..errors import BadInputError
from .style import Array, plain

FORMAT_VERSION = 2


def check_format(version: int, path: Path) -> None:
    if version > FORMAT_VERSION:
        raise BadInputError(f"{path} has format version {version}; use a later Strobeam")


def open_results(path: Path) -> xr.Dataset:
    try:
        dataset = xr.open_dataset(path.resolve(), engine="netcdf4")
    except (OSError, ValueError) as error:
        raise BadInputError(f"cannot read {path}: {error}") from error
    check_format(dataset.attrs.get("format_version", FORMAT_VERSION), path)
    return dataset


@dataclass(frozen=True)
class Run:
    label: str
    fields: xr.Dataset
    history: xr.Dataset

    @classmethod
    def open(cls, folder: Path, label: str | None = None) -> "Run":
        fields = open_results(folder / "fields.nc")
        if (
            not any(name in fields for name in ("f", "f_filtered", "rho", "e_self"))
            or fields.sizes["time"] == 0
        ):
            raise BadInputError(f"{folder} holds no snapshot of a Strobeam run yet")
        name = plain(folder.resolve().name if label is None else label)
        return cls(name, fields, open_results(folder / "history.nc"))

    @property
    def times(self) -> Array:
        return np.asarray(self.fields["time"].values)

    def record_at(self, time: float) -> int | None:
        matches = np.flatnonzero(np.isclose(self.times, time, rtol=1e-11, atol=0))
        return int(matches[0]) if matches.size else None

    def spread_records(self, most: int) -> list[int]:
        """Up to `most` records, evenly spread, with the first and the last."""
        count = self.times.size
        return [int(k) for k in np.linspace(0, count - 1, min(most, count)).round()]
