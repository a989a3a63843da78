"""Rings and lines with bends, nonlinear lenses, momentum spread and errors."""

import json
import shutil
import sys

import numpy as np
import pytest
import xarray as xr
from beams import PROMISED, elements, promised
from harness import EMULATED, ROOT, as_options, call

sys.path.insert(0, str(ROOT / "bench"))
import ring_cases

BEND = {"angle": np.pi / 8, "e1": 0.1, "e2": 0.05}
CELL = [
    ("quadrupole", 0.4, {"k1": 0.95, "name": "qf"}),
    ("sextupole", 0.3, {"k2": 1}),
    ("bend", 1.6, BEND),
    ("drift", 0.7, {"name": "gap"}),
    ("quadrupole", 0.4, {"k1": -0.9, "name": "qd"}),
    ("bend", 1.6, BEND),
    ("drift", 1, {}),
]
RING = f"""
model.kind = "channel"
channel.periods = 8
channel.elements = {elements(*CELL)}
beam.species = "proton"
beam.kinetic_energy = "160 MeV"
beam.current = "2 A"
beam.emittance_x = "8 mm mrad"
beam.emittance_y = "4 mm mrad"
beam.momentum_spread = "0.2 %"
beam.matched = true
solver.tolerance = 0.01
grid.n = 32
"""
SMALL = {"flow__markers": 1024, "flow__mesh": 0.6, "solver__tolerance": 0.3}
ERRORS = '[{ of = "quadrupole", x_offset = 2e-4, y_offset = 1e-4, tilt = 1e-2, strength = 1e-2 }]'


@pytest.fixture()
def ring(run):
    run.case.write_text(RING)
    return run


def optics(run, **settings):
    found = json.loads(call("optics", run.case, "--json", *as_options(**settings)).stdout)
    return {name: np.array(value) for name, value in found.items()}


def with_more(*more):
    return elements(*CELL, ("drift", 0, {}))[:-1] + "".join(f", {one}" for one in more) + "]"


@pytest.mark.parametrize("seed", [2, 6])
def test_a_ring_and_a_line_agree_with_the_independent_solver(run, seed):
    case = ring_cases.draw(seed)
    run.case.write_text("")
    settings = {key.replace(".", "__"): value for key, value in case.settings.items()}
    found, truth = run(**settings, solver__tolerance=2e-3), case.solve(True)
    assert np.abs(truth[-1, 2:] / truth[0, 2:] - 1).max() > 0.01
    np.testing.assert_allclose(promised(found), truth, rtol=2e-3)


def test_a_lens_grows_the_emittance_by_its_chromatic_aberration(run):
    """At the focus of a parallel beam, x = rms delta / (1 + delta)."""
    lens = '[{ kind = "multipole", knl = [0, 2] }, { kind = "drift", length = 0.5 }]'
    run.case.write_text('model.kind = "channel"')
    beam = {"beam__rms": 2e-3, "beam__emittance": 1e-8, "beam__momentum_spread": 0.01}
    last = run(channel__elements=lens, beam__perveance=0, **beam).history.isel(s=-1)
    blur = 2e-3 * 0.01 * np.sqrt(1 + 9 * 0.01**2)
    assert last.x_rms == pytest.approx(np.hypot(blur, 0.5 * 1e-8 / 2e-3), rel=1e-3)


