"""The lines a Qx + b Qy = n of a ring's tune diagram."""

import math
from typing import Any

import numpy as np

from .style import Array

STYLES = {1: ("-", 1.4), 2: ("-", 0.9), 3: ("--", 0.7), 4: (":", 0.7)}  # By order, |a| + |b|.


def draw_resonances(axes: Any, bare: Array) -> None:
    """With the bare tunes, in a square that holds them and all that is drawn."""
    axes.plot(*bare, "*", color="tab:red", markersize=9, label="bare tunes", zorder=4)
    box = axes.dataLim
    half = max(0.6 * box.width, 0.6 * box.height, 0.03)
    centre = box.get_points().mean(axis=0)
    named = set()
    for order, (style, width) in STYLES.items():
        for a in range(order + 1):
            for b in {order - a, a - order} if a > 0 else {order}:
                middle, reach = a * centre[0] + b * centre[1], order * half
                for n in range(math.ceil(middle - reach), math.floor(middle + reach) + 1):
                    if math.gcd(a, b, n) > 1:
                        continue
                    foot = centre + (n - middle) / (a * a + b * b) * np.array([a, b])
                    axes.axline(
                        foot,
                        foot + half * np.array([-b, a]),
                        color="grey",
                        linestyle=style,
                        linewidth=width,
                        label=None if order in named else f"order {order}",
                    )
                    named.add(order)
    axes.set(xlim=centre[0] + [-half, half], ylim=centre[1] + [-half, half])
    axes.legend(fontsize="x-small", loc="best", labelspacing=0.2)
