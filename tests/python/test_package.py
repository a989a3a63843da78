import os
import signal
import subprocess
import sys
import threading
import time
import warnings
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import strobeam

CASE = {"model.epsilon": 0.05, "grid.n": 96, "grid.n_tau": 32, "time.end": 0.2}
TOML = "".join(f"{key} = {value}\n" for key, value in CASE.items())


def command(*words, code=0):
    done = subprocess.run(["strobeam", *map(str, words)], capture_output=True, text=True)
    assert done.returncode == code, done.stderr
    return done


def assert_same(first, second):
    for name in ("fields", "history"):
        xr.testing.assert_equal(getattr(first, name), getattr(second, name))


@pytest.mark.parametrize("scheme", ["lax-wendroff", "high-order", "spectral", "flow"])
def test_python_and_the_command_give_the_same_bits(scheme):
    Path("case.toml").write_text(TOML)
    command("run", "case.toml", "-o", "out", f"--set=solver.scheme={scheme}")
    theirs = strobeam.open("out")
    assert theirs.summary["scheme"] == scheme
    assert_same(strobeam.run({**CASE, "solver": {"scheme": scheme}}), theirs)
    assert_same(strobeam.run("case.toml", "own", set={"solver.scheme": scheme}), theirs)
    assert Path("own/fields.nc").read_bytes() == Path("out/fields.nc").read_bytes()


def test_values_may_come_from_numpy():
    own = {"grid.n": np.int64(96), "output.times": np.array([0.1]), "solver.prepared": np.True_}
    assert_same(strobeam.run({**CASE, **own}), strobeam.run({**CASE, "output.times": [0.1]}))


def test_single_precision_numbers_are_taken_as_written():
    result = strobeam.run({**CASE, "output.every": np.float32(0.04)}, threads=1.0)
    np.testing.assert_allclose(result.fields.time, np.linspace(0, 0.2, 6), rtol=1e-15)
    assert result.sample(np.float32(0.12), n=1e1).f_filtered.shape == (10, 10)
    for bad in ({"n": 2.5}, {"n": "many"}, {"time": []}, {"window": 4}, {"frame": 1}):
        with pytest.raises(strobeam.BadInputError):
            result.sample(**bad)
    for bad in ({"threads": 1.5}, {"device": "a"}, {"backend": 1}, {"wall_time": []}):
        with pytest.raises(strobeam.BadInputError):
            strobeam.run(CASE, **bad)


def test_none_removes_a_setting():
    case = {**CASE, "solver.scheme": "flow", "solver.tolerance": 0.01}
    assert_same(
        strobeam.run(case, set={"solver": {"scheme": None, "tolerance": None}}), strobeam.run(CASE)
    )


@pytest.mark.parametrize("decoded", [True, False])
@pytest.mark.parametrize(("top", "refused"), [(10000, False), (9999, True)])
def test_an_array_is_read_as_its_file_is(decoded, top, refused):
    axis = np.linspace(-3, 3, 61)
    counts = np.round(1e4 * np.exp(-2 * (axis[:, None] ** 2 + axis**2))).astype(np.int16)
    attributes = {"scale_factor": 1e-4, "valid_range": np.array([0, top], np.int16)}
    xr.DataArray(counts, {"r": axis, "v": axis}, name="f", attrs=attributes).to_netcdf("beam.nc")
    array = xr.load_dataarray("beam.nc", mask_and_scale=decoded)
    for beam in ({"beam.file": "beam.nc"}, {"beam.f0": array}):
        if refused:
            with pytest.raises(strobeam.BadInputError, match="valid range"):
                strobeam.run({**CASE, **beam})
        else:
            mass = strobeam.run({**CASE, **beam}).history.mass[0]
            assert mass == pytest.approx(np.pi / 2, rel=1e-3)


def test_text_stays_text():
    folder = Path("a 'b\" $c é")
    assert strobeam.run(CASE, folder).folder == folder.absolute()
    with pytest.raises(strobeam.BadInputError, match="model.tension"):
        strobeam.run({**CASE, "model.tension": '1"\nsolver.prepared = "false'})


def test_an_array_is_a_beam_and_the_case_file_repeats_it():
    axis = np.linspace(-4, 4, 161)
    r, v = xr.DataArray(axis, {"r": axis}), xr.DataArray(axis, {"v": axis})
    result = strobeam.run({**CASE, "beam.f0": np.exp(-4 * v**2 - 2 * r**2)}, "out")
    formula = strobeam.run({**CASE, "beam.f0": "exp(-2*r^2 - 4*v^2)"})
    np.testing.assert_allclose(result.fields.f, formula.fields.f, atol=1e-8)
    result.fields.load()
    assert_same(strobeam.run(Path("out").rename("moved") / "case.toml"), result)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"grid.n": 17}, "^grid.n: 17 is out of range"),
        ({"grid": {"n": 32}}, "grid.n is given twice"),
        ({"grid.m": 32}, "grid.n"),
        ({"beam.f0": np.ones((8, 8))}, "needs its coordinates"),
        ({"beam.f0": xr.DataArray(np.ones((8, 8)))}, "coordinates"),
        ({"beam.f0": xr.DataArray(-np.ones((20, 20)), {"r": range(20), "v": range(20)})}, "mass"),
        ({"beam.f0": print}, "cannot use a value"),
        ({"time.end": float("nan")}, "not finite"),
    ],
)
def test_bad_input_raises_and_writes_nothing(change, message):
    with pytest.raises(strobeam.BadInputError, match=message):
        strobeam.run({**CASE, **change}, "new/out")
    assert not list(Path().iterdir())


