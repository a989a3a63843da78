import os
import re
import signal
import time
from functools import cache
from pathlib import Path

import pytest
from harness import (
    EMULATED,
    OFF_CENTRE,
    ROOT,
    STROBEAM,
    Result,
    call,
    contents,
    registered_schemes,
    scheme_id,
)

pytestmark = pytest.mark.skipif(
    "not in this build" in call("doctor", code=None).stdout, reason="no MPI"
)

OPEN_MPI = (
    "--allow-run-as-root --oversubscribe --bind-to none --mca oob_tcp_if_include lo "
    "--mca pml ob1 --mca btl self,vader --mca mpi_yield_when_idle 1"
)


@cache
def launcher():
    # Either library never frees some of its own memory, and MPICH copies beyond a block of its own.
    if "HYDRA" in call("--version", program=["mpirun"]).stdout:
        return ("env", "ASAN_OPTIONS=detect_leaks=0:replace_intrin=0", "mpirun")
    return ("env", "ASAN_OPTIONS=detect_leaks=0", "mpirun", *OPEN_MPI.split())


def ranks(count, program=STROBEAM):
    return (*launcher(), "-n", count, program)


def descendants(pid):
    for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split():
        yield int(child)
        yield from descendants(child)


def process_of(job, rank):
    marks = {f"{name}={rank}".encode() for name in ("OMPI_COMM_WORLD_RANK", "PMI_RANK")}
    return next(
        pid
        for pid in descendants(job.pid)
        if marks & set(Path(f"/proc/{pid}/environ").read_bytes().split(b"\0"))
    )


@pytest.mark.parametrize("count", [2, 3, 4])
@pytest.mark.parametrize("scheme", ["lax-wendroff", "high-order"])
@pytest.mark.parametrize("symmetry", [True, False])
@pytest.mark.parametrize("backend", ["cpu", "cuda"])
def test_ranks_equal_one(run, count, scheme, symmetry, backend):
    case = {"scheme": scheme, "symmetry": symmetry, "n": 46, "every": 0.11}
    if backend == "cuda":
        case.update(n_tau=4, end=0.04)
    result = run(
        program=ranks(count, EMULATED if backend == "cuda" else STROBEAM), backend=backend, **case
    )
    alone = run(**case)
    result.assert_equals(alone, 1e-11)
    assert contents(result.folder).keys() == contents(alone.folder).keys()
    assert result.stderr.count(f"{scheme} on {backend}") == 1
    assert result.stderr.count("warning:") == len(alone.summary["warnings"])


@pytest.mark.parametrize("case", [*registered_schemes(), {"f0": OFF_CENTRE}], ids=scheme_id)
def test_every_scheme_is_split_or_says_that_it_cannot_be(run, case):
    result = run(program=ranks(3), code=None, **case)
    if result.code == 2:
        assert f"{case['scheme']} cannot be split among ranks" in result.stderr
    else:
        assert result.code == 0
        result.assert_equals(run(**case), 1e-11)


def test_ranks_skip_the_same_empty_cells(run):
    case = {"n": 192, "xi_max": 6}
    split, alone = run(program=ranks(3), **case), run(**case)
    split.assert_equals(alone, 1e-11)
    assert ((split.final == 0) == (alone.final == 0)).all()


def test_a_checkpoint_resumes_on_any_number_of_ranks(run):
    case = {"scheme": "auto", "end": 2, "history_dt": 0.01}
    for count in (3, 2):
        run("--resume", "--wall-time=0.001s", folder="out", program=ranks(count), code=75, **case)
    run("--resume", folder="out", **case).assert_equals(
        run(**{**case, "scheme": "high-order"}), 1e-11
    )


@pytest.mark.parametrize(
    ("case", "code", "message"),
    [
        ({"scheme": "spectral"}, 2, "cannot be split"),
        ({"scheme": "high-order", "n": 16}, 2, "use at most 1"),
        ({"n": 17}, 2, "out of range"),
        ({"f0": "sqrt(16.01-r^2)", "epsilon": 1}, 2, "not finite"),
        ({"dt": 0.5, "end": 20}, 3, "blew up"),
    ],
)
def test_an_error_ends_all_ranks_with_one_message(run, case, code, message):
    assert run(program=ranks(3), code=code, **case).stderr.count(message) == 1


def test_damage_in_one_ranks_rows_ends_them_all(run):
    checkpoint = run(folder="out").folder / "checkpoint.nc"
    data = bytearray(checkpoint.read_bytes())
    data[-3000] ^= 1
    checkpoint.write_bytes(data)
    assert "on rank 2" in run("--resume", folder="out", end=1, program=ranks(3), code=2).stderr


def test_a_failed_checkpoint_ends_all_ranks(run):
    (run(folder="out").folder / "checkpoint.nc.partial/blocked").mkdir(parents=True)
    assert "cannot write" in run("--resume", folder="out", end=0.3, program=ranks(3), code=4).stderr


