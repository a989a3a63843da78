"""Strobeam: a charged particle beam in a rapidly oscillating field.

>>> result = strobeam.run({"model.epsilon": 0.01, "time.end": "pi/4"})
>>> result.history.r_rms.plot()
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from . import scratch as scratch  # A caller clears up after its workers.
from .errors import BadInputError, BlowUpError, Error, ResourceError, StrobeamWarning

__all__ = [
    "BadInputError",
    "BlowUpError",
    "Convergence",
    "Error",
    "Match",
    "ResourceError",
    "Result",
    "Scan",
    "StrobeamWarning",
    "compare",
    "converge",
    "match",
    "open",
    "optics",
    "run",
    "scan",
]

_HOMES = {
    ".matching": ("Match", "match", "optics"),
    ".running": ("run",),
    ".result": ("Result",),
    ".studies": ("open", "Convergence", "Scan"),
    ".studying": ("compare", "converge", "scan"),
}

if TYPE_CHECKING:
    from .matching import Match, match, optics
    from .result import Result
    from .running import run
    from .studies import Convergence, Scan, open
    from .studying import compare, converge, scan

    __version__: str
else:
    # The command starts without xarray, and a plain CMake build plots without the compiled module.
    def __getattr__(name: str) -> Any:
        if name == "__version__":
            return import_module("importlib.metadata").version("strobeam")
        module = next((module for module, names in _HOMES.items() if name in names), None)
        if module is None:
            raise AttributeError(f"module 'strobeam' has no attribute {name!r}")
        return getattr(import_module(module, __name__), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
