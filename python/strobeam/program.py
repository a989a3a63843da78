"""Calls the `strobeam` command that the package holds."""

import signal
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Collection, Sequence
from pathlib import Path

from .cases import without_line_numbers
from .errors import StrobeamWarning, error_for

PROGRAM = Path(__file__).with_name("bin") / "strobeam"


def call(words: Sequence[object], tolerated: Collection[int] = ()) -> str:
    """Returns its standard output. Its warnings and errors become Python's, and Ctrl-C lets it take
    its checkpoints. An exit code that is `tolerated` is no error, unless it comes with one."""
    command, error = [str(word) for word in (PROGRAM, *words)], ""
    with (
        tempfile.TemporaryFile("w+", errors="replace") as output,
        subprocess.Popen(
            command, stdout=output, stderr=subprocess.PIPE, text=True, errors="replace"
        ) as process,
    ):
        try:
            for line in process.stderr or ():
                if line.startswith("warning: "):
                    warnings.warn(
                        line.removeprefix("warning: ").strip(), StrobeamWarning, stacklevel=3
                    )
                elif error or line.startswith("error: "):
                    error += line.removeprefix("error: ")
                else:
                    print(line, end="", file=sys.stderr)
        except BaseException:
            process.send_signal(signal.SIGTERM)
            process.communicate()
            raise
        if error or process.wait() not in (0, *tolerated):
            message = (
                error.strip().removeprefix("--set: ")
                or f"strobeam ended with the code {process.wait()}"
            )
            raise error_for(process.wait(), without_line_numbers(message))
        output.seek(0)
        return output.read()