@pytest.mark.parametrize(
    "more",
    [
        (),
        ('{ kind = "kicker", hkick = 1e-4, vkick = 2e-4 }',),
        (
            '{ kind = "multipole", ksl = [0, 0.03] }',
            '{ kind = "solenoid", length = 0.2, ks = 0.3 }',
        ),
    ],
    ids=["flat", "kicked", "coupled"],
)
def test_a_matched_beam_keeps_its_orbit_sizes_and_dispersion(ring, more):
    lattice = with_more(*more).replace("k2 = 1", "k2 = 0.1")
    case = {"channel__elements": lattice, "beam__kind": "waterbag"}
    history, bare = ring(**case).history, optics(ring, **case)
    for name in ("x_rms", "y_rms", "dispersion_x", "eigen_emittance_1", "eigen_emittance_2"):
        np.testing.assert_allclose(history[name], history[name][0], rtol=1e-2, err_msg=name)
    for name in ("x", "y"):
        np.testing.assert_allclose(history[f"{name}_envelope"], history[f"{name}_rms"][0], 2e-3)
        np.testing.assert_allclose(history[f"{name}_mean"], bare[name][0], atol=4e-5)
    assert (history.eigen_emittance_1[0], history.eigen_emittance_2[0]) == pytest.approx(
        (8e-6, 4e-6)
    )
    assert (
        history.dispersion_x[0] > 1.02 * bare["dispersion_x"][0]
    )  # The charge weakens the lenses.
    assert bare["depressed_tune_x"] < bare["tune_x"] - 0.003


def test_the_history_counts_turns_and_gives_each_kind_of_emittance(ring):
    history = ring(channel__periods=16, **SMALL).history
    assert history.turn.values[[8, 16]].tolist() == [1, 2]
    first = history.isel(s=0)
    assert first.betatron_emittance_x == pytest.approx(8e-6)
    assert first.emittance_x > 9e-6
    beta_gamma = np.sqrt((1 + 160 / 938.272089) ** 2 - 1)
    assert first.normalised_emittance_y == pytest.approx(4e-6 * beta_gamma)


def test_cutting_every_element_changes_nothing(ring):
    def pieces(kind, length, given):
        for k in range(10):
            own = given | {"e1": given.get("e1", 0) * (k == 0), "e2": given.get("e2", 0) * (k == 9)}
            yield kind, length / 10, own | {"angle": own["angle"] / 10} if kind == "bend" else given

    whole, cut = ring(), ring(channel__elements=elements(*(p for e in CELL for p in pieces(*e))))
    assert cut.summary["steps"] == whole.summary["steps"]
    np.testing.assert_allclose(promised(cut), promised(whole), rtol=1e-9)


def test_rows_and_snapshots_lie_at_the_exits_of_named_elements(ring):
    lattice = with_more(
        '{ kind = "marker", name = "Screen" }',
        '{ kind = "multipole", knl = [0, 0.02] }',
        '{ kind = "drift", length = 0.5 }',
    )
    case = {"channel__elements": lattice, "channel__periods": 2, "beam__current": 0}
    case |= {"beam__momentum_spread": 0, "beam__emittance_x": 1e-8, "beam__emittance_y": 1e-8}
    result = ring(output__rows_at='["q*", "screen", "bend"]', output__snapshots_at="gap", **case)
    bare = optics(ring, **case)
    rows = [1, 3, 4, 5, 6, 9, 11]
    np.testing.assert_allclose(result.history.s[1:8], bare["s"][rows])
    np.testing.assert_allclose(result.history.alpha_x[1:8], bare["alpha_x"][rows], atol=1e-3)
    np.testing.assert_allclose(result.fields.s, [0, 3, 9.5, 13])


def test_a_row_within_a_thick_lens_has_just_its_share_of_it(run):
    run.case.write_text('model.kind = "channel"\nbeam = { rms = 0.01, perveance = 0, kind = "kv" }')
    lens = elements(("sextupole", 0.1, {"k2": 0.5}))
    history = run(channel__elements=lens, beam__x_mean=0.02).history
    assert history.sizes["s"] > 20
    np.testing.assert_allclose(history.px_mean, -0.5 * 0.02**2 / 2 * history.s, rtol=1e-4)


