"""Whole runs through the CUDA sources: under the emulator, and on a GPU if there is one."""

import json

import numpy as np
import pytest
import xarray as xr
from beams import promised
from harness import (
    DIFFUSION,
    EMULATED,
    ODD_TENSION,
    OFF_CENTRE,
    STROBEAM,
    call,
    registered_schemes,
    scheme_id,
)

CASES = [
    {"n": 50, "n_tau": 24, "cuda_transform": "strided", "every": 0.04},
    {"n": 34, "n_tau": 10, "f0": OFF_CENTRE, "cuda_chunk_mib": 0.004},
    {"n_tau": 6, "tension": ODD_TENSION, "prepared": False, "cuda_transform": "strided"},
    {"n": 200, "n_tau": 4, "end": 0.008},
    {"self_field": False, "symmetry": False},
    {"scheme": "high-order", "n": 34, "n_tau": 8},
    {"scheme": "high-order", "n": 20, "n_tau": 16, "symmetry": False, "prepared": False},
    {"scheme": "splitting", "n": 34, "end": 0.005},
    {"scheme": "spectral", "n": 34, "end": 0.01},
    {"scheme": "spectral", "f0": OFF_CENTRE, "end": 0.01},
    {"epsilon": 0.002, "n_tau": 12, **DIFFUSION},
    {"n": 50, "n_tau": 24, "cuda_transform": "fused"},
    {"n": 16, "n_tau": 260, "cuda_transform": "fused", "end": 0.02},
    {"epsilon": 0.002, "n_tau": 12, "cuda_transform": "fused", **DIFFUSION},
]


def tolerance_of(case):
    """The CPU's lax-wendroff drops what is under 1e-13 of the peak, and flow sharpens its rho."""
    return {"lax-wendroff": 3e-11, "flow": 1e-11}.get(case.get("scheme", "lax-wendroff"), 1e-12)


@pytest.fixture(params=["emulator", "device"], scope="module")
def program(request):
    if request.param == "emulator":
        return (EMULATED,)
    if "cuda 0:" not in call("doctor", code=None).stdout:
        pytest.skip("no GPU")
    return (STROBEAM,)


@pytest.mark.parametrize("case", CASES)
def test_equals_the_cpu(run, program, case):
    case = {"n": 32, "end": 0.1, **case}
    result = run(program=program, backend="cuda", **case)
    assert result.summary["backend"] == "cuda"
    result.assert_equals(run(**case), tolerance_of(case))


@pytest.mark.parametrize("case", registered_schemes(), ids=scheme_id)
def test_every_scheme_equals_the_cpu_and_says_where_it_ran(run, program, case):
    case = {"n": 32, "n_tau": 8, "end": 0.03, **case}
    result = run(program=program, backend="cuda", **case)
    stateless = "state:      none" in call(*run.words("none", "--dry-run", **case)).stdout
    assert result.summary["backend"] == ("cpu" if stateless else "cuda")
    result.assert_equals(run(**case), tolerance_of(case))


@pytest.mark.parametrize("case", [CASES[0], CASES[5], CASES[8], CASES[11]])
def test_single_precision(run, program, case):
    case = {"end": 0.1, **case}
    run(program=program, backend="cuda", precision="single", **case).assert_equals(
        run(**case), 1e-4
    )


def test_resumes_between_back_ends(run, program):
    case = {"n": 32, "n_tau": 8, "dt": 0.02, "every": 0.04}
    run("--resume", folder="moved", end=0.04, **case)
    run("--resume", folder="moved", end=0.08, program=program, backend="cuda", **case)
    moved = run("--resume", folder="moved", end=0.12, **case)
    moved.assert_equals(run(end=0.12, **case), tolerance_of(case))


def test_auto_takes_the_gpu_and_bench_times_each_choice(run, program):
    assert run(program=program, backend="auto", n=16, n_tau=4).summary["backend"] == "cuda"
    assert "no GPU 99" in run("--device=99", program=program, backend="cuda", code=4).stderr
    assert "WRONG" not in call("doctor", program=program).stdout
    options = [
        "--set=grid.n=16",
        "--set=grid.n_tau=16",
        "--set=solver.precision=double",
        "--set=model.self_field=true",
        "--repeats=1",
    ]
    file = run.directory / "report.json"
    report = json.loads(call("bench", "--json", "--report", file, *options, program=program).stdout)
    assert json.loads(file.read_text()) == report
    assert "there already" in call("bench", "--report", file, program=program, code=2).stderr
    assert {"lax-wendroff", "spectral", "flow"} < {row["scheme"] for row in report["schemes"]}
    for row in report["schemes"]:
        assert row["error"] < 1e-12
        assert ("timing" in row) == (row["scheme"] != "flow"), row
    best = min(report["tuning"], key=lambda row: row["seconds_per_step"])
    assert report["fastest"]["solver.cuda_transform"] == best["cuda_transform"]
    assert {row["cuda_transform"] for row in report["tuning"]} == {"packed", "strided", "fused"}
    assert {"stencil", "tau solve", "density", "poisson"} < set(
        report["results"][0]["operator_shares"]
    )


@pytest.mark.parametrize(("precision", "bound"), [("double", 1e-10), ("single", 1e-4)])
def test_a_channel_gives_the_cpus_result_and_repeats_its_bits(channel, program, precision, bound):
    case = {"channel__periods": 1, "flow__markers": 1024, "mesh": 0.7, "tolerance": 0.5, "n": 16}
    case |= {"precision": precision, "history_dt": 0.6, "tracers__x": [1e-3, 0.1]}
    first, again = (channel(backend="cuda", program=program, **case) for _ in range(2))
    assert first.history.equals(again.history)
    on_cpu = channel(**case)
    np.testing.assert_allclose(promised(first), promised(on_cpu), rtol=bound)
    paths = (xr.load_dataset(one.folder / "tracers.nc").px for one in (first, on_cpu))
    np.testing.assert_allclose(*paths, rtol=bound)


def test_a_plasma_gives_the_cpus_result(plasma, program):
    case = {"flow__markers": 1024, "mesh": 1, "step": 0.1, "angles": 3, "tolerance": 0.5, "n": 16}
    on_device, on_cpu = (
        plasma(backend="cuda", program=program, end=0.3, **case),
        plasma(end=0.3, **case),
    )
    assert on_device.summary["backend"] == "cuda"
    np.testing.assert_allclose(on_device.fields.potential, on_cpu.fields.potential, atol=1e-10)
