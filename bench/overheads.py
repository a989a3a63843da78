#!/usr/bin/env python3
"""What a run costs besides its steps, in units of those: its start, snapshots and checkpoint.

Each case is run short and long, in turns. The difference gives the time of a step, and the short
run, less its steps, gives the rest. Times are those of whole commands, into new folders. Each
runs twice in a row and the least time counts, since a virtual machine may take longer to hand out
fresh memory than the run takes.
"""

import argparse
import tempfile
import time
from pathlib import Path

from program import ROOT, STROBEAM, output_of

# The case, its options, and the steps and settings of the short and of the long run.
PAPER_TIMES = "--set=output.times=[0.005, 0.01, 0.015]"
CASES = {
    "fodo": (
        ["--threads=1", "--set=flow.markers=2097152"],
        [(12, "channel.periods=1"), (132, "channel.periods=11")],
    ),
    "filamentation": (
        [PAPER_TIMES, "--set=output.error_estimate=false"],
        [(4, "time.end=0.02"), (104, "time.end=0.52")],
    ),
}


def seconds(program: Path, name: str, words: list[str]) -> float:
    with tempfile.TemporaryDirectory() as folder:
        case = ROOT / f"configs/{name}.toml"
        start = time.perf_counter()
        output_of([program, "run", case, "-o", Path(folder) / "run", "-q", "--backend=cpu", *words])
        return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("programs", type=Path, nargs="*", default=[STROBEAM])
    parser.add_argument("--rounds", type=int, default=5)
    arguments = parser.parse_args()
    for name, (options, runs) in CASES.items():
        times: dict[tuple[Path, int], list[float]] = {}
        for _ in range(arguments.rounds):
            for program in arguments.programs:
                for steps, setting in runs:
                    words = [*options, f"--set={setting}"]
                    taken = min(seconds(program, name, words) for _ in range(2))
                    times.setdefault((program, steps), []).append(taken)
        for program in arguments.programs:
            short, long = (min(times[program, steps]) for steps, _ in runs)
            step = (long - short) / (runs[1][0] - runs[0][0])
            rest = short - runs[0][0] * step
            print(
                f"{name}, {program}: a step {1e3 * step:.1f} ms; the short run {short:.3f} s, "
                f"of which {rest:.3f} s, or {rest / step:.1f} steps, are not its steps"
            )


if __name__ == "__main__":
    main()
