#!/usr/bin/python3
"""Errors at t = pi/4 and n = 128 against the tests' own solver, which shares no code or method
with the program: it takes Fourier derivatives in the rotating frame, with SciPy's integrator."""

import sys
import tempfile
from pathlib import Path

import numpy as np
import xarray as xr
from program import ROOT, run

sys.path.append(str(ROOT / "tests/program"))

import oracles  # noqa: E402

N = 128
END = np.pi / 4
EPSILONS = (1, 0.25, 0.05, 0.01, 0.001)
SCHEMES: dict[str, dict[str, object]] = {
    "lax-wendroff": {"time.steps": 64},
    "spectral": {},
    "auto": {},
    "flow": {"solver.tolerance": 1e-5},
}
CASES: dict[str, tuple[dict[str, object], dict[str, object]]] = {
    "default": ({}, {}),
    "hollow beam": ({"beam.f0": "6*r^2*exp(-2*r^2 - 2.5*v^2)"}, {"beam": oracles.hollow_beam}),
}


def main() -> None:
    print(f"{'case':14}{'epsilon':>8}" + "".join(f"{scheme:>14}" for scheme in SCHEMES))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name) / "run"
        for label, (settings, functions) in CASES.items():
            for epsilon in EPSILONS:
                truth = oracles.full_model(N, epsilon, END, **functions)
                case = {"model.epsilon": epsilon, "grid.n": N, "time.end": END, **settings}
                row = f"{label:14}{epsilon:8}"
                for scheme, own in SCHEMES.items():
                    run(folder, {**case, "solver.scheme": scheme, **own})
                    found = xr.load_dataset(folder / "fields.nc").f_filtered.values[-1]
                    row += f"{np.linalg.norm(found - truth) / np.linalg.norm(truth):14.2e}"
                print(row, flush=True)


if __name__ == "__main__":
    main()
