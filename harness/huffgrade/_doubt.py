"""A reason why a score may be too low through no fault of the student's. `_score/holds.py` decides what follows."""

from typing import Literal

from ._record import Record
from ._text import one_line

DoubtKind = Literal[
    "error",
    "unmarked",
    "unread",
    "left-out",
    "folder",
    "file",
    "attempt",
    "lacking",
    "build",
    "sandbox",
    "owner",
    "absent",
    "test-report",
    "commit",
    "other-commit",
    "deadline",
]


class Doubt(Record):
    kind: DoubtKind
    reason: str


def doubt(kind: DoubtKind, reason: str) -> Doubt:
    """The reason may quote a student's file names."""
    return Doubt(kind=kind, reason=one_line(reason))
