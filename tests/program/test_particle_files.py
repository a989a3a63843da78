"""Other codes' particles, in and out. Each file is written here, to its format's own rules."""

import struct

import netCDF4
import numpy as np
import pytest
from beams import BY_FORMULA, promised
from harness import call

POINTS = 1e-3 * (
    np.random.default_rng(1).normal(size=(60, 4)) @ np.triu(np.full((4, 4), 0.5)) + 0.2
).round(5)
WEIGHTS = 1 + np.arange(60) % 3
MOMENTUM, EV_PER_C = 68.54e6, 5.344285992678308e-28
QUICK = {**BY_FORMULA, "channel__periods": 1, "beam__perveance": 0, "n": 8}


def rows(separator, scale=1, mark=".", before="", after=""):
    lines = (separator.join(f"{value:.8e}" for value in point * scale) for point in POINTS)
    return "".join(f"{before}{line.replace('.', mark)}{after}\n" for line in lines)


def load(run, content, code=0, **case):
    path = content
    if isinstance(content, str | bytes):
        path = run.directory / "beam.txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    return run(file=path, code=code, **{**QUICK, **case})


def assert_holds(result, points=POINTS, weights=None):
    first = result.history.isel(s=0)
    np.testing.assert_allclose(
        first.covariance, np.cov(points.T, aweights=weights, ddof=0), rtol=1e-9
    )
    assert first.py_mean == pytest.approx(np.average(points[:, 3], weights=weights), rel=1e-9)


CLEAN = "x [m],px [rad],y [m],py [rad]\n" + rows(",")
TABLES = {
    "clean": CLEAN,
    "german": "Strahl 7;;;\r\n\r\nx [mm];x' (mrad);y [mm];y' (mrad)\r\n"
    + rows(";", 1e3, ",", after="\r")
    + ";;;\r\n",
    "quoted": '"X (mm)","X′ (mrad)","Y (mm)","Y′ (mrad)"\n' + rows('","', 1e3, ",", '"', '"'),
    "units below": "x\txp\ty\typ\nµm\tµrad\tµm\tµrad\n" + rows("\t", 1e6),
    "numpy": "# x [cm] px [rad] y [cm] py [rad]\n" + rows(" ", np.array([100, 1, 100, 1])),
    "fortran": "id x_mm xp_mrad y_mm yp_mrad\n"
    + rows("   ", 1e3, before=" 7 ").replace("e", "D").rstrip(),
    "utf-16": CLEAN.encode("utf-16"),
    "lost": "x/m,px/rad,y/m,py/rad,status\n" + rows(",", after=",1") + "nan,nan,1,1,-1\n",
    "broken label": '"x\n[m]","px\n[rad]","y\n[m]","py\n[rad]",note\n' + rows(",", after=',"a\nb"'),
    "long utf-16": (CLEAN + "\n" * 600_000).encode("utf-16"),
    "stations": "turn,s,x/m,px/rad,y/m,py/rad\n"
    + rows(",", 3, before="2,0.5,")
    + rows(",", before="2,1,")
    + rows(",", 2, before="1,1,"),
    "own paths": "s,x/m,px/rad,y/m,py/rad\n"
    + "".join(f"{k},{line}\n" for k, line in enumerate(rows(",").split())),
    "xsuite": "x/m,px/rad,y/m,py/rad,state\n" + rows(",", after=",2") + "1,1,1,1,0\n",
    "tracewin": "Number_of_particle Mass(MeV) Beam_energy(MeV) Beam_Frequency(MHz) "
    "Beam_courant(A) Beam_Charge\n61 938.272 2.500 352.21 0.02 1\n"
    "x(mm) x'(mrad) y(mm) y'(mrad) z(mm) z'(mrad) Phase(deg) Time(s) Energy(MeV) Loss\n"
    + rows(" ", 1e3, after=" 0 0 0 0 2.5 0")
    + "9 9 9 9 0 0 0 0 2.5 4\n",
    "dst": struct.pack("<2sidd1s", b"}d", 60, 20, 352.21, b"}")
    + np.hstack([POINTS * [100, 1, 100, 1], np.tile([0, 2.5], (60, 1))]).tobytes()
    + struct.pack("<d", 938.272),
    "pyorbit": "% PARTICLE_ATTRIBUTES_CONTROLLERS_NAMES\n% BUNCH_ATTRIBUTE_DOUBLE charge 1\n"
    "% BUNCH_ATTRIBUTE_DOUBLE mass 0.938272\n"
    "%  SYNC_PART_MOMENTUM 0 0 0.06854 px, py, pz in GeV/c\n"
    "% x[m] px[rad] y[m] py[rad] z[m]  (pz or dE [GeV])\n" + rows(" ", after=" 0.1 0"),
}


