"""What a file says about its own layout, whatever its model."""

import xarray as xr


def clock_of(history: xr.Dataset) -> str:
    """The dimension along which the rows lie."""
    along = history.encoding.get("unlimited_dims") or next(iter(history.data_vars.values())).dims
    return str(next(iter(along)))


def model_of(dataset: xr.Dataset) -> str:
    return str(dataset.attrs.get("model", "planar"))
