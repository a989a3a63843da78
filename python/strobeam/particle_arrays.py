"""Saves particles that are given as arrays, or as a ParticleGroup, for `beam.file`."""

import hashlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from .errors import BadInputError
from .threads import NETCDF

COORDINATES = ("x", "px", "y", "py")
# What tells the beam among the rows, as in a table, and what shows a spread of energy.
FURTHER = ("status", "state", "alive", "lost", "loss", "turn", "at_turn", "s", "delta", "pt")
PLACES = ("z", "zeta")  # Of a bunch.
FORMS = (
    "give a dictionary, dataset or table of x, px, y, py with any z, delta and weight, an array "
    "with those as its columns, or a ParticleGroup"
)


class ParticleArrays:
    """Arrays are in m and rad. A ParticleGroup has its own units, species and energy."""

    def __init__(self, particles: Any) -> None:
        self._group = (
            particles if hasattr(particles, "species") and hasattr(particles, "write") else None
        )
        if self._group is not None:
            self._columns = {
                name: np.asarray(particles[name], float)
                for name in (*COORDINATES, "pz", "weight", "status", "z", "t")
            }
            return
        further = {}
        try:
            if isinstance(particles, Mapping) or hasattr(particles, "keys"):
                names = {str(name).lower(): name for name in particles.keys()}  # noqa: SIM118
                further = {
                    name: particles[names[name]] for name in (*FURTHER, *PLACES) if name in names
                }
                if "betx" in names:
                    raise ValueError("it is a twiss table, which holds one orbit and no beam")
                columns = [
                    particles[name]
                    for name in (*COORDINATES, *["weight"] * ("weight" in particles))
                ]
                self._check_units(dict(zip(COORDINATES, columns, strict=False)))
                self._check_units({name: further[name] for name in PLACES if name in further})
            else:
                columns = list(np.asarray(particles, float).T)
                if len(columns) in (6, 7):
                    further = {"z": columns.pop(4), "delta": columns.pop(4)}
            given = (*(*columns, 1)[:5], *further.values())
            arrays = np.broadcast_arrays(*(np.asarray(one, float) for one in given))
        except (KeyError, TypeError, ValueError) as error:
            raise BadInputError(f"beam.particles cannot be used ({error}); {FORMS}") from None
        if len(columns) not in (4, 5) or arrays[0].ndim != 1:
            raise BadInputError(
                f"beam.particles has {len(columns)} columns of the shape {arrays[0].shape}; {FORMS}"
            )
        self._columns = dict(zip((*COORDINATES, "weight", *further), arrays, strict=True))

    @staticmethod
    def _check_units(columns: dict[str, Any]) -> None:
        for name, column in columns.items():
            units = getattr(column, "attrs", {}).get("units", "1")
            if units not in ("1", "m", "rad"):
                raise ValueError(f"{name} is in {units}, and must be in m or rad")

    def file_name(self) -> str:
        digest = hashlib.sha256(str(getattr(self._group, "species", "")).encode())
        for name, values in self._columns.items():
            digest.update(name.encode() if name in FURTHER and self._group is None else b"")
            digest.update(np.ascontiguousarray(values).data)
        return f"beam-{digest.hexdigest()[:16]}.h5"

    def save(self, path: Path) -> None:
        aside = path.with_suffix(".partial")
        if self._group is not None:
            self._group.write(str(aside))
        else:
            with NETCDF, netCDF4.Dataset(aside, "w") as file:
                file.title = "Strobeam particles"
                file.createDimension("particle", self._columns["x"].size)
                for name, values in self._columns.items():
                    file.createVariable(name, float, ["particle"])[:] = values
        aside.replace(path)
