"""`strobeam plot`: draws whatever each folder holds."""

import argparse
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import xarray as xr

from ..errors import BadInputError, Error, error_for
from ..tables import model_of
from . import catalogue, phase_space
from .drawing import Request, remove_stale
from .histories import histories
from .looks import Look
from .runs import Run, open_results

CONTENTS = ("fields.nc", "scan.nc", "converge.json")
VIEW_OPTIONS = ("window", "time", "n", "frame", "plane", "at")
ENOUGH_FOR_A_PICTURE, ENOUGH_FOR_A_MOVIE = 1000, 500


def run_pictures(folder: Path, run: Run, request: Request) -> Iterator[Path]:
    if not (request.ending or request.figure) and request.look.format == "png":
        remove_stale(folder, request.target(folder))
    return request.draw(folder, catalogue.of_run(run), catalogue.movie_of(run), run.times.size)


def folder_names(folders: Sequence[Path]) -> dict[Path, str]:
    parent = os.path.commonpath([folder.resolve().parent for folder in folders])
    return {folder: os.path.relpath(folder.resolve(), parent) for folder in folders}


def all_pictures(folders: Sequence[Path], request: Request) -> Iterator[Path]:
    for folder in folders:
        if not any((folder / name).exists() for name in CONTENTS):
            raise BadInputError(
                f"{folder} holds no {' or '.join(CONTENTS)}; "
                "give the folder of a run, a scan or a convergence study"
            )
    names = folder_names(folders)
    runs = {
        folder: Run.open(folder, names[folder])
        for folder in folders
        if (folder / "fields.nc").exists()
    }
    if len(models := {model_of(run.history) for run in runs.values()}) > 1:
        raise BadInputError(
            f"the runs are of the models {' and '.join(sorted(models))}; plot each model apart"
        )
    if request.ending and len(folders) > 1 and len(runs) < 2:
        raise BadInputError(
            f"{request.output} is one picture; give one folder, or a folder with -o"
        )

    only_together = len(runs) > 1 and (
        request.ending or request.figure in ("histories", "difference")
    )
    for folder in () if only_together else folders:
        own = request if len(folders) == 1 else request.within(names[folder])
        if folder in runs:
            yield from run_pictures(folder, runs[folder], own)
        if study := catalogue.of_study(folder):
            yield from own.draw(folder, study)
    if len(runs) > 1 and (only_together or not request.figure):
        *others, reference = runs.values()
        makers: catalogue.Makers = {
            "histories": partial(histories, [*others, reference]),
            "difference": partial(phase_space.differences, others, reference),
        }
        yield from request.draw(folders[0], makers)


def draw_window(
    folder: Path, request: Request, program: str, view: dict[str, str]
) -> Iterator[Path]:
    def sample(path: Path, points: int, **changes: str) -> xr.Dataset:
        options = [f"--{name}={value}" for name, value in {"n": points, **view, **changes}.items()]
        words = [program, "sample", *options, f"--output={path}", "--", str(folder)]
        done = subprocess.run(words, capture_output=True, text=True, errors="replace", check=False)
        if done.returncode != 0:
            raise error_for(done.returncode, done.stderr.removeprefix("error: ").strip())
        print("" if changes else done.stderr, end="", file=sys.stderr)
        with open_results(path) as dataset:
            return dataset.load()

    with tempfile.TemporaryDirectory() as scratch:

        def frame(time: float) -> xr.Dataset:
            return sample(Path(scratch) / "frame.nc", ENOUGH_FOR_A_MOVIE, time=repr(time))

        kept = (Path(scratch) if request.ending else request.target(folder)) / "window.nc"
        yield from request.draw(
            folder,
            {"window": lambda: phase_space.window(sample(kept, ENOUGH_FOR_A_PICTURE))},
            lambda: phase_space.window_movie(Run.open(folder), frame),
        )


def pictures(arguments: argparse.Namespace) -> Iterator[Path]:
    given, folders = vars(arguments), arguments.folders
    look = Look.checked(**{name: given[name] for name in Look.__annotations__})
    request = Request(arguments.output, look, arguments.figure, arguments.animate)
    if arguments.window is None:
        yield from all_pictures(folders, request)
        return
    if request.ending and len(folders) > 1:
        raise BadInputError(
            f"{request.output} is one picture; give one folder, or a folder with -o"
        )
    view = {name: given[name] for name in VIEW_OPTIONS if given[name] is not None}
    for folder in folders:
        own = request if len(folders) == 1 else request.within(folder.resolve().name)
        yield from draw_window(folder, own, arguments.program, view)


def main() -> int:
    parser = argparse.ArgumentParser(prog="strobeam plot")
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--output", type=Path)
    for flag in ("--animate", "--log"):
        parser.add_argument(flag, action="store_true")
    for name in {"program", "figure", *VIEW_OPTIONS, *Look.__annotations__} - {"log"}:
        parser.add_argument(f"--{name}")
    try:
        for path in pictures(parser.parse_args()):
            sys.stdout.buffer.write(os.fsencode(path) + b"\n")
    except Error as error:
        print(f"error: {error}", file=sys.stderr)
        return error.exit_code
    except OSError as error:
        print(
            f"error: cannot write the pictures: {error}; make room, or choose a folder with -o",
            file=sys.stderr,
        )
        return 4
    return 0