def test_neutralisation_takes_its_share_of_the_field(channel):
    def line(*shares):
        return elements(*(("drift", 0.5, {"neutralisation": share}) for share in shares))

    beam = {"beam__matched": False, "beam__beta": 1, "channel__periods": 2}
    weaker = channel(**beam, channel__elements=line(0, 0), beam__perveance=1e-6)
    screened = channel(**beam, channel__elements=line(0.8, "80 %"))
    np.testing.assert_allclose(promised(screened), promised(weaker), rtol=1e-9)
    partly = channel(**beam, channel__elements=line(1, 0.3), beam__kind="kv").history
    np.testing.assert_allclose(partly.x_rms, partly.x_envelope, rtol=1e-3)
    beam["channel__periods"] = 1
    wanted = optics(channel, **beam, channel__elements=line(1, 0.3))["x_rms"]
    assert wanted[1] == pytest.approx(1e-3 * np.hypot(1.25, 0.5 / 1.25))
    assert partly.x_rms[1] == pytest.approx(wanted[2], rel=1e-3)


def test_errors_have_their_rms_and_the_same_values_everywhere(run):
    """Each thin lens kicks by its offset times its strength."""
    lens = '{ kind = "multipole", knl = [0, 1e-9], name = "lens" }'
    run.case.write_text(f"""
        model.kind = "channel"
        channel.elements = [{", ".join([lens] * 2000)}, {{ kind = "drift", length = 1 }}]
        channel.errors = [{{ of = "lens", x_offset = "0.1 mm", y_offset = 3e-4 }}]
        beam.beta = 1""")
    found, other = optics(run), optics(run, channel__seed=1)
    x, y = np.diff(found["px"])[:-1] * 1e9, np.diff(found["py"])[:-1] * -1e9
    assert (x.std(), y.std()) == pytest.approx((1e-4, 3e-4), rel=0.05)
    assert abs(np.corrcoef(x, y)[0, 1]) < 0.07
    assert abs(np.corrcoef(x, np.diff(other["px"])[:-1])[0, 1]) < 0.07
    np.testing.assert_allclose(x[:2], [-1.08e-4, 1.175e-4], rtol=5e-3)


@pytest.mark.parametrize("error", ["strength", "tilt"])
def test_an_error_in_a_bend_kicks_the_orbit(run, error):
    run.case.write_text('model.kind = "channel"\nbeam.beta = 1')
    bend = elements(("bend", 1, {"angle": 0.01, "k1": 1e-3}))
    errors = f'[{{ of = "bend", {error} = 1e-3 }}]'
    found = optics(run, channel__elements=bend, channel__errors=errors)
    thin = '[{ kind = "multipole", knl = [0, 1], x_offset = 1 }, { kind = "drift", length = 1 }]'
    probe = optics(run, channel__elements=thin, channel__errors=errors.replace("bend", "multipole"))
    if error == "strength":  # A stronger field bends further, towards -x.
        assert found["px"][1] == pytest.approx(-0.01 * (probe["px"][1] - 1), rel=1e-3)
    else:  # The field turns with the magnet.
        assert found["py"][1] == pytest.approx(-0.01 * probe["py"][1] / 2, rel=1e-3)


def test_a_ring_keeps_its_errors_and_a_line_may_draw_new_ones(channel):
    case = {"channel__errors": ERRORS, "channel__periods": 3, "beam__perveance": 0}
    kept, anew = (channel(**case, channel__new_errors=new).history for new in (False, True))
    plain = channel(beam__perveance=0).history
    np.testing.assert_allclose(kept.covariance[0], plain.covariance[0], atol=1e-18)
    means = np.array([kept[f"{name}_mean"] for name in ("x", "px", "y", "py")])
    np.testing.assert_allclose(means[:, 2], kept.period_map.values @ means[:, 1] + means[:, 1])
    assert anew.x_mean[1] == kept.x_mean[1]
    assert abs(anew.x_mean[2] / kept.x_mean[2] - 1) > 0.01


HARD = {"channel__errors": ERRORS, "channel__new_errors": True, "output__rows_at": "sextupole"}
HARD |= {
    "tracers__x": "[1e-3, 4e-3]",
    "tracers__delta": "[0, 3e-3]",
    "channel__periods": 2,
    **SMALL,
}


def test_a_ring_resumes_to_the_same_bits(ring):
    whole = ring(**HARD | {"channel__periods": 4})
    ring(folder="parts", **HARD)
    parts = ring("--resume", folder="parts", **HARD | {"channel__periods": 4})
    assert parts.history.equals(whole.history)
    assert parts.tracers.equals(whole.tracers)


