"""Who handed in what, before any of it is read."""

from dataclasses import dataclass, field
from datetime import datetime

from .._record import Record
from .._text import label_of
from .entries import Entry


class Person(Record):
    name: str = ""
    keys: tuple[str, ...] = ()
    """Other ids by which a gradebook may know them: a user name, an address, a student number."""


class Identity(Record):
    id: str
    name: str = ""
    members: tuple[Person, ...] = ()
    """Who gets this grade, where the download or the roster says more than `id` and `name`."""
    late: bool = False
    submitted: datetime | None = None

    @property
    def label(self) -> str:
        return label_of(self.name, self.id)


@dataclass
class Handin:
    who: Identity
    entries: list[Entry] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    renamed: bool = False
    """Whether the platform adds suffixes to the names of files that are uploaded again."""
    doubt: str = ""
    """Why an empty hand-in may not mean that nothing was handed in."""


@dataclass(frozen=True)
class Upload:
    """One entry of a download, under the name that the student gave it."""

    who: Identity
    entry: Entry
