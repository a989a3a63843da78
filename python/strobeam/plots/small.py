"""Keeps a figure legible at the width of a journal's column."""

from typing import Any

from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import AutoLocator, MaxNLocator

WIDEST_SMALL = 5  # inches
POINTS = 7  # About the least that journals take.


def thin_ticks(axes: Any) -> None:
    axes.tick_params(which="both", labelsize=POINTS, length=2, pad=1.5)
    for axis in (axes.xaxis, axes.yaxis):
        axis.labelpad = 1.5
        if isinstance(axis.get_major_locator(), AutoLocator):
            axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10], min_n_ticks=2))


def move_legend(figure: Figure, axes: Any) -> float:
    """To the top, from a panel that it would hide. Returns the share of the height that is left."""
    if axes.get_legend() is None:
        return 1
    axes.get_legend().remove()
    handles, labels = axes.get_legend_handles_labels()
    figure.legend(handles, labels, loc="upper center", ncols=2, frameon=False, borderaxespad=0)
    return float(1 - (0.08 + 0.16 * -(-len(labels) // 2)) / figure.get_figheight())


def make_small(figure: Figure) -> None:
    panels = [axes for axes in figure.axes if axes.get_label() != "<colorbar>"]
    if figure.texts:
        figure.suptitle("", visible=False).set_in_layout(False)
    for axes in figure.axes:
        thin_ticks(axes)
    places = [axes.get_subplotspec() for axes in panels]
    rows = max(place.get_geometry()[0] if place else 1 for place in places)
    # A label that is longer than its panel is high goes above it.
    are_long = rows > 1 and any(len(axes.get_ylabel()) > 40 / rows for axes in panels)
    last = panels[-1]
    for axes, place in zip(panels, places, strict=True):
        if are_long and not axes.get_title():
            axes.set_title(axes.get_ylabel().removeprefix("final "), pad=2, loc="right")
            axes.set_ylabel("")
        is_alike = (axes.get_xlabel(), axes.get_xlim()) == (last.get_xlabel(), last.get_xlim())
        if place and is_alike and not place.is_last_row():
            axes.set_xlabel("")
            axes.tick_params(labelbottom=False)
    top = move_legend(figure, panels[0]) if len(panels) > 3 else 1
    for text in figure.findobj(Text):
        text.set_fontsize(POINTS)
    gaps = {"w_pad": 0.03, "h_pad": 0.02, "wspace": 0.01, "hspace": 0.01}
    figure.set_layout_engine("constrained", rect=(0, 0, 1, top), **gaps)
