"""What a channel's history says of its lattice."""

import xarray as xr


def periods_in_a_turn(history: xr.Dataset) -> int:
    """Zero unless the channel is a ring."""
    if "element_angle" not in history or history.sizes["s"] < 2:
        return 0
    periods = round(float(history["s"][-1] / history["turn"][-1] / history["element_length"].sum()))
    return periods if periods > 1 or abs(abs(history["element_angle"].sum()) - 6.283) < 0.01 else 0


def is_nonlinear(history: xr.Dataset) -> bool:
    return "element_order" in history and bool(
        (history["element_order"] > 1).any() or history["element_angle"].any()
    )
