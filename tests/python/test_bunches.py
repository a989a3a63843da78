"""Bunches against MAD-X, Xsuite and ImpactX, which run here and now."""

import subprocess
import sys

import numpy as np
import pytest

import strobeam

POINTS = np.random.default_rng(5).normal(size=(40, 6)) * [3e-4, 5e-5, 3e-4, 5e-5, 1e-3, 2e-4]
BUNCH = {"model.kind": "channel", "beam.bunch_charge": 0, "grid.n": 16}
RING = """
beam, particle={particle}, energy={energy};
qf: quadrupole, l=0.4, k1=0.7; qd: quadrupole, l=0.4, k1=-0.82; mb: sbend, l=1.6, angle=2*pi/16;
d: drift, l=1; rf: rfcavity, l=0.5, volt=0.3, lag={lag}, harmon=7;
cell: line=(qf, d, mb, d, qd, d, mb, d); ring: line=(3*cell, rf, 5*cell); use, sequence=ring;
"""


def test_a_chicane_compresses_as_in_ptc(madx):
    madx.input("""
        beam, particle=electron, energy=0.25; a = 0.06; d: drift, l=2;
        b1: sbend, l=0.5, angle=a, e2=a; b2: sbend, l=0.5, angle=-a, e1=-a;
        b3: sbend, l=0.5, angle=-a, e2=-a; b4: sbend, l=0.5, angle=a, e1=a;
        chicane: line=(b1, d, b2, d, b3, d, b4); use, sequence=chicane;
        twiss, betx=10, bety=10, file="chicane.tfs";
        ptc_create_universe; ptc_create_layout, model=2, method=6, nst=10, exact, time;""")
    points = POINTS.copy()
    points[:, 5] = 0.1 * points[:, 5] - points[:, 4] / 0.05
    beta = madx.sequence.chicane.beam.beta
    for x, px, y, py, t, pt in points:
        madx.command.ptc_start(x=x, px=px, y=y, py=py, t=t, pt=pt)
    madx.input("ptc_track, icase=6, turns=1, onetable, dump; ptc_track_end; ptc_end;")
    table = madx.table.trackone.dframe()
    last = table[table.turn == 1].drop_duplicates("number", keep="last")
    deltas = np.sqrt(1 + 2 * points[:, 5] / beta + points[:, 5] ** 2) - 1
    particles = np.c_[points[:, :4], beta * points[:, 4], deltas]
    case = BUNCH | {"channel.file": "chicane.tfs", "solver.tolerance": 1e-5}
    lengths = strobeam.run(case | {"beam.particles": particles}).history.z_rms
    assert lengths[-1] < 0.95 * lengths[0]
    assert lengths[-1] == pytest.approx(beta * np.std(last.t.values), rel=1e-5)


@pytest.mark.parametrize(
    "beam",
    [
        {"particle": "proton", "energy": 1.2, "lag": 0},
        {"particle": "proton", "energy": 8, "lag": 0.5},
        {"particle": "electron", "energy": 1, "lag": 0.5},
    ],
    ids=["below transition", "above", "electrons"],
)
def test_a_rings_synchrotron_tune_is_madxs(madx, beam):
    madx.input(RING.format(**beam))
    table = madx.twiss(file="ring.tfs", rmatrix=True)
    matrix = [[table[f"re{i}{j}"][-1] for j in range(1, 7)] for i in range(1, 7)]
    wanted = np.abs(np.angle(np.linalg.eigvals(matrix))).min() / (2 * np.pi)
    case = BUNCH | {"channel.file": "ring.tfs", "beam.matched": True, "beam.emittance": 1e-8}
    case |= {"beam.z_rms": 1e-3}
    assert strobeam.optics(case).tune_z == pytest.approx(wanted, rel=1e-6)
    tracer = {"tracers.x": 1e-5, "tracers.y": 1e-5, "tracers.z": 1e-4, "flow.markers": 1024}
    result = strobeam.run(case | tracer | {"channel.periods": 1500, "solver.tolerance": 0.1})
    assert result.tunes.tune_z[0] == pytest.approx(wanted, rel=1e-4)
    assert result.tunes.tune_y[0] == pytest.approx(table.summary.q2 % 1, abs=1e-5)
    assert {"section", "footprint", "line_density"} <= set(result.figures())