def test_errors_carry_the_programs_message():
    Path("case.toml").write_text(TOML)
    strobeam.run("case.toml", "out")
    with pytest.raises(ValueError, match="overwrite") as caught:
        strobeam.run("case.toml", "out")
    assert (
        str(caught.value)
        in command("run", "case.toml", "-o", Path("out").absolute(), code=2).stderr
    )
    with (
        pytest.raises(strobeam.BlowUpError, match="blew up"),
        pytest.warns(strobeam.StrobeamWarning),
    ):
        strobeam.run({**CASE, "time.dt": 0.5, "time.end": 20})
    with pytest.raises(strobeam.ResourceError):
        strobeam.run(CASE, backend="cuda", device=99)


def test_open_refuses_what_is_not_a_whole_run():
    with pytest.raises(strobeam.BadInputError, match="folder of a run"):
        strobeam.open(".")
    file = strobeam.run(CASE, "out").folder / "fields.nc"
    os.truncate(file, file.stat().st_size - 8)
    with pytest.raises(strobeam.BadInputError, match="fields.nc"):
        strobeam.open("out")


def test_warnings_are_pythons_and_point_at_the_caller():
    case = {**CASE, "beam.kind": "waterbag"}
    with pytest.warns(strobeam.StrobeamWarning) as caught:
        result = strobeam.run(case, quiet=True)
    assert {str(one.message) for one in caught} == set(result.summary["warnings"])
    assert {one.filename for one in caught} == {__file__}
    with warnings.catch_warnings(), pytest.raises(strobeam.StrobeamWarning, match="hard edge"):
        warnings.simplefilter("error", strobeam.StrobeamWarning)
        strobeam.run(case)


@pytest.mark.filterwarnings("ignore::strobeam.StrobeamWarning")
def test_ctrl_c_from_another_thread_leaves_a_checkpoint():
    def interrupt():  # It runs only if the GIL is free.
        while not Path("out/history.nc").exists():
            time.sleep(0.01)
        time.sleep(0.1)
        os.kill(os.getpid(), signal.SIGINT)

    case = {**CASE, "time.dt": 0.005, "time.end": 1e5}
    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        strobeam.run(case, "out", wall_time=60)
    stopped = strobeam.open("out").summary
    assert stopped["status"] == "stopped"
    assert stopped["seconds"] < 30
    case["time.end"] = stopped["time"] + 0.1
    assert_same(strobeam.run(case, "out", resume=True), strobeam.run(case))


def test_an_earlier_result_is_not_shown_for_a_new_one():
    old = strobeam.run(CASE, "out")
    before = old.fields.f[-1].values
    new = strobeam.run({**CASE, "model.epsilon": 0.1}, "out", overwrite=True)
    assert_same(new, strobeam.run({**CASE, "model.epsilon": 0.1}))
    np.testing.assert_array_equal(old.fields.f[-1], before)
    old.fields.close()
    for use in (old.sample, old.plot, lambda: old.fields.rho.values):
        with pytest.raises(strobeam.BadInputError, match="has been replaced"):
            use()


def test_a_result_outlives_the_resumption_of_its_run():
    old = strobeam.run(CASE, "out")
    before = old.sample(n=8)
    strobeam.run({**CASE, "time.end": 0.3}, "out", resume=True)
    xr.testing.assert_equal(old.sample(n=8), before)


@pytest.mark.parametrize("frame", ["rotating", "laboratory"])
def test_sample_and_plot_do_as_the_commands(frame):
    result = strobeam.run({**CASE, "solver.scheme": "flow", "output.times": [0.1]}, "out")
    view = ["--window=0,1,-1,0.5", "--time=0.1", "--n=40", f"--frame={frame}"]
    command("sample", "out", *view, "-o", "sample.nc")
    own = result.sample(0.1, (0, 1, -1, 0.5), 40, frame)
    xr.testing.assert_equal(own.reset_coords(), xr.load_dataset("sample.nc").reset_coords())

    theirs = command("plot", "out", "-o", "theirs").stdout.split()
    pictures = result.plot()
    assert [path.read_bytes() for path in pictures] == [Path(path).read_bytes() for path in theirs]
    assert pictures._repr_html_().count("<img") == len(theirs)


def test_a_terminal_shows_progress_and_a_temporary_folder_goes():
    code = f"import strobeam; print(strobeam.run({CASE}).folder)"
    ours, theirs = os.openpty()
    done = subprocess.run(
        [sys.executable, "-c", code], stdout=subprocess.PIPE, stderr=theirs, text=True, check=True
    )
    assert b"100%" in os.read(ours, 1 << 16)
    assert not Path(done.stdout.strip()).exists()


def test_the_package_is_typed_and_has_the_commands_version():
    assert (Path(strobeam.__file__).parent / "py.typed").exists()
    assert strobeam.__version__ in command("--version").stdout


def test_a_channel_runs_from_a_dictionary_and_is_drawn():
    lenses = [
        {"kind": "quadrupole", "length": 0.25, "k1": k1} for k1 in (12, 0, "-12", np.float32(0))
    ]
    beam = {"perveance": 5e-6, "emittance": 1e-6, "matched": True}
    result = strobeam.run(
        {"model.kind": "channel", "channel.elements": lenses, "beam": beam}, "out"
    )
    assert result.summary["bare_phase_advance_x"] == pytest.approx(75.35, abs=0.01)
    assert result.history.x_rms[0] == pytest.approx(1.4061e-3, rel=1e-4)
    assert "at s = 1" in repr(result)
    command("sample", "out", "--plane=y,py", "--at=x=1e-3", "--n=9", "-o", "sample.nc")
    own = result.sample(n=9, plane=("y", "py"), at={"x": 1e-3})
    xr.testing.assert_equal(own.reset_coords(), xr.load_dataset("sample.nc").reset_coords())
    assert "envelope.png" in [path.name for path in result.plot()]
