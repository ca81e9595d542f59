"""An error as a tool reports it, and as it stands in the student's own code."""

from collections import Counter
from typing import NamedTuple


class Frame(NamedTuple):
    path: str
    line: int


class ErrorReport(NamedTuple):
    kind: str
    """The same for the same error on any input."""
    what: str
    """In plain words, as a sentence with no full stop."""
    frames: tuple[Frame, ...]
    """The innermost first."""
    is_fatal: bool = False
    is_about_memory: bool = True
    is_about_contents: bool = False
    """Whether the result then depends on what memory happens to hold."""
    origin: tuple[Frame, ...] = ()
    """Where that memory came from."""


class Located(NamedTuple):
    file: str
    """By its path from the folder that is built."""
    line: int
    what: str
    lines_around: tuple[tuple[int, str], ...]


def recursion_first(frames: tuple[Frame, ...]) -> tuple[Frame, ...]:
    """A stack runs out in whatever call is the last; the call that is repeated has filled it."""
    return tuple(frame for frame, _ in Counter(frames).most_common())
