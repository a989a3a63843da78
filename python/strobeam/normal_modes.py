"""The normal modes of a linear map of (x, px, y, py), or of one plane."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

Real = NDArray[np.float64]
Complex = NDArray[np.complex128]


def symplectic_form(size: int) -> Real:
    return np.kron(np.eye(size // 2), np.array([[0.0, 1.0], [-1.0, 0.0]]))


def exponential(matrix: Real) -> Real:
    halvings = max(0, int(np.log2(np.abs(matrix).sum() + 1e-300)) + 3)
    power = total = np.eye(len(matrix))
    for order in range(1, 14):
        power = power @ matrix / (order * 2**halvings)
        total = total + power
    return np.linalg.matrix_power(total, 2**halvings)


def period_map(history: xr.Dataset) -> Real:
    """Of a channel without charge. Before there were bends, a history held only the elements."""
    if "period_map" in history:
        return np.asarray(history["period_map"].values)
    whole = np.eye(4)
    columns = (history[f"element_{name}"].values for name in ("length", "kappa_x", "kappa_y", "ks"))
    for length, kappa_x, kappa_y, ks in zip(*columns, strict=True):
        g = ks / 2
        energy = np.array([[kappa_x, 0, 0, -g], [0, 1, g, 0], [0, g, kappa_y, 0], [-g, 0, 0, 1]])
        whole = exponential(length * symplectic_form(4) @ energy) @ whole
    return whole


def couples_planes(matrix: Real) -> bool:
    return bool(np.abs(matrix[:2, 2:]).max() > 1e-9 * np.abs(matrix).max())


def actions(vectors: Complex) -> Real:
    """Of each column. It is positive for a mode whose eigenvalue is exp(+2 pi i tune)."""
    return np.asarray((vectors.conj() * (symplectic_form(len(vectors)) @ vectors)).sum(axis=0).imag)


def named_modes(matrix: Real) -> Complex:
    """The eigenvectors of modes 1 and 2, as MAD-X names them: mode 1 is the more horizontal, or if
    both are alike, that of the larger cos(2 pi tune). An unstable map gets the planes instead."""
    values, found = np.linalg.eig(matrix)
    vectors = np.asarray(found, np.complex128)
    forward = actions(vectors) > 1e-9
    if forward.sum() != 2:
        return np.array([[1, 0], [1j, 0], [0, 1], [0, 1j]], np.complex128)
    modes = vectors[:, forward] / np.sqrt(actions(vectors)[forward])
    order = np.argsort(-values[forward].real)
    is_reversed = np.trace(matrix[:2, :2] - matrix[2:, 2:]) < -1e-9
    return np.asarray(modes[:, order[::-1] if is_reversed else order])
