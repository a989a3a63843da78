"""A bunch's files, back ends and refusals."""

import os

import numpy as np
import pytest
import xarray as xr
from bunches import BETA, GAMMA, MASS, MATCHED, SMALL, WARM, drift, line, promised
from harness import EMULATED, Result, call
from scipy import constants, stats

HOLE = {"pipe__radius": 5e-3, "pipe__images": False, "tracers__x": "[1e-3, 4.9e-3]"}
IN_PIPE = {"pipe__radius": 5e-3, "beam__emittance_z": 1e-4, "beam__beta_z": 1e3}
IN_PIPE |= {"beam__bunch_charge": 3e-9, "beam__x_mean": 2e-4, "tracers__z": "[0, 0.1]"}
FROM_FILE = {"beam__bunch_charge": "none", "channel__elements": line(drift(0.01))}
FROM_FILE |= {"solver__tolerance": 0.3}
POINTS = np.random.default_rng(4).normal(size=(200, 6)) * [1e-3, 1e-3, 2e-3, 1e-3, 3e-3, 2e-3]
POINTS[:, 5] += 0.4 * POINTS[:, 4]
POINTS -= POINTS.mean(0)
ENERGIES = np.hypot(MASS, BETA * GAMMA * MASS * (1 + POINTS[:, 5])) - MASS
DELAYS = -POINTS[:, 4] / (BETA * constants.c)


def test_the_snapshots_hold_the_moments_of_the_history(bunch):
    result = bunch(
        **SMALL | {"grid__n": 128}, channel__periods=2, output__times="[0.3]", beam__z_mean=1e-3
    )
    fields, rows = result.fields, result.history.sel(s=result.fields.s)
    step = float(fields.z[1] - fields.z[0])
    np.testing.assert_allclose(fields.line_density.sum("z") * step, 1, rtol=1e-4)
    np.testing.assert_allclose(
        (fields.line_density * fields.z).sum("z") * step, rows.z_mean, atol=2e-6
    )
    mixed = (fields.f_z * fields.z * fields.delta).sum(("z", "delta")) / fields.f_z.sum(
        ("z", "delta")
    )
    wanted = rows.covariance[:, 4, 5] + rows.z_mean * rows.delta_mean
    np.testing.assert_allclose(mixed, wanted, atol=1e-8)
    call("plot", result.folder)
    drawn = {path.stem for path in (result.folder / "plots").iterdir()}
    assert {"envelope", "projections", "line_density", "history", "halo"} <= drawn


@pytest.mark.parametrize("case", [{}, HOLE, IN_PIPE], ids=["open", "losses", "images"])
def test_output_threads_and_stops_change_no_bit(bunch, case):
    case = SMALL | case | {"flow__markers": 16384, "channel__periods": 2}
    whole = bunch("--threads=1", **case)
    bunch(
        "--threads=3", folder="parts", **case | {"channel__periods": 1, "output__history_dt": 0.3}
    )
    parts = bunch("--resume", "--threads=2", folder="parts", **case)
    assert parts.history.sel(s=2).covariance.equals(whole.history.sel(s=2).covariance)
    assert (whole.history.transmission[-1] < 1) == ("pipe__radius" in case)


@pytest.mark.parametrize(
    "case", [HOLE, IN_PIPE | {"solver__precision": "single"}], ids=["losses", "images"]
)
def test_the_emulated_gpu_gives_the_same(bunch, case):
    cell = line(
        {"kind": "quadrupole", "length": 0.2, "k1": 12},
        {"kind": "gap", "voltage": 1e4, "frequency": 1e7, "phase": -30},
    )
    case = SMALL | case | {"channel__elements": cell, "channel__periods": 2, "flow__step": 1}
    case |= {"output__times": "[0.3]"}
    wanted, found = bunch(**case), bunch(**case, backend="cuda", program=(EMULATED,))
    np.testing.assert_allclose(promised(found), promised(wanted), rtol=1e-6)
    np.testing.assert_allclose(found.fields.line_density, wanted.fields.line_density, atol=1e-3)
    np.testing.assert_allclose(found.tracers.z, wanted.tracers.z, atol=1e-7)
    np.testing.assert_allclose(found.history.transmission, wanted.history.transmission, rtol=1e-9)


