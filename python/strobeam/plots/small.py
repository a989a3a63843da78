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


def make_small(figure: Figure) -> None:
    panels = [axes for axes in figure.axes if axes.get_label() != "<colorbar>"]
    if figure.texts:
        figure.suptitle("", visible=False).set_in_layout(False)
    for axes in figure.axes:
        thin_ticks(axes)
    for axes in panels:
        # A label is longer than a low panel is high, and a row's label serves all above it.
        place = axes.get_subplotspec()
        rows = place.get_geometry()[0] if place else 1
        if rows > 1 and not axes.get_title() and len(axes.get_ylabel()) > 36 / rows:
            axes.set_title(axes.get_ylabel(), pad=2, loc="right")
            axes.set_ylabel("")
        if place and not place.is_last_row() and axes.get_xlabel() == panels[-1].get_xlabel():
            axes.set_xlabel("")
            axes.tick_params(labelbottom=axes.get_xlim() != panels[-1].get_xlim())
    for text in figure.findobj(Text):
        text.set_fontsize(POINTS)
    figure.set_layout_engine("constrained", w_pad=0.02, h_pad=0.015, wspace=0.01, hspace=0.01)
