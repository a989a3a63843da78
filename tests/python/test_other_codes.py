"""Files that MAD-X and ImpactX write here and now, and their own figures for them."""

import subprocess
import sys

import numpy as np
import pytest

import strobeam

POINTS = np.random.default_rng(2).normal(size=(60, 4)) * [2e-3, 1e-3, 1e-3, 1e-3]
DRIFT = {
    "model.kind": "channel",
    "channel.elements": [{"kind": "drift", "length": 0.01}],
    "beam.perveance": 0,
    "solver.tolerance": 0.1,
}
UNITS = {"beam.position_unit": "m", "beam.slope_unit": "rad"}


def first_row(**beam):
    return strobeam.run(DRIFT | beam, threads=1).history.isel(s=0)


def test_madx_tracking_gives_the_survivors_at_the_end(madx):
    madx.input("""
        beam, particle=proton, energy=1; d: drift, l=0.3; watch: marker;
        f: multipole, knl={0, 1.5}; g: multipole, knl={0, -1.5};
        hole: marker, apertype=circle, aperture={0.004};
        cell: line=(f, d, watch, g, d, hole, d); use, sequence=cell;
        track, onepass, onetable, dump, aperture; observe, place=watch;""")
    for x, px, y, py in POINTS:
        madx.start(x=x, px=px, y=y, py=py)
    madx.input(
        'run, turns=3; endtrack; write, table=tracksumm, file="summary.tfs"; twiss, file="t.tfs";'
    )
    table = madx.table.trackone.dframe()
    last = table[(table.turn == 3) & (table.s > 0.89)]
    assert 5 < len(last) < 60
    table.to_csv("labelled.csv")
    table.to_csv("plain.csv", index=False)
    files = [{"beam.file": name, **UNITS} for name in ("labelled.csv", "plain.csv")]
    files += [{"beam.file": "trackone"}, {"beam.file": "summary.tfs"}, {"beam.particles": table}]
    for beam in files:
        expected = np.cov(last[["x", "px", "y", "py"]].values.T, ddof=0)
        np.testing.assert_allclose(
            first_row(**beam).covariance, expected, rtol=1e-6, err_msg=str(beam)
        )
    with pytest.raises(strobeam.BadInputError, match="twiss"):
        first_row(**{"beam.file": "t.tfs"})


@pytest.mark.parametrize(
    ("ks", "k1", "k2"), [(1, 30, -26), (3, 10, -10), (4, 0, 0), (-8, 0, 0), (6, -3, 0)]
)
def test_tunes_have_the_values_and_names_that_madx_gives(madx, ks, k1, k2):
    madx.input(f"""
        beam; s: solenoid, l=0.3, ks={ks}; d: drift, l=0.25;
        a: quadrupole, l=0.1, k1={k1}; b: quadrupole, l=0.1, k1={k2};
        cell: line=(a, d, s, b, d); use, sequence=cell;""")
    summary = madx.twiss().summary
    drift = {"kind": "drift", "length": 0.25}
    a, b = ({"kind": "quadrupole", "length": 0.1, "k1": k} for k in (k1, k2))
    solenoid = {"kind": "solenoid", "length": 0.3, "ks": ks}
    case = {"channel.elements": [a, drift, solenoid, b, drift], "channel.periods": 12}
    case |= {"beam.emittance": 1e-6, "beam.beta": 1, "tracers.x": 1e-3, "tracers.py": 3e-4}
    tunes = strobeam.run(DRIFT | case, threads=1).tunes
    np.testing.assert_allclose(
        [tunes.tune_x[0], tunes.tune_y[0]], [summary.q1, summary.q2], atol=1e-8
    )


IMPACTX = """
import numpy as np
from impactx import ImpactX, distribution, elements
sim = ImpactX()
sim.space_charge, sim.verbose, sim.tiny_profiler = False, 0, False
sim.init_grids()
sim.beam.ref.set_charge_qe(1).set_mass_MeV(938.272).set_kin_energy_MeV(100)
sizes = dict(lambdaX=1e-3, lambdaY=1e-3, lambdaT=1e-3, lambdaPx=1e-3, lambdaPy=1e-3, lambdaPt=1e-5)
sim.add_particles(0.0, distribution.Gaussian(**sizes), 200)
sim.lattice.extend([elements.Sbend(1.0, 5.0), elements.BeamMonitor("monitor", backend="h5")])
sim.track_particles()
beam = sim.beam.to_df(local=True)
np.save("own.npy", beam[["position_x", "momentum_x", "position_y", "momentum_y"]].values)
sim.finalize()
"""


def test_impactx_beam_without_charge_stays_on_its_orbit_after_a_bend():
    pytest.importorskip("impactx")
    subprocess.run([sys.executable, "-c", IMPACTX], check=True, capture_output=True)
    row, own = first_row(**{"beam.file": "diags/openPMD/monitor.h5"}), np.load("own.npy")
    assert row.x_mean == pytest.approx(own[:, 0].mean())
    np.testing.assert_allclose(row.covariance, np.cov(own.T, ddof=0), rtol=1e-9)


def test_arrays_leave_out_the_lost_as_a_table_does():
    arrays = dict(zip(("x", "px", "y", "py"), POINTS.T, strict=True))
    state = np.resize([1, 0, 2, -333], 60)
    row = first_row(**{"beam.particles": {**arrays, "state": state, "at_turn": 5 * (state > 0)}})
    assert row.x_rms == pytest.approx(POINTS[state > 0, 0].std())


def test_a_beam_at_one_time_is_drifted_to_one_plane():
    beamphysics = pytest.importorskip("pmd_beamphysics")
    x, px, y, py = POINTS.T
    data = {"x": x, "px": 1e8 * px, "y": y, "py": 1e8 * py, "pz": np.full(60, 1e8)}
    data |= {"z": np.linspace(-0.5, 0.5, 60), "t": np.zeros(60), "status": np.ones(60)}
    group = beamphysics.ParticleGroup(data={**data, "weight": np.ones(60), "species": "H2+"})
    result = strobeam.run(DRIFT | {"beam.particles": group, "beam.kinetic_energy": 1e6}, threads=1)
    group.drift_to_z(0)
    assert result.history.x_rms[0] == pytest.approx(group["sigma_x"])
    assert "overrules the file's" in result.summary["warnings"][0]
