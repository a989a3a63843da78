"""Temporary folders. A process and its `multiprocessing` workers keep theirs in one place, which
goes when that process exits, since a worker may be killed while its results are still in use."""

import contextlib
import hashlib
import multiprocessing
import multiprocessing.util
import shutil
import tempfile
from pathlib import Path
from subprocess import DEVNULL, run

# For a caller that never imports this package. The loop runs on after its own shell has gone.
SWEEP_AFTER = '(while kill -0 "$1"; do sleep 0.2; done; rm -rf -- "$2") &'

_places: set[Path] = set()


def shared_place() -> Path:
    key = multiprocessing.current_process().authkey  # Workers inherit it.
    return Path(tempfile.gettempdir()) / f"strobeam-{hashlib.sha256(key).hexdigest()[:16]}"


def new_folder() -> Path:
    place = shared_place()
    _places.add(place)
    with contextlib.suppress(FileExistsError):
        place.mkdir(mode=0o700)
        caller = multiprocessing.parent_process()
        if caller is not None and caller.name == "MainProcess":
            sweep_after(caller.pid, place)
    return Path(tempfile.mkdtemp(prefix="run-", dir=place))


def sweep_after(process: int | None, place: Path) -> None:
    words = ["/bin/sh", "-c", SWEEP_AFTER, "sh", str(process), str(place)]
    run(words, stdin=DEVNULL, stdout=DEVNULL, stderr=DEVNULL, start_new_session=True, check=False)


def keep(folder: Path) -> Path:
    """Moves a temporary folder to where it will stay."""
    return folder.replace(tempfile.mkdtemp(prefix="strobeam-", dir=folder.parent.parent))


def remove_all() -> None:
    if multiprocessing.parent_process() is not None:
        return
    with contextlib.suppress(OSError):
        _places.add(shared_place())
    for place in _places:
        shutil.rmtree(place, ignore_errors=True)


# Unlike atexit, this waits for the workers, and does nothing in the child of a fork.
multiprocessing.util.Finalize(None, remove_all, exitpriority=-100)
