"""Runs the paper's cases through the program, and keeps what has been run."""

import json
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from strobeam.plots.runs import Run

HERE = Path(__file__).resolve().parent

KEYS = {
    "epsilon": "model.epsilon",
    "self_field": "model.self_field",
    "n": "grid.n",
    "n_tau": "grid.n_tau",
    "end": "time.end",
    "cfl": "time.cfl",
    "steps": "time.steps",
    "scheme": "solver.scheme",
    "prepared": "solver.prepared",
}


@dataclass(frozen=True)
class Lab:
    program: Path
    folder: Path
    quick: bool
    overrides: list[str]

    def call(self, *words: object) -> str:
        command = [str(word) for word in (self.program, *words)]
        return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout

    def arguments(self, case: str, changes: dict[str, object]) -> tuple[Path, list[object]]:
        name = "_".join(f"{key}={value}" for key, value in changes.items()) or "as-given"
        folder = self.folder / "runs" / Path(case).name / name
        settings = [f"{KEYS[key]}={value}" for key, value in changes.items()]
        small = ["grid.n=32", "grid.n_tau=32"] if self.quick else []
        options = [f"--set={setting}" for setting in (*settings, *small, *self.overrides)]
        return folder, [HERE / f"{case}.toml", "-o", folder, "--resume", "--quiet", *options]

    def run_folder(self, case: str, **changes: object) -> Path:
        folder, words = self.arguments(case, changes)
        self.call("run", *words)
        return folder

    def run(self, case: str, **changes: object) -> Run:
        return Run.open(self.run_folder(case, **changes))

    def errors(self, case: str, scheme: str, reference: str, **changes: object) -> Any:
        """What `compare` reports of one scheme against another."""
        folders = [self.run_folder(case, scheme=name, **changes) for name in (scheme, reference)]
        return json.loads(self.call("compare", *folders, "--json"))

    def converge(self, case: str, refine: str, epsilons: list[float], **changes: object) -> Any:
        values = ",".join(map(str, epsilons[:2] if self.quick else epsilons))
        options = [
            f"--refine={refine}",
            f"--levels={2 if self.quick else 4}",
            f"--vary=model.epsilon={values}",
        ]
        return json.loads(
            self.call("converge", *self.arguments(case, changes)[1], *options, "--json")
        )
