"""Numbers as people give them: from numpy, in single precision, or whole but written as floats."""

import math
from typing import Any

import numpy as np

from .errors import BadInputError


def as_written(value: Any) -> Any:
    """Python's own numbers and lists, in which float32(0.02) is 0.02."""
    array = np.asarray(value)
    if array.dtype.kind == "f" and array.dtype.itemsize != np.dtype(float).itemsize:
        array = array.astype(str).astype(float)
    return array.tolist()


def real(name: str, value: Any) -> float:
    try:
        return float(as_written(value))
    except (TypeError, ValueError, OverflowError):
        raise BadInputError(f"{name} is {value!r}; give a number") from None


def whole(name: str, value: Any, least: int, most: int = 2**31 - 1) -> int:
    number = real(name, value)
    if not (least <= number <= most and number == math.floor(number)):
        raise BadInputError(f"{name} is {value}; give a whole number from {least} to {most}")
    return int(number)


def reals(name: str, values: Any, count: int, form: str) -> list[float]:
    if isinstance(values, str) or not hasattr(values, "__len__") or len(values) != count:
        raise BadInputError(f"{name} is {values!r}; give {count} numbers, {form}")
    return [real(f"an entry of {name}", value) for value in values]
