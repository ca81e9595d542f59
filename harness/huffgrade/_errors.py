"""What can go wrong. A submission's own faults are results, never errors."""

import traceback
from pathlib import Path


class HuffgradeError(Exception):
    """Base of every error that this package raises on purpose."""


class UsageError(HuffgradeError):
    """The request cannot be met as given. Exit status 2."""


class SpecError(UsageError):
    """The spec is malformed. The message gives the file, line and key."""


class HarnessFault(HuffgradeError):
    """The grader or its machine failed. Exit status 3; never a student's fault."""


class NotOnThisMachine(HarnessFault):
    """It lacks something that the work needs. A student's check can leave that work out."""

    A_SHELL = "a shell, such as the one in Git for Windows"

    def __init__(self, what: str) -> None:
        super().__init__(what)
        self.what = what

    def __str__(self) -> str:
        return f"{self.what} is not installed where submissions can use it; see `huffgrade doctor`"


def cause_of(error: BaseException) -> str:
    """In words; for an error that nobody foresaw, with its place in the code."""
    if isinstance(error, HuffgradeError | OSError):
        return str(error)
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return f"a bug in huffgrade, {error!r} at {Path(frame.filename).name}:{frame.lineno}"
