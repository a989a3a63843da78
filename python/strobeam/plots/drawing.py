"""Writes a folder's pictures where they were asked for."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from PIL import Image

from ..errors import BadInputError
from .catalogue import Makers
from .looks import MOVIE_FORMATS, PICTURE_FORMATS, Look
from .movies import Movie
from .style import MARK

FRAMES_WORTH_ANIMATING = 8
NOT_ALWAYS_DRAWN = (
    *("f", "f_filtered", "profiles", "envelope", "projections", "halo", "section", "footprint"),
    *("density", "modes", "histories", "difference", "window", "losses", "line_density"),
)


def is_ours(path: Path) -> bool:
    try:
        with Image.open(path) as picture:
            return picture.info.get("Software", picture.info.get("comment")) in (
                MARK,
                MARK.encode(),
            )
    except OSError:
        return False


def remove_stale(folder: Path, target: Path) -> None:
    """Removes what was drawn of an earlier run into this run's own folder of plots."""
    if target.resolve() != (folder / "plots").resolve():
        return
    written = (folder / "fields.nc").stat().st_mtime
    for name in (*(f"{stem}.png" for stem in NOT_ALWAYS_DRAWN), "animation.gif", "window.gif"):
        path = target / name
        if is_ours(path) and path.stat().st_mtime < written:
            path.unlink()


@dataclass(frozen=True)
class Request:
    """`output` is a folder, or by its ending one picture or movie."""

    output: Path | None
    look: Look
    figure: str | None = None
    animate: bool = False

    @property
    def ending(self) -> str | None:
        ending = (
            self.output.suffix[1:].lower() if self.output and not self.output.is_dir() else None
        )
        return ending if ending in (*PICTURE_FORMATS, *MOVIE_FORMATS) else None

    @property
    def wants_movie(self) -> bool:
        return self.animate or self.look.movie is not None or self.ending in MOVIE_FORMATS

    def target(self, folder: Path) -> Path:
        return folder / "plots" if self.output is None or self.ending else self.output

    def within(self, name: str) -> "Request":
        return replace(self, output=self.output and self.output / name)

    def draw(
        self,
        folder: Path,
        makers: Makers,
        movie: Callable[[], Movie] | None = None,
        frames: int = 0,
    ) -> Iterator[Path]:
        if self.figure is not None:
            if self.figure not in makers:
                raise BadInputError(
                    f"{folder} has no figure {self.figure}; give one of {', '.join(makers)}"
                )
            makers = {self.figure: makers[self.figure]}
        is_window = "window" in makers
        for name, make in makers.items() if self.ending not in MOVIE_FORMATS else ():
            if figure := self.look.made(make):
                path = (
                    self.ending
                    and self.output
                    or self.target(folder) / f"{name}.{self.look.format}"
                )
                yield self.look.save(figure, path, 160 if is_window else 110)
                if self.ending:
                    return
        if movie is None and self.ending in MOVIE_FORMATS:
            raise BadInputError(
                f"{folder} holds no snapshots to animate; give the folder of a run that stores them"
            )
        if movie and (self.wants_movie or (frames >= FRAMES_WORTH_ANIMATING and not self.figure)):
            name = f"{'window' if is_window else 'animation'}.{self.look.movie or 'gif'}"
            yield movie().write(
                self.ending and self.output or self.target(folder) / name, self.look
            )
