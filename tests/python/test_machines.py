"""Rings and lines that MAD-X makes here and now, against its twiss and against PTC's tracking."""

import re
from pathlib import Path

import numpy as np
import pytest

import strobeam

CELL = """
beam, particle=proton, energy=1.2;
qf: quadrupole, l=0.4, k1={kf}; qd: quadrupole, l=0.4, k1={kd};
mb: {bend};
sf: sextupole, l=0.3, k2=0.8; sd: multipole, knl={{0, 0, -0.3, 1}};
short: drift, l=0.3; long: drift, l=1.1; watch: monitor; rf: rfcavity, l=0.5;
odd: {odd};
cell: line=(qf, short, sf, short, mb, long, qd, watch, short, sd, short, mb, long);
ring: line=(3*cell, odd, rf, 5*cell); use, sequence=ring;
"""
SECTOR = "sbend, l=1.6, angle=2*pi/16"
WEAK_IN_X = {"kf": 0.88, "kd": -0.64}
RINGS = {
    "sector": {},
    "faces": {"bend": SECTOR + ", e1=0.2, e2=0.1", **WEAK_IN_X},
    "curved faces": {"bend": SECTOR + ", e1=0.2, e2=0.1, h1=0.1, h2=-0.05", **WEAK_IN_X},
    "fringes": {"bend": SECTOR + ", e1=0.15, e2=0.15, fint=0.5, fintx=0.3, hgap=0.03", **WEAK_IN_X},
    "gradient": {"bend": SECTOR + ", k1=-0.02, k2=0.05, e1=0.1, e2=0.05", **WEAK_IN_X},
    "rectangular": {"bend": "rbend, l=1.6, angle=-2*pi/16", "kf": 0.85, "kd": -0.6},
    "kicked": {"odd": "kicker, l=0.2, hkick=2e-4, vkick=-1e-4"},
    "skew": {"odd": "quadrupole, l=0.2, k1=0.05, k1s=0.1"},
    "tilted": {"odd": "multipole, knl={0, 0.03, 0.2}, ksl={0, 0, 0.1}, tilt=0.3"},
    "solenoid": {"odd": "solenoid, l=0.5, ks=0.2"},
    "vertical": {"odd": "sbend, l=0.5, angle=0.05, tilt=pi/2"},
}
PLANES = ("x", "px", "y", "py")


def make_ring(madx, name, more="", **twiss):
    madx.input(
        CELL.format(**{"kf": 0.7, "kd": -0.82, "bend": SECTOR, "odd": "marker"} | RINGS[name])
    )
    madx.input(more)
    return madx.twiss(file="ring.tfs", **twiss)


def case_of(lattice="ring.tfs", **settings):
    key = "channel.file" if isinstance(lattice, str) else "channel.elements"
    return {"model.kind": "channel", key: lattice} | {
        name.replace("__", "."): value for name, value in settings.items()
    }


def assert_agrees(found, table, madx, bound=1e-6):
    """MAD-X takes derivatives by the energy."""
    beta = madx.sequence.ring.beam.beta
    rows = found.isel(s=np.flatnonzero(found.name != "")[1:])
    for plane, number in (("x", 1), ("y", 2)):
        assert found[f"tune_{plane}"] == pytest.approx(table.summary[f"q{number}"], abs=bound)
        np.testing.assert_allclose(rows[f"beta_{plane}"], table[f"bet{plane}"], rtol=10 * bound)
        np.testing.assert_allclose(rows[f"alpha_{plane}"], table[f"alf{plane}"], atol=30 * bound)
        dispersion = beta * table[f"d{plane}"]
        np.testing.assert_allclose(rows[f"dispersion_{plane}"], dispersion, atol=10 * bound)
        np.testing.assert_allclose(rows[plane], table[plane], atol=bound / 10)
    slopes = {name: beta * table.summary[f"d{name}"] for name in ("q1", "q2")}
    if np.abs(table.r11).max() > 0.01:  # Those leave out coupling.
        below, above = (dict(madx.twiss(deltap=delta).summary) for delta in ("-1e-5", "1e-5"))
        slopes = {name: (above[name] - below[name]) / 2e-5 for name in slopes}
    ours = [found.chromaticity_x, found.chromaticity_y]
    np.testing.assert_allclose(ours, list(slopes.values()), atol=2e3 * bound)


@pytest.mark.filterwarnings("error::strobeam.StrobeamWarning")
@pytest.mark.parametrize("name", RINGS)
def test_a_table_gives_madx_own_optics(madx, name):
    table = make_ring(madx, name)
    # Off the axis MAD-X's thick maps stop at the second order.
    assert_agrees(strobeam.optics(case_of()), table, madx, 2e-5 if name == "kicked" else 1e-6)