@pytest.mark.parametrize(("precision", "bound"), [("double", 1e-9), ("single", 1e-4)])
def test_the_emulated_gpu_gives_the_same_ring(ring, precision, bound):
    case = HARD | {"channel__periods": 1, "solver__precision": precision}
    wanted, found = ring(**case), ring(**case, backend="cuda", program=(EMULATED,))
    np.testing.assert_allclose(promised(found), promised(wanted), rtol=bound)
    np.testing.assert_allclose(found.tracers.x, wanted.tracers.x, atol=bound * 1e-2)


def test_the_midplane_symmetry_changes_only_the_noise(ring):
    half, whole = (ring(solver__symmetry=uses, flow__markers=2**15) for uses in (True, False))
    np.testing.assert_allclose(promised(half), promised(whole), rtol=1e-3)
    assert not half.history.y_mean.any()
    assert whole.history.y_mean.any()
    np.testing.assert_allclose(half.fields.density, whole.fields.density, atol=400)


def test_a_sample_of_a_ring_is_its_first_beam_carried_along(ring, tmp_path):
    """The peak of f stays on the orbit, at its first height."""
    folder = ring(beam__current="0.2 A").folder
    call("sample", folder, "-o", tmp_path / "f.nc", "--n=101")
    peak = xr.load_dataset(tmp_path / "f.nc").f.max()
    assert peak == pytest.approx(1 / (4 * np.pi**2 * 8e-6 * 4e-6), rel=0.02)


@pytest.mark.parametrize("ending", ["csv", "tfs", "h5"])
def test_exported_particles_come_back_with_their_momenta(ring, tmp_path, ending):
    first, path = ring(**SMALL), tmp_path / f"beam.{ending}"
    call("export", first.folder, "-o", path)
    gone = ("matched", "emittance_x", "emittance_y", "momentum_spread")
    case = {f"beam__{name}": "none" for name in gone} | {"file": path, "channel__periods": 2}
    again = ring(**case, solver__tolerance=0.3)
    for name in (*PROMISED, "dispersion_x", "betatron_emittance_x"):
        assert again.history[name][0] == pytest.approx(float(first.history[name][-1]), rel=1e-4)
    dropped = ring(**case, solver__tolerance=0.3, beam__keep_delta=False).history.isel(s=0)
    assert dropped.betatron_emittance_x == dropped.emittance_x
    path.unlink()
    call("export", again.folder, "-o", tmp_path / "last.csv")
    assert (tmp_path / "last.csv").read_text().split("\n")[0].endswith(",delta")


def test_the_folder_keeps_a_table_that_is_gone(run, tmp_path):
    shutil.copy(ROOT / "configs/ring.tfs", tmp_path)
    run.case.write_text((ROOT / "configs/ring.toml").read_text())
    whole, first = run(channel__periods=2, **SMALL), run(channel__periods=1, **SMALL)
    text = (tmp_path / "ring.tfs").read_text()
    (tmp_path / "ring.tfs").write_text(text.replace(" 0.08 ", " 0.09 "))
    refused = run("--resume", folder=first.folder.name, channel__periods=2, code=2, **SMALL)
    assert "not what the run began with" in refused.stderr
    (tmp_path / "ring.tfs").unlink()
    run.case = first.folder / "case.toml"
    longer = run("--resume", folder=first.folder.name, channel__periods=2)
    assert promised(longer)[-1].tolist() == promised(whole)[-1].tolist()


