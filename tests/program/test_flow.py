"""The flow scheme, its promise, and `sample`."""

import json
import random
import re
import shutil

import numpy as np
import oracles
import pytest
import xarray as xr
from harness import DIFFUSION, ODD_TENSION, OFF_CENTRE, as_options, call, contents, relative_error
from matplotlib.image import imread

FLOW = {"scheme": "flow"}
HOLLOW = "6*r^2*exp(-2*r^2 - 2.5*v^2)"
WATERBAG = "(r/1.2)^2 + (v/0.7)^2 < 1 ? 2 : 0"
LENS = "abs(mod(tau, 2*pi) - 1.03) < 0.02 ? 40 : 0"


def assert_promise(result, truth, tolerance, reference_error=0.0):
    errors = [
        relative_error(*pair) for pair in zip(result.fields.f_filtered[1:], truth[1:], strict=True)
    ]
    estimates = result.fields.error_estimate.values[1:]
    assert (np.array(errors) <= estimates + reference_error).all()
    assert result.summary["error_estimate"] == estimates.max()
    assert (estimates.max() <= tolerance) != ("is not met" in result.stderr)
    return errors[-1], estimates[-1]


def reference(run, cfl=0.5, **case):
    if case["epsilon"] < 1e-4:
        return run(scheme="second-order", n_tau=32, **case)
    return run(scheme="spectral", cfl=cfl, **case)


def sample(run, folder, *words):
    done = call("sample", folder, "-o", run.directory / "zoom.nc", *words)
    return xr.load_dataset(run.directory / "zoom.nc"), done.stderr


@pytest.mark.parametrize("change", [{"f0": HOLLOW}, {"f0": OFF_CENTRE, "tension": ODD_TENSION}])
@pytest.mark.parametrize("epsilon", [1, 0.05, 0.003, 1e-6])
def test_tolerances_are_met_in_every_output(run, epsilon, change):
    case = {"epsilon": epsilon, "end": 0.7, "n": 160, "xi_max": 4.5, "history_dt": 0.03, **change}
    truth = reference(run, **case)
    for tolerance in (1e-2, 1e-4, 1e-6):
        result = run(tolerance=tolerance, **FLOW, **case)
        error, estimate = assert_promise(result, truth.fields.f_filtered, tolerance, 5e-7)
        assert max(error, estimate) <= tolerance
        assert estimate < 30 * error
        # The tolerance is on f; the density is the field's derivative, and loses an order.
        for name, bound in (("f", 3), ("e_self", 3), ("rho", 10)):
            error = relative_error(result.fields[name][-1], truth.fields[name][-1])
            assert error < bound * tolerance, name
        for name in truth.history:
            bound = 100 if name == "kurtosis" else 5  # It weighs tails that have no markers.
            np.testing.assert_allclose(
                result.history[name], truth.history[name], rtol=0, atol=bound * tolerance
            )


@pytest.mark.parametrize("seed", range(12))
def test_no_random_case_breaks_the_promise(run, seed):
    chance = random.Random(seed)

    def number(low, high):
        return f"({chance.uniform(low, high):.3f})"

    shift = number(-0.4, 0.4) if seed % 2 else "0"
    case = {
        "f0": f"{number(0.5, 4)} * (1 + {number(0, 3)}*r^2) * exp(-{number(2, 5)}*(r - {shift})^2"
        f" - {number(2, 5)}*(v - {number(-0.4, 0.4)}*r)^2)",
        "tension": f"{number(-1, 1)} + {number(-1, 1)}"
        f"*cos({chance.randint(1, 4)}*tau + {number(0, 6)})",
        "epsilon": 10 ** chance.uniform(-2.7, -0.3) if seed % 3 else 1e-6,
        "end": chance.uniform(0.2, 1.2),
        "n": 128,
    }
    case["times"] = [chance.uniform(0, case["end"])]
    tolerance = 10 ** chance.uniform(-5, -2)
    result = run(tolerance=tolerance, **FLOW, **case)
    assert_promise(result, reference(run, **case).fields.f_filtered, tolerance, 3e-6)
    assert "not met" not in result.stderr


