"""The base of every record; and a doubt, which any stage may record."""

from typing import Literal

from pydantic import BaseModel, ConfigDict

from .._text import one_line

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
    "run",
    "sandbox",
    "library",
    "owner",
    "absent",
    "test-report",
    "commit",
    "other-commit",
    "deadline",
    "changed",
    "missing",
    "not-run",
    "rubric",
]
When = Literal["short", "zero", "earning"]
"""Which scores a doubt holds: those short of full, those with a program that never works, or any with points."""


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True, serialize_by_alias=True, validate_by_name=True)


class Doubt(Record):
    """Why a score may be wrong through no fault of the student's. `_score/holds.py` decides what follows."""

    kind: DoubtKind
    reason: str
    holds: When = "short"


def doubt(kind: DoubtKind, reason: str, holds: When = "short") -> Doubt:
    """The reason may quote a student's file names."""
    return Doubt(kind=kind, reason=one_line(reason), holds=holds)
