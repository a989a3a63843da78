"""[constants], and the ranges that a scan gives them."""

import csv

import pytest
from harness import SMALL_CASE, Result, call

CASE = """
[model]
epsilon = "small/2"
tension = "lens*cos(2*tau)^2 + epsilon"
[beam]
f0 = "exp(-(r/width)^2 - 3*v^2)"
[grid]
n = "16*three"
n_tau = 32
[time]
end = "4*epsilon"
[output]
error_estimate = false
times = ["epsilon", 0.1]
[constants]
width = "2*half"
half = 0.375
lens = 0.5
small = 0.1
three = 3
"""


def plain(run, width=0.75, epsilon=0.05):
    run.case.write_text(SMALL_CASE)
    return run(
        epsilon=epsilon,
        tension=f"0.5*cos(2*tau)^2 + {epsilon}",
        f0=f"exp(-(r/{width})^2 - 3*v^2)",
        end=4 * epsilon,
        times=[epsilon, 0.1],
    )


def scan(run, *words, code=0):
    done = call("scan", run.case, "-o", run.directory / "scan", "--backend=cpu", *words, code=code)
    if code != 0:
        return done.stderr
    with (run.directory / "scan/scan.csv").open() as table:
        return list(csv.DictReader(table))


@pytest.mark.parametrize(
    ("change", "same"),
    [
        ([], {}),
        (["--set=constants.half=0.25"], {"width": 0.5}),
        (["--set=constants.small=0.25"], {"epsilon": 0.125}),
        (["--set=model.epsilon=0.125"], {"epsilon": 0.125}),
        (["--set=constants.width=new", "--set=constants.new=0.5"], {"width": 0.5}),
    ],
)
def test_constants_equal_their_numbers(run, change, same):
    run.case.write_text(CASE)
    result = run(*change)
    run.case = result.folder / "case.toml"
    run().assert_equals(result)
    run.case = run.directory / "plain.toml"
    result.assert_equals(plain(run, **same), 1e-13)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("constants.half=width", "depends on itself"),
        ("constants.small=epsilon", "depends on itself"),
        ("constants.widht=1", "would change nothing"),
        ("constants.pi=3", "another name"),
        ("constants.r=3", "another name"),
        ("constants.2x=3", "cannot name a constant"),
        ("constants.half=r", "r"),
        ("constants.three=1.1", "grid.n"),
        ("constants.half=1/0", "finite"),
    ],
)
def test_bad_constants_are_refused(run, change, message):
    run.case.write_text(CASE)
    result = run(f"--set={change}", code=2)
    assert message in result.stderr
    assert not result.folder.exists()


def test_a_resumed_run_keeps_the_constants_of_its_formulas(run):
    run.case.write_text(CASE)
    run(folder="out")
    refused = run("--resume", "--set=constants.half=0.3", folder="out", end=0.3, code=2)
    assert "constants.width is 0.6, but the run began with 0.75" in refused.stderr
    run("--resume", folder="out", end=0.3)


def test_a_scan_reaches_a_constant(run):
    run.case.write_text(CASE)
    rows = scan(run, "--vary=constants.width=lin(0.5, 2*half, 2)")
    assert [row["constants.width"] for row in rows] == ["0.5", "0.75"]
    Result(run.directory / "scan" / rows[0]["folder"]).assert_equals(plain(run, width=0.5), 1e-13)


@pytest.mark.parametrize(
    ("key", "values", "wanted"),
    [
        ("model.epsilon", "log(1e-3, 1, 4)", ["0.001", "0.01", "0.1", "1"]),
        ("time.end", "lin(0.1,0.4,4)", ["0.1", "0.2", "0.3", "0.4"]),
        ("grid.n", "48,log(64, 16, 3)", ["48", "64", "32", "16"]),
        ("constants.lens", "lin(-0.1, 0.2, 4)", ["-0.1", "0", "0.1", "0.2"]),
        ("time.end", "log(e)", ["1"]),
    ],
)
def test_ranges_give_round_values(run, key, values, wanted):
    rows = scan(run, f"--vary={key}={values}", "--set=model.tension=lens", "--set=constants.lens=1")
    assert [row[key] for row in rows] == wanted


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ("lin(1,2)", "lin(first, last, count)"),
        ("lin(1,2,2.5)", "whole number"),
        ("lin(1,2,1e9)", "whole number"),
        ("log(-3,0,4)", "values themselves"),
    ],
)
def test_bad_ranges_are_refused(run, values, message):
    assert message in scan(run, f"--vary=model.epsilon={values}", code=2)
    assert not (run.directory / "scan").exists()