def test_a_row_inside_a_period_is_the_end_of_a_shorter_line(protons):
    """So many markers that the main track shares the room for its branches with two others."""
    case = WARM | SMALL | {"flow__markers": 2**20, "flow__step": 10, "beam__bunch_charge": 1e-11}
    case |= {"tracers__x": "[1e-3]", "output__rows_at": '["drift"]'}
    whole = protons(**case, channel__elements=line(drift(0.2)), output__times="[0.1]")
    short = protons(**case, channel__elements=line(drift(0.1)))
    row, last = whole.history.sel(s=0.1), short.history.sel(s=0.1)
    np.testing.assert_allclose(row.covariance, last.covariance, rtol=1e-8, atol=1e-15)
    assert row.error_estimate == pytest.approx(last.error_estimate, abs=1e-8)
    wanted = short.fields.line_density[-1]
    # Each run chooses its own box.
    found = whole.fields.line_density.sel(s=0.1).interp(z=wanted.z).fillna(0)
    np.testing.assert_allclose(found, wanted, atol=0.05 * float(wanted.max()))


@pytest.mark.parametrize("alpha", [30, 90, 2500, 2e4])
def test_a_row_before_a_sharp_focus_keeps_its_digits(protons, alpha):
    case = {"beam__emittance": 1e-6 / alpha, "beam__beta": alpha + 1 / alpha, "beam__alpha": alpha}
    case |= {"beam__z_rms": 1e-3, "beam__momentum_spread": 1e-7, "solver__tolerance": 0.01}
    whole = protons(**case, channel__elements=line(drift(2)), output__times="[0.5]")
    short = protons(**case, channel__elements=line(drift(0.5)))
    np.testing.assert_allclose(
        promised(whole)[whole.history.s == 0.5][0], promised(short)[-1], rtol=3e-7
    )


def test_a_cold_bunch_has_no_emittance_inside_a_period(protons):
    lenses = [{"kind": "quadrupole", "length": 0.3, "k1": k1} for k1 in (3, -3)]
    case = {"beam__rms": 1e-3, "beam__z_rms": 1e-3, "solver__tolerance": 0.01}
    history = protons(**case, channel__elements=line(lenses[0], drift(1), lenses[1])).history
    assert history.s.size == 25
    assert not history.emittance_x.any()


def test_rows_inside_a_period_conserve_the_charge_of_a_file(protons, tmp_path):
    (tmp_path / "beam.dat").write_text(FILES["xsuite"].rsplit("\n", 4)[0] + "\n")
    case = FROM_FILE | {"channel__elements": line(drift(6)), "beam__file": "beam.dat"}
    history = protons(**case, pipe__radius=0.01, pipe__images=False).history
    kept = 197 * history.transmission.values
    assert kept[1] == 197 > kept[-2]
    assert (abs(kept - kept.round()) <= 6e-8 * (197 - kept)).all()


def test_an_export_inside_a_period_keeps_all_digits(protons, tmp_path):
    (tmp_path / "beam.dat").write_text(FILES["xsuite"])
    case = {"beam__file": "beam.dat", "channel__elements": line(drift(1))}
    process = protons.start_and_wait("stopped", **case, output__history_dt=1e-5)
    process.terminate()
    assert process.wait() == 75
    call("export", tmp_path / "stopped", "-o", tmp_path / "out.csv")
    found = np.loadtxt((tmp_path / "out.csv").read_text().splitlines()[-200:], delimiter=",")
    wanted = POINTS[:, 0] + Result(tmp_path / "stopped").history.s.values[-1] * SLOPES[:, 1]
    np.testing.assert_allclose(np.sort(found[:, 0]), np.sort(wanted), rtol=1e-10)


def test_rows_inside_a_period_keep_a_marker_within_130_bytes(bunch):
    def peak(markers):
        case = SMALL | {"flow__markers": markers, "channel__periods": 1, "output__history_dt": 0.7}
        process = bunch.start(f"of{markers}", **case, flow__step=1)
        _, status, usage = os.wait4(process.pid, 0)
        assert status == 0
        return 1024 * usage.ru_maxrss

    assert 56 < (peak(2**22) - peak(2**21)) / 2**21 <= 130


def test_losses_are_those_of_straight_paths(protons):
    case = WARM | {"channel__elements": line(drift(1), drift(1)), "pipe__radius": 4e-3}
    result = protons(**case, tracers__px="[1.9e-3, 2.1e-3]", solver__tolerance=2e-3)
    assert result.history.transmission[-1] == pytest.approx(1 - np.exp(-16 / 10), abs=2e-3)
    losses = xr.load_dataset(result.folder / "losses.nc").by_element[-1]
    assert losses[0] == pytest.approx(np.exp(-16 / 4), abs=2e-3)
    assert np.isnan(result.tracers.x[-1]).values.tolist() == [False, True]


