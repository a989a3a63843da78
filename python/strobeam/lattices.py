"""Takes another code's lattice for `channel.elements`, and imports neither code."""

import hashlib
import numbers
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from .errors import BadInputError

Item = dict[str, Any]
ORDERS = {"Quadrupole": 1, "Sextupole": 2, "Octupole": 3}
# They leave a coasting beam on the open plane as it is.
PASSIVE = ("Drift", "Marker", "Limit", "LongitudinalLimit", "Cavity", "Device")
NOT_MODELLED = (
    *("shift_s", "rot_x_rad", "rot_y_rad", "rot_s_rad_no_frame", "knl_rel", "ksl_rel", "x0", "y0"),
    *(
        "edge_entry_angle_fdown",
        "edge_exit_angle_fdown",
        "e1_fd",
        "rbend_angle_diff",
        "rbend_shift",
    ),
)


def is_twiss_table(value: Any) -> bool:
    return isinstance(value, Mapping) and hasattr(value, "summary") and hasattr(value, "row_names")


def is_xtrack_line(value: Any) -> bool:
    return hasattr(value, "element_names") and hasattr(value, "particle_ref")


class TwissText:
    """A table of cpymad's as MAD-X would write it, so that it is read and checked as a file is."""

    def __init__(self, table: Any) -> None:
        header = {str(key): value for key, value in table.summary.items()}
        try:
            beam = table._libmadx.get_sequence_beam(table._libmadx.get_active_sequence_name())
            header |= {key: beam["data"][key].value for key in ("particle", "mass", "charge", "pc")}
        except (AttributeError, KeyError, RuntimeError):
            pass  # The case can give the particle.
        columns = {name: np.asarray(table[name]) for name in table}
        if "name" in columns:
            columns["name"] = np.array([name.split(":")[0] for name in columns["name"]])
        columns = {
            name: values
            for name, values in columns.items()
            if values.dtype.kind == "f" or name in ("name", "keyword")
        }

        def written(value: Any) -> str:
            return repr(float(value)) if isinstance(value, numbers.Real) else f'"{value}"'

        def form(value: Any) -> str:
            return "%le" if isinstance(value, numbers.Real) else "%s"

        lines = [f"@ {key} {form(value)} {written(value)}" for key, value in header.items()]
        lines.append(" ".join(["*", *columns]))
        lines.append(" ".join(["$", *(form(values[0]) for values in columns.values())]))
        lines += (" ".join(map(written, row)) for row in zip(*columns.values(), strict=True))
        self._text = "\n".join(lines) + "\n"

    def file_name(self) -> str:
        return f"lattice-{hashlib.sha256(self._text.encode()).hexdigest()[:16]}.tfs"

    def save(self, path: Path) -> None:
        path.write_text(self._text, encoding="utf-8")


def strengths(values: Any) -> list[float]:
    return [float(value) for value in np.trim_zeros(np.asarray(values, float), "b")]


def bend_of(element: Any, kind: str) -> Item:
    """An edge that is switched off is taken as square."""
    item = {"kind": "bend", "angle": element.h * element.length, "k1": element.k1}
    item |= {"k2": getattr(element, "k2", 0), "hgap": 1}
    for edge, angle, integral in (("entry", "e1", "fint"), ("exit", "e2", "fintx")):
        own, fint, hgap, is_active = (
            getattr(element, f"edge_{edge}_{part}") for part in ("angle", "fint", "hgap", "active")
        )
        item[angle] = is_active * (own + (item["angle"] / 2 if kind == "RBend" else 0))
        item[integral] = is_active * fint * hgap
    return item


