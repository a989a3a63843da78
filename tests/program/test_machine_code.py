"""Reads the CUDA kernels' machine code, which needs no GPU."""

import shutil
import sys

import pytest
from harness import ROOT, STROBEAM, call

pytestmark = pytest.mark.skipif(
    not shutil.which("cuobjdump") or "no CUDA back end" in call("doctor", code=None).stdout,
    reason="no cuobjdump, or no CUDA in this build",
)

LOOPING = [
    "bilinear_density",
    "shear_density",
    "line_density",
    "transport",
    "measure",
    "undo_kicks",
]


@pytest.fixture(scope="module")
def kernels():
    report = call(ROOT / "bench/machine_code.py", STROBEAM, program=[sys.executable, "-B"]).stdout
    header, *rows = (line.split() for line in report.splitlines())
    return [dict(zip(header, row, strict=True)) for row in rows]


@pytest.mark.parametrize("name", LOOPING)
def test_single_precision_has_no_slow_instruction_in_a_loop(kernels, name):
    rows = [row for row in kernels if row["kernel"] == f"{name}<float>"]
    assert rows
    assert all(row["in_loops"] == "0" and row["local"] == "0" for row in rows), rows


def test_the_report_sees_double_precision(kernels):
    rows = [row for row in kernels if row["kernel"] == "bilinear_density<double>"]
    assert rows
    assert all(int(row["in_loops"]) > 5 for row in rows)