@pytest.mark.parametrize("charge", [1, -1])
def test_an_xtrack_line_keeps_its_cavity_for_a_bunch(charge):
    xt = pytest.importorskip("xtrack")
    cavity = xt.Cavity(voltage=1e5, frequency=1e8, phase=np.pi)
    line = xt.Line([xt.Drift(length=1), cavity])
    line.particle_ref = xt.Particles(mass0=938.272e6, q0=charge, p0c=2e8)
    case = BUNCH | {"channel.elements": line, "beam.rms": 1e-3, "beam.z_rms": 1e-4}
    last = strobeam.run(case).history.isel(s=-1)
    beta = float(line.particle_ref.beta0[0])
    slope = charge * 1e5 * 2 * np.pi * 1e8 / 299792458 / (beta**2 * 2e8)
    assert last.covariance[4, 5] / last.z_rms**2 == pytest.approx(slope, rel=1e-5)


IMPACTX = """
from impactx import ImpactX, distribution, elements as e
sim = ImpactX()
sim.space_charge, sim.verbose, sim.diagnostics = False, 0, True
sim.init_grids()
sim.beam.ref.set_charge_qe(1).set_mass_MeV(938.27208943).set_kin_energy_MeV(5)
sizes = dict(lambdaX=1e-3, lambdaY=1e-3, lambdaT=3e-2, lambdaPx=1e-3, lambdaPy=1e-3, lambdaPt=2e-4)
sim.add_particles(3e-11, distribution.Waterbag(**sizes, mutpt=0.4), 300)
first, last = (e.BeamMonitor(name, backend="h5") for name in ("first", "last"))
cell = [e.ChrQuad(0.2, 3, unit=1), e.ChrDrift(0.3), e.ShortRF(3e5 / 938.27208943e6, 352e6, -30)]
cell += [e.ChrQuad(0.2, -3, unit=1), e.ChrDrift(0.3)]
sim.lattice.extend([first, *3 * cell, last])
sim.track_particles()
sim.finalize()
"""


def test_an_accelerating_line_agrees_with_impactx():
    pytest.importorskip("impactx")
    subprocess.run([sys.executable, "-c", IMPACTX], check=True, capture_output=True)
    drift = {"kind": "drift", "length": 0.3}
    lenses = [{"kind": "quadrupole", "length": 0.2, "gradient": g} for g in (3, -3)]
    cavity = {"kind": "cavity", "voltage": 3e5, "frequency": 352e6, "phase": -30}
    case = BUNCH | {
        "channel.elements": [lenses[0], drift, cavity, lenses[1], drift],
        "channel.periods": 3,
    }
    ours = strobeam.run(case | {"beam.file": "diags/openPMD/first.h5"}).history.isel(s=-1)
    theirs = strobeam.run(
        case
        | {"beam.file": "diags/openPMD/last.h5", "beam.bunch_charge": None, "solver.tolerance": 0.3}
    )
    assert theirs.summary["bunch_charge"] == pytest.approx(3e-11)
    wanted = theirs.history.isel(s=0)
    assert ours.kinetic_energy == pytest.approx(float(wanted.kinetic_energy), rel=1e-7)
    sizes = np.sqrt(np.diag(wanted.covariance))
    assert (abs(ours.covariance - wanted.covariance) / np.outer(sizes, sizes)).max() < 1e-6


@pytest.mark.parametrize("at_one_time", [False, True])
def test_a_particle_group_goes_in_and_out(at_one_time):
    physics = pytest.importorskip("pmd_beamphysics")
    case = BUNCH | {"beam.species": "proton", "beam.kinetic_energy": 1e7}
    case |= {"channel.elements": [{"kind": "drift", "length": 1e-9}], "solver.tolerance": 0.3}
    first = strobeam.run(
        case | {"beam.particles": POINTS - POINTS.mean(0), "beam.bunch_charge": 1e-12}
    )
    first.export("out.h5")
    group = physics.ParticleGroup("out.h5")
    assert group.charge == pytest.approx(1e-12)
    assert np.corrcoef(group.t, group.x)[0, 1] == pytest.approx(
        -np.corrcoef(POINTS.T)[0, 4], abs=1e-6
    )
    if at_one_time:
        group.drift_to_t()
    again = strobeam.run(case | {"beam.particles": group, "beam.bunch_charge": None})
    assert again.summary["bunch_charge"] == pytest.approx(1e-12)
    np.testing.assert_allclose(
        again.history.covariance[0], first.history.covariance[0], rtol=1e-5, atol=1e-14
    )
