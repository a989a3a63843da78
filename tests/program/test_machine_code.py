"""Reads the CUDA kernels' machine code, which needs no GPU."""

import sys

import pytest
from harness import ROOT, STROBEAM, call
from machine_code import describe, find_tools

pytestmark = pytest.mark.skipif(
    not find_tools() or "no CUDA back end" in call("doctor", code=None).stdout,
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


def test_no_sum_is_a_loop_of_compare_and_swap(kernels):
    assert {"kick_and_solve<double>", "push_and_deposit<float>"} < {
        row["kernel"] for row in kernels
    }
    assert [row["kernel"] for row in kernels if row["swaps"] != "0"] == []


def test_the_report_counts_the_instructions_of_inner_loops(kernels):
    for row in kernels:
        if row["kernel"] == "bilinear_density<double>":
            assert 20 < max(map(int, row["inner_loops"].split(","))) < int(row["total"])
        if row["kernel"] in ("kick_markers<double>", "undo_kicks<double>"):
            assert row["inner_loops"] != "-"


def test_the_report_would_see_a_compare_and_swap():
    usage = "REG:8 STACK:0 SHARED:0"
    code = "/*0000*/ NOP ; /*0010*/ ATOMS.CAST.SPIN.64 R2, [R0] ; /*0020*/ @!P0 BRA 0x10 ;"
    found = describe(usage, code)
    assert (found["swaps"], found["inner_loops"]) == (1, "2")
