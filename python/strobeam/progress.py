"""Passes on what a run has to say, in a terminal, a notebook or a log."""

import sys
import warnings
from typing import Any

from tqdm import tqdm

from .errors import StrobeamWarning
from .threads import WRITING

BAR = "{percentage:3.0f}%|{bar:24}| t = {n:.4g} of {total:.4g}, {remaining} left"
SECONDS_BETWEEN_LOG_LINES = 10


class Bar(tqdm):  # type: ignore[misc]
    """Without tqdm's lock between processes, which a worker that is killed would leave locked."""


Bar.set_lock(WRITING)


class Listener:
    def __init__(self) -> None:
        self._bar: Any = None

    def note(self, text: str) -> None:
        Bar.write(text, file=sys.stderr)

    def warn(self, text: str) -> None:
        with Bar.external_write_mode(file=sys.stderr):
            warnings.warn(text, StrobeamWarning, stacklevel=3)

    def progress(self, time: float, end: float) -> None:
        if self._bar is None:
            watched = sys.stderr.isatty() or "ipykernel" in sys.modules
            self._bar = Bar(
                total=end,
                initial=time,
                bar_format=BAR,
                ncols=80,  # Some terminals give no size, and tqdm then shows nothing.
                nrows=24,
                miniters=0,
                mininterval=0.1 if watched else SECONDS_BETWEEN_LOG_LINES,
                delay=0 if watched else SECONDS_BETWEEN_LOG_LINES,
            )
        if time < self._bar.n:  # The run has started again, and its pace so far means nothing.
            self._bar.initial = 0
            self._bar.reset()
        # A sum of differences could pass the end by a rounding error, which tqdm warns of.
        self._bar.n = time
        self._bar.update(0)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
