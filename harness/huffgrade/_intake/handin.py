"""Who handed in what, before any of it is read."""

from collections.abc import Collection
from dataclasses import dataclass, field

from .._records.base import Doubt
from .._records.students import Identity
from .entries import Entry


def unused_id(id: str, taken: Collection[str]) -> str:
    while id in taken:
        id += "+"
    return id


@dataclass
class Handin:
    who: Identity
    entries: list[Entry] = field(default_factory=list)
    renamed: bool = False
    """Whether the platform adds suffixes to the names of files that are uploaded again."""
    earlier: list["Handin"] = field(default_factory=list)
    """The student's other attempts, the first one first."""
    doubts: list[Doubt] = field(default_factory=list)


@dataclass(frozen=True)
class Upload:
    """One entry of a download, under the name that the student gave it."""

    who: Identity
    entry: Entry
    attempt: str = ""
    """Tells a student's attempts apart when `who` has no time."""
