"""Launchers, bindings and GPUs that a cluster may present, all faked."""

import os
import pty

import pytest
from harness import EMULATED, ROOT, STROBEAM, call


def environment(**variables):
    own = {name: value for name, value in os.environ.items() if name != "OMP_NUM_THREADS"}
    return {"env": {**own, "OMPI_MCA_ess_singleton_isolated": "1", **variables}}


@pytest.mark.parametrize(
    "variables",
    [
        {"SLURM_STEP_NUM_TASKS": "4"},
        {"OMPI_COMM_WORLD_SIZE": "4", "STROBEAM_MPI": "0"},
        {"PMIX_RANK": "0", "SLURM_STEP_NUM_TASKS": "1"},
        {"PALS_APID": "7", "STROBEAM_MPI": "0"},
    ],
)
def test_a_farm_of_tasks_runs_each_alone(run, variables):
    assert run(popen=environment(**variables)).summary["ranks"] == 1


def test_an_interactive_slurm_shell_is_not_a_launch(run):
    ends = pty.openpty()
    shell = environment(PMI_SIZE="4", SLURM_PTY_PORT="1")
    assert run(popen={"stdin": ends[1], **shell}).summary["ranks"] == 1
    for end in ends:
        os.close(end)


@pytest.mark.parametrize("name", ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE"])
def test_only_commands_that_use_ranks_join_them(run, name):
    launched = environment(**{name: "4"})
    folder = run().folder
    for words in (["--version"], ["run", "--help"], ["compare", folder, folder]):
        assert call(*words, **launched).stdout
    assert "STROBEAM_MPI=0" in call("bench", code=2, **launched).stderr


def test_a_launcher_of_another_library_is_refused(run):
    stderr = run(popen=environment(PMI_SIZE="4"), code=2).stderr
    assert "4 processes were launched" in stderr
    assert "STROBEAM_MPI=0" in stderr


@pytest.mark.parametrize(
    "variables", [{"PALS_APID": "7"}, {"PMIX_RANK": "0"}, {"STROBEAM_MPI": "1"}]
)
def test_launchers_that_give_no_count_are_recognised(variables):
    assert "without a launcher" in call("bench", code=2, **environment(**variables)).stderr


def test_a_bad_switch_is_refused(run):
    assert "0 or 1" in run(popen=environment(STROBEAM_MPI="yes"), code=2).stderr


@pytest.mark.skipif(len(os.sched_getaffinity(0)) < 2, reason="one core")
def test_a_rank_bound_to_one_core_keeps_to_it_and_warns(run):
    bound = ("taskset", "-c", min(os.sched_getaffinity(0)), STROBEAM)
    launched = environment(OMPI_COMM_WORLD_SIZE="1")

    def warns(result):
        return any("--bind-to none" in text for text in result.summary["warnings"])

    result = run("--threads=2", program=bound, popen=launched)
    assert "1 thread," in result.summary["device"]
    assert warns(result)
    assert warns(run(program=bound, popen=launched))
    assert not warns(run("--threads=1", program=bound, popen=launched))
    assert not warns(run(program=bound, popen=environment()))
    assert not warns(run(popen=launched))


@pytest.mark.parametrize(
    ("fault", "cure"),
    [("old driver", "update the driver"), ("no image", "CMAKE_CUDA_ARCHITECTURES")],
)
def test_a_gpu_that_cannot_be_used_is_a_warning(run, fault, cure):
    broken = environment(STROBEAM_EMULATE_GPU=fault)
    summary = run(program=(EMULATED,), backend="auto", popen=broken).summary
    assert summary["backend"] == "cpu"
    assert any(cure in text for text in summary["warnings"])
    assert cure in run(program=(EMULATED,), backend="cuda", popen=broken, code=4).stderr


@pytest.mark.parametrize("fault", ["no driver", "no device"])
def test_no_gpu_is_no_warning(run, fault):
    result = run(program=(EMULATED,), backend="auto", popen=environment(STROBEAM_EMULATE_GPU=fault))
    assert result.summary["backend"] == "cpu"
    assert not any("GPU" in text for text in result.summary["warnings"])


@pytest.mark.parametrize(
    ("cards", "every", "expected"),
    [
        ("8.9\n8.0\n8.9", "ON", "80-real;89"),
        ("9.0", "OFF", "90"),
        ("", "OFF", "75"),
        ("", "ON", "70-real;75-real;80-real;89-real;90"),
        ("12.0", "ON", "70-real;75-real;80-real;89-real;90"),
    ],
)
def test_the_build_takes_the_cards_present_or_else_the_usual(tmp_path, cards, every, expected):
    for name, says in (("nvidia-smi", cards), ("nvcc", "sm_60 sm_70 sm_75 sm_80 sm_89 sm_90")):
        (tmp_path / name).write_text(f"#!/bin/sh\necho '{says}'\n")
        (tmp_path / name).chmod(0o755)
    script = tmp_path / "choose.cmake"
    script.write_text(
        f'cmake_minimum_required(VERSION 3.22)\ninclude("{ROOT}/cmake/Architectures.cmake")\n'
        'strobeam_choose_architectures(chosen)\nmessage("${chosen}")'
    )
    options = ["-DCMAKE_CUDA_COMPILER=nvcc", f"-DSTROBEAM_EVERY_GPU={every}", "-P", script]
    path = environment(PATH=f"{tmp_path}:{os.environ['PATH']}")
    assert call(*options, program=["cmake"], **path).stderr.strip() == expected
