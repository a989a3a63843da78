"""What keeps the compiled core safe beside other threads, forks and the interpreter's exit."""

import atexit
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from tqdm.std import TqdmDefaultWriteLock

from . import _core


class NetcdfLock:
    """The core's own lock on netCDF, which xarray may share with it, in the form xarray takes."""

    def acquire(self, blocking: bool = True) -> bool:
        _core.lock_libraries()
        return True

    def release(self) -> None:
        _core.unlock_libraries()

    def __enter__(self) -> None:
        self.acquire()

    def __exit__(self, *exception: object) -> None:
        self.release()


class Calls:
    """The calls of the core that are under way in this process."""

    def __init__(self) -> None:
        self.renew()

    def renew(self) -> None:
        self.turn_to_run = threading.RLock()
        self.turn_to_plot = threading.RLock()
        self._changed = threading.Condition()
        self._count = 0
        self._exiting = False

    def check(self) -> None:
        """Ends a daemon thread's work once Python exits. A run takes its checkpoint first."""
        if self._exiting and threading.current_thread() is not threading.main_thread():
            raise SystemExit

    @contextmanager
    def under_way(self) -> Iterator[None]:
        with self._changed:
            self.check()
            self._count += 1
        try:
            yield
        finally:
            with self._changed:
                self._count -= 1
                self._changed.notify_all()

    def end_all(self) -> None:
        """Python would end a thread in the middle of C++ code, which aborts the process."""
        with self._changed:
            self._exiting = True
            self._changed.wait_for(lambda: self._count <= 0)


NETCDF = NetcdfLock()
WRITING = TqdmDefaultWriteLock.th_lock  # Every progress bar of the process takes it.
CALLS = Calls()
atexit.register(CALLS.end_all)
# A lock that another thread holds at a fork would stay locked in the child.
# The last is taken first: a thread that holds netCDF may go on to write.
for _lock in (WRITING, NETCDF):
    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release
    )
os.register_at_fork(after_in_child=CALLS.renew)
