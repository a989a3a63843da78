"""What `run`, `doctor` and `bench` show and write."""

import json
import os
import pty
import re

import numpy as np
import pytest
from harness import DIFFUSION, ROOT, STROBEAM, Result, call, contents


def test_files_have_the_promised_form(run):
    result = run(times='["pi/40"]', every=0.15)
    assert result.fields.time.values.tolist() == [0, np.pi / 40, 0.15, 0.2]
    assert result.fields.f.dims == ("time", "r", "v")
    assert result.fields.f_filtered.dims == ("time", "xi1", "xi2")
    np.testing.assert_allclose(result.fields.xi2, np.arange(48) / 6 - 4, atol=1e-15)
    assert result.history.sizes["time"] == result.summary["steps"] + 1
    assert result.summary["status"] == "complete"
    for dataset in (result.fields, result.history):
        assert {"strobeam_version", "format_version", "case"} <= set(dataset.attrs)
        assert all(
            {"long_name", "units"} <= set(variable.attrs) for variable in dataset.variables.values()
        )
    for name in ("fields.nc", "history.nc", "checkpoint.nc"):
        assert ":format_version = 4" in call("-h", result.folder / name, program=["ncdump"]).stdout


@pytest.mark.parametrize("case", [{"steps": 9}, {"scheme": "auto", "epsilon": 1e-4}])
def test_the_written_case_repeats_the_run(run, tmp_path, case):
    first = run(**case)
    call("run", first.folder / "case.toml", "--backend=cpu", cwd=tmp_path)
    assert contents(tmp_path / "results/case")["fields.nc"] == contents(first.folder)["fields.nc"]


@pytest.mark.parametrize(
    ("case", "message"),
    [
        ({"tension": "cos(tau/2)"}, "model.tension.*periodic"),
        ({"f0": "1/r"}, "beam.f0.*not finite"),
        ({"f0": "sqrt(16.01-r^2)", "epsilon": 1}, "beam.f0.*not finite"),
        ({"f0": "0"}, "no positive mass"),
        ({"scheme": "exact"}, "no exact solution"),
        ({"scaling": "diffusion"}, "self_field = false"),
        ({**DIFFUSION, "tension": "sin(2*tau)"}, "has mode 2"),
        ({**DIFFUSION, "scheme": "high-order"}, 'use "exact"'),
        ({"dt": 1e-12}, "steps.*limit"),
        ({"every": 1e-9}, "snapshots"),
        ({"scheme": "splitting", "epsilon": 1e-9}, "auto"),
        ({"n": 2**32 + 64}, "grid.n.*out of range"),
    ],
)
def test_bad_input_writes_nothing(run, case, message):
    result = run(code=2, **case)
    assert re.search(message, result.stderr)
    assert not result.folder.exists()


@pytest.mark.parametrize(
    "words", [[], ["walk"], ["run"], ["run", "absent.toml"], ["run", "."], ["bench", "--sizes=7"]]
)
def test_bad_command_lines(words):
    assert call(*words, code=2).stderr.startswith("error: ")


def test_results_are_replaced_only_on_request(run):
    folder = run(folder="out").folder
    (folder / "notes.txt").write_text("mine")
    before = contents(folder)
    assert "--overwrite" in run(folder="out", code=2).stderr
    run("--overwrite", folder="out", code=2, f0="sqrt(16.01-r^2)", epsilon=1)
    assert contents(folder) == before
    assert run("--overwrite", folder="out", n=32).final.shape == (32, 32)
    assert (folder / "notes.txt").read_text() == "mine"


def test_a_users_own_case_file_is_never_replaced(run, tmp_path):
    (tmp_path / "case.toml").write_text("# mine\n")
    assert "not written by Strobeam" in run("--overwrite", folder=".", code=2).stderr
    assert (tmp_path / "case.toml").read_text() == "# mine\n"


def test_dry_run_and_refusal_give_the_needs(run, tmp_path):
    report = call(*run.words("out", "--dry-run", steps=77)).stdout
    assert re.search(r"steps: +77 .*memory: .*MiB.*disk: .*iB", report, re.S)
    assert not (tmp_path / "out").exists()
    result = run(n=32768, n_tau=4096, code=4)
    assert re.search("not enough memory.*steps.*TiB of memory.*of disk", result.stderr)
    assert not result.folder.exists()


def test_blow_up_stops_with_advice_and_no_nan(run):
    result = run(epsilon=1, n=128, n_tau=64, end="pi/4", dt=0.02, every=0.1, code=3)
    assert "L2 norm has grown" in result.stderr
    assert "lower time.dt" in result.stderr
    assert result.summary["status"] == "failed"
    assert not (result.folder / "checkpoint.nc").exists()
    assert 1 < result.fields.sizes["time"] < 9
    assert all(
        np.isfinite(values).all()
        for data in (result.fields, result.history)
        for values in data.values()
    )


