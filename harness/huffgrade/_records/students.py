"""Who handed in, and what was noted of their files."""

from datetime import datetime

from .._text import label_of
from .base import Doubt, Record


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


class IntakeNotes(Record):
    """What is kept of a hand-in once its files are dropped. Identical hand-ins share a result, but not this."""

    notes: tuple[str, ...] = ()
    doubts: tuple[Doubt, ...] = ()
    has_files: bool = True
