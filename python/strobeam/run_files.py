"""Reads a run's files beside other threads, and never mixes them with those of a later run."""

from pathlib import Path

import netCDF4
import numpy as np
import xarray as xr
from xarray.backends import CachingFileManager, NetCDF4DataStore

from . import _core
from .errors import BadInputError
from .threads import CALLS, NETCDF


class RunFiles:
    """Remembers which run a folder held. One that has been resumed is still the same."""

    def __init__(self, folder: Path) -> None:
        for name in ("fields.nc", "history.nc", "summary.json"):
            if not (folder / name).is_file():
                raise BadInputError(f"{folder} holds no {name}; give the folder of a run")
        self._folder = folder
        with CALLS.under_way():
            _core.check_results(folder)
        self._stamp = self._stamp_now()
        self._witness = self._witness_now()

    def history(self) -> xr.Dataset:
        with NETCDF:
            return xr.load_dataset(self._folder / "history.nc", engine="netcdf4")

    def fields(self) -> xr.Dataset:
        with NETCDF:
            # xarray closes files when it has many, and opens them again.
            manager = CachingFileManager(self._open_fields, mode="r", lock=NETCDF)
            fields = xr.open_dataset(NetCDF4DataStore(manager, lock=NETCDF))
        fields.encoding["source"] = str(self._folder / "fields.nc")
        return fields

    def check_unchanged(self) -> None:
        try:
            if self._stamp_now() == self._stamp:
                return
            same = self._witness_now() == self._witness
        except OSError:
            raise BadInputError(f"the run in {self._folder} has been moved or removed") from None
        if not same:
            raise BadInputError(
                f"the run in {self._folder} has been replaced; use strobeam.open for the new one"
            )

    def _open_fields(self, mode: str) -> netCDF4.Dataset:
        self.check_unchanged()
        return netCDF4.Dataset(self._folder / "fields.nc", mode)

    def _stamp_now(self) -> tuple[int, ...]:
        status = (self._folder / "fields.nc").stat()
        return status.st_ino, status.st_mtime_ns, status.st_size

    def _witness_now(self) -> tuple[str, list[bytes]]:
        """What a resumed run cannot change: most of the case, and the history's first row."""
        with NETCDF, netCDF4.Dataset(self._folder / "history.nc") as file:
            row = [np.asarray(column[:1]).tobytes() for column in file.variables.values()]
            return _core.lasting_settings(self._folder), row
