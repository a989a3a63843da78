"""Pipes, apertures and losses in a channel."""

import sys

import numpy as np
import pytest
import xarray as xr
from beams import FODO, elements, promised
from harness import EMULATED, ROOT, call
from scipy import integrate

sys.path.insert(0, str(ROOT / "bench"))
import wall_promise

LINE = 'model.kind = "channel"\nbeam.perveance = 0\ngrid.n = 32\n'
SMALL = {"flow__markers": 1024, "flow__mesh": 0.6, "solver__tolerance": 0.3}
SPREADING = {
    "channel__elements": elements(*[("drift", 1, {"name": f"m{k}"}) for k in range(1, 7)]),
    "beam__kind": "kv",
    "beam__rms": 1e-3,
    "beam__slope": 5e-4,
    "pipe__radius": "3.5 mm",
}
TIGHT = {
    "pipe__radius": 4e-3,
    "beam__x_mean": 3e-4,
    "channel__periods": 2,
    "tracers__x": "[0, 0.003]",
}


@pytest.fixture()
def line(run):
    run.case.write_text(LINE)
    return run


@pytest.fixture()
def fodo(run):
    run.case.write_text(FODO + "grid.n = 32\n")
    return run


def losses(result):
    return xr.load_dataset(result.folder / "losses.nc").isel(s=-1)


def steady(line, perveance, length, **more):
    """A round beam that is matched to the focusing 1, without images."""
    size = 1e-3
    return line(
        channel__elements=elements(("constant", length, {"kx": 1, "ky": 1})),
        beam__kind="kv",
        beam__perveance=perveance,
        beam__emittance=size * np.sqrt(size**2 - perveance / 4),
        beam__rms=size,
        solver__tolerance=2e-4,
        **more,
    ).history


def test_the_images_of_a_round_pipe_pull_the_centroid(line):
    perveance, radius = 3e-6, 6e-3
    history = steady(line, perveance, 8, pipe__radius=radius, beam__x_mean=2e-3)

    def centroid(strength):
        def slope(_, u):
            return u[1], u[0] * (strength / (radius**2 - u[0] ** 2) - 1)

        return integrate.solve_ivp(
            slope, (0, 8), (2e-3, 0), t_eval=history.s, rtol=1e-10, atol=1e-15
        ).y[0]

    effect = np.abs(centroid(perveance) - centroid(0)).max()
    np.testing.assert_allclose(history.x_mean, centroid(perveance), atol=1e-3 * effect)
    bare = steady(line, perveance, 8, pipe__radius=radius, beam__x_mean=2e-3, pipe__images=False)
    np.testing.assert_allclose(bare.x_mean, 2e-3 * np.cos(bare.s), atol=1e-8)


def test_plates_defocus_by_lasletts_coefficients(line):
    perveance, h, length = 3e-6, 0.05, 1.5
    case = {"beam__y_mean": 1e-3, "flow__markers": 2**14, "flow__mesh": 0.2, "flow__step": 0.05}
    case |= {"pipe__shape": "rectangle", "pipe__half_width": 1, "pipe__half_height": h}
    history = steady(line, perveance, length, **case)
    wave_number = np.arccos(history.y_mean[-1] / 1e-3) / length
    assert 1 - wave_number**2 == pytest.approx(perveance * np.pi**2 / (8 * h**2), rel=1e-3)
    # Over a short way a particle's py gains its y times the defocusing.
    with_images, without = (
        steady(line, perveance, 0.01, **case | {"beam__y_mean": 0}, pipe__images=acts).covariance[
            -1
        ]
        for acts in (True, False)
    )
    gain = (with_images - without) / (0.01 * 1e-3**2)
    wanted = perveance * np.pi**2 / (24 * h**2)
    assert (gain[2, 3], gain[0, 1]) == pytest.approx((wanted, -wanted), rel=1e-3)


def test_a_spreading_beam_is_lost_where_it_meets_the_pipe(line):
    def left(s):
        return np.minimum(1, (3.5 / (2 + s)) ** 2)

    result = line(**SPREADING)
    history, lost = result.history, losses(result)
    assert 1 - history.transmission[-1] == pytest.approx(0.8086, abs=1e-3)
    np.testing.assert_allclose(history.transmission, left(history.s), atol=1e-3)
    np.testing.assert_allclose(history.x_rms[-1], 3.5e-3 / 2, rtol=1e-3)
    assert list(lost.name) == [f"m{k}" for k in range(1, 7)]
    np.testing.assert_allclose(lost.by_element, -np.diff(left(np.arange(7))), atol=1e-3)
    np.testing.assert_allclose(lost.by_place.cumsum(), 1 - left(lost.place + 0.015), atol=4e-3)


def test_a_loss_of_one_in_1e5_is_found_and_has_an_error_bar(line):
    radius = 1e-3 * np.sqrt(-2 * np.log(1e-5))
    slit = (
        elements(("drift", 1, {}), ("drift", 0, {}))[:-1]
        + f', {{ kind = "aperture", radius = {radius} }}]'
    )
    result = line(
        channel__elements=slit, beam__emittance=1e-6 / 2, beam__beta=1, flow__markers=2**18
    )
    last = result.history.isel(s=-1)
    assert 1 - last.transmission == pytest.approx(1e-5, rel=0.1)
    assert abs(1 - last.transmission - 1e-5) < 2 * last.transmission_error < 4e-6


