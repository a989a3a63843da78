"""What the models in four dimensions write, and what can be done with it."""

import json
import re

import numpy as np
import pytest
import xarray as xr
from beams import BY_FORMULA, FODO, RIPPLE, promised
from harness import call, contents

QUICK = {"channel__periods": 3, "tolerance": 0.01}


def sample(run, result, *words, code=0):
    done = call("sample", result.folder, "-o", run.directory / "slice.nc", *words, code=code)
    return done.stderr if code else xr.load_dataset(run.directory / "slice.nc")


def test_the_history_has_its_rows_and_every_variable_its_units(channel):
    result = channel(**QUICK, history_dt=0.4, times=[0.1])
    np.testing.assert_allclose(result.history.s, [0, 0.1, 0.4, 0.8, 1, 1.2, 1.6, 2, 2.4, 2.8, 3])
    np.testing.assert_array_equal(promised(result)[[0, 4, 7, 10]], promised(channel(**QUICK)))
    for dataset in (result.history, result.fields):
        assert all({"units", "long_name"} <= set(one.attrs) for one in dataset.variables.values())
    first = result.history.isel(s=0)
    assert (first.x_rms.units, first.px_rms.units) == ("m", "rad")
    assert first.kurtosis_x == pytest.approx(3, abs=0.02)
    assert first.beta_x == pytest.approx(float(first.x_rms) ** 2 / 1e-6)
    assert first.alpha_x == pytest.approx(-(1.25**2) * 1.4061 * 2.0705, rel=1e-4)


def test_snapshots_show_the_beam_and_its_field(ripple):
    result = ripple(
        end=0.1, beam__beta_x=1, beam__beta_y=1, beam__emittance_y=0.28, beam__y_mean=0.5
    )
    first = result.fields.isel(time=0)
    for name, one, other in (("density", "x", "y"), ("f_x", "x", "px"), ("f_y", "y", "py")):
        assert first[name].integrate([one, other]) == pytest.approx(6, rel=1e-5)
    assert (first.f_y * first.y).integrate(["y", "py"]) == pytest.approx(3, rel=1e-4)
    square = first.x**2 + (first.y - 0.5) ** 2
    exact = 6 * first.x * -np.expm1(-square / 0.56) / (2 * np.pi * square)
    assert np.abs(first.field_x - exact).max() < 0.01 * exact.max()


def test_a_picture_that_misses_the_beam_says_how_to_hold_it(channel):
    (warning,) = channel(**QUICK, grid__x_max=1e-3).summary["warnings"]
    advice = {
        f"grid__{key}": value for key, value in re.findall(r"grid\.(\w+) = ([\d.e-]*\d)", warning)
    }
    assert channel(**QUICK, **advice).summary["warnings"] == []


def test_without_charge_a_sample_is_the_exact_gaussian(channel):
    result = channel(**QUICK, beam__perveance=0, beam__x_mean=1e-3)
    drawn = sample(channel, result, "--plane=px,y", "--at=x=5e-4", "--n=20")
    last = result.history.isel(s=-1)
    z = np.stack(
        np.broadcast_arrays(
            5e-4 - last.x_mean.values, (drawn.px - last.px_mean).values[:, None], drawn.y.values, 0
        ),
        -1,
    )
    exact = (
        np.exp(-np.einsum("ija,ab,ijb->ij", z, np.linalg.inv(last.covariance), z) / 2)
        / (2e-6 * np.pi) ** 2
    )
    np.testing.assert_allclose(drawn.f, exact, atol=1e-9 * exact.max())


