"""The `strobeam` command: it becomes the compiled program that the package holds."""

import os
import signal
import sys
from pathlib import Path


def main() -> None:
    os.environ.setdefault("STROBEAM_PYTHON", sys.executable)
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # Python ignores it, and that would be inherited.
    os.execv(Path(__file__).with_name("bin") / "strobeam", ["strobeam", *sys.argv[1:]])


if __name__ == "__main__":
    main()
