"""Threads, processes and the interpreter's exit."""

import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import xarray as xr

import strobeam

QUICK = {"model.epsilon": 0.01, "grid.n": 64, "time.end": 0.01}
ENDLESS = {"model.epsilon": 0.05, "grid.n": 96, "time.dt": 0.005, "time.end": 1e5}
PRELUDE = f"import multiprocessing, threading, time, os\nQUICK, ENDLESS = {QUICK}, {ENDLESS}\n"


def python(code):
    """Runs a script with a folder of its own for temporary files, and returns both."""
    scratch = Path(tempfile.mkdtemp())  # Short, for the name of a socket in it.
    Path("script.py").write_text(PRELUDE + code)
    done = subprocess.run(
        [sys.executable, "script.py"],
        env={**os.environ, "TMPDIR": str(scratch)},
        capture_output=True,
        text=True,
        timeout=100,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout, scratch


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_threads_may_run_read_and_sample_at_once():
    def job(k):
        scheme = ("flow", "spectral")[k % 2]
        result = strobeam.run({**QUICK, "solver.scheme": scheme}, quiet=True)
        for _ in range(5):
            again = strobeam.open(result.folder)
            drawn = again.sample(n=32), again.fields.load()
        return drawn

    with ThreadPoolExecutor(6) as pool:
        found = list(pool.map(job, range(18)))
    for k, pair in enumerate(found):
        for own, first in zip(pair, found[k % 2], strict=True):
            xr.testing.assert_equal(own, first)


def test_reading_does_not_wait_for_a_run_and_exit_leaves_it_a_checkpoint():
    out, _ = python("""
import strobeam
done = strobeam.run({**QUICK, "solver.scheme": "flow"})
threading.Thread(target=strobeam.run, args=(ENDLESS, "out"), daemon=True).start()
threading.Thread(target=strobeam.run, args=(ENDLESS, "queued"), daemon=True).start()
while not any(os.path.exists(name + "/history.nc") for name in ("out", "queued")):
    time.sleep(0.01)
again = strobeam.open(done.folder)
print(again.sample(n=8).f_filtered.shape, len(again.plot()))
""")
    assert out == "(8, 8) 4\n"
    (summary,) = Path().glob("*/summary.json")
    assert json.loads(summary.read_text())["status"] == "stopped"
    assert summary.with_name("checkpoint.nc").exists()


@pytest.mark.parametrize("method", ["fork", "spawn", "forkserver"])
def test_a_workers_result_lasts_as_long_as_its_caller(method):
    out, scratch = python(f"""
import strobeam
def job(threads):
    return strobeam.run(QUICK, threads=threads)
if __name__ == "__main__":
    own = job(2)
    with multiprocessing.get_context("{method}").Pool(2) as pool:
        results = pool.map(job, [2, 2, 1])
    print([one.fields.equals(own.fields) and one.sample(n=4).f_filtered.size for one in results])
""")
    assert out == "[16, 16, 16]\n"
    assert not list(scratch.iterdir())


def test_no_folder_stays_though_only_the_workers_import_the_package():
    _, scratch = python("""
def job(k):
    import strobeam
    return str(strobeam.run(QUICK).folder)
with multiprocessing.get_context("fork").Pool(2) as pool:
    folders = pool.map(job, range(3))
time.sleep(0.5)
assert all(map(os.path.exists, folders))
""")
    wait_until(lambda: not list(scratch.iterdir()))


def test_a_fork_need_not_wait_for_a_run_in_another_thread():
    out, _ = python("""
import strobeam
def job():
    return strobeam.run(QUICK, threads=2).summary["status"]
threading.Thread(target=strobeam.run, args=(ENDLESS, "out"), daemon=True).start()
while not os.path.exists("out/history.nc"):
    time.sleep(0.01)
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(pool.apply(job))
""")
    assert out == "complete\n"


def test_a_fork_while_another_thread_writes_a_note_leaves_the_child_free():
    out, _ = python("""
import strobeam, sys
parent, writing = os.getpid(), threading.Event()
class SlowLog:
    def write(self, text):
        if os.getpid() == parent and not writing.is_set():
            writing.set()
            time.sleep(0.5)
    def flush(self): pass
    def isatty(self): return False
def job():
    return strobeam.run(QUICK).summary["status"]
sys.stderr = SlowLog()
threading.Thread(target=job).start()
writing.wait()
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(pool.apply_async(job).get(40))
""")
    assert out == "complete\n"


def test_a_temporary_folder_with_a_checkpoint_is_kept():
    out, scratch = python("import strobeam; print(strobeam.run(ENDLESS, wall_time=0.2).folder)")
    assert list(scratch.iterdir()) == [Path(out.strip())]
    assert strobeam.open(out.strip()).summary["status"] == "stopped"


def test_ctrl_c_ends_a_sample_part_way():
    result = strobeam.run({**QUICK, "time.end": 4, "solver.scheme": "flow"})
    threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt) as caught:
        result.sample(n=8000)
    assert caught.traceback[-1].name == "check"
