"""The density and the self field, over radius and time."""

import numpy as np
from matplotlib.figure import Figure

from .runs import Run
from .style import DENSITY_MAP, DIFFERENCE_MAP, panels

PROFILE_NAMES = {"rho": "ρ", "e_self": "self field"}


def profiles(run: Run) -> Figure | None:
    """Nothing if the run stores neither."""
    names = [name for name in PROFILE_NAMES if name in run.fields]
    if not names:
        return None
    figure, axes = panels(len(names), 2, (5.2, 3.6))
    for one, name in zip(axes, names, strict=True):
        values = run.fields[name].values
        size = float(np.abs(values).max()) or 1.0
        cmap, lowest = (DENSITY_MAP, 0.0) if name == "rho" else (DIFFERENCE_MAP, -size)
        image = one.pcolormesh(
            run.times,
            run.fields["r"],
            values.T,
            shading="nearest",
            cmap=cmap,
            vmin=lowest,
            vmax=size,
        )
        one.set(xlabel="t", ylabel="r")
        figure.colorbar(image, ax=one, label=PROFILE_NAMES[name])
    figure.suptitle(run.label)
    return figure
