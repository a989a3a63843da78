"""What all figures share. Figures are built without pyplot, so no display is needed."""

from contextvars import ContextVar
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from numpy.typing import NDArray

Array = NDArray[np.float64]

DENSITY_MAP = "inferno"
DIFFERENCE_MAP = "RdBu_r"

SYMBOLS = {
    "time": "t",
    "xi1": "ξ₁",
    "xi2": "ξ₂",
    "f_filtered": "filtered f",
    "model.epsilon": "ε",
    "rms": "√(∫ξ₁² f), not over the mass",
    "l2_norm": "L2 norm",
    "delta": "δ",
    "r_rms": "rms of r",
    "v_rms": "rms of v",
    "rv_mean": "mean of r v",
}


IS_SMALL = ContextVar("IS_SMALL", default=False)
"""Whether the figure that is being made will be as narrow as a journal's column."""
IN_SMALLER_UNITS = {"m": "mm", "rad": "mrad"}


def plain(text: object) -> str:
    """A user's text as a label: never mathematics, and never hidden from a legend."""
    label = str(text).encode(errors="replace").decode().replace("$", r"\$")
    return " " + label if label.startswith("_") else label


def name_of(key: str) -> str:
    return SYMBOLS.get(key, plain(key))


def axis_label(variable: xr.DataArray) -> str:
    name, units = name_of(str(variable.name)), variable.attrs.get("units", "1")
    return name if units == "1" else f"{name} ({plain(units)})"


def in_beam_units(variable: xr.DataArray) -> xr.DataArray:
    """A size in mm, a slope in mrad, and an emittance in mm mrad."""
    units = variable.attrs.get("units")
    if units not in IN_SMALLER_UNITS or str(variable.name).startswith(("beta_", "dispersion")):
        return variable
    if "emittance" in str(variable.name):
        return (1e6 * variable).assign_attrs(units="mm mrad")
    return (1e3 * variable).assign_attrs(units=IN_SMALLER_UNITS[units])


def setting_text(key: str, value: object) -> str:
    return (
        f"{name_of(key)} = {value:g}"
        if isinstance(value, float)
        else f"{name_of(key)} = {plain(value)}"
    )


def time_text(time: float) -> str:
    """Names simple multiples of pi as such."""
    for denominator in (1, 2, 4, 8, 16):
        multiple = time / np.pi * denominator
        if multiple > 0.5 and abs(multiple - round(multiple)) < 1e-9:
            count = "" if round(multiple) == 1 else str(round(multiple))
            return f"t = {count}π" + (f"/{denominator}" if denominator > 1 else "")
    return f"t = {time:.4g}"


def clock_text(clock: xr.DataArray) -> str:
    if clock.name == "turn":
        return f"turn {float(clock):.4g}"
    return time_text(float(clock)) if clock.name == "time" else f"s = {float(clock):.4g} m"


def panels(count: int, columns: int, size: tuple[float, float]) -> tuple[Figure, list[Any]]:
    """A figure with `count` axes of the given size in inches, row by row."""
    columns = min(columns, count, (1 if count == 2 else 2) if IS_SMALL.get() else count)
    rows = -(-count // columns)
    figure = Figure(figsize=(size[0] * columns, size[1] * rows), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, k + 1) for k in range(count)]


MARK = "Strobeam"  # In each picture's own header, so that a user's files are told from ours.


def save(figure: Figure, path: Path, dpi: float = 110) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=dpi, metadata={"Software": MARK} if path.suffix == ".png" else None)
    return path
