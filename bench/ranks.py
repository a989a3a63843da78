#!/usr/bin/env python3
"""Two ranks of one thread against one rank of two, at n = 1024: speed and peak memory.

Ranks hold equal numbers of rows, but the CPU skips empty cells, so the beam's shape matters.
"""

import argparse
import shlex
import statistics
import sys
import tempfile
from pathlib import Path

from program import FULL_BOX, run

# Runs a command, and appends its peak resident memory in KiB to a file.
PEAK = (
    "import resource, subprocess, sys; code = subprocess.call(sys.argv[2:], close_fds=False); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=open(sys.argv[1], 'a')); "
    "sys.exit(code)"
)


def measure(
    launcher: list[str], threads: int, steps: int, beam: dict[str, object]
) -> tuple[float, float]:
    """The run's seconds, and the MiB of its largest process."""
    settings = {
        "model.epsilon": 0.001,
        "grid.n": 1024,
        "time.end": 0.001 * steps,
        "time.steps": steps,
        **beam,
    }
    with tempfile.TemporaryDirectory() as name:
        peaks = Path(name) / "peaks"
        wrapped = [*launcher, sys.executable, "-c", PEAK, peaks]
        summary = run(
            Path(name) / "run", settings, wrapped, "--backend=cpu", f"--threads={threads}"
        )
        return summary["seconds"], max(map(int, peaks.read_text().split())) / 1024


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--launcher", default="mpirun -n 2")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--steps", type=int, default=100)
    arguments = parser.parse_args()
    launcher = shlex.split(arguments.launcher)
    for name, beam in (("the default beam", {}), ("a full box", FULL_BOX)):
        speeds = []
        for _ in range(arguments.rounds):
            one_seconds, one_memory = measure([], 2, arguments.steps, beam)
            two_seconds, two_memory = measure(launcher, 1, arguments.steps, beam)
            speeds.append(one_seconds / two_seconds)
            print(
                f"one rank {one_seconds:.1f} s, {one_memory:.0f} MiB; "
                f"two ranks {two_seconds:.1f} s, {two_memory:.0f} MiB each"
            )
        speed = statistics.median(speeds)
        print(f"{name}: speed {speed:.0%}, memory {two_memory / one_memory:.0%}")


if __name__ == "__main__":
    main()
