"""Whole runs through the CUDA sources: under the emulator, and on a GPU if there is one."""

import json
import os
import re

import numpy as np
import pytest
import xarray as xr
from beams import promised
from harness import (
    DIFFUSION,
    EMULATED,
    ODD_TENSION,
    OFF_CENTRE,
    ROOT,
    STROBEAM,
    Result,
    as_options,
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


def test_doctor_compares_every_operator(program):
    sizes = ["--small"] if program == (EMULATED,) else []
    report = call("doctor", "--full", *sizes, program=program, env=only_one_gpu()).stdout
    # An operator is what a back end's files instantiate.
    sources = "".join(path.read_text() for path in (ROOT / "kernels/cuda").rglob("*.cu"))
    operators = re.findall(r"template \w+ \w+\(Device&,.* const (?:\w+::)?(\w+)\b", sources)
    operators += re.findall(r"^STROBEAM_\w+\((?:\w+::)?(\w+)\)$", sources, re.MULTILINE)
    operators = set(operators) - {"Op"}
    assert len(operators) > 30
    for name in {*operators, "Stage", "Filter", "LineShift", "SolveField"}:
        for precision in ("double", "single"):
            assert re.search(rf"\b{name}\b.* {precision} +ok", report), name


def only_one_gpu(fault="one device"):
    return {**os.environ, "STROBEAM_EMULATE_GPU": fault}


def test_doctor_names_the_operators_that_differ():
    faulty = only_one_gpu("a wrong transform")
    report = call("doctor", "--full", "--small", program=(EMULATED,), env=faulty, code=4).stdout
    assert set(re.findall(r"^  (\S.*?) +double +WRONG", report, re.MULTILINE)) == {
        "AddImages",
        "SpectralTail",
        "SolveField",
        "PushAndDeposit, PushAndMap",
    }


SHORTENED = {
    "filamentation": {"n": 32, "n_tau": 8, "end": 0.02, "times": [0.01]},
    "filamentation-flow": {"n": 32, "end": 0.004, "times": [0.002], "tolerance": 0.3},
    "fodo": {"channel__periods": 1, "flow__markers": 1024, "mesh": 0.7, "tolerance": 0.5, "n": 16},
    "diocotron": {"end": 0.3, "flow__markers": 1024, "mesh": 0.6, "step": 0.1, "angles": 3}
    | {"tolerance": 0.5, "n": 16},
}


@pytest.mark.parametrize("name", SHORTENED)
def test_a_shipped_case_runs_and_is_drawn_again(program, name, tmp_path):
    results = {}
    for backend in ("cuda", "cpu"):
        folder, words = tmp_path / backend, [f"--backend={backend}", *as_options(**SHORTENED[name])]
        call("run", ROOT / f"configs/{name}.toml", "-o", folder, *words, program=program)
        results[backend] = Result(folder)
    for variable, values in results["cpu"].fields.items():
        np.testing.assert_allclose(
            results["cuda"].fields[variable], values, atol=1e-4 * float(abs(values).max()) + 1e-6
        )

    folder, drawn, exported = tmp_path / "cuda", [], []
    for backend in ("cuda", "cpu"):
        words = [folder, f"--backend={backend}", "-o"]
        call("sample", *words, tmp_path / "s.nc", "--n=8", program=program)
        drawn.append(max(xr.load_dataset(tmp_path / "s.nc").values(), key=np.size))
        if name != "filamentation":
            call("export", *words, tmp_path / f"{backend}.csv", program=program)
            lines = (tmp_path / f"{backend}.csv").read_text().splitlines()
            exported.append(np.loadtxt(lines[-100:], delimiter=","))
    np.testing.assert_allclose(*drawn, atol=1e-6 * float(drawn[1].max()))
    assert not exported or np.allclose(*exported, rtol=1e-3, atol=0)


def test_sample_and_export_take_the_gpu_unless_told(channel, tmp_path):
    folder = channel(**SHORTENED["fodo"]).folder
    for words in (
        ["sample", "--n=2", "-o", tmp_path / "s.nc"],
        ["export", "-o", tmp_path / "b.csv"],
    ):
        assert traffic(*words, folder)["waits"] > 0
        words[-1].unlink()
        assert traffic(*words, folder, "--backend=cpu")["waits"] == 0
        words[-1].unlink()
        assert "no GPU 9" in call(*words, folder, "--device=9", program=(EMULATED,), code=4).stderr


def traffic(*words):
    counted = {**os.environ, "STROBEAM_EMULATE_COUNTERS": "1"}
    line = call(*words, program=(EMULATED,), env=counted).stderr.splitlines()[-1].split()
    return dict(zip(line[::2], map(int, line[1::2]), strict=True))


def traffic_of(run, **case):
    """With the bytes of the checkpoint, which is taken once, left out."""
    run.count += 1
    counts = traffic(*run.words(f"run{run.count}", backend="cuda", **case))
    result = Result(run.directory / f"run{run.count}")
    with xr.open_dataset(result.folder / "checkpoint.nc") as checkpoint:
        return counts, result, checkpoint.load()


FIXED = {"tolerance": 0.5, "n": 16}
FEW_BEAMS = {"channel__periods": 1, "mesh": 0.7, **FIXED}
FEW_PLASMAS = {"mesh": 1, "step": 0.1, "angles": 3, "end": 0.3, **FIXED}
FEW_FLOWS = {"scheme": "flow", "mesh": 0.5, "step": 0.2, "angles": 3, "epsilon": 1e-3, **FIXED}


@pytest.mark.parametrize(("model", "case"), [("channel", FEW_BEAMS), ("plasma", FEW_PLASMAS)])
def test_no_marker_comes_to_the_host(request, model, case):
    sent = []
    for markers in (1024, 10240):
        counts, _, stored = traffic_of(
            request.getfixturevalue(model), flow__markers=markers, **case
        )
        of_markers = sum(values.nbytes for values in stored.values() if values.ndim == 3)
        sent.append(counts["bytes_to_host"] - of_markers)
    assert sent[1] <= sent[0]


def test_no_marker_of_flow_comes_to_the_host(run):
    # A run that ends at once stores only its markers. The probes are as many in both.
    sent = []
    for spacing in (0.1, 0.03):
        counts, _, stored = traffic_of(run, spacing=spacing, end=0.002, **FEW_FLOWS)
        sent.append(
            (counts["bytes_to_host"], sum(one.nbytes for one in stored.values() if one.ndim == 3))
        )
    (few, few_stored), (many, many_stored) = sent
    assert many_stored - few_stored > 100_000
    assert many - few <= many_stored - few_stored + 1024  # The sums of more chunks.


@pytest.mark.parametrize("scheme", ["lax-wendroff", "high-order"])
def test_a_plane_sends_the_host_only_its_moments(run, scheme):
    sent = []
    for n_tau in (8, 16):
        counts, result, stored = traffic_of(
            run, scheme=scheme, n=32, n_tau=n_tau, dt=0.01, end=0.02
        )
        lines = stored.state.size // 32
        padded_state, moments = lines * (32 + 8) * 8, 18 * 8 * n_tau // 2 * result.history.time.size
        sent.append(counts["bytes_to_host"] - padded_state - moments)
    assert sent[1] <= sent[0]


@pytest.mark.parametrize(
    ("model", "case", "longer"),
    [
        (
            "channel",
            {**FEW_BEAMS, "channel__periods": 2, "flow__markers": 1024},
            {"channel__periods": 6},
        ),
        ("plasma", {**FEW_PLASMAS, "end": 0.6, "flow__markers": 1024}, {"end": 1.5}),
        ("run", {**FEW_FLOWS, "spacing": 0.3, "step": 0.1, "end": 1.6}, {"end": 3}),
        ("run", {"n": 16, "n_tau": 4, "dt": 0.01, "end": 0.1}, {"end": 0.5}),
    ],
)
def test_a_step_waits_for_the_device_at_most_twice(request, model, case, longer):
    runs = [traffic_of(request.getfixturevalue(model), **case | more) for more in ({}, longer)]
    (few, short, _), (many, long, _) = runs
    steps = long.history.error_estimate.size if model != "run" else long.summary["steps"]
    steps -= short.history.error_estimate.size if model != "run" else short.summary["steps"]
    assert steps >= 3
    assert many["waits"] - few["waits"] <= 2 * steps
