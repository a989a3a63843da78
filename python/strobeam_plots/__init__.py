"""Another name for `strobeam.plots`, for scripts that import it so."""

import sys
from importlib import import_module

for _name in ("command", "histories", "phase_space", "runs", "studies", "style"):
    globals()[_name] = sys.modules[f"{__name__}.{_name}"] = import_module(f"strobeam.plots.{_name}")