@pytest.mark.parametrize("name", TABLES)
def test_a_table_gives_its_own_moments_however_it_was_saved(channel, name):
    result = load(channel, TABLES[name])
    assert_holds(result)
    assert "took 60 particles" in result.stderr
    assert ("proton of 2.5" in result.stderr) == (name in ("tracewin", "pyorbit"))


@pytest.mark.parametrize(
    ("content", "message", "cure"),
    [
        (
            "x,px,y,py\n" + rows(",", 1e3),
            "beam.position_unit",
            {"beam__position_unit": "mm", "beam__slope_unit": "mrad"},
        ),
        (rows(" ", before="3 "), "beam.columns", {"beam__columns": "- x[m] px[rad] y[m] py[rad]"}),
        (
            "x[m] px[eV/c] y[m] py[eV/c]\n" + rows(" ", np.array([1, 2, 1, 2])),
            "beam.species",
            {"beam__particle_mass": 1.5, "beam__particle_charge": 1, "beam__kinetic_energy": 1},
        ),
        (CLEAN[:-20], "beam.txt:61: this is no whole row", None),
        (CLEAN[:-8], "last number is cut", None),
        (CLEAN.replace("e-0", "x", 30), "beam.txt:2", None),
        (CLEAN + "total,1,2,3\n", '"total" under x is not a number', None),
        (CLEAN + "#N/A,1,2,3\n", '"#N/A" under x is not a number', None),
        (CLEAN.replace("[m]", "[ft]"), "unknown unit", None),
        (CLEAN.replace(",px [rad]", ",px [rad],x' [rad]"), "beam.columns", None),
        ("x[m] px[rad] y[m] py[rad]\n" + rows(" ", 1e4), "not a paraxial beam", None),
        (
            "x[m] px[βγ] y[m] py[βγ]\n" + rows(" ", np.array([1, 0.75, 1, 0.75])),
            "beam.species",
            {"beam__particle_mass": 4e6, "beam__particle_charge": 1, "beam__kinetic_energy": 1e6},
        ),
        (
            "0 0 0 0 0 5e6 0 0 1 5\n" + rows(" ", after=" 0 0 0 1 1 5") + "1 1 1 1 0 0 0 1 1 -15\n",
            "beam.columns",
            {"beam__columns": "x[m] px[rad] y[m] py[rad] - - - charge - status"},
        ),
        (
            "!ASCII::3\n61 ! n_particle\nBEGIN_BUNCH\nelectron\n3e-11 ! bunch_charge\n"
            + rows(" ", after=" 0 0 1e-13 1")
            + "1 1 1 1 0 0 1e-13 3\nEND_BUNCH\n",
            "beam.columns",
            {"beam__columns": "x[m] px[rad] y[m] py[rad] - - charge state"},
        ),
        (TABLES["tracewin"].rsplit("9 9", 2)[0], "ends before its beam", None),
        (TABLES["dst"][:-9], "a binary file", None),
        ("name,betx,x/m,px/rad,y/m,py/rad\n" + rows(",", before="q,1,"), "twiss", None),
        (CLEAN[:30], "no row of particles", None),
    ],
    ids=range(18),
)
def test_a_doubtful_table_is_refused_with_its_cure(channel, content, message, cure):
    assert message in load(channel, content, code=2).stderr
    if cure:
        assert_holds(load(channel, content, **cure))


