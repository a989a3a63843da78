"""The script that `strobeam plot` runs.

Its first argument is a spare interpreter, or empty. Its second names the modules that it needs.
"""

import contextlib
import io
import os
import sys
from pathlib import Path


def main() -> int:
    spare, modules = sys.argv.pop(1), sys.argv.pop(1)
    own_folder = Path(__file__).resolve().parent
    sys.path[:] = [folder for folder in sys.path if folder != str(own_folder)]
    try:
        with contextlib.redirect_stderr(io.StringIO()):
            for module in modules.split():
                __import__(module)
    except Exception as error:  # Modules that were built for another numpy raise several kinds.
        if spare not in ("", sys.executable):
            with contextlib.suppress(OSError):
                os.execv(spare, [spare, "-B", __file__, "", modules, *sys.argv[1:]])
        print(
            f"error: {sys.executable} cannot import {module} ({error}); mend it with "
            f'"pip install {modules}", or name another in STROBEAM_PYTHON',
            file=sys.stderr,
        )
        return 4
    sys.path.insert(0, str(own_folder.parents[1]))
    from strobeam.plots import command

    return command.main()


if __name__ == "__main__":
    sys.exit(main())
