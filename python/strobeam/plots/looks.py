"""What a user may choose of a picture's look, and how that is applied to a finished figure."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from ..arguments import real, reals
from ..errors import BadInputError
from .small import WIDEST_SMALL, make_small
from .style import DENSITY_MAP, IS_SMALL, save

PICTURE_FORMATS = ("png", "pdf", "svg")
MOVIE_FORMATS = ("gif", "mp4")
INCHES = {"": 1, "in": 1, "cm": 1 / 2.54, "mm": 1 / 25.4}
FAINTEST = 1e-4  # Of the peak, on a logarithmic scale.
MOST_PIXELS = 20_000


def in_inches(length: Any) -> float:
    found = re.fullmatch(r"(.*?)\s*(in|cm|mm|)", str(length).strip())
    assert found
    return real("an entry of size", found[1]) * INCHES[found[2]]


def pair(values: Any) -> Any:
    return re.split("[,x×]", values) if isinstance(values, str) else values


@dataclass(frozen=True)
class Look:
    format: str = "png"
    size: tuple[float, float] | None = None
    dpi: float | None = None
    cmap: str | None = None
    range: tuple[float, float] | None = None
    log: bool = False
    movie: str | None = None
    fps: float | None = None

    @classmethod
    def checked(cls, **given: Any) -> "Look":
        """From options as people write them. One that is None keeps its default."""
        chosen = {name: value for name, value in given.items() if value is not None}
        if unknown := chosen.keys() - cls.__annotations__:
            raise BadInputError(
                f"{unknown.pop()} is no option; there are {', '.join(cls.__annotations__)}"
            )
        if "size" in chosen:
            chosen["size"] = tuple(
                in_inches(length) for length in np.atleast_1d(pair(chosen["size"]))
            )
        if "range" in chosen:
            chosen["range"] = tuple(reals("range", pair(chosen["range"]), 2, "LOW,HIGH"))
        chosen |= {name: real(name, chosen[name]) for name in ("dpi", "fps") if name in chosen}
        return cls(**chosen)

    def __post_init__(self) -> None:
        low, high = self.range or (1, 2)
        size, dpi = self.size or (10, 10), 110 if self.dpi is None else self.dpi
        for is_sound, cure in (
            (self.format in PICTURE_FORMATS, "a format of png, pdf or svg"),
            (self.movie in (None, *MOVIE_FORMATS), "a movie of gif or mp4"),
            (len(size) == 2 and min(size) >= 0.5, "a size of W,H, each at least half an inch"),
            (
                dpi >= 10 and max(size) * dpi <= MOST_PIXELS,
                f"a dpi from 10, for at most {MOST_PIXELS} pixels",
            ),
            (
                self.cmap is None or self.cmap in colormaps,
                "a cmap of matplotlib's, such as viridis",
            ),
            (
                -np.inf < low < high < np.inf and (low > 0 or not self.log),
                "a rising range, above 0 for log",
            ),
            (self.fps is None or 0.1 <= self.fps <= 120, "an fps from 0.1 to 120"),
        ):
            if not is_sound:
                raise BadInputError(f"the picture cannot be drawn so; give {cure}")

    @property
    def is_small(self) -> bool:
        return self.size is not None and self.size[0] < WIDEST_SMALL

    def made(self, make: Callable[[], Figure | None]) -> Figure | None:
        """A small figure has fewer panels."""
        token = IS_SMALL.set(self.is_small)
        try:
            return make()
        finally:
            IS_SMALL.reset(token)

    def applied(self, figure: Figure) -> Figure:
        """Lettering does not scale with the figure."""
        if self.size:
            figure.set_size_inches(self.size)
        if self.is_small:
            make_small(figure)
        panels = [axes for axes in figure.axes if axes.get_label() != "<colorbar>"]
        for shown in (one for axes in panels for one in (*axes.images, *axes.collections)):
            if shown.get_array() is not None and shown.get_cmap().name == DENSITY_MAP:
                self._colour(shown)
        return figure

    def _colour(self, density: Any) -> None:
        if self.log or self.range:
            is_log, peak = self.log or isinstance(density.norm, LogNorm), density.norm.vmax
            low, high = self.range or (FAINTEST * peak, peak)
            density.set_norm(LogNorm(low, high) if is_log and low > 0 else Normalize(low, high))
        shades = colormaps[self.cmap or DENSITY_MAP]
        if self.cmap or self.log:
            density.set_cmap(shades.with_extremes(bad=shades(0.0)))

    def save(self, figure: Figure, path: Path, dpi: float = 110) -> Path:
        """A vector format holds images too, which print needs finer than a screen does."""
        return save(self.applied(figure), path, self.dpi or (dpi if path.suffix == ".png" else 300))
