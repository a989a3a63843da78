"""Runs clang-tidy on every C++ and CUDA file, in the batches that the test build compiles."""

import json
import os
import platform
import re
import shutil
import subprocess
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
DATABASE = ROOT / "build/tidy"
CLANG_TIDY = shutil.which("clang-tidy-22") or "clang-tidy-19"


def write_database() -> list[Path]:
    """Leaves nvcc out: the CUDA sources are linted as the emulator compiles them."""
    commands = json.loads((ROOT / "build/compile_commands.json").read_text())
    once = {entry["file"]: entry for entry in commands if not entry["file"].endswith(".cu")}
    DATABASE.mkdir(exist_ok=True)
    (DATABASE / "compile_commands.json").write_text(json.dumps(list(once.values())))
    return [Path(name).resolve() for name in once]


def left_out(compiled: list[Path]) -> list[Path]:
    """The files of other configurations, which take the flags of their neighbours."""
    covered = set(compiled)
    for batch in (path for path in compiled if path.parent.name == "batches"):
        covered.update(Path(name).resolve() for name in re.findall('"(.+)"', batch.read_text()))
    listed = subprocess.check_output(["git", "ls-files", "*.cpp", "*.cu"], cwd=ROOT, text=True)
    return [ROOT / name for name in listed.splitlines() if ROOT / name not in covered]


def is_clean(path: Path) -> bool:
    # GCC 12's own stable_sort calls a function that it has deprecated.
    flags = ["-Wno-unknown-warning-option", "-Wno-deprecated-declarations"]
    if platform.machine() == "x86_64":
        # One instruction set shows all of a vector kernel's source.
        flags += ["-march=haswell", "-maes", "-DHWY_COMPILE_ONLY_STATIC"]
    if path.parent.name == "python":
        nanobind = Path(sysconfig.get_path("purelib")) / "nanobind/include"
        flags += [f"-isystem{folder}" for folder in (nanobind, sysconfig.get_path("include"))]
    command = [CLANG_TIDY, "-p", str(DATABASE), "--quiet", str(path)]
    command += [f"--extra-arg={flag}" for flag in flags]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        print(done.stdout, done.stderr, flush=True)
    return done.returncode == 0


def main() -> int:
    compiled = write_database()
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        return 0 if all(list(pool.map(is_clean, compiled + left_out(compiled)))) else 1


if __name__ == "__main__":
    sys.exit(main())
