"""Scans, comparisons, particles and figures, from Python."""

import numpy as np
import pytest
import xarray as xr
from beamphysics import ParticleGroup

import strobeam

CASE = {"model.epsilon": 0.05, "grid": {"n": 48, "n_tau": 32}, "time.end": 0.2}
DRIFT = {
    "model.kind": "channel",
    "channel.elements": [{"kind": "drift", "length": 1}],
    "beam.current": 0.01,
}
PROTONS = {"beam.species": "proton", "beam.kinetic_energy": 2.5e6, "solver.tolerance": 0.1}


def test_a_scan_is_data_along_its_settings():
    vary = {"time.end": np.array([0.1, 0.4]), "solver.scheme": ["limit", "exact", "spectral"]}
    with pytest.warns(strobeam.StrobeamWarning, match="no exact solution"):
        strobeam.scan(CASE, vary, "scan", jobs=2, backend="cpu", quiet=True)
    scan, one = strobeam.open("scan"), {"time.end": 0.4, "solver.scheme": "spectral"}
    alone = strobeam.run(CASE, set=one)
    assert scan.table.r_rms.dims == ("time.end", "solver.scheme")
    assert (
        scan.table.r_rms.sel(one) == alone.history.r_rms[-1] == scan.result(one).history.r_rms[-1]
    )
    assert (scan.table.status.sel({"solver.scheme": "exact"}) == "failed").all()
    history = scan.history.sel(one)
    np.testing.assert_array_equal(history.r_rms, alone.history.r_rms.sel(time=history.time))
    assert history.time[-1] == 0.4
    assert set(scan.figures()) == {"map", "scan"}
    with pytest.raises(strobeam.BadInputError, match="did you mean"):
        strobeam.scan(CASE, {"time.ned": [1]})


def test_converge_and_compare_give_datasets():
    study = strobeam.converge({**CASE, "solver.scheme": "splitting"}, "time", 2, quiet=True)
    assert strobeam.open(study.folder).table.order[1] == pytest.approx(2, abs=0.2)
    result = strobeam.run(CASE)
    errors = strobeam.compare(1.1 * result.fields.f[-1, 5:, ::2], result)
    assert errors.l2.sel(time=0.2) == pytest.approx(0.1)


def test_particles_go_out_to_openpmd_beamphysics_and_come_back():
    result = strobeam.run({**DRIFT, **PROTONS, "beam.emittance": 1e-6, "beam.beta": 2})
    group, last = ParticleGroup(str(result.export("beam.h5", 3000))), result.history.isel(s=-1)
    assert (group.species, len(group)) == ("proton", 3000)
    assert group["mean_kinetic_energy"] == pytest.approx(2.5e6, rel=1e-5)
    assert group["sigma_x"] == pytest.approx(float(last.x_rms), rel=1e-9)
    assert group.norm_emit_y == pytest.approx(float(last.emittance_y) * 0.073048, rel=1e-3)

    arrays = {"x": group.x, "px": group.xp, "y": group.y, "py": group.yp}
    for particles, more in (
        (group, {}),
        (arrays, PROTONS),
        (np.transpose([*arrays.values()]), PROTONS),
    ):
        again = strobeam.run(
            {**DRIFT, "solver.tolerance": 0.1, **more, "beam.particles": particles}
        )
        np.testing.assert_allclose(again.history.covariance[0], last.covariance, atol=1e-14)
    with pytest.raises(strobeam.BadInputError, match="must be in m or rad"):
        strobeam.run(
            {
                **DRIFT,
                "beam.particles": {**arrays, "x": xr.DataArray(group.x, attrs={"units": "mm"})},
            }
        )


def test_figures_are_matplotlibs_and_show_conserved_quantities_as_drifts():
    result = strobeam.run(CASE)
    figures = result.figures(cmap="viridis", log=True, size=(6, 3))
    (image,) = figures["f"].axes[0].images
    assert (image.get_cmap().name, type(image.norm).__name__) == ("viridis", "LogNorm")
    drifts = {axes.get_ylabel(): axes.lines[0].get_ydata() for axes in figures["history"].axes}
    norm = result.history.l2_norm
    np.testing.assert_array_equal(drifts["relative drift of the L2 norm"], norm / norm[0] - 1)
    assert result.plot("history.svg", figure="history")[0].read_text().count("<svg") == 1


def test_a_plasma_opens_with_its_growth_rates_tunes_and_sample(tmp_path):
    case = {
        "model": {"kind": "magnetised", "epsilon": 1e-6},
        "beam.density": "exp(-((hypot(x, y) - 0.85)/0.15)^4) * (1 + 1e-4*cos(3*atan2(y, x)))",
        "time.end": 48,
        "solver.tolerance": 0.5,
        "flow": {"markers": 8192, "mesh": 0.1, "step": 1.2, "angles": 4},
        "tracers.x": [3],
    }
    result = strobeam.run(case, tmp_path / "ring", quiet=True)
    late = result.history.mode_amplitude.sel(mode=3, time=slice(25, 48))
    rates = result.growth_rates.rate
    np.testing.assert_allclose(
        rates.sel(mode=3), np.polyfit(late.time, np.log(late), 1)[0], rtol=0.02
    )
    turns = float(result.history.charge[0]) / (6 * np.pi) ** 2
    np.testing.assert_allclose(result.tunes.tune_r, turns, rtol=1e-3)
    assert result.sample(n=8).density.dims == ("x", "y")
    assert {"density", "modes"} < set(result.figures())