def write_openpmd(path, attributes, group, own, records):
    """A record is its values or one constant, and its unitSI. netCDF's groups are HDF5's."""
    with netCDF4.Dataset(path, "w") as file:
        file.setncatts(attributes)
        file.createDimension("particle", len(POINTS))
        file.createGroup(group).setncatts(own)
        for name, (values, unit) in records.items():
            if np.ndim(values) == 0:
                file.createGroup(f"{group}/{name}").setncatts(
                    {"value": values, "shape": len(POINTS), "unitSI": unit}
                )
            else:
                variable = file.createVariable(f"{group}/{name}", float, ["particle"])
                variable[:], variable.unitSI = values, unit
    return path


def beam_physics(path, forward=MOMENTUM):
    x, px, y, py = POINTS.T
    records = {
        "position/x": (1e3 * x - 5, 1e-3),
        "positionOffset/x": (5e-3, 1.0),
        "position/y": (y, 1.0),
    }
    records |= {
        "momentum/x": (MOMENTUM * px, EV_PER_C),
        "momentum/y": (MOMENTUM * py, EV_PER_C),
        "momentum/z": (forward, EV_PER_C),
    }
    records |= {
        "weight": (1e-15 * WEIGHTS, 1.0),
        "particleStatus": (np.where(np.arange(60) < 50, 1, 3), 1.0),
    }
    attributes = {
        "openPMDextension": "BeamPhysics;SpeciesType",
        "basePath": "/",
        "particlesPath": "particles/",
    }
    return write_openpmd(path, attributes, "particles/proton", {"speciesType": "proton"}, records)


def test_beam_physics_files_have_their_weights_units_and_losses_honoured(channel, tmp_path):
    path = beam_physics(tmp_path / "beam.h5")
    result = load(channel, path, beam__perveance="none", beam__current=0.03, tolerance=0.5)
    assert_holds(result, POINTS[:50], WEIGHTS[:50])
    assert "left out 10 that are lost" in result.stderr
    assert result.summary["perveance"] == pytest.approx(4.918e-6, rel=1e-4)
    assert "overrules the file's" in load(channel, path, beam__kinetic_energy=3e6).stderr
    path.write_bytes(path.read_bytes()[:-500])
    assert "cut short or damaged" in load(channel, path, code=2).stderr

    spread = MOMENTUM * (1 + 0.01 * np.cos(np.arange(60)))
    assert "with their own momenta" in load(channel, beam_physics(path, spread)).stderr
    assert (
        "not a paraxial beam" in load(channel, beam_physics(path, spread - MOMENTUM), code=2).stderr
    )


def test_impactx_files_give_their_last_beam(channel, tmp_path):
    names = ("position/x", "momentum/x", "position/y", "momentum/y", "weighting")
    records = {
        name: (values, 1.0) for name, values in zip(names, (*POINTS.T, WEIGHTS), strict=True)
    }
    own = {
        "beta_gamma_ref": 0.1197186802237735,
        "mass_ref": 1.67262192595e-27,
        "charge_ref": 1.602176634e-19,
    }
    attributes = {"basePath": "/data/%T/", "particlesPath": "particles/"}
    path = write_openpmd(
        tmp_path / "monitor.h5", attributes, "data/10/particles/beam", own, records
    )
    with netCDF4.Dataset(path, "a") as file:
        file.createGroup("data/9")
    result = load(channel, path)
    assert_holds(result, weights=WEIGHTS)
    assert "proton of 6.7 MeV" in result.stderr