@pytest.mark.parametrize("style", ["teapot", "simple"])
def test_a_thin_table_does_too_even_without_lrad(madx, style):
    thin = "select, flag=makethin, slice=4; select, flag=makethin, class=rfcavity, slice=1;"
    thin += f"makethin, sequence=ring, style={style}; use, sequence=ring;"
    madx.input(CELL.format(kf=0.7, kd=-0.82, bend=SECTOR + ", e1=0.03", odd="marker"))
    madx.input('save, sequence=ring, file="ring.seq"; call, file="ring.seq"; use, sequence=ring;')
    madx.input(thin)
    table = madx.twiss(file="ring.tfs")
    assert_agrees(strobeam.optics(case_of()), table, madx)
    columns = "name, keyword, s, l, angle, k0l, k1l, k2l, k3l, e1, h1, betx, alfx, bety, alfy"
    madx.input(f"select, flag=twiss, clear; select, flag=twiss, column={columns};")
    assert_agrees(strobeam.optics(case_of()), madx.twiss(file="ring.tfs"), madx)


def test_a_table_may_be_centred_lack_its_drifts_or_stay_in_memory(madx):
    table = make_ring(madx, "faces")
    wanted = strobeam.optics(case_of())
    found = [strobeam.optics(case_of(table))]
    madx.twiss(file="ring.tfs", centre=True)
    found.append(strobeam.optics(case_of()))
    madx.input("select, flag=twiss, clear;")
    for name in ("q", "mb", "s[fd]"):
        madx.input(f'select, flag=twiss, pattern="^{name}";')
    for centre in (False, True):
        madx.twiss(file="ring.tfs", centre=centre)
        found.append(strobeam.optics(case_of()))
    for one in found:
        for name in ("tune_x", "chromaticity_y", "length"):
            assert one[name] == pytest.approx(float(wanted[name]), rel=1e-7)
        assert one.beta_x[0] == pytest.approx(float(wanted.beta_x[0]), rel=1e-7)


def test_a_table_in_memory_brings_its_particle(madx):
    case = case_of(make_ring(madx, "sector"), beam__current=0.1, beam__emittance=1e-6)
    from_file = strobeam.optics(case_of(beam__current=0.1, beam__emittance=1e-6))
    assert strobeam.optics(case).perveance == pytest.approx(float(from_file.perveance), rel=1e-7)


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ("select, flag=twiss, column=name, s, betx, bety;", "no column keyword.*twiss, file="),
        ("select, flag=twiss, column=name, keyword, s, l, angle, k1l;", "k2l.*strength of sf"),
        ("select, flag=twiss, column=name, keyword, s, l, angle, k0l, k1l, k2l;", "the tunes"),
        ("odd: nllens, knll=1e-6, cnll=0.01; use, sequence=ring;", "odd is a nllens"),
        ("odd: matrix; use, sequence=ring;", "odd is a matrix"),
    ],
)
def test_a_table_that_lacks_something_is_refused(madx, more, words):
    if more.startswith("odd"):
        madx.input(CELL.format(kf=0.7, kd=-0.82, bend=SECTOR, odd=more[5:].split(";")[0]))
        madx.twiss(file="ring.tfs")
    else:
        make_ring(madx, "faces", more)
    with pytest.raises(strobeam.BadInputError, match=words):
        strobeam.optics(case_of())


def test_a_table_with_misalignments_draws_a_warning(madx):
    make_ring(madx, "sector", "select, flag=error, range=qf[2]; ealign, dy=1e-4;")
    with pytest.warns(strobeam.StrobeamWarning, match="misalignments"):
        strobeam.optics(case_of())


def test_offsets_move_the_orbit_as_madx_misalignments_do(madx):
    """And a line's optics follow from its beam."""
    madx.input("""
        beam; q: quadrupole, l=0.4, k1=0.7, tilt=0.2; b: sbend, l=1, angle=0.4, k1=0.1, e1=0.1;
        s: solenoid, l=0.5, ks=1; d: drift, l=1; ring: line=(q, d, b, d, s, d); use, sequence=ring;
        select, flag=error, pattern="^[qbs]$"; ealign, dx=2e-5, dy=-1e-5;""")
    table = madx.twiss(betx=3, bety=2)
    offset, drift = {"x_offset": 2e-5, "y_offset": -1e-5}, {"kind": "drift", "length": 1}
    magnets = [
        {"kind": "quadrupole", "length": 0.4, "k1": 0.7, "tilt": 0.2},
        {"kind": "bend", "length": 1, "angle": 0.4, "k1": 0.1, "e1": 0.1},
        {"kind": "solenoid", "length": 0.5, "ks": 1},
    ]
    line = [one for magnet in magnets for one in (magnet | offset, drift)]
    found = strobeam.optics(case_of(line, beam__beta_x=3, beam__beta_y=2))
    for name in PLANES:
        np.testing.assert_allclose(found[name], table[name][:-1], atol=2e-9)


