"""The magnetised model's input, files, pictures and studies."""

import json

import numpy as np
import pytest
import xarray as xr
from harness import as_options, call, relative_error
from matplotlib.image import imread
from plasmas import QUICK, ellipse


def sample(result, *words, code=0):
    path = result.folder / "zoom.nc"
    done = call("sample", result.folder, "-o", path, *words, code=code)
    return done.stderr if code else xr.load_dataset(path)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"beam__density": "none"}, "beam.density"),
        ({"beam__density": "0"}, "zero wherever"),
        ({"beam__density": "1"}, "does not fall off"),
        ({"beam__density": "1/(1 + x^2 + y^2)^2"}, "cut"),
        ({"beam__density": "x*exp(-x^2 - y^2)"}, "one species"),
        ({"beam__density": "sqrt(1 - x^2 - y^2)"}, "not finite"),
        ({"beam__density": "exp(-r^2)"}, "x"),
        ({"beam__larmor_radius": -1}, "out of range"),
        ({"f0": "exp(-x^2 - y^2 - vx^2 - vy^2)"}, "has its own velocities"),
        ({"f0": "exp(-x^2 - y^2)", "beam__larmor_radius": "none"}, "vx"),
        ({"tension": "1"}, "this case is magnetised"),
    ],
)
def test_bad_input_is_refused_with_its_cause(plasma, change, message):
    result = plasma(code=2, **change)
    assert message in result.stderr
    assert not result.folder.exists()


@pytest.mark.parametrize(
    ("density", "charge", "centroid"),
    [
        ("1e6*exp(-(x^2 + y^2)/1e-6)", np.pi, 0),
        ("1e-4*exp(-((x - 300)^2 + y^2)/1e4)", np.pi, 300),
        ("exp(-x^2/4 - 25*(y - x)^2)", 0.4 * np.pi, 0),
        ("exp(-x^2 - y^2)*cosh(x)", np.pi * np.exp(0.25), 0),
        ("max(0, 1 - (x - 2)^2 - y^2)", np.pi / 2, 2),
    ],
)
def test_a_plasma_is_found_at_any_scale_and_place(plasma, density, charge, centroid):
    history = plasma(beam__density=density, beam__larmor_radius=0, end=1e-7, **QUICK).history
    assert history.charge[0] == pytest.approx(charge, rel=1e-4)
    assert history.x_mean[0] == pytest.approx(centroid, abs=1e-4 * history.x_rms[0])


def test_stopping_and_extending_change_no_bit(plasma):
    case = {"every": 0.5, "tracers__x": [0.2, 0.5], **QUICK}
    plasma("--wall-time=0.001s", folder="broken", code=75, **case)
    plasma("--resume", folder="broken", **case)
    extended = plasma("--resume", "--threads=3", folder="broken", end=2, **case)
    whole = plasma(end=2, **case)
    extended.assert_equals(whole)
    assert extended.tracers.equals(whole.tracers)
    assert set(whole.tracers.data_vars) == {
        "x",
        "vx",
        "y",
        "vy",
        "x_mean",
        "vx_mean",
        "y_mean",
        "vy_mean",
    }


def test_a_missed_tolerance_warns_and_its_advice_helps(plasma):
    coarse = {"flow__markers": 4096, "mesh": 0.5, "step": 0.5, "angles": 4}
    result = plasma(**coarse)
    (warning,) = result.summary["warnings"]
    advice = dict(
        pair.split(" = ") for pair in warning.split("or set ")[1].replace(" and ", ", ").split(", ")
    )
    better = plasma(**{key.replace(".", "__"): value for key, value in advice.items()})
    assert better.summary["error_estimate"] < result.summary["error_estimate"] / 2


@pytest.mark.parametrize(("larmor_radius", "epsilon"), [(0, 1e-6), (0.002, 1e-4), (0.06, 0.01)])
def test_sample_draws_the_density_within_its_estimate(plasma, larmor_radius, epsilon):
    case = {"beam__larmor_radius": larmor_radius, "epsilon": epsilon, "n": 32}
    result = plasma(**case, **{**QUICK, "mesh": 0.15, "flow__markers": 40000})
    first = sample(result, "--time=0")
    assert relative_error(first.density, ellipse(first.x, first.y)) < 1e-5
    last = sample(result)
    assert relative_error(last.density, first.density) > 0.1
    assert (
        relative_error(last.density, result.fields.density[-1]) < last.error_estimate + 3e-3 < 0.02
    )


def test_sample_slices_f_unless_the_plasma_is_cold(plasma):
    drawn = sample(plasma(**QUICK), "--time=0", "--plane=x,vx", "--at=y=0.1,vy=0", "--n=16")
    exact = ellipse(drawn.x, 0.1) * np.exp(-(drawn.vx**2) / 2e-4) / (2e-4 * np.pi)
    assert relative_error(drawn.f, exact) < 1e-5
    cold = plasma(beam__larmor_radius=0, epsilon=0.05, **QUICK)
    assert "no f to draw" in sample(cold, "--plane=x,vx", code=2)
    assert (
        "leaves out the gyration"
        in call("sample", cold.folder, "--n=32", "-o", cold.folder / "z.nc").stderr
    )


def test_plot_draws_the_density_its_movie_and_the_modes(plasma):
    folder = plasma(every=0.5, n=32, tracers__x=0.4, **QUICK).folder
    names = {line.rsplit("/")[-1] for line in call("plot", folder, "--animate").stdout.split()}
    assert names == {"density.png", "modes.png", "history.png", "section.png", "animation.gif"}
    assert imread(folder / "plots/density.png").std() > 0.1


def test_scan_compare_converge_and_export(plasma, tmp_path):
    options = as_options(n=32, **QUICK)
    call(
        "scan",
        plasma.case,
        "-o",
        tmp_path / "scan",
        "--vary=model.epsilon=1e-3,1e-4,1e-9",
        *options,
    )
    assert xr.load_dataset(tmp_path / "scan/scan.nc").energy.size == 3
    *runs, limit = sorted(
        (tmp_path / "scan").glob("model.epsilon=*"),
        key=lambda path: -float(path.name.split("=")[1]),
    )
    apart = [
        json.loads(call("compare", one, limit, "--json").stdout)["snapshots"][-1]["l2"]
        for one in runs
    ]
    assert 1e-4 < apart[0] < 1e-2
    assert "different points" in call("compare", limit, plasma(**QUICK).folder, code=2).stderr

    coarse = as_options(n=32, flow__markers=4096, mesh=0.5, step=0.4, angles=4)
    call("converge", plasma.case, "-o", tmp_path / "study", "--refine=grid", "--levels=2", *coarse)
    assert (tmp_path / "study/converge.json").exists()
    assert "particles at t = 1" in call("export", limit, "-o", tmp_path / "plasma.csv").stderr
