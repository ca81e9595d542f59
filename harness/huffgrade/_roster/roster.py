"""A list of students: a platform's gradebook, a roster of GitHub accounts, or any table with a column of ids."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from . import classroom
from .directory import RosterEntry, RosterIndex
from .platforms import PLATFORMS
from .platforms.base import Gradebook, cells, full_name
from .table import Row, Table, read_table

ID_HEADINGS = (
    *("id", "student id", "username", "user", "login", "netid", "sid", "email"),
    *("sis user id", "sis login id", "orgdefinedid", "id number", "student number"),
    *("identifier", "email address", "student"),
)
PLAIN, CLASSROOM = "plain", "classroom"


def has_id_column(table: Table) -> bool:
    return table.column(*ID_HEADINGS) is not None


def name_in(table: Table, row: Row) -> str:
    return row[table.column("name", "full name", "student name")] or full_name(table, row)


def _plain_students(table: Table) -> list[RosterEntry]:
    keyed = [(row, cells(table, row, *ID_HEADINGS)) for row in table.rows]
    return [RosterEntry(row, keys[0], name_in(table, row), keys[1:]) for row, keys in keyed if keys]


@dataclass
class Roster:
    kind: str
    gradebook: Gradebook
    table: Table

    @cached_property
    def students(self) -> list[RosterEntry]:
        return self.gradebook.students(self.table)

    @cached_property
    def index(self) -> RosterIndex:
        return RosterIndex(self.students)


def read_roster(path: Path, kind: str | None = None) -> Roster:
    """With no `kind`, the platform is detected from the columns."""

    def readings(table: Table) -> Iterator[Roster]:
        for name, gradebook in _gradebook_formats(kind):
            if gradebook.fits(table) or (kind and gradebook.fits_loosely(table)):
                yield Roster(name, gradebook, table)

    if kind:
        advice = f"give {PLATFORMS[kind].what_to_download}, as downloaded from {kind}"
    else:
        advice = "it needs a column such as `id` or `username`"
    table = read_table(path, lambda table: any(readings(table)), advice)
    return next(readings(table))


def _gradebook_formats(kind: str | None) -> list[tuple[str, Gradebook]]:
    """Those with the strictest test come first."""
    if kind:
        return [(kind, gradebook) for gradebook in PLATFORMS[kind].gradebooks]
    formats = [(CLASSROOM, gradebook) for gradebook in classroom.ROSTERS]
    for platform in ("canvas", "brightspace", "blackboard", "moodle"):
        formats += _gradebook_formats(platform)
    return [*formats, (PLAIN, Gradebook(has_id_column, _plain_students))]
