"""Reads a run's folder."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr

from ..errors import BadInputError
from ..rings import periods_in_a_turn
from ..tables import clock_of
from .style import Array, plain

FORMAT_VERSION = 4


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
    tracers: xr.Dataset | None = None
    losses: xr.Dataset | None = None

    def __post_init__(self) -> None:
        if not self.history.data_vars or self.fields.sizes.get(self.clock, 0) == 0:
            raise BadInputError(f"{self.label} holds no snapshot of a Strobeam run yet")

    @classmethod
    def open(cls, folder: Path, label: str | None = None) -> "Run":
        fields, history = (open_results(folder / file) for file in ("fields.nc", "history.nc"))
        tracers, losses = (
            open_results(folder / file) if (folder / file).exists() else None
            for file in ("tracers.nc", "losses.nc")
        )
        return cls(
            plain(folder.resolve().name if label is None else label),
            fields,
            history,
            tracers,
            losses,
        )

    @property
    def clock(self) -> str:
        return clock_of(self.history)

    def along(self, rows: xr.Dataset) -> xr.DataArray:
        """What the rows are drawn against: the clock, or in a ring that goes round, the turns."""
        clock = rows[self.clock]
        if not periods_in_a_turn(self.history) or self.history["turn"][-1] <= 1:
            return clock
        in_a_metre = float(self.history["turn"][-1] / self.history["s"][-1])
        return xr.DataArray(clock.values * in_a_metre, dims=clock.dims, name="turn")

    @property
    def times(self) -> Array:
        return np.asarray(self.fields[self.clock].values)

    def record_at(self, time: float) -> int | None:
        matches = np.flatnonzero(np.isclose(self.times, time, rtol=1e-11, atol=0))
        return int(matches[0]) if matches.size else None

    def spread_records(self, most: int) -> list[int]:
        """Up to `most` records, evenly spread, with the first and the last."""
        count = self.times.size
        return [int(k) for k in np.linspace(0, count - 1, min(most, count)).round()]
