from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .progress import Listener

class Case:
    @staticmethod
    def from_file(path: Path, /) -> Case: ...
    @staticmethod
    def from_text(toml: str, /) -> Case: ...
    def set(self, key: str, value: str, /) -> None: ...

class RunOptions:
    folder: Path
    backend: str
    device: int | None
    threads: int
    overwrite: bool
    resume: bool
    wall_seconds: float
    quiet: bool

class Sample:
    time: float
    interpolated: bool
    error_estimate: float | None
    x: NDArray[np.float64]
    y: NDArray[np.float64]
    f: NDArray[np.float64]

def run(case: Case, options: RunOptions, listener: Listener, /) -> str: ...
def seconds_in(duration: str, /) -> float: ...
def check_results(folder: Path, /) -> None: ...
def sample(
    folder: Path, time: float | None, window: Sequence[float] | None, n: int, frame: str
) -> Sample: ...