def test_tunes_are_reached_by_trimming_or_by_matching(ring):
    found = optics(ring, channel__tune_x=0.27, channel__tune_y=0.22)
    assert (found["tune_x"], found["tune_y"]) == pytest.approx((0.27, 0.22), abs=1e-9)
    lattice = (
        elements(*CELL)
        .replace("0.95", '"kf"')
        .replace("-0.9", '"kd"')
        .replace("= 1 }", '= "s" }', 1)
    )
    case = {
        "constants__kf": 0.95,
        "constants__kd": -0.9,
        "constants__s": 0,
        "channel__elements": lattice,
    }
    targets = {"tune_x": 0.27, "depressed_tune_y": 0.2, "chromaticity_x": 0}
    words = [f"--vary=constants.{name}" for name in ("kf", "kd", "s")]
    words += [f"--target={name}={value}" for name, value in targets.items()]
    report = json.loads(call("match", ring.case, "--json", *as_options(**case), *words).stdout)
    found = optics(ring, **case | {k.replace(".", "__"): v for k, v in report["values"].items()})
    assert {name: found[name] for name in targets} == pytest.approx(targets, abs=1e-6)


def test_a_target_out_of_reach_gives_the_nearest_and_writes_nothing(tmp_path):
    words = ["match", ROOT / "configs/lebt.toml", "--vary=constants.b2", "-o", tmp_path / "m.toml"]
    done = call(*words, "--target=x_rms=1 um", "--json", code=2)
    assert "out of reach: the nearest found is x_rms = 0.001" in done.stderr
    assert not json.loads(done.stdout)["reached"]
    assert not (tmp_path / "m.toml").exists()
    assert "give one of alpha_x" in call(*words, "--target=energy=1", code=2).stderr


@pytest.mark.parametrize(
    ("key", "text", "plain"),
    [
        ("beam.kinetic_energy", "45keV", "kinetic_energy = 45000"),
        ("beam.current", "30 µA", "current = 3e-05"),
        ("beam.normalized_emittance", "0.25 π mm·mrad", "normalised_emittance = 2.5e-07"),
        ("beam.px_mean", "(1 + 1) mrad", "px_mean = 0.002"),
        ("output.times", '["20 cm", 0.5]', "times = [0.2, 0.5]"),
    ],
)
def test_a_quantity_may_carry_its_unit(run, key, text, plain):
    run.case = ROOT / "configs/lebt.toml"
    result = run(f"--set={key}={text}", **SMALL)
    assert plain + "\n" in (result.folder / "case.toml").read_text()


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"beam__current": "30 keV"}, 'cannot be in "keV"; give it in one of A, kA, mA'),
        ({"beam__kinetic_energy": "45 kev"}, "one of eV, keV"),
        ({"beam__mismatch": "2 mm"}, "plain number"),
        ({"beam__z_rms": 1e-3}, "is for a bunch, and the beam is coasting"),
        ({"pipe__conductivity": 1e6}, "is not modelled"),
        ({"beam__energy_spread": 1e-3}, "give beam.momentum_spread"),
        ({"channel__elements": with_more('{ kind = "rfcavity" }')}, "give a cavity or a gap"),
        ({"channel__elements": elements(("bend", 1, {"angle": 15}))}, '"15 deg"'),
        ({"channel__elements": elements(("drift", 1, {"neutralisation": 90}))}, '"90 %"'),
        ({"channel__errors": '[{ of = "qx", tilt = 1e-3 }]'}, 'no element is called "qx"'),
        ({"channel__errors": '[{ of = "qf" }]'}, "needs its elements and an rms error"),
        ({"channel__seed": 3}, "there are no channel.errors"),
        ({"channel__file": ROOT / "configs/ring.madx"}, 'twiss, file="lattice.tfs";'),
        ({"channel__tune_x": 3.3}, "does not reach the tunes"),
        ({"beam__dispersion_x": 1}, "cannot be given with beam.matched"),
        ({"tracers__delta": 2}, 'write "2 %"'),
    ],
)
def test_bad_input_is_refused_with_its_cure(ring, settings, words):
    assert words in ring(**settings, code=2).stderr


def test_particles_beyond_the_dynamic_aperture_end_the_run(ring):
    lattice = elements(*CELL).replace("k2 = 1", "k2 = 300")
    result = ring(channel__elements=lattice, channel__periods=100, code=3, **SMALL)
    assert "dynamic aperture" in result.stderr