# Open MPI reports a kill as a shell does, and MPICH by the signal's number.
@pytest.mark.parametrize(("number", "codes"), [(signal.SIGTERM, {75}), (signal.SIGKILL, {137, 9})])
def test_a_signal_to_one_rank_ends_the_job(run, number, codes):
    job = run.start_and_wait("out", program=ranks(3), end=1e5)
    time.sleep(0.1)
    os.kill(process_of(job, 1), number)
    job.communicate(timeout=60)
    assert job.returncode in codes


def test_scan_deals_out_its_cases(run, tmp_path):
    table = call(
        "scan",
        run.case,
        "-o",
        tmp_path / "scan",
        "--backend=cpu",
        "--vary=solver.scheme=spectral,exact,limit",
        program=ranks(2),
        code=5,
    ).stdout
    assert [line.split(",")[1] for line in table.splitlines()] == [
        "status",
        "complete",
        "failed",
        "complete",
    ]
    Result(tmp_path / "scan/solver.scheme=spectral").assert_equals(run(scheme="spectral"))


def test_ranks_share_a_channels_markers_and_change_no_bit(channel):
    case = {"channel__periods": 2, "history_dt": 0.7, "beam__x_mean": 1e-3}
    channel(folder="shared", program=ranks(3), **case)
    channel(folder="alone", **case)
    case["channel__periods"] = 3
    shared = channel("--resume", folder="shared", program=ranks(2), **case)
    shared.assert_equals(channel("--resume", folder="alone", **case))


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("transport", {"channel__periods": 1, "mesh": 0.3}),
        ("trap", {"end": 1e-6, "mesh": 0.3, "step": 4e-7, "wall__radius": 0.015}),
        ("kelvin-helmholtz", {"end": 1, "mesh": 0.1, "step": 0.3}),
    ],
)
def test_ranks_change_no_bit_with_a_pipe_a_wall_or_a_box(run, name, settings):
    run.case = ROOT / f"configs/{name}.toml"
    case = settings | {"flow__markers": 2**15, "tolerance": 0.1, "n": 32}
    alone, shared = run(**case), run(**case, program=ranks(2))
    assert shared.history.equals(alone.history)
    assert shared.fields.equals(alone.fields)


def test_ranks_share_a_rings_markers_and_change_no_bit(run):
    run.case = ROOT / "configs/ring.toml"
    case = {"channel__periods": 2, "flow__markers": 20000, "tracers__delta": 1e-3}
    case["channel__errors"] = '[{ of = "quadrupole", y_offset = 1e-4, tilt = 1e-3 }]'
    run(folder="shared", program=ranks(3), **case)
    run(folder="alone", **case)
    case["channel__periods"] = 3
    shared = run("--resume", folder="shared", program=ranks(2), **case)
    shared.assert_equals(run("--resume", folder="alone", **case))


@pytest.mark.parametrize(("count", "switch", "teams"), [(2, "1", 2), (2, "0", 0), (3, "1", 0)])
def test_gpus_sum_by_nccl_unless_two_ranks_share_one(run, count, switch, teams):
    case = {"scheme": "flow", "end": 0.02, "n": 16, "spacing": 0.2, "mesh": 0.4, "angles": 4}
    case |= {"step": 0.02, "tolerance": 0.5, "backend": "cuda"}
    speaking = ("env", "NCCL_DEBUG=WARN", f"STROBEAM_NCCL={switch}")
    shared = run(program=(*speaking, *ranks(count, EMULATED)), **case)
    sums = re.findall(r"NCCL: (\d+) sums", shared.stderr)
    assert len(sums) == teams
    assert all(int(one) > 10 for one in sums)
    shared.assert_equals(run(program=(EMULATED,), **case))


def test_ranks_share_a_plasmas_markers_and_change_no_bit(plasma):
    case = {"flow__markers": 20000, "mesh": 0.3, "step": 0.2, "angles": 4, "tolerance": 0.1}
    plasma(program=ranks(3), **case).assert_equals(plasma(**case))


def test_ranks_with_different_cases_are_refused(run):
    first, second = ([STROBEAM, *run.words("out", epsilon=epsilon)] for epsilon in (0.05, 0.04))
    done = call("-n", 1, *first, ":", "-n", 1, *second, program=launcher(), code=2)
    assert "different cases" in done.stderr
    assert not (run.directory / "out").exists()


@pytest.mark.parametrize(("count", "backend"), [(3, "cpu"), (2, "cuda")])
def test_ranks_share_a_bunch_and_change_no_bit(bunch, count, backend):
    case = {"flow__markers": 4096, "flow__mesh": 0.7, "flow__step": 1, "solver__tolerance": 0.3}
    case |= {"channel__periods": 1, "output__rows_at": '["cavity"]', "grid__n": 16}
    case |= {"pipe__radius": 4e-3, "pipe__images": False, "backend": backend}
    program = EMULATED if backend == "cuda" else STROBEAM
    alone, shared = bunch(**case, program=(program,)), bunch(**case, program=ranks(count, program))
    assert alone.history.transmission[-1] < 1
    assert shared.history.equals(alone.history)
    assert shared.fields.equals(alone.fields)