@pytest.mark.parametrize("tension", ["sign(cos(2*tau))", LENS])
@pytest.mark.parametrize(("epsilon", "self_field"), [(0.01, True), (1e-3, True), (1e-5, False)])
def test_piecewise_tensions_meet_the_tolerance(run, tension, epsilon, self_field):
    case = {
        "tension": tension,
        "epsilon": epsilon,
        "self_field": self_field,
        "n": 96,
        "end": 0.4,
        "history_dt": 0.021,
    }
    truth = run(scheme="spectral" if self_field else "exact", **case)
    result = run(tolerance=1e-4, **FLOW, **case)
    assert assert_promise(result, truth.fields.f_filtered, 1e-4, 2e-6)[1] <= 1e-4
    np.testing.assert_allclose(result.history.rms, truth.history.rms, rtol=1e-4)


def test_a_hard_edge_keeps_its_mass_and_meets_the_tolerance_or_warns(run):
    case = {"f0": WATERBAG, "epsilon": 0.01, "end": 1, "n": 1024, "xi_max": 1.5, **FLOW}
    case["fields"] = "f_filtered"
    finer = run(spacing=0.004, mesh=0.02, angles=48, step=0.1, **case)
    for tolerance, met in ((0.05, True), (1e-4, False)):
        result = run(tolerance=tolerance, **case)
        assert_promise(result, finer.fields.f_filtered, tolerance)
        assert ("hard edge" not in result.stderr) == met
        np.testing.assert_allclose(result.history.mass, 2 * np.pi * 0.84, rtol=1e-4)
        assert set(np.unique(result.final)) == {0, 2}


def test_a_hard_edge_in_the_linear_model_refines_its_step_alone(run):
    case = {"f0": WATERBAG, "epsilon": 0.01, "end": "pi", "n": 512, "self_field": False}
    result = run(**FLOW, **case)
    assert result.summary["error_estimate"] <= 1e-3
    assert relative_error(result.final, run(scheme="exact", **case).final) <= 1e-3


def test_f_keeps_its_bounds_and_its_mass_through_folds(run):
    result = run(epsilon=1e-3, end=9, every=1.5, tolerance=0.01, n=128, **FLOW)
    assert result.fields.f_filtered.min() >= 0
    assert result.fields.f_filtered.max() <= 3.568249
    drawn = result.fields.f_filtered.sum(["xi1", "xi2"]) * (8 / 128) ** 2
    np.testing.assert_allclose(drawn, 9.6, rtol=2e-3)
    assert result.history.mass[0] == pytest.approx(9.6, rel=1e-6)
    truth = run(scheme="high-order", epsilon=1e-3, end=9, every=1.5, n=192, xi_max=3, n_tau=24)
    assert relative_error(result.final[16:112, 16:112], truth.final[::2, ::2]) < 0.012
    np.testing.assert_allclose(
        sample(run, result.folder, "--time=7.5")[0].f_filtered,
        result.fields.f_filtered[5],
        atol=1e-12,
    )


def test_a_coarse_first_choice_is_refined_and_says_so(run):
    # The beam is squeezed to a sliver, which its first shape does not show.
    case = {
        "epsilon": 0.01,
        "end": 2.3,
        "tension": "2*cos(2*tau)",
        "f0": "3*exp(-3*r^2-3*v^2)",
        "n": 256,
        "xi_max": 6,
    }
    result = run(tolerance=1e-3, **FLOW, **case)
    assert "refining" in result.stderr
    truth = reference(run, cfl=1, **case).fields.f_filtered
    assert assert_promise(result, truth, 1e-3, 1e-5)[1] <= 1e-3

    stops = 0
    while run(
        "--resume", "--wall-time=0.08s", folder="broken", code=None, tolerance=1e-3, **FLOW, **case
    ).code:
        stops += 1
    assert stops > 1
    for name in ("fields.nc", "history.nc", "maps.nc"):
        assert contents(run.directory / "broken")[name] == contents(result.folder)[name]


