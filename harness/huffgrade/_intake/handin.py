"""Who handed in what, before any of it is read."""

from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import datetime

from .._doubt import Doubt
from .._record import Record
from .._text import label_of
from .entries import Entry


class Person(Record):
    name: str = ""
    keys: tuple[str, ...] = ()
    """Other ids by which a gradebook may know them: a user name, an address, a student number."""

    @property
    def name_or_id(self) -> str:
        return self.name or self.keys[0]


class Identity(Record):
    id: str
    name: str = ""
    members: tuple[Person, ...] = ()
    """Who gets this grade, where the download or the roster says more than `id` and `name`."""
    late: bool = False
    submitted: datetime | None = None
    days_late: int | None = None
    """As the platform's gradebook states it."""
    name_in_download: str | None = None
    """Set when `name` was replaced by the roster's."""
    absent: bool = False
    """Whether this is a student of the roster for whom no submission was found."""
    owner_given: bool = False
    """Whether the staff named the `members`, in the marks file."""
    commit: str | None = None
    """The hash of the one that was graded, for a clone."""

    @property
    def label(self) -> str:
        return label_of(self.name, self.id)

    @property
    def original_name(self) -> str:
        return self.name if self.name_in_download is None else self.name_in_download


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
