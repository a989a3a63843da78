"""Beam files as other programs write them."""

import os

import netCDF4
import numpy as np
import oracles
import pytest
import xarray as xr
from harness import call, relative_error

AXIS = np.linspace(-4, 4, 161)


def ring(r, v):
    return 6 * r**2 * np.exp(-2 * r**2 - 2.5 * (v - 0.3 * r) ** 2)


def save(path, r=AXIS, v=AXIS, names=("f", "r", "v")):
    beam = xr.Dataset({names[0]: (names[1:], ring(r[:, None], v))}, {names[1]: r, names[2]: v})
    beam.to_netcdf(path)
    return beam


def error_of(result):
    return relative_error(result.fields.f[0], ring(*oracles.mesh(48)))


def save_packed(path, stored, dtype, file_format="NETCDF4", fill=None, rows=161, **attributes):
    with netCDF4.Dataset(path, "w", format=file_format) as file:
        for name in "rv":
            file.createDimension(name, 161)
            file.createVariable(name, "f8", (name,))[:] = AXIS
        variable = file.createVariable("f", dtype, ("r", "v"), fill_value=fill)
        variable.set_auto_maskandscale(False)
        variable[:rows] = stored[:rows]
        variable.setncatts(attributes)
    return path


@pytest.mark.parametrize(
    ("r", "v"),
    [
        (AXIS[80:], AXIS),
        (AXIS[80:] + 0.025, AXIS[:-7]),
        (AXIS[:81], AXIS),
        (AXIS[:79:-1], np.linspace(-3.9, 4.2, 140)),
    ],
    ids=["from the axis", "cell centres", "negative side", "falling"],
)
def test_a_half_plane_is_completed(run, tmp_path, r, v):
    save(tmp_path / "beam.nc", r, v)
    result = run(file="beam.nc", self_field=False)
    assert "completed by f(-r, -v) = f(r, v)" in result.stderr
    assert "wider mesh" not in result.stderr
    assert error_of(result) < 1e-7


@pytest.mark.parametrize(
    ("dtype", "flag", "top"),
    [("i2", "true", 65535), ("i1", "TRUE", 255), ("i4", "true", 4e9), ("u2", "false", 3e4)],
)
def test_unsigned_and_offset_values_are_unpacked(run, tmp_path, dtype, flag, top):
    values = ring(AXIS[:, None], AXIS)
    shift = 2e4 if flag == "false" else 0
    scale = values.max() / top
    stored = (np.round(values / scale) - shift).astype("i8").astype(dtype)
    path = save_packed(
        tmp_path / "beam.nc",
        stored,
        dtype,
        _Unsigned=flag,
        scale_factor=scale,
        add_offset=shift * scale,
    )
    assert error_of(run(file=path)) < 2 / top + 1e-7


@pytest.mark.parametrize(
    ("dtype", "value", "options"),
    [
        *[(dtype, 1, {"rows": 100}) for dtype in ("i2", "u2", "i4", "u4", "i8", "u8")],
        ("i2", 1, {"rows": 100, "_Unsigned": "true"}),
        ("i2", -1, {"fill": -1, "_Unsigned": "true"}),
        ("i2", 7, {"missing_value": np.array([5, 7], "i2")}),
        ("f4", 1e20, {"missing_value": 1e20}),
        ("i2", 500, {"valid_range": np.array([0, 100], "i2"), "scale_factor": 0.1}),
        ("f8", -9, {"valid_min": 0.0}),
    ],
)
def test_every_kind_of_missing_value_is_refused(run, tmp_path, dtype, value, options):
    stored = np.ones((161, 161), dtype)
    stored[80, 80] = value
    path = save_packed(tmp_path / "beam.nc", stored, dtype, **options)
    assert "fillna" in run(file=path, code=2).stderr


def test_other_names_are_taken_and_told(run, tmp_path):
    save(tmp_path / "a.nc", names=("density", "x", "px")).transpose().to_netcdf(tmp_path / "b.nc")
    for name in ("a.nc", "b.nc"):
        result = run(file=name)
        assert 'taking "density" for f, "x" for r and "px" for v' in result.stderr
        assert error_of(result) < 1e-7


def test_what_cannot_be_told_is_asked_for(run, tmp_path):
    beam = save(tmp_path / "beam.nc", names=("first", "a", "b")).transpose()
    beam.assign(second=2 * beam["first"]).to_netcdf(tmp_path / "beam.nc")
    assert 'beam.variable to one of "first", "second"' in run(file="beam.nc", code=2).stderr
    assert "set beam.r_axis" in run(file="beam.nc", variable="first", code=2).stderr
    assert error_of(run(file="beam.nc", variable="first", r_axis="a")) < 1e-7


def test_ripples_in_a_file_draw_no_warning(run):
    rippled = run(n=64, end=3)
    assert rippled.fields.f[-1].min() < -0.02
    assert "negative" not in run(file=rippled.folder / "fields.nc", n=64).stderr


def test_the_record_taken_is_named_and_an_unfinished_run_is_a_warning(run):
    stopped = run("--wall-time=0.001s", end=50, code=75).folder / "fields.nc"
    assert "unfinished run, so the beam is that at t = 0 " in run("-q", file=stopped).stderr
    message = run(file=run().folder / "fields.nc").stderr
    assert "last record, at t = 0.2" in message
    assert "unfinished" not in message


@pytest.mark.parametrize(
    "file_format", ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA", "NETCDF4"]
)
def test_a_beam_file_that_lacks_its_last_bytes_is_refused(run, tmp_path, file_format):
    path = save_packed(tmp_path / "beam.nc", ring(AXIS[:, None], AXIS), "f8", file_format)
    run(file=path)
    os.truncate(path, path.stat().st_size - 1)
    assert "beam.nc" in run(file=path, code=2).stderr


@pytest.mark.parametrize("name", ["fields.nc", "history.nc"])
def test_every_reader_notices_a_cut_result(run, name):
    whole, cut = run().folder, run(folder="cut").folder
    os.truncate(cut / name, (cut / name).stat().st_size - 8)
    for words in (
        ["compare", cut, whole],
        ["plot", cut],
        run.words("cut", "--resume"),
        run.words("cut", "--resume", end=1),
    ):
        assert f"{name} is truncated" in call(*words, code=2).stderr


def test_a_tilde_is_the_home_folder(run, tmp_path):
    (tmp_path / "home").mkdir()
    save(tmp_path / "home/beam.nc")
    home = {**os.environ, "HOME": str(tmp_path / "home")}
    call("run", run.case, "--output=~/out", "--set=beam.file=~/beam.nc", env=home, cwd=tmp_path)
    assert (tmp_path / "home/out/fields.nc").exists()