def test_overrides_are_kept_and_their_error_is_told(run):
    case = {
        "epsilon": 1e-3,
        "end": 1,
        "n": 96,
        "spacing": 0.1,
        "mesh": 0.3,
        "step": 0.5,
        "angles": 6,
    }
    result = run(tolerance=1e-5, **FLOW, **case)
    assert result.summary["steps"] == 3
    assert re.search(r"not met.*reached 0\.0\d+; make the \[flow\] settings finer", result.stderr)


@pytest.mark.parametrize("epsilon", [0.05, 1e-4])
def test_snapshots_and_the_grid_change_nothing_else(run, epsilon):
    plain = run(epsilon=epsilon, end=1, n=32, **FLOW)
    other = run(epsilon=epsilon, end=1, n=16, xi_max=0.25 * 8, times=[0.123, 0.777], **FLOW)
    assert other.history.sel(time=plain.history.time).equals(plain.history)
    np.testing.assert_allclose(other.final, plain.final[8:24, 8:24], rtol=0, atol=1e-14)
    np.testing.assert_array_equal(other.fields.rho[-1], plain.fields.rho[-1, 8:24])


def test_the_work_does_not_grow_as_epsilon_shrinks(run):
    steps = [
        run(epsilon=epsilon, end=1, **FLOW).summary["steps"] for epsilon in (1e-3, 1e-6, 1e-12)
    ]
    assert max(steps) <= 6


def test_symmetry_and_single_precision_stay_within_the_tolerance(run):
    case = {"epsilon": 1e-3, "end": 1, **FLOW}
    plain = run(**case).final
    for change in ({"symmetry": False}, {"precision": "single"}):
        assert 0 < relative_error(run(**case, **change).final, plain) < 1e-4


@pytest.mark.parametrize(
    ("case", "code", "message"),
    [
        ({"tolerance": 1e-3}, 2, "solver.tolerance: lax-wendroff has no use"),
        ({"scheme": "spectral", "mesh": 0.1}, 2, "flow.mesh"),
        ({**FLOW, **DIFFUSION}, 2, "diffusion"),
        ({**FLOW, "f0": "1/(1+r^2+v^2)^2"}, 2, "too slowly"),
        ({**FLOW, "tolerance": 1e-7, "precision": "single"}, 2, "beyond single precision"),
        ({**FLOW, "tolerance": 1e-15}, 2, "beyond double precision"),
        (
            {**FLOW, "tolerance": 1e-9, "end": 40, "f0": "12*exp(-3*r^2-3*v^2)"},
            4,
            "not enough memory",
        ),
    ],
)
def test_what_cannot_be_had_is_refused_with_what_can(run, case, code, message):
    result = run(code=code, **case)
    assert message in result.stderr
    assert not result.folder.exists()
    if "scheme" in case and "tolerance" in case:
        advised = re.search(r"set solver.tolerance = ([\d.e-]+)", result.stderr)[1]
        report = call(*run.words("out", "--dry-run", **{**case, "tolerance": advised})).stdout
        assert re.search(r"memory: .*disk: .*time: ", report, re.S)


def test_auto_takes_flow_for_a_tolerance(run, tmp_path):
    assert run(scheme="auto", tolerance=0.01).summary["scheme"] == "flow"
    linear = run(scheme="auto", tolerance=0.01, self_field=False)
    assert linear.summary["scheme"] == "exact"
    call("run", linear.folder / "case.toml", "--dry-run")


