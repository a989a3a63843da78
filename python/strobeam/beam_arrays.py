"""Saves a beam that is given as an array, so that it is read as its file would be."""

import hashlib
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from .errors import BadInputError
from .threads import NETCDF

AS_ARRAYS = {"beam.f0": ("r", "v"), "beam.density": ("x", "y")}  # With their usual axes.
BOUNDS = ("valid_min", "valid_max", "valid_range")
PACKING = ("scale_factor", "add_offset", "_Unsigned")
GAPS = ("_FillValue", "missing_value")


def unpacked_range(array: xr.DataArray) -> NDArray[np.float64]:
    """xarray unpacks the values, but leaves their valid range as it was in the file."""
    attributes, encoding = array.attrs, array.encoding
    stored = np.dtype(encoding.get("dtype", float))
    scale, offset = float(encoding.get("scale_factor", 1)), float(encoding.get("add_offset", 0))
    given = [attributes.get("valid_min"), attributes.get("valid_max")]
    ends = []
    for end, side in zip(attributes.get("valid_range", given), (-1, 1), strict=True):
        if end is None:
            ends.append(side * np.copysign(np.inf, scale))
        elif stored.kind != "f" and np.asarray(end).dtype.kind == "f":
            ends.append(float(end))  # Real bounds on integers are in the unpacked units.
        else:
            wraps = end < 0 and str(encoding.get("_Unsigned")).lower() == "true"
            packed = float(end) + (256.0**stored.itemsize if wraps else 0)
            slack = 1e-6 * abs(packed) if stored.kind == "f" else 0.5
            ends.append((packed + side * slack) * scale + offset)
    return np.sort(ends)


def as_stored(array: xr.DataArray) -> tuple[NDArray[Any], dict[str, Any]]:
    attributes = {key: array.attrs[key] for key in BOUNDS + PACKING + GAPS if key in array.attrs}
    if array.encoding.keys() & PACKING and attributes.keys() & BOUNDS:
        return np.ascontiguousarray(array, float), {"valid_range": unpacked_range(array)}
    own_type = array.dtype.newbyteorder("=")
    in_netcdf = own_type.kind in "iu" or own_type == np.float32
    return np.ascontiguousarray(array, own_type if in_netcdf else float), attributes


class BeamArray:
    def __init__(self, key: str, beam: xr.DataArray) -> None:
        has_axes = all(name in beam.coords and beam[name].dtype.kind in "uif" for name in beam.dims)
        if beam.ndim != 2 or beam.dtype.kind not in "buif" or not has_axes:
            raise BadInputError(
                f"{key} has the dimensions {beam.dims}; give real values over two, such as "
                f"{' and '.join(AS_ARRAYS[key])}, each with its coordinates"
            )
        self._axes = [str(name) for name in beam.dims]
        self._variables = {str(name): as_stored(beam[name]) for name in beam.dims}
        self._variables["f"] = as_stored(beam)

    def file_name(self) -> str:
        digest = hashlib.sha256(repr(self._axes).encode())
        for values, attributes in self._variables.values():
            digest.update(values.astype(float).tobytes())
            for name, value in attributes.items():
                digest.update(f"{name} {np.asarray(value).tolist()}".encode())
        return f"beam-{digest.hexdigest()[:16]}.nc"

    def save(self, path: Path) -> None:
        aside = path.with_suffix(".partial")
        with NETCDF, netCDF4.Dataset(aside, "w") as file:
            for name, (values, attributes) in self._variables.items():
                if name in self._axes:
                    file.createDimension(name, values.size)
                shape = self._axes if values.ndim == 2 else [name]
                fill = attributes.get("_FillValue")
                variable = file.createVariable(name, values.dtype, shape, fill_value=fill)
                variable.set_auto_maskandscale(False)
                variable[:] = values
                variable.setncatts({k: v for k, v in attributes.items() if k != "_FillValue"})
        aside.replace(path)
