"""Case files and beams as people save them."""

import os

import netCDF4
import numpy as np
import oracles
import pytest
import xarray as xr
from harness import Result, call, contents, relative_error

PLAIN = """# Faisceau de référence
[model]
epsilon = 0.05
tension = "cos(2*tau)^2"
[grid] # small
n = 32
n_tau = 8
[time]
end = "pi/32"
[solver]
scheme = "lax-wendroff"
"""

FORMS = {
    "bom": PLAIN.encode("utf-8-sig"),
    "utf-16": PLAIN.encode("utf-16"),
    "utf-16-be": PLAIN.encode("utf-16-be"),
    "utf-32": PLAIN.encode("utf-32"),
    "latin-1": PLAIN.encode("latin-1"),
    "crlf": PLAIN.replace("\n", "\r\n").encode(),
    "real count": PLAIN.replace("n = 32", "n = 32.0").encode(),
    "capitals": PLAIN.replace("lax-wendroff", "Lax-WENDROFF").encode(),
    "stars": PLAIN.replace("^", "**").encode(),
    "greek": PLAIN.replace("*tau", "*τ").replace("pi/", "π/").encode(),
    "fortran": PLAIN.replace("0.05", "5.d-2").replace("n = 32", "n = 32.").encode(),
    "fenced": f"```toml\n{PLAIN}```\n".encode(),
    "bare point": PLAIN.replace("0.05", ".05").encode(),
    "pasted": PLAIN.replace("0.05", "5e−2")
    .replace('"lax-wendroff"', "“lax–wendroff”")
    .replace("2*tau", "2·tau")
    .replace(" = ", "\u00a0=\u00a0")
    .encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_result(run, tmp_path, form):
    run.case.write_text(PLAIN, encoding="utf-8")
    folder = tmp_path / "mes données [1]"
    folder.mkdir()
    (folder / "cas é.toml").write_bytes(FORMS[form])
    call(
        "run",
        "cas é.toml",
        "--backend=cpu",
        cwd=folder,
        env={**os.environ, "LC_ALL": "de_DE.UTF-8"},
    )
    Result(folder / "results/cas é").assert_equals(run())


@pytest.mark.parametrize("value", ["0,05", '"0,05"'])
def test_a_decimal_comma_is_named(run, value):
    run.case.write_text(PLAIN.replace("0.05", value), encoding="utf-8")
    message = run(code=2).stderr
    assert "small.toml:3" in message
    assert "decimal comma" in message


def test_an_endless_file_is_refused():
    assert "64 MiB" in call("run", "/dev/zero", code=2).stderr


def saved_beam(r=None, v=None):
    r = np.linspace(-3.5, 3.7, 121) if r is None else r
    v = np.linspace(-3.6, 3.3, 100) if v is None else v
    return xr.Dataset({"f": (("r", "v"), oracles.off_centre_beam(r[:, None], v))}, {"r": r, "v": v})


@pytest.mark.parametrize(
    ("change", "options", "tolerance"),
    [
        (lambda beam: beam, {"format": "NETCDF4"}, 1e-8),
        (lambda beam: beam, {"format": "NETCDF3_CLASSIC"}, 1e-8),
        (lambda beam: beam.transpose("v", "r"), {}, 1e-8),
        (lambda beam: beam.isel(r=slice(None, None, -1)), {}, 1e-8),
        (lambda beam: beam.isel(v=slice(None, None, -1)).transpose("v", "r"), {}, 1e-8),
        (lambda beam: beam, {"encoding": {name: {"dtype": "f4"} for name in "frv"}}, 1e-6),
        (
            lambda beam: beam,
            {"encoding": {"f": {"dtype": "i2", "scale_factor": 1e-4, "_FillValue": -1}}},
            1e-4,
        ),
        (lambda _: saved_beam(r=np.sinh(np.linspace(-2, 2, 150))), {}, 1e-6),
    ],
)
def test_a_saved_beam_is_interpolated(run, tmp_path, change, options, tolerance):
    change(saved_beam()).to_netcdf(tmp_path / "beam.nc", **options)
    run.case.write_text(run.case.read_text() + '[beam]\nfile = "beam.nc"\n')
    result = run(popen={"cwd": "/"})
    assert (
        relative_error(result.fields.f[0], oracles.off_centre_beam(*oracles.mesh(48))) < tolerance
    )


def test_a_run_continues_from_anothers_last_record(run):
    # The tension repeats after pi, and so does the equation after pi * epsilon.
    case = {"scheme": "spectral", "n": 96, "dt": "0.05*pi/40"}
    first = run(end="0.05*pi", **case)
    second = run(end="0.05*pi", file=first.folder / "fields.nc", **case)
    assert relative_error(second.fields.f[-1], run(end="0.1*pi", **case).fields.f[-1]) < 1e-8

    before = contents(first.folder)
    assert (
        "replace the file that it reads"
        in run("--overwrite", folder=first.folder, file=first.folder / "fields.nc", code=2).stderr
    )
    assert contents(first.folder) == before


@pytest.mark.parametrize(
    ("change", "encoding", "message"),
    [
        (lambda beam: beam.where(beam.r < 3), {}, "NaN"),
        (lambda beam: beam.where(beam.r < 3), {"f": {"_FillValue": -999.0}}, "fill values"),
        (lambda beam: beam.drop_vars("v"), {}, "no coordinate variable v"),
        (lambda beam: beam.isel(v=0), {}, "dimensions r and v"),
        (lambda beam: beam.rename(r="x", v="y"), {}, "beam.r_axis"),
        (lambda beam: beam.roll(r=5, roll_coords=True), {}, "rise or fall"),
    ],
)
def test_a_faulty_beam_is_refused(run, tmp_path, change, encoding, message):
    change(saved_beam()).to_netcdf(tmp_path / "beam.nc", encoding=encoding)
    assert message in run(file="beam.nc", code=2).stderr


def test_unwritten_and_truncated_beams_are_refused(run, tmp_path):
    path = tmp_path / "beam.nc"
    saved_beam().drop_vars("f").to_netcdf(path)
    with netCDF4.Dataset(path, "a") as file:
        file.createVariable("f", "f4", ("r", "v"))[:50] = 1
    assert "fill values" in run(file=path, code=2).stderr
    saved_beam().to_netcdf(path, format="NETCDF3_CLASSIC")
    os.truncate(path, 50000)
    assert "truncated" in run(file=path, code=2).stderr


def test_a_beam_that_is_cut_off_is_a_warning(run, tmp_path):
    saved_beam().to_netcdf(tmp_path / "beam.nc")
    assert "the box cuts off" in run(file="beam.nc", xi_max=1.5).stderr
    saved_beam(r=np.linspace(-0.5, 4, 50)).to_netcdf(tmp_path / "narrow.nc")
    assert "wider mesh" in run(file="narrow.nc").stderr