@pytest.mark.parametrize(("refine", "order"), [("time", 3.3), ("grid", 3)])
def test_converge_refines_the_schemes_own_settings(run, tmp_path, refine, order):
    options = as_options(epsilon=1e-5, end=2, tolerance=0.03, **FLOW)
    done = call(
        "converge",
        run.case,
        "-o",
        tmp_path / "study",
        f"--refine={refine}",
        "--levels=2",
        "--json",
        *options,
    )
    assert json.loads(done.stdout)["series"][0]["levels"][1]["order"] > order


def test_sample_draws_any_window_of_any_snapshot(run, tmp_path):
    case = {"epsilon": 0.003, "end": 1, "times": '["pi/8"]', "f0": OFF_CENTRE}
    moved = run(n=16, tolerance=1e-5, **FLOW, **case).folder.rename(tmp_path / "moved")
    truths = run(scheme="spectral", n=128, **case).fields
    window = "--time=pi/8", "--window", "-1,0.5,-0.25,1.25", "--n=24"
    for frame, name in (("rotating", "f_filtered"), ("laboratory", "f")):
        zoom, message = sample(run, moved, *window, f"--frame={frame}")
        (tmp_path / "zoom.nc").unlink()
        truth = truths[name][1, 48:72, 60:84]
        assert zoom[name].dims == truth.dims
        assert all(np.array_equal(zoom[axis], truth[axis]) for axis in truth.dims)
        assert relative_error(zoom[name], truth) < 1e-5
        assert message == ""


def test_sample_needs_no_beam_file_and_notices_damage(run, tmp_path):
    axis = np.linspace(-4, 4, 81)
    beam = oracles.off_centre_beam(axis[:, None], axis)
    xr.Dataset({"f": (("r", "v"), beam)}, {"r": axis, "v": axis}).to_netcdf(tmp_path / "beam.nc")
    result = run(file="beam.nc", **FLOW)
    (tmp_path / "beam.nc").unlink()
    np.testing.assert_allclose(sample(run, result.folder)[0].f_filtered, result.final, atol=1e-13)
    data = bytearray((result.folder / "maps.nc").read_bytes())
    data[len(data) // 2] ^= 1
    (result.folder / "maps.nc").write_bytes(data)
    assert "damaged" in call("sample", result.folder, "-o", tmp_path / "z.nc", code=2).stderr


def test_sample_of_a_grid_interpolates_and_says_so(run):
    case = {"scheme": "exact", "self_field": False}
    zoom, message = sample(run, run(n=96, **case).folder, "--n=128")
    assert "adds no detail" in message
    assert relative_error(zoom.f_filtered, run(n=128, **case).final) < 1e-6


def test_a_bad_sample_replaces_nothing(run, tmp_path):
    folder = run(**FLOW).folder
    before = contents(folder)
    out = ["-o", tmp_path / "z.nc"]
    for words, message in [
        (["-o", folder / "fields.nc"], "will not be replaced"),
        ([*out, "--time=0.1"], "one of 0, 0.2"),
        ([*out, "--window=1,0,0,1"], "X0 < X1"),
        ([*out, "--window=0,1"], "four numbers"),
    ]:
        assert message in call("sample", folder, *words, code=2).stderr
    assert contents(folder) == before
    assert not (tmp_path / "z.nc").exists()


def test_plot_draws_a_window(run, tmp_path):
    folder = shutil.copytree(run(**FLOW).folder, tmp_path / "a b")
    (path,) = call("plot", folder, "--window=0.5,1.5,-0.5,0.5", "--n=100").stdout.splitlines()
    assert path.endswith("plots/window.png")
    assert imread(path).std() > 0.1


def test_auto_precision_is_single_only_where_the_tolerance_allows(run):
    case = {"epsilon": 1e-3, "end": 0.3, "n": 32, **FLOW}
    run(precision="auto", **case).assert_equals(run(precision="single", **case))
    tight = call(*run.words("none", "--dry-run", precision="auto", tolerance=1e-7, **case))
    assert "flow: spacing" in tight.stderr
    assert "single" not in tight.stderr
    run(precision="auto").assert_equals(run())
