"""Runs the built program as a user would."""

import json
import os
import re
import subprocess
import time
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import xarray as xr

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("STROBEAM_BUILD", ROOT / "build"))
STROBEAM = BUILD / "strobeam"
EMULATED = BUILD / "tests/strobeam_emulated"

SECTIONS = {
    "model": "epsilon tension self_field scaling",
    "beam": "f0 file variable r_axis kind mass r_rms v_rms emittance beta alpha",
    "grid": "n n_tau xi_max",
    "time": "end cfl dt steps",
    "solver": "scheme tolerance prepared symmetry precision cuda_transform cuda_chunk_mib",
    "flow": "spacing mesh step angles",
    "output": "times every fields history_dt checkpoint_minutes error_estimate",
}
KEYS = {name: f"{section}.{name}" for section, names in SECTIONS.items() for name in names.split()}

SMALL_CASE = (
    "[output]\nerror_estimate = false\n"
    "[model]\nepsilon = 0.05\n[grid]\nn = 48\nn_tau = 32\n[time]\nend = 0.2\n"
)
OFF_CENTRE = "3*exp(-3*(r-0.3)^2 - 4*(v+0.2)^2)"
ODD_TENSION = "0.5 + 0.4*cos(tau) + 0.3*sin(3*tau)"
DIFFUSION = {"scaling": "diffusion", "self_field": False, "tension": "cos(tau)"}


def as_options(**settings):
    """A name is one of the planar model's, or a whole key with __ for its dot."""
    keys = {name: KEYS.get(name, name.replace("__", ".")) for name in settings}
    return [f"--set={keys[name]}={value}" for name, value in settings.items()]


def call(*words, code=0, program=(STROBEAM,), **popen):
    command = [str(word) for word in (*program, *words)]
    done = subprocess.run(
        command, capture_output=True, text=True, errors="replace", timeout=600, **popen
    )
    assert code is None or done.returncode == code, done.stderr
    return done


def registered_schemes():
    """The settings that choose each scheme of the registry, which the program's help lists."""
    listed = call("run", "--help").stdout.split("Schemes [as an example]:\n")[1].split("\n\n")[0]
    names = {key: name for name, key in KEYS.items()}
    cases = []
    for line in listed.splitlines():
        example = re.search(r"\[(.*)\]$", line)
        pairs = (word.split("=") for word in (example[1].split() if example else []))
        cases.append({"scheme": line.split()[0], **{names[key]: value for key, value in pairs}})
    assert len(cases) >= 10
    return cases


def scheme_id(case):
    return "-".join(str(value) for value in case.values())


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)


def relative_error(field, reference, order=2):
    difference = np.ravel(np.asarray(field) - np.asarray(reference))
    return np.linalg.norm(difference, order) / np.linalg.norm(np.ravel(reference), order)


def follow_advice(run, sign, cure=None, **case):
    """Runs a case, and again with the settings that its warning names, or else with `cure`."""
    before = run(**case)
    (warning,) = (text for text in before.summary["warnings"] if sign in text)
    if cure is None:
        cure = dict(re.findall(r'(?:grid|solver|time)\.(\w+) = "?([\w.+-]*\w)', warning))
    assert cure
    assert all(KEYS[name] in warning for name in cure)
    return before, run(**{**case, **cure})


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@dataclass
class Result:
    folder: Path
    stderr: str = ""
    code: int = 0

    @cached_property
    def fields(self):
        return xr.load_dataset(self.folder / "fields.nc")

    @cached_property
    def history(self):
        return xr.load_dataset(self.folder / "history.nc")

    @cached_property
    def tracers(self):
        return xr.load_dataset(self.folder / "tracers.nc")

    @property
    def summary(self):
        return json.loads((self.folder / "summary.json").read_text())

    @property
    def final(self):
        return self.fields.f_filtered.values[-1]

    def assert_equals(self, other, tolerance=0):
        for own, theirs in ((self.fields, other.fields), (self.history, other.history)):
            assert own.sizes == theirs.sizes
            for name in own.variables:
                # The kurtosis weighs the box's edge thousands of times more than the core.
                bound = 100 * tolerance if name == "kurtosis" else tolerance
                if name in ("density", "field_x", "field_y", "f_x", "f_y", "f_z", "line_density"):
                    bound *= float(np.abs(theirs[name]).max())  # In SI units these are large.
                np.testing.assert_allclose(
                    own[name],
                    theirs[name],
                    rtol=0,
                    atol=bound,
                    equal_nan=name == "bucket",
                    err_msg=name,
                )


class Runner:
    """Runs a small case with changes, each time into a new folder unless one is named."""

    def __init__(self, directory):
        self.directory = directory
        self.case = directory / "small.toml"
        self.case.write_text(SMALL_CASE)
        self.count = 0

    def words(self, folder, *flags, backend="cpu", **settings):
        return [
            "run",
            self.case,
            "-o",
            self.directory / folder,
            f"--backend={backend}",
            *flags,
            *as_options(**settings),
        ]

    def __call__(self, *flags, folder=None, code=0, program=(STROBEAM,), popen=None, **settings):
        self.count += 1
        folder = folder or f"run{self.count}"
        done = call(
            *self.words(folder, *flags, **settings), code=code, program=program, **(popen or {})
        )
        return Result(self.directory / folder, done.stderr, done.returncode)

    def start(self, folder, *flags, program=(STROBEAM,), **settings):
        command = [str(word) for word in (*program, *self.words(folder, *flags, **settings))]
        return subprocess.Popen(
            command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
        )

    def start_and_wait(self, folder, *flags, **settings):
        """Returns once the run is stepping."""
        process = self.start(folder, *flags, **settings)
        history = self.directory / folder / "history.nc"
        wait_until(history.exists)
        size = history.stat().st_size
        wait_until(lambda: history.stat().st_size > size + 200)
        return process
