"""The program's failures as exceptions, one for each exit code."""


class Error(Exception):
    """The message names the cause and the cure."""

    exit_code: int


class BadInputError(Error, ValueError):
    """Nothing was written."""

    exit_code = 2


class BlowUpError(Error, ArithmeticError):
    """The solution blew up. What was written before is intact."""

    exit_code = 3


class ResourceError(Error, RuntimeError):
    """Not enough memory or disk, an I/O error, or no usable device."""

    exit_code = 4


class StrobeamWarning(UserWarning):
    """A reason to doubt a result. The run's summary lists it too."""


def error_for(exit_code: int, message: str) -> Error:
    kinds = {kind.exit_code: kind for kind in (BadInputError, BlowUpError)}
    return kinds.get(exit_code, ResourceError)(message)
