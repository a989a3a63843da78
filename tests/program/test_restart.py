import random
import resource
import shutil
import signal
import time

import netCDF4
import numpy as np
import pytest
import xarray as xr
from beams import promised
from harness import (
    ROOT,
    Result,
    call,
    contents,
    registered_schemes,
    relative_error,
    scheme_id,
    wait_until,
)

LONG = {"n": 128, "end": 8, "every": 0.7, "history_dt": 0.0031}
SCHEMES = [
    *registered_schemes(),
    *({**case, "precision": "single", "history_dt": 0.007} for case in registered_schemes()),
    {"scheme": "auto", "epsilon": 0.001},
]


@pytest.mark.parametrize("case", SCHEMES, ids=scheme_id)
def test_stopping_after_every_batch_changes_no_bit(run, case):
    case = {"end": 1.2, "times": [0.3], **case}
    stops = 0
    while (
        result := run(
            "--resume",
            "--wall-time=0.001s",
            f"--threads={1 + stops % 3}",
            folder="broken",
            code=None,
            **case,
        )
    ).code:
        assert (result.code, result.summary["status"]) == (75, "stopped")
        stops += 1
    assert stops >= 3
    result.assert_equals(run(**case))


@pytest.mark.parametrize(
    ("kills", "scheme"),
    [(30, {"end": 70}), (10, {"end": 7, "scheme": "flow", "tolerance": 0.003})],
)
def test_kills_change_no_bit(run, tmp_path, kills, scheme):
    case = {**LONG, "every": 1.3, "n": 96, "checkpoint_minutes": 4e-4, **scheme}
    chance, checkpoint = random.Random(5), tmp_path / "broken/checkpoint.nc"

    def stamp():
        return checkpoint.stat().st_mtime_ns if checkpoint.exists() else 0

    for kill in range(kills):
        before = stamp()
        process = run.start("broken", "--resume", **case)
        if kill % 5:  # The others fall during start-up.
            wait_until(lambda before=before: stamp() != before)
        time.sleep(chance.uniform(0, 0.06))
        process.kill()
        process.communicate()
        assert process.returncode == -signal.SIGKILL
    result = run("--resume", folder="broken", **case)
    assert "resuming at" in result.stderr
    whole = run(**case)
    for name in {"fields.nc", "history.nc", "maps.nc"} & contents(whole.folder).keys():
        assert contents(result.folder)[name] == contents(whole.folder)[name]


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT, signal.SIGUSR1])
def test_a_signal_stops_with_a_checkpoint(run, number):
    process = run.start_and_wait("broken", **LONG)
    process.send_signal(number)
    assert "--resume" in process.communicate()[1]
    assert process.returncode == 75
    run("--resume", folder="broken", **LONG).assert_equals(run(**LONG))


def test_a_finished_run_is_left_alone_or_extended(run):
    folder = run("--resume", folder="out", dt=0.01).folder
    before = contents(folder)
    assert "already complete" in run("--resume", folder="out", dt=0.01).stderr
    assert "time.end" in run("--resume", folder="out", dt=0.01, end=0.1, code=2).stderr
    assert contents(folder) == before
    extended = run("--resume", folder="out", dt=0.01, end=0.35)
    extended.assert_equals(run(dt=0.01, end=0.35, times=[0.2]))
    assert "end = 0.35" in extended.fields.case


@pytest.mark.parametrize(
    ("name", "value"),
    [("epsilon", 0.06), ("n", 50), ("tension", "1"), ("scheme", "limit"), ("f0", "exp(-r^2-v^2)")],
)
def test_other_physics_is_refused(run, name, value):
    before = contents(run(folder="out").folder)
    result = run("--resume", folder="out", end=1, code=2, **{name: value})
    assert f".{name} is " in result.stderr
    assert contents(result.folder) == before


def flip(data, position):
    return data[:position] + bytes([data[position] ^ 1]) + data[position + 1 :]


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[:100],
        lambda data: data[: len(data) // 2],
        lambda data: data[:-4],
        lambda data: flip(data, len(data) // 2),
        lambda data: flip(data, data.index(b'"steps":') + 8),
    ],
)
def test_a_damaged_checkpoint_is_reported_and_kept(run, damage):
    checkpoint = run(folder="out").folder / "checkpoint.nc"
    checkpoint.write_bytes(damage(checkpoint.read_bytes()))
    before = contents(checkpoint.parent)
    assert "is damaged" in run("--resume", folder="out", end=1, code=2).stderr
    assert contents(checkpoint.parent) == before
    run("--overwrite", folder="out")


def test_a_later_format_is_refused(run):
    checkpoint = run(folder="out").folder / "checkpoint.nc"
    with netCDF4.Dataset(checkpoint, "a") as file:
        file.format_version = np.int32(99)
    assert "later Strobeam" in run("--resume", folder="out", end=1, code=2).stderr