def test_a_sample_is_the_first_bunch_carried_along(protons, tmp_path):
    cell = [
        {"kind": "bend", "length": 0.5, "angle": 0.1},
        {"kind": "gap", "voltage": 1e6, "frequency": 1e8, "phase": -30},
        drift(0.5),
    ]
    result = protons(
        **WARM,
        **SMALL,
        channel__elements=line(*cell),
        beam__bunch_charge=1e-13,
        output__times="[0.8]",
    )
    words = ["--plane=z,delta", "--at=x=5e-4", "--time=0.8", "--n=32"]
    call("sample", result.folder, *words, "-o", tmp_path / "f.nc")
    f, row = xr.load_dataset(tmp_path / "f.nc").f, result.history.sel(s=0.8)
    points = np.zeros((32, 32, 6))
    points[..., 0], points[..., 4], points[..., 5] = 5e-4, f.z.values[:, None], f.delta.values
    wanted = stats.multivariate_normal(cov=1e6 * row.covariance.values).pdf(1e3 * points) * 1e18
    np.testing.assert_allclose(f, wanted, atol=0.03 * wanted.max())


@pytest.mark.parametrize("kind", ["waterbag", "parabolic", "semi-gaussian", "kurth"])
def test_a_sample_of_each_kind_has_its_density(protons, tmp_path, kind):
    result = protons(**WARM, **SMALL, channel__elements=line(drift(1)), beam__kind=kind)
    call("sample", result.folder, "--plane=z,delta", "--n=2", "-o", tmp_path / "f.nc")
    at_centre = {
        "waterbag": 6 / (8 * np.pi) ** 3,
        "parabolic": 24 / (10 * np.pi) ** 3,
        "semi-gaussian": (2 * np.pi) ** -1.5 / (4 / 3 * np.pi * 5**1.5),
        "kurth": 0.75 / (5 * np.pi) ** 3,
    }
    assert xr.load_dataset(tmp_path / "f.nc").f[1, 1] * 2e-18 == pytest.approx(
        at_centre[kind], rel=1e-4
    )


@pytest.mark.parametrize("name", ["out.h5", "out.csv", "out.tfs"])
def test_an_export_comes_back_with_its_six_coordinates_and_its_charge(protons, tmp_path, name):
    cell = line({"kind": "cavity", "voltage": 1e6, "frequency": 1e8, "phase": -30}, drift(1))
    first = protons(**WARM, **SMALL, channel__elements=cell, beam__bunch_charge=2e-11)
    last = first.history.isel(s=-1)
    call("export", first.folder, "-o", tmp_path / name)
    again = protons(**FROM_FILE, beam__file=name, beam__kinetic_energy=float(last.kinetic_energy))
    assert again.summary["bunch_charge"] == pytest.approx(2e-11)
    # openPMD's reference is the mean of pz.
    bound = 1e-3 if name == "out.h5" else 1e-9
    np.testing.assert_allclose(again.history.covariance[0], last.covariance, rtol=bound, atol=1e-15)
    (tmp_path / name).unlink()
    call("export", again.folder, "-o", tmp_path / "later.csv")


def rows(*columns):
    return "".join(" ".join(map(str, row)) + "\n" for row in np.column_stack(columns).tolist())


SLOPES = POINTS[:, :4] / np.c_[np.ones(200), 1 + POINTS[:, 5], np.ones(200), 1 + POINTS[:, 5]]
SPEEDS = BETA * GAMMA * MASS * (1 + POINTS[:, 5]) / (MASS + ENERGIES)
FILES = {
    "xsuite": "x[m] px[rad] y[m] py[rad] zeta[m] delta weight\n"
    + rows(POINTS, np.full(200, 1e-13 / constants.e)),
    "times": "x[m] px[rad] y[m] py[rad] t[ps] delta q[pC]\n"
    + rows(POINTS[:, :4], 500 + 1e12 * DELAYS, POINTS[:, 5], np.full(200, -0.1)),
    "pyorbit": f"% BUNCH_ATTRIBUTE_DOUBLE macro_size {1e-13 / constants.e}\n"
    + rows(POINTS[:, :5], (ENERGIES - 1e7) / 1e9),
    "tracewin": "Number_of_particle Mass Energy Frequency Current Charge\n"
    f"200 {MASS / 1e6} 10 100 2 1\n"
    "x(mm) x'(mrad) y(mm) y'(mrad) z(mm) dp/p\n"
    + rows(1e3 * SLOPES, 1e3 * POINTS[:, 4], POINTS[:, 5]),
    "bmad": "!ASCII::3\nBEGIN_BUNCH\nproton\nx[m] px[rad] y[m] py[rad] z[m] pz charge\n"
    + rows(POINTS[:, :4], POINTS[:, 4] * SPEEDS / BETA, POINTS[:, 5], np.full(200, 1e-13))
    + "END_BUNCH\n",
}


