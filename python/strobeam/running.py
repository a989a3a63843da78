"""Runs a case in this process."""

import contextlib
import sys
from datetime import timedelta
from pathlib import Path

from . import _core, scratch
from .arguments import real, whole
from .cases import Description, PathLike, Settings, without_line_numbers
from .errors import BadInputError
from .progress import Listener
from .result import Result
from .threads import CALLS

MOST_THREADS = 4096


def seconds_in(wall_time: float | str | timedelta | None) -> float:
    if wall_time is None:
        return 0
    if isinstance(wall_time, str):
        return _core.seconds_in(wall_time)
    if isinstance(wall_time, timedelta):
        wall_time = wall_time.total_seconds()
    seconds = real("wall_time", wall_time)
    if not seconds > 0:
        raise BadInputError(f"wall_time is {wall_time}; give a positive number of seconds")
    return seconds


def run(
    case: PathLike | Settings,
    folder: PathLike | None = None,
    *,
    set: Settings | None = None,
    backend: str = "auto",
    device: int | None = None,
    threads: int | None = None,
    overwrite: bool = False,
    resume: bool = False,
    wall_time: float | str | timedelta | None = None,
    quiet: bool = False,
) -> Result:
    """Runs a case file, or a dictionary of settings that is nested or has dotted keys.

    The options are those of `strobeam run`; `set` is a dictionary of changes to the case, in
    which `None` removes a setting. Without a `folder` the results go to a temporary one, which
    lasts until Python exits. Ctrl-C takes a checkpoint and raises `KeyboardInterrupt`;
    `resume=True` continues from it.
    """
    if folder == "":
        raise BadInputError("the folder's name is empty; give one, or None for a temporary one")
    options = _core.RunOptions()
    options.backend = str(backend)
    options.threads = 0 if threads is None else whole("threads", threads, 1, MOST_THREADS)
    if device is not None:
        options.device = whole("device", device, 0)
    options.overwrite, options.resume, options.quiet = bool(overwrite), bool(resume), bool(quiet)
    options.wall_seconds = seconds_in(wall_time)
    path = scratch.new_folder() if folder is None else Path(folder).expanduser().absolute()
    options.folder = path
    description = Description(path)
    listener = Listener()
    stopped = False
    with CALLS.under_way():
        try:
            made = description.case(case, set or {})
            with CALLS.turn_to_run, contextlib.closing(listener):
                CALLS.check()
                stopped = _core.run(made, options, listener, CALLS.check) == "stopped"
        except BadInputError as error:
            with contextlib.suppress(OSError):
                description.remove_files()
            raise BadInputError(without_line_numbers(str(error))) from None
        except KeyboardInterrupt:
            stopped = (path / "checkpoint.nc").exists()
            raise
        finally:
            if stopped and folder is None:
                path = scratch.keep(path)
                text = f"the checkpoint is kept in {path}; pass that folder to resume"
                print(text, file=sys.stderr)
        return Result(path)
