"""Calls the built program, for the benchmarks."""

import json
import subprocess
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
STROBEAM = ROOT / "build/strobeam"
# A planar beam that leaves no cell of the default box empty.
FULL_BOX: dict[str, object] = {"beam.f0": "exp(-(r^2 + v^2)/2)", "grid.xi_max": 4}


def output_of(command: Sequence[object]) -> str:
    return subprocess.run(
        [str(word) for word in command], check=True, stdout=subprocess.PIPE, text=True
    ).stdout


def as_options(settings: Mapping[str, object]) -> list[str]:
    return [f"--set={key}={value}" for key, value in settings.items()]


def run(
    folder: Path, settings: Mapping[str, object], launcher: Sequence[object] = (), *options: str
) -> Any:
    """Runs the paper's beam with the given settings, and returns the summary."""
    case = folder.with_name("empty.toml")
    case.touch()
    if "model.kind" not in settings:
        settings = {"output.error_estimate": "false", **settings}
    output_of(
        [
            *launcher,
            STROBEAM,
            "run",
            case,
            "-o",
            folder,
            "--overwrite",
            "--quiet",
            *options,
            *as_options(settings),
        ]
    )
    return json.loads((folder / "summary.json").read_text())