def dst():
    head = b"}d" + np.int32(200).tobytes() + np.array([2.0, 100]).tobytes() + b"}"
    columns = np.c_[SLOPES * [100, 1, 100, 1], 2 * np.pi * 1e8 * DELAYS, ENERGIES / 1e6]
    return head + columns.tobytes() + np.float64(MASS / 1e6).tobytes()


@pytest.mark.parametrize("code", [*FILES, "dst"])
def test_each_codes_convention_gives_the_same_bunch(protons, tmp_path, code):
    (tmp_path / "beam.dat").write_bytes(FILES[code].encode() if code in FILES else dst())
    result = protons(**FROM_FILE, beam__file="beam.dat")
    assert result.summary["bunch_charge"] == pytest.approx(2e-11)
    found = result.history.covariance[0]
    np.testing.assert_allclose(found, np.cov(POINTS.T, bias=True), rtol=1e-5, atol=1e-12)


def test_a_file_with_a_current_is_still_a_coasting_beam(protons, tmp_path):
    (tmp_path / "beam.dat").write_text(FILES["xsuite"])
    result = protons(**FROM_FILE, beam__file="beam.dat", beam__current=0.01)
    assert "dropped zeta" in result.stderr
    assert "z_rms" not in result.history


def test_weights_that_must_be_a_current_make_no_bunch(protons, tmp_path):
    (tmp_path / "beam.dat").write_text(FILES["times"].replace("q[pC]", "q[C]"))
    assert "give beam.current" in protons(**FROM_FILE, beam__file="beam.dat", code=2).stderr


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x[m] px[rad] y[m] py[rad]\n" + rows(POINTS[:, :4]), "gives a bunch no length"),
        ("x[m] px[rad] y[m] py[rad] t pt\n" + rows(POINTS), "gives a bunch no length"),
        ("x[m] px[rad] y[m] py[rad] z[m] dw\n" + rows(POINTS), "unit that is not known"),
        (FILES["xsuite"] + "0 0 0 0 n/a 0 1\n", "no finite place"),
    ],
    ids=["no z", "t without a unit", "energy without a unit", "gap"],
)
def test_a_file_that_is_no_whole_bunch_is_refused(protons, tmp_path, text, words):
    (tmp_path / "beam.dat").write_text(text)
    assert words in protons(beam__file="beam.dat", channel__elements=line(drift(1)), code=2).stderr


def cell_with(**cavity):
    return {
        "channel__elements": line(
            drift(1), {"kind": "cavity", "voltage": 1e6, "frequency": 1e8, "phase": 0} | cavity
        )
    }


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"beam__current": 0.1}, "cannot be given with beam.bunch_charge"),
        ({"beam__bunch_charge": "none", "beam__current": 0.1}, "is for a bunch"),
        ({"beam__bunch_charge": "40 pA"}, "pC"),
        ({"beam__kind": "kv"}, "kurth"),
        ({"beam__species": "none"}, "beam.species"),
        ({"beam__beta_z": "none"}, "has no length"),
        ({"beam__z_rms": 1e-3}, "remove one of the three"),
        ({"beam__emittance_z": 1.5}, "check its units"),
        (MATCHED | {"beam__z_rms": 1e-3}, "exactly one"),
        ({"pipe__radius": 0.02}, "pipe.images = false"),
        ({"flow__mesh": 0.01}, "at most 256 cells"),
        (cell_with(frequency=352), "352 MHz"),
        (cell_with(phase=180), "to rest"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_is_refused_with_its_cure(bunch, settings, words):
    refused = bunch(**settings, code=2)
    assert words in refused.stderr
    assert not refused.folder.exists()