def test_a_blow_up_keeps_the_good_checkpoint(run):
    good = contents(run(folder="out", dt=0.01).folder)["checkpoint.nc"]
    result = run("--resume", folder="out", dt=0.5, end=20, code=3)
    assert contents(result.folder)["checkpoint.nc"] == good
    run("--resume", folder="out", dt=0.01, end=0.3).assert_equals(
        run(dt=0.01, end=0.3, times=[0.2])
    )


def test_a_second_writer_is_refused(run):
    first = run.start_and_wait("out", **{**LONG, "end": 1000})
    try:
        for flag in ("--resume", "--overwrite"):
            assert "another run" in run(flag, folder="out", code=2).stderr
    finally:
        first.kill()
        first.communicate()
    run("--overwrite", folder="out")


@pytest.mark.parametrize(
    ("limit", "case"),
    [(300_000, {"every": 0.01}), (100_000, {"history_dt": 1e-5}), (120_000, {})],
    ids=["fields", "history", "checkpoint"],
)
def test_a_full_disk_keeps_what_was_written(run, limit, case):
    case = {"checkpoint_minutes": 1e-9, "dt": 0.005, **case}
    limited = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))}
    cut, whole = run(folder="out", code=4, popen=limited, **case), run(**case)
    assert cut.summary["status"] == "failed"
    for part, data in ((cut.fields, whole.fields), (cut.history, whole.history)):
        assert part.sizes["time"] > 0
        assert part.equals(data.isel(time=slice(part.sizes["time"])))
    run("--resume", folder="out", **case).assert_equals(whole)


@pytest.mark.parametrize(
    "stored",
    sorted((ROOT / "tests/data").glob("format-*/*")),
    ids=lambda path: "/".join(path.parts[-2:]),
)
def test_every_format_version_resumes(run, tmp_path, stored):
    run.case = shutil.copytree(stored, tmp_path / "old") / "case.toml"
    kept = Result(stored).fields
    result = run("--resume", folder="old")
    assert "resuming at" in result.stderr
    clock = "s" if "s" in kept.dims else "time"
    assert result.fields.isel({clock: slice(kept.sizes[clock])}).equals(kept)
    fresh = run()
    # Their markers or leaps were others, so the two agree only as well as either is right.
    if stored.name == "flow":
        assert relative_error(result.final, fresh.final) < fresh.summary["error_estimate"]
        for name in ("time", "mass", "r_rms", "v_rms", "emittance"):
            np.testing.assert_allclose(result.history[name], fresh.history[name], rtol=1e-3)
    elif stored.name == "transverse":
        assert result.history.time.equals(fresh.history.time)
        np.testing.assert_allclose(promised(result), promised(fresh), rtol=1e-5)
    elif stored.name == "channel":
        np.testing.assert_allclose(result.history.s, fresh.history.s)
        np.testing.assert_allclose(promised(result), promised(fresh), rtol=1e-3)
    elif stored.name == "plasma":  # Its companions were others, and its centroid was held fixed.
        for one, other in ((result.fields, fresh.fields), (result.history, fresh.history)):
            xr.testing.assert_allclose(
                one.drop_vars("error_estimate"),
                other[list(one)].drop_vars("error_estimate"),
                atol=1e-5,
            )
        np.testing.assert_allclose(
            result.history["error_estimate"], fresh.history["error_estimate"], rtol=0.2
        )
    elif stored.name == "bunch":  # It was extended, and keeps the envelope of its first periods.
        xr.testing.assert_allclose(
            result.history.drop_dims("envelope_s"),
            fresh.history.drop_dims("envelope_s"),
            1e-6,
            1e-13,
        )
    elif stored.name == "channel-phases":  # Its history keeps the columns that it began with.
        for name in result.history.data_vars:
            np.testing.assert_allclose(result.history[name], fresh.history[name], 1e-9, 1e-13)
    else:
        result.assert_equals(fresh, 1e-11 if result.summary["scheme"] != "flow" else 1e-6)


@pytest.mark.parametrize("maps", sorted((ROOT / "tests/data").glob("format-*/*/maps.nc")))
def test_stored_maps_draw_their_snapshot_again(tmp_path, maps):
    call("sample", maps.parent, "--window=-4,4,-4,4", "--n=16", "-o", tmp_path / "again.nc")
    stored = Result(maps.parent)
    assert stored.fields.time[-1] > 0
    with netCDF4.Dataset(tmp_path / "again.nc") as again:
        np.testing.assert_allclose(again["f_filtered"][:], stored.final, rtol=0, atol=1e-11)


@pytest.mark.parametrize("case", [{}, {"symmetry": False}, {"precision": "single"}], ids=str)
def test_skipping_the_empty_box_does_not_depend_on_threads_or_stops(run, case):
    case = {"n": 192, "xi_max": 6, "end": 0.3, **case}
    whole = run("--threads=1", **case)
    assert (whole.final[2:-2, 2:-2] == 0).mean() > 0.3
    run("--threads=3", "--wall-time=0.001s", folder="out", code=75, **case)
    run("--threads=5", "--resume", folder="out", **case).assert_equals(whole)
