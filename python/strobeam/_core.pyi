from collections.abc import Callable, Sequence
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

class SampleOptions:
    time: float | None
    window: Sequence[float] | None
    n: int
    frame: str
    plane: Sequence[str] | None
    at: dict[str, float]
    backend: str
    device: int | None

class Sample:
    time: float
    error_estimate: float | None
    x: NDArray[np.float64]
    y: NDArray[np.float64]
    f: NDArray[np.float64]

class Variable:
    name: str
    meaning: str
    units: str

class DrawnSample:
    sample: Sample
    field: Variable
    axes: Sequence[Variable]
    clock: Variable
    estimate: Variable
    source: str
    note: str

def run(
    case: Case, options: RunOptions, listener: Listener, check: Callable[[], None], /
) -> str: ...
def sample(folder: Path, options: SampleOptions, check: Callable[[], None], /) -> DrawnSample: ...
def seconds_in(duration: str, /) -> float: ...
def check_results(folder: Path, /) -> None: ...
def check_whole(path: Path, /) -> None: ...
def lasting_settings(folder: Path, /) -> str: ...
def lock_libraries() -> None: ...
def unlock_libraries() -> None: ...