def test_a_slit_off_the_centre_takes_its_side(line):
    hole = 'shape = "rectangle", half_width = 0.01, half_height = 1, pipe_x_offset = 0.009'
    slit = f'{{ kind = "aperture", {hole} }}'
    result = line(
        channel__elements=f'[{slit}, {{ kind = "drift", length = 1e-3 }}]',
        beam__emittance=1e-6,
        beam__beta=1,
    )
    last = result.history.isel(s=-1)
    assert last.transmission == pytest.approx(0.841345, abs=1e-3)
    assert last.x_mean == pytest.approx(0.287600e-3, abs=1e-6)


@pytest.mark.parametrize("seed", [5, 8, 11])
def test_an_intense_beam_loses_what_the_independent_solver_does(run, seed):
    case = wall_promise.draw_line(seed)
    run.case.write_text("")
    settings = {key.replace(".", "__"): value for key, value in case.settings.items()}
    result = run(**settings, solver__tolerance=2e-3)
    truth, rows = case.solve(True), result.history.sel(s=case.stops, method="nearest")
    assert truth[-1, 4] < 0.97
    np.testing.assert_allclose(rows.transmission, truth[:, 4], atol=2e-3)
    np.testing.assert_allclose(rows.emittance_x, truth[:, 2], rtol=4e-3)
    np.testing.assert_allclose(rows.y_rms, truth[:, 1], rtol=3e-3)


def test_a_beam_that_is_wholly_lost_ends_the_run_in_good_order(fodo):
    result = fodo(**SMALL, pipe__radius=0.01, beam__px_mean=0.1)
    assert "the whole beam is lost" in result.stderr
    assert result.history.transmission[-1] == 0
    assert result.history.s[-1] <= 1
    assert losses(result).by_element.sum() == pytest.approx(1)


def test_what_starts_outside_is_told_or_refused(line):
    case = {
        "channel__elements": elements(("drift", 0.01, {})),
        "beam__emittance": 1e-6,
        "beam__beta": 1,
    }
    result = line(**case, pipe__radius=2e-3)
    assert "13.5 % of the charge starts outside" in result.stderr
    assert result.history.transmission[0] == pytest.approx(1 - np.exp(-2), abs=1e-3)
    refused = line(**case, pipe__radius=1e-3, code=2)
    assert "% of the charge starts outside the wall" in refused.stderr
    assert not refused.folder.exists()


def test_tracers_an_export_and_a_sample_know_of_losses(line, tmp_path):
    case = SPREADING | {"beam__kind": "gaussian", "beam__emittance": 1e-7, "pipe__radius": 6e-3}
    result = line(**case, **SMALL, tracers__x="[0, 0]", tracers__px="[9e-4, 11e-4]")
    assert np.isnan(result.tracers.x[-1]).values.tolist() == [False, True]
    call("export", result.folder, "-o", tmp_path / "out.csv")
    rows = [one for one in (tmp_path / "out.csv").read_text().splitlines() if one[0] != "#"]
    table = np.genfromtxt(rows, delimiter=",", names=True)
    assert np.hypot(*(table[table.dtype.names[k]] for k in (0, 2))).max() <= 6e-3
    call("sample", result.folder, "--plane=x,px", "--n=32", "-o", tmp_path / "f.nc")
    f = xr.load_dataset(tmp_path / "f.nc").f
    assert f.where(abs(f.x) > 6e-3).max() == 0
    assert f.max() == pytest.approx(1 / (2 * np.pi * 1e-7) ** 2, rel=0.02)


def test_a_run_with_losses_resumes_to_the_same_bits(fodo):
    longer = SMALL | TIGHT | {"channel__periods": 4}
    whole = fodo(**longer)
    fodo(folder="parts", **SMALL, **TIGHT)
    parts = fodo("--resume", folder="parts", **longer)
    assert whole.history.transmission[-1] < whole.history.transmission[2] < 1
    assert parts.history.equals(whole.history)
    assert parts.tracers.equals(whole.tracers)
    assert losses(parts).equals(losses(whole))


def test_the_emulated_gpu_gives_the_same_images_and_losses(fodo):
    case = SMALL | TIGHT | {"channel__periods": 1, "solver__precision": "double"}
    wanted, found = fodo(**case), fodo(**case, backend="cuda", program=(EMULATED,))
    np.testing.assert_allclose(promised(found), promised(wanted), rtol=1e-9)
    np.testing.assert_allclose(losses(found).by_place, losses(wanted).by_place, atol=1e-12)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"pipe__half_width": 0.01}, "shape"),
        ({"pipe__shape": "ellipse", "pipe__half_width": 0.01}, "half_height"),
        ({"pipe__radius": 0.01, "pipe__half_width": 0.01}, "radius"),
        (
            {"channel__elements": '[{ kind = "aperture" }, { kind = "drift", length = 1 }]'},
            "radius",
        ),
    ],
)
def test_a_pipe_that_is_not_whole_is_refused(fodo, settings, words):
    assert words in fodo(**settings, code=2).stderr