@pytest.mark.parametrize("ending", ["h5", "csv", "tfs"])
def test_an_exported_beam_goes_on_as_the_run_would(channel, tmp_path, ending):
    case = {
        "beam__species": "proton",
        "beam__kinetic_energy": 7e6,
        "beam__x_mean": 1e-3,
        "flow__markers": 4096,
        "tolerance": 0.01,
    }
    first, whole = channel(channel__periods=2, **case), channel(channel__periods=4, **case)
    path = tmp_path / f"out.{ending}"
    call("export", first.folder, "-o", path)
    second = load(channel, path, channel__periods=2, beam__perveance=5e-6)
    # MAD-X knows no weights, so its particles are drawn from the markers.
    np.testing.assert_allclose(promised(second)[0], promised(whole)[2], rtol=1e-9)
    np.testing.assert_allclose(
        promised(second), promised(whole)[2:], rtol=0.02 if ending == "tfs" else 3e-4
    )
    assert ending != "tfs" or np.ptp(np.loadtxt(path, comments=list("@*$"))[:, -1]) == 0
    assert second.history.x_mean[-1] == pytest.approx(float(whole.history.x_mean[-1]), rel=1e-4)
    assert 1e-3 < second.summary["sampling_noise"] < 0.1
    assert "is there already" in call("export", first.folder, "-o", path, code=2).stderr

    call("export", first.folder, "-o", path, "--overwrite", "--n=1e3")
    assert (
        "does not hold the beam"
        in channel(
            "--resume",
            folder=second.folder.name,
            file=path,
            code=2,
            **{**QUICK, "channel__periods": 3, "beam__perveance": 5e-6},
        ).stderr
    )
    drawn = load(channel, path)
    assert "1000 particles of equal weight" in drawn.stderr
    np.testing.assert_allclose(
        drawn.history.covariance[0], first.history.covariance[-1], atol=1e-15
    )


@pytest.mark.parametrize("self_field", [True, False])
def test_a_planar_flow_is_exported_where_the_format_allows(run, tmp_path, self_field):
    result = run(scheme="flow", tolerance=0.01, self_field=self_field)
    call("export", result.folder, "-o", tmp_path / "plane.csv", "--n=2000")
    r, v, weight = np.loadtxt(tmp_path / "plane.csv", delimiter=",", skiprows=1).T
    last = result.history.isel(time=-1)
    np.testing.assert_allclose(
        [weight.sum(), r.std(), np.mean(r * v)], [last.mass, last.r_rms, last.rv_mean], rtol=1e-5
    )
    assert "needs units" in call("export", result.folder, "-o", tmp_path / "p.h5", code=2).stderr
    assert (
        "solves on a grid" in call("export", run().folder, "-o", tmp_path / "p.csv", code=2).stderr
    )


def test_export_may_add_a_species_and_nothing_else(channel, tmp_path):
    words = (
        "export",
        channel(channel__periods=1, tolerance=0.1).folder,
        "-o",
        tmp_path / "beam.h5",
    )
    assert "--set beam.species" in call(*words, code=2).stderr
    assert "can only add" in call(*words, "--set=beam.perveance=0", code=2).stderr
    call(*words, "--set=beam.species=h-", "--set=beam.kinetic_energy=3e6")
    assert "h- of 3 MeV" in load(channel, tmp_path / "beam.h5").stderr


def test_export_needs_no_file_of_the_first_beam(channel, tmp_path):
    result = load(channel, TABLES["tracewin"], beam__perveance=1e-7, tolerance=0.1)
    call("export", result.folder, "-o", tmp_path / "before.h5")
    (channel.directory / "beam.txt").unlink()
    call("export", result.folder, "-o", tmp_path / "after.h5")
    one, other = (load(channel, tmp_path / name) for name in ("before.h5", "after.h5"))
    assert "proton of 2.5" in other.stderr
    assert one.history.equals(other.history)


def test_nor_does_that_of_a_planar_flow(run, tmp_path):
    first = run(end=0.01).folder / "fields.nc"
    folder = run(scheme="flow", tolerance=0.05, file=first).folder
    call("export", folder, "-o", tmp_path / "before.csv")
    first.unlink()
    call("export", folder, "-o", tmp_path / "after.csv")
    assert (tmp_path / "before.csv").read_text() == (tmp_path / "after.csv").read_text()