def ptc_tracks(madx, starts, turns):
    """Without the time, PTC's last coordinate is delta."""
    madx.input(
        "ptc_create_universe; ptc_create_layout, model=2, method=6, nst=10, exact=true, time=false;"
    )
    for start in starts:
        madx.ptc_start(**dict(zip((*PLANES, "pt"), start, strict=True)))
    madx.input(f"ptc_track, icase=5, turns={turns}, dump, onetable, ffile=1; ptc_track_end;")
    table = madx.table.trackone
    order = np.lexsort((table.number, table.turn))
    return np.stack([table[name][order].reshape(turns + 1, -1) for name in PLANES])


@pytest.mark.parametrize("name", [name for name in RINGS if name != "curved faces"])
def test_a_tracer_off_momentum_follows_ptc(madx, name):
    make_ring(madx, name)
    starts = np.array([[12e-3, 0, 5e-3, 0, 2e-3], [-4e-3, 3e-4, 2e-3, -3e-4, -3e-3]])
    tracers = {f"tracers__{key}": starts[:, k] for k, key in enumerate((*PLANES, "delta"))}
    case = case_of(channel__periods=20, beam__perveance=0, beam__emittance=1e-7, **tracers)
    found = strobeam.run(case | {"solver.tolerance": 0.01}, threads=1).tracers
    for coordinate, wanted in zip(PLANES, ptc_tracks(madx, starts, 20), strict=True):
        amplitude = np.ptp(wanted, axis=0) / 2
        assert (np.abs(found[coordinate] - wanted).max("s") < 0.01 * amplitude).all()


def test_a_tracer_has_the_tunes_of_its_own_momentum(madx):
    make_ring(madx, "skew")
    deltas = np.array([-1e-4, 0, 1e-4])
    case = case_of(channel__periods=64, beam__perveance=0, beam__emittance=1e-8)
    case |= {"tracers": {"x": 3e-5, "y": 5e-5, "delta": deltas}}
    optics, tunes = strobeam.optics(case), strobeam.run(case, threads=1).tunes
    for plane in "xy":
        wanted = optics[f"tune_{plane}"].item() + optics[f"chromaticity_{plane}"].item() * deltas
        np.testing.assert_allclose(tunes[f"tune_{plane}"], wanted % 1, atol=3e-6)


@pytest.mark.parametrize("name", ["fringes", "gradient", "rectangular", "kicked", "tilted"])
def test_an_xtrack_line_is_the_same_lattice(madx, name):
    xtrack = pytest.importorskip("xtrack")
    make_ring(madx, name)
    line = xtrack.Line.from_madx_sequence(madx.sequence.ring, classes=(xtrack.Line,))
    line.particle_ref = xtrack.Particles(mass0=xtrack.PROTON_MASS_EV, energy0=1.2e9)
    beam = {"beam__current": 0.1, "beam__emittance": 1e-6, "beam__matched": True}
    found, wanted = (strobeam.optics(case_of(one, **beam)) for one in (line, "ring.tfs"))
    for figure in ("tune_x", "tune_y", "chromaticity_x", "chromaticity_y", "depressed_tune_x"):
        assert found[figure] == pytest.approx(float(wanted[figure]), abs=1e-6)


def test_an_xtrack_element_that_is_not_modelled_is_named():
    xtrack = pytest.importorskip("xtrack")
    line = xtrack.Line(elements={"d": xtrack.Drift(length=1), "lens": xtrack.Elens()})
    with pytest.raises(strobeam.BadInputError, match="lens is a Elens"):
        strobeam.optics(case_of(line))


@pytest.mark.parametrize(
    ("aperture", "share"),
    [
        ("apertype=circle, aperture={0.008}", 0.64),
        ("apertype=ellipse, aperture={0.009, 0.007}, aper_offset={0.0005, 0}", 0.63),
        ("apertype=rectangle, aperture={0.007, 0.006}", 1.68 / np.pi),
        # A circle, less two segments that are seen under 2 acos(2/3).
        ("apertype=rectellipse, aperture={0.01, 0.006, 0.009, 0.009}", 0.81 * 0.780898),
    ],
)
def test_a_tables_aperture_cuts_a_uniform_beam(madx, aperture, share):
    madx.input(
        f"beam, particle=proton, energy=1.2; gap: drift, l=0.1; hole: marker, {aperture};"
        "way: line=(gap, hole, gap); use, sequence=way;"
    )
    manual = (Path(__file__).resolve().parents[2] / "docs/walls.md").read_text(encoding="utf-8")
    madx.input(re.search("select, flag=twiss.*?;", manual, re.DOTALL)[0])
    madx.twiss(file="line.tfs", betx=1, bety=1)
    case = case_of("line.tfs", beam__kind="kv", beam__rms=0.005, beam__perveance=0)
    lost = strobeam.run(case).losses.isel(s=-1).swap_dims(element="name").by_element
    assert lost.sel(name="hole") == pytest.approx(1 - share, abs=1e-3)
    assert strobeam.run(case, set={"pipe.from_table": False}).history.transmission[-1] == 1
