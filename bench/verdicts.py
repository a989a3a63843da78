"""What promise.py finds out about one case."""

import subprocess
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from threading import Lock

from program import as_options

NETCDF = Lock()


@dataclass(frozen=True)
class Verdict:
    seed: int
    group: str
    label: str
    tolerance: float
    doubt: float
    errors: list[float]
    estimates: list[float]
    history_error: float
    warnings: list[str]
    seconds: float

    @property
    def warned(self) -> bool:
        return any("is not met" in text for text in self.warnings)

    @property
    def worst(self) -> float:
        return max(*self.errors, self.history_error)

    @property
    def broken(self) -> bool:
        return not self.warned and not self.worst <= self.tolerance

    @property
    def too_low(self) -> bool:
        return any(
            error > self.tolerance / 10 and estimate < error - self.doubt
            for error, estimate in zip(self.errors, self.estimates, strict=True)
        )


def call(program: Path, folder: Path, settings: Mapping[str, object], *flags: str) -> str | None:
    """The run's standard output, or None if it fails."""
    words = [program, "run", "/dev/null", "-o", folder, "--threads=1", "--quiet", *flags]
    done = subprocess.run(
        [*map(str, words), *as_options(settings)], capture_output=True, text=True, check=False
    )
    return done.stdout if done.returncode == 0 else None
