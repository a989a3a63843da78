import re
import shutil
import subprocess
from pathlib import Path

import pytest
from matplotlib.image import imread

import strobeam

DOCS = Path(__file__).resolve().parents[2] / "docs"


def follow(page):
    """Runs a page's code, checks that its pictures come of that, and returns its variables."""
    text, names = (DOCS / page).read_text(encoding="utf-8"), {}
    for language, code in re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL):
        if language == "toml":
            Path("beam.toml").write_text(code, encoding="utf-8")
        elif language == "python":
            exec(code, names)
        else:
            done = subprocess.run(["sh", "-e", "-c", code], capture_output=True, text=True)
            assert done.returncode == 0, done.stderr
            assert "warning" not in done.stderr

    pictures = re.findall(r"`(results/\S+\.png)`", text)
    assert len(pictures) == text.count("![")
    for picture in pictures:
        assert imread(picture)[..., :3].std() > 0.05
    return names


@pytest.mark.filterwarnings("error::strobeam.StrobeamWarning")
def test_the_tutorial_runs_to_its_last_picture_without_a_warning():
    names = follow("tutorial.md")
    for name, extremes in (("first", [0.45, 0.72]), ("matched", [0.39, 0.39])):
        assert names[name].history.r_rms.quantile([0, 1]).values == pytest.approx(
            extremes, abs=0.01
        )
    assert float(names["halved"].history.mass[0]) == pytest.approx(4.8)
    assert names["fine"].summary["error_estimate"] <= 1e-3


@pytest.mark.filterwarnings("ignore:the matched envelope is unstable")
def test_the_three_jobs_show_what_the_manual_says():
    names = follow("examples.md")
    result, growth = names["result"], names["growth"].max("beam.current")
    enclosing = result.fields.enclosing_emittance_x
    assert (enclosing[-1] / enclosing[0]).idxmax() == 0.999
    assert (
        result.tunes.tune_x.min()
        < result.summary["phase_advance_x"] / 360
        < result.tunes.tune_x.max()
    )
    assert growth[:2].max() < 1.2 < 2 < growth.max()
    for name, start in (
        ("zoom.pdf", b"%PDF"),
        ("plain.pdf", b"%PDF"),
        ("solenoids.h5", b"\x89HDF"),
    ):
        assert Path(name).read_bytes().startswith(start)


def test_the_jobs_on_real_machines_show_what_the_manual_says():
    shutil.copytree(DOCS.parent / "configs", "configs")
    follow("machine-jobs.md")
    ring = strobeam.open("results/ring").table
    exchange = ring.emittance_y / 4e-6 - 1
    assert 3.18 < exchange.idxmax() < 3.215
    assert exchange.max() > 0.1 > 0.03 > max(exchange[0], exchange[-1])
    last = strobeam.open("results/matched").history.isel(s=-1)
    assert (last.alpha_x, last.beta_x, last.beta_y) == pytest.approx((1.5, 0.06, 0.06), rel=2e-3)
    assert 5e-4 < strobeam.open("results/misaligned").table.x_mean.std() < 3e-3


def test_the_jobs_with_walls_show_what_the_manual_says():
    shutil.copytree(DOCS.parent / "configs", "configs")
    follow("walls.md")
    line = strobeam.open("results/transport")
    left = float(line.history.transmission[-1])
    assert f"{100 * left:.1f} %" in (DOCS / "walls.md").read_text(encoding="utf-8")
    assert line.losses.by_element[-1].sum() == pytest.approx(1 - left)
    assert "losses" in line.figures()

    names = follow("trap-jobs.md")
    assert names["frequency"] == pytest.approx(13.6e3, rel=5e-3)
    on_axis = names["merger"].fields.density.sel(x=0, y=0)
    assert on_axis[0] < 3e12 < 5e12 < on_axis[-1]


def test_the_job_with_a_bunch_shows_what_the_manual_says(capsys):
    shutil.copytree(DOCS.parent / "configs", "configs")
    follow("bunches.md")
    assert f"`{capsys.readouterr().out.strip()}`" in (DOCS / "bunches.md").read_text("utf-8")
    first, then = (strobeam.open(f"results/{name}") for name in ("bunch", "beam"))
    for name in ("z_rms", "emittance_z"):
        assert then.history[name][0] == pytest.approx(float(first.history[name][-1]), rel=1e-3)
    assert then.summary["bunch_charge"] == pytest.approx(4e-11)
