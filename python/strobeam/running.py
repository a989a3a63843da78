"""Runs a case in this process."""

import atexit
import contextlib
import shutil
import sys
import tempfile
from datetime import timedelta
from pathlib import Path

from . import _core
from .cases import Description, PathLike, Settings, without_line_numbers
from .errors import BadInputError
from .progress import Listener
from .result import Result

MOST_THREADS = 4096


def seconds_in(wall_time: float | str | timedelta | None) -> float:
    if wall_time is None:
        return 0
    if isinstance(wall_time, str):
        return _core.seconds_in(wall_time)
    seconds = wall_time.total_seconds() if isinstance(wall_time, timedelta) else float(wall_time)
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

    The options are those of `strobeam run`; `set` is a dictionary of changes to the case. Without
    a `folder` the results go to a temporary one, which lasts until Python exits. Ctrl-C takes a
    checkpoint and raises `KeyboardInterrupt`; `resume=True` continues from it.
    """
    if threads is not None and not 1 <= threads <= MOST_THREADS:
        raise BadInputError(f"threads is {threads}; give a number from 1 to {MOST_THREADS}")
    if folder == "":
        raise BadInputError("the folder's name is empty; give one, or None for a temporary one")
    options = _core.RunOptions()
    options.backend, options.device, options.threads = backend, device, threads or 0
    options.overwrite, options.resume, options.quiet = bool(overwrite), bool(resume), bool(quiet)
    options.wall_seconds = seconds_in(wall_time)
    path = Path(tempfile.mkdtemp(prefix="strobeam-") if folder is None else folder)
    options.folder = path = path.expanduser().absolute()

    def remove_folder() -> None:
        shutil.rmtree(path, ignore_errors=True)

    if folder is None:
        atexit.register(remove_folder)
    description = Description(path)
    listener = Listener()
    stopped = False
    try:
        with contextlib.closing(listener):
            made = description.case(case, set or {})
            stopped = _core.run(made, options, listener) == "stopped"
    except BadInputError as error:
        with contextlib.suppress(OSError):
            description.remove_files()
        raise BadInputError(without_line_numbers(str(error))) from None
    except KeyboardInterrupt:
        stopped = (path / "checkpoint.nc").exists()
        raise
    finally:
        if stopped and folder is None:
            atexit.unregister(remove_folder)
            print(f"the checkpoint is kept in {path}; pass that folder to resume", file=sys.stderr)
    return Result(path)
