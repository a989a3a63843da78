"""`strobeam plot`: draws whatever each folder holds."""

import argparse
import os
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

import xarray as xr

from ..errors import BadInputError
from ..tables import model_of
from . import beams, phase_space, studies
from .histories import histories
from .profiles import profiles
from .runs import Run, open_results
from .style import save

FRAMES_WORTH_ANIMATING = 8
CONTENTS = ("fields.nc", "scan.nc", "converge.json")
NOT_ALWAYS_DRAWN = (
    "f.png",
    "f_filtered.png",
    "profiles.png",
    "envelope.png",
    "projections.png",
    "histories.png",
    "difference.png",
    "window.png",
    "window.nc",
)


def remove_stale(folder: Path, target: Path) -> None:
    """Removes what was drawn of an earlier run, and might not be drawn again."""
    if not (target / "history.png").exists():
        return  # Any file there is the user's own.
    (target / "animation.gif").unlink(missing_ok=True)
    for path in (target / name for name in NOT_ALWAYS_DRAWN):
        if path.exists() and path.stat().st_mtime < (folder / "fields.nc").stat().st_mtime:
            path.unlink()


def draw_planar(run: Run, target: Path, animate: bool) -> Iterator[Path]:
    stored = [name for name in ("f", "f_filtered") if name in run.fields]
    for name in stored:
        yield save(phase_space.snapshots(run, name), target / f"{name}.png")
    if len(stored) < 2 and (figure := profiles(run)):
        yield save(figure, target / "profiles.png")
    yield from draw_history(run, target, animate)
    if "f_filtered" in stored and (animate or run.times.size >= FRAMES_WORTH_ANIMATING):
        yield phase_space.animate(run, target / "animation.gif")


def draw_history(run: Run, target: Path, animate: bool) -> Iterator[Path]:
    yield save(histories([run]), target / "history.png")


def draw_beam(run: Run, target: Path, animate: bool) -> Iterator[Path]:
    yield save(beams.envelope(run), target / "envelope.png")
    yield from draw_history(run, target, animate)
    if not beams.stored_projections(run):
        return
    yield save(beams.projections(run), target / "projections.png")
    if animate or run.times.size >= FRAMES_WORTH_ANIMATING:
        yield beams.animate(run, target / "animation.gif")


PICTURES_OF_MODELS = {"planar": draw_planar, "transverse": draw_beam, "channel": draw_beam}


def draw_run(folder: Path, run: Run, target: Path, animate: bool) -> Iterator[Path]:
    remove_stale(folder, target)
    return PICTURES_OF_MODELS.get(model_of(run.history), draw_history)(run, target, animate)


def draw_folder(folder: Path, run: Run | None, target: Path, animate: bool) -> Iterator[Path]:
    if run is not None:
        yield from draw_run(folder, run, target, animate)
    if (folder / "scan.nc").exists():
        yield save(studies.scan(open_results(folder / "scan.nc")), target / "scan.png")
    if (folder / "converge.json").exists():
        study = studies.read_convergence(folder / "converge.json")
        yield save(studies.convergence(study), target / "convergence.png")


def draw_all(folders: Sequence[Path], output: Path | None, animate: bool) -> Iterator[Path]:
    for folder in folders:
        if not any((folder / name).exists() for name in CONTENTS):
            raise BadInputError(
                f"{folder} holds no {' or '.join(CONTENTS)}; "
                "give the folder of a run, a scan or a convergence study"
            )
    parent = os.path.commonpath([folder.resolve().parent for folder in folders])
    names = {folder: os.path.relpath(folder.resolve(), parent) for folder in folders}
    runs = {
        folder: Run.open(folder, names[folder])
        for folder in folders
        if (folder / "fields.nc").exists()
    }

    if len(models := {model_of(run.history) for run in runs.values()}) > 1:
        raise BadInputError(
            f"the runs are of the models {' and '.join(sorted(models))}; plot each model apart"
        )

    for folder in folders:
        target = (
            folder / "plots"
            if output is None
            else output
            if len(folders) == 1
            else output / names[folder]
        )
        yield from draw_folder(folder, runs.get(folder), target, animate)
    if len(runs) > 1:
        together = output or folders[0] / "plots"
        *others, reference = runs.values()
        yield save(histories([*others, reference]), together / "histories.png")
        if figure := phase_space.differences(others, reference):
            yield save(figure, together / "difference.png")


def draw_sample(sample: xr.Dataset, path: Path) -> Path:
    return save(phase_space.window(sample), path, dpi=160)


def draw_samples(paths: Sequence[Path]) -> Iterator[Path]:
    for path in paths:
        yield draw_sample(open_results(path), path.with_suffix(".png"))


def main() -> int:
    parser = argparse.ArgumentParser(prog="strobeam plot")
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--output", type=Path)
    parser.add_argument("--animate", action="store_true")
    parser.add_argument("--samples", action="store_true", help="the paths are sample files")
    arguments = parser.parse_args()
    try:
        for path in (
            draw_samples(arguments.folders)
            if arguments.samples
            else draw_all(arguments.folders, arguments.output, arguments.animate)
        ):
            sys.stdout.buffer.write(os.fsencode(path) + b"\n")
    except BadInputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except OSError as error:
        print(
            f"error: cannot write the pictures: {error}; make room, or choose a folder with -o",
            file=sys.stderr,
        )
        return 4
    return 0