def test_slices_through_a_beam_with_charge_add_up_to_its_projection(channel):
    result = channel(channel__periods=2, times=[1.3], flow__markers=8192, tolerance=0.02)
    row = result.history.sel(s=1.3, method="nearest")
    nodes, weights = np.polynomial.hermite_e.hermegauss(5)
    shape = np.linalg.cholesky(row.covariance.values[2:, 2:])
    total = 0
    for i, j in np.ndindex(5, 5):
        y, py = shape @ [nodes[i], nodes[j]]
        drawn = sample(channel, result, "--time=1.3", "--n=48", f"--at=y={y},py={py}")
        total += (
            drawn.f
            * weights[i]
            * weights[j]
            * np.exp((nodes[i] ** 2 + nodes[j] ** 2) / 2)
            * np.linalg.det(shape)
        )
    assert total.integrate(["x", "px"]) == pytest.approx(1, rel=0.02)
    assert (total * total.x**2).integrate(["x", "px"]) == pytest.approx(
        float(row.x_rms) ** 2, rel=0.03
    )
    assert 0 < drawn.error_estimate < 0.1


def test_what_cannot_be_sampled_is_refused(channel):
    result = channel(**QUICK)
    assert "give x, px, y or py" in sample(channel, result, "--plane=r,v", code=2)
    assert "not x and px" in sample(channel, result, "--at=x=0", code=2)
    assert "no snapshot at s = 1" in sample(channel, result, "--time=1", code=2)
    assert "lies on a surface" in sample(channel, channel(**QUICK, kind="kv"), code=2)


def test_plot_draws_the_envelope_the_projections_and_a_window(channel):
    folder = channel(**QUICK, n=32).folder
    names = {path.split("/")[-1] for path in call("plot", folder, "--animate").stdout.split()}
    assert names == {"envelope.png", "halo.png", "history.png", "projections.png", "animation.gif"}
    assert (
        "window.png"
        in call("plot", folder, "--window=0,2e-3,0,2e-3", "--plane=x,y", "--n=50").stdout
    )


def test_converge_and_compare_judge_the_promised_columns(channel, tmp_path):
    words = (
        "-o",
        tmp_path / "study",
        "--set=channel.periods=2",
        "--set=flow.step=0.05",
        "--backend=cpu",
    )
    study = json.loads(call("converge", channel.case, *words, "--refine=time", "--json").stdout)
    assert [level["order"] for level in study["series"][0]["levels"][1:]] == pytest.approx(
        [2, 2], abs=0.8
    )
    coarse, fine = channel(**QUICK), channel(channel__periods=3)
    report = json.loads(call("compare", coarse.folder, fine.folder, "--json").stdout)
    assert report["max"] == pytest.approx(
        np.abs(promised(coarse)[-1] / promised(fine)[-1] - 1).max()
    )


@pytest.mark.parametrize(
    ("text", "case"),
    [
        (
            FODO,
            {
                "channel__periods": 16,
                "history_dt": 0.3,
                "times": [2.1],
                "tolerance": 0.002,
                "tracers__x": [1e-3, 4e-3],
            },
        ),
        (
            FODO,
            {
                "precision": "single",
                "flow__markers": 200_000,
                "channel__periods": 12,
                "tolerance": 0.01,
                "f0": "exp(-((x-1e-3)^2+px^2+y^2+py^2)/2e-6)",
                **BY_FORMULA,
            },
        ),
        (RIPPLE, {"tolerance": 0.01, "times": [1, 2], "flow__markers": 32768}),
    ],
    ids=["refined", "single", "leaps"],
)
def test_stopping_at_every_chance_changes_no_bit(run, text, case):
    run.case.write_text(text)
    stops = 0
    while (
        run(
            "--resume",
            "--wall-time=0.001s",
            f"--threads={1 + stops % 2}",
            folder="broken",
            code=None,
            **case,
        ).code
        == 75
    ):
        stops += 1
    assert stops >= 2
    whole = contents(run(**case).folder)
    for name in {"fields.nc", "history.nc", "tracers.nc"} & whole.keys():
        assert contents(run.directory / "broken")[name] == whole[name]


def test_a_channel_can_be_lengthened(channel):
    channel(**QUICK, folder="out")
    longer = channel("--resume", folder="out", channel__periods=5, tolerance=0.01)
    assert longer.fields.s.values.tolist() == [0, 3, 5]
    np.testing.assert_array_equal(
        promised(longer), promised(channel(channel__periods=5, tolerance=0.01))
    )