def test_a_blow_up_at_the_default_step_names_cures_that_work(run):
    case = {"epsilon": 1, "n": 128, "n_tau": 64, "end": "pi/4"}
    case["tension"] = "0.5 + 0.4*cos(tau) + 0.3*sin(3*tau)"
    advice = run(**case, code=3).stderr
    assert "leave the step" not in advice
    assert 'use solver.scheme = "auto"; or raise grid.xi_max and grid.n' in advice
    for folder, cure in {"auto": {"scheme": "auto"}, "wide": {"xi_max": 6, "n": 192}}.items():
        assert run(**{**case, **cure}, folder=folder).summary["status"] == "complete"


@pytest.mark.parametrize(
    ("case", "setting"),
    [
        ({"xi_max": 1.8}, "grid.xi_max"),
        ({"n_tau": 8, "epsilon": 0.2}, "grid.n_tau"),
        ({"tension": "cos(32*tau)"}, "grid.n_tau"),
        ({"n": 24}, "raise grid.n\n"),
        ({"dt": 0.02}, "time.dt"),
        ({"f0": "exp(-3*(r-0.5)^2-3*v^2)"}, "symmetry"),
    ],
)
def test_each_warning_comes_once(run, case, setting):
    result = run("--quiet", **{"n": 96, "every": 0.05, **case})
    assert result.stderr.count(setting) == 1
    assert any(setting.strip() in warning for warning in result.summary["warnings"])


def test_a_sound_run_is_silent_when_quiet(run):
    assert run("--quiet", n=96).stderr == ""


def test_a_terminal_gets_a_progress_bar(run):
    screen, terminal = pty.openpty()
    words = [str(word) for word in (STROBEAM, *run.words("out", "--wall-time=2s", n=256, end=100))]
    child = os.posix_spawn(
        STROBEAM, words, os.environ, file_actions=[(os.POSIX_SPAWN_DUP2, terminal, 2)]
    )
    os.waitpid(child, 0)
    assert re.search(r"\r\[#* *\] .*steps/s .* left", os.read(screen, 1 << 16).decode())


def test_cuda_never_falls_back(run):
    hidden = {"env": {**os.environ, "CUDA_VISIBLE_DEVICES": ""}}
    assert not run(backend="cuda", code=4, popen=hidden).folder.exists()
    result = run(backend="auto", popen=hidden)
    assert result.summary["backend"] == "cpu"
    assert "no GPU is available, so the CPU runs this\n" in result.stderr
    assert "CUDA" not in result.stderr


def test_help_version_and_doctor():
    assert "Examples:" in call("--help").stdout
    assert re.fullmatch(r"strobeam \d+\.\d+\.\d+\n", call("--version").stdout)
    assert re.search(r"double +ok", call("doctor").stdout)


def test_bench_reports_rates_and_shares():
    report = json.loads(
        call("bench", "--json", "--backend=cpu", "--sizes=32", "--repeats=3", "--cases=fodo").stdout
    )
    (whole,) = report["cases"]
    assert whole["case"] == "fodo"
    assert sum(whole["seconds_by_part"].values()) == pytest.approx(whole["seconds"])
    assert len(report["results"]) == 4
    for row in report["results"]:
        assert row["cell_steps_per_second"] == pytest.approx(
            4 * row["stored_cell_steps_per_second"]
        )
        assert row["fastest"] <= row["seconds_per_step"] <= row["slowest"]
        assert sum(row["operator_shares"].values()) == pytest.approx(1)
    assert [row["precision"] for row in report["flow"]] == ["double", "single"]
    assert all(row["forward_ns"] > 0 and row["backward_ns"] > 0 for row in report["flow"])


def test_bench_times_kicks_on_fine_meshes():
    words = ["--sizes=256", "--repeats=1", "--set=solver.precision=single", "--set=grid.n_tau=16"]
    report = json.loads(call("bench", "--json", "--backend=cpu", *words).stdout)
    assert [row["cells"] for row in report["beams"]] == [32, 256, 512]
    assert report["cases"] == []


def test_the_parts_of_the_time_add_up_over_resumptions(run):
    first = run("--wall-time=0.001s", folder="out", code=75, end=1).summary
    last = run("--resume", folder="out", end=1).summary
    assert set(last["seconds_by_part"]) == {"operators", "host", "output"}
    assert sum(last["seconds_by_part"].values()) == pytest.approx(last["seconds"])
    assert 0 < first["seconds_by_part"]["operators"] < last["seconds_by_part"]["operators"]
    assert min(last["seconds_by_part"].values()) > 0


def test_every_shipped_case_is_valid_and_quickstart_is_sound(tmp_path):
    for case in (ROOT / "configs").rglob("*.toml"):
        call("run", case, "--dry-run")
    call("run", ROOT / "configs/quickstart.toml", "-o", tmp_path / "out")
    assert Result(tmp_path / "out").summary["warnings"] == []