def items_of(name: str, element: Any) -> Iterator[Item]:
    kind, length = type(element).__name__, float(getattr(element, "length", 0))
    if kind.startswith(PASSIVE) or kind.endswith("Monitor"):
        yield {"kind": "drift", "length": length} if length else {"kind": "marker"}
        return
    for field in NOT_MODELLED:
        if np.any(np.asarray(getattr(element, field, 0))):
            raise BadInputError(f"channel.elements: {field} of {name} is not modelled; set it to 0")
    knl, ksl = (np.array(getattr(element, key, [0]), float) for key in ("knl", "ksl"))
    if kind in ORDERS:
        own = (f"k{ORDERS[kind]}", f"k{ORDERS[kind]}s")
        item = {"kind": kind.lower(), "length": length} | {k: getattr(element, k) for k in own}
    elif kind in ("Bend", "RBend"):
        item = bend_of(element, kind) | {"length": length}
        knl[0] += 0 if isinstance(element.k0, str) else (element.k0 - element.h) * length
    elif kind in ("UniformSolenoid", "Solenoid") and length and not (knl.any() or ksl.any()):
        item = {"kind": "solenoid", "length": length, "ks": element.ks}
    elif kind == "DipoleEdge":
        item = {"kind": "dipedge", "h": element.k * (element.model != "suppressed")}
        item |= {key: getattr(element, key) for key in ("e1", "fint", "hgap")}
    elif kind == "Multipole" and element.isthick and not element.hxl:
        item = {"kind": "quadrupole", "length": length, "k1": 0}
    elif kind == "Multipole" and not element.isthick:
        # Only hxl bends the reference, and any other dipole field is a kick.
        item = {"kind": "multipole", "angle": element.hxl, "lrad": length}
        kicks = {"hkick": 0 if element.hxl and knl[0] else element.hxl - knl[0], "vkick": ksl[0]}
        knl[0], ksl[0] = knl[0] if element.hxl else 0, 0
        if any(kicks.values()):
            yield {"kind": "kicker", **kicks}
    else:
        raise BadInputError(
            f"channel.elements: {name} is a {kind}, which is not modelled; if it does nothing, "
            "remove it from the line or make it a drift"
        )
    yield item | {key: strengths(all) for key, all in (("knl", knl), ("ksl", ksl)) if all.any()}


def cavity_of(name: str, element: Any, line: Any) -> Item:
    """Xsuite's gives the energy q V sin(phase - k zeta), with the sign of the charge."""
    if element.absolute_time or line.particle_ref is None:
        raise BadInputError(
            f"channel.elements: the cavity {name} must keep time with the line's particle_ref; "
            "give it one, and set absolute_time to False"
        )
    turns_a_second = 299792458 * float(np.ravel(line.particle_ref.beta0)[0]) / line.get_length()
    return {
        "kind": "cavity",
        "length": float(getattr(element, "length", 0)),
        "voltage": element.voltage * np.sign(line.particle_ref.q0),
        "frequency": element.frequency or element.harmonic * turns_a_second,
        "phase": element.lag + np.degrees(getattr(element, "phase", 0)) - 90,
    }


def line_elements(line: Any, is_bunch: bool) -> list[Item]:
    found = []
    for name in line.element_names:
        element = line.element_dict[name]
        if hasattr(element, "resolve"):
            element = element.resolve(line)
        if "Slice" in type(element).__name__:
            element._parent = line.element_dict[element.parent_name]
            element = element.get_equivalent_element()
        if is_bunch and type(element).__name__ == "Cavity" and element.voltage:
            found.append(cavity_of(name, element, line) | {"name": name})
            continue
        fields = (("tilt", "rot_s_rad"), ("x_offset", "shift_x"), ("y_offset", "shift_y"))
        place = {ours: value for ours, theirs in fields if (value := getattr(element, theirs, 0))}
        found += [item | place | {"name": name} for item in items_of(name, element)]
    return found


def line_particle(line: Any) -> dict[str, float]:
    """As settings, for a case that gives none."""
    if (particle := line.particle_ref) is None:
        return {}
    mass = float(particle.mass0)
    return {
        "beam.particle_mass": mass,
        "beam.particle_charge": float(particle.q0),
        "beam.kinetic_energy": float(np.ravel(particle.energy0)[0]) - mass,
    }
