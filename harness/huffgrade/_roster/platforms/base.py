"""What the grader must know of a learning platform: its download's names, and its gradebook's columns."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..._file_kinds import is_code_or_header
from ..._intake import Entry
from ..._records import Doubt, Identity
from ..directory import RosterEntry, RosterIndex, name_words
from ..table import Row, Table

PAGE_NAME = "feedback.html"
FEEDBACK_FORMS = (".html", ".zip", ".tar.gz", ".tar", ".txt")
"""What feedback can be written as, the most readable first."""
ADDRESS = re.compile(r"[^\s@]+@[^\s@]+")
FIRST_NAME, LAST_NAME = ("First Name", "Given Name"), ("Last Name", "Surname", "Family Name")


@dataclass(frozen=True)
class Upload:
    """One entry of a download, under the name that the student gave it."""

    who: Identity
    entry: Entry
    attempt: str = ""
    """Tells a student's attempts apart when `who` has no time."""
    doubts: tuple[Doubt, ...] = ()


class PossibleOwners(NamedTuple):
    """The rows that a submission could belong to."""

    students: Sequence[RosterEntry] = ()
    is_group: bool = False
    """Whether they all get its grade. If not, several rows mean that the owner is ambiguous."""


class CommentCells(NamedTuple):
    column: int
    """It holds HTML."""
    beside: Mapping[int, str] = {}
    """What other cells of the row must then say."""


@dataclass(frozen=True)
class Gradebook:
    fits: Callable[[Table], bool]
    """Whether a table has the structure of this gradebook."""
    students: Callable[[Table], list[RosterEntry]]
    grade_columns: Callable[[Table], list[int]] = lambda table: []
    out_of: Callable[[Table, int], float | None] = lambda table, column: None
    """The full marks that it states for a column."""
    join: Callable[[Identity, Table, RosterIndex], PossibleOwners] | None = None
    """Finds the owners of a submission downloaded from the same platform. If None, they are found by name."""
    refusals: Callable[[Table, int, Mapping[RosterEntry, float]], list[str]] = lambda table, column, grades: []
    """Warnings about the grades in this column that the platform's importer would refuse."""
    fits_loosely: Callable[[Table], bool] = lambda table: False
    """A looser test, for when the user has named the platform."""
    of_one_assignment: bool = False
    comment_cells: Callable[[Table], CommentCells | None] = lambda table: None
    skips_newer_rows: bool = False
    """Whether its importer skips a row that has changed on the platform since the file was downloaded."""


class Route(NamedTuple):
    """One way into a platform's upload of feedback."""

    path: str
    """In the zip."""
    reaches: tuple[str, ...]
    """The ids of all the rows whose students get it."""
    shown_as: str = PAGE_NAME
    """The name that they see it under."""


class Recipients(NamedTuple):
    identities: Sequence[Identity]
    owners: Mapping[str, Sequence[RosterEntry]]
    """By submission id."""
    is_own_download: bool
    """Whether the submissions came from this platform."""
    table: Table | None
    """The platform's gradebook, if there is one."""
    students: RosterIndex


@dataclass(frozen=True)
class FeedbackUpload:
    routes: Callable[[Recipients], dict[str, list[Route]]]
    """By submission id. The caller drops any that reaches someone who does not own the submission."""
    advice: str
    limit: str
    """Whom it cannot reach, and what to do then."""


@dataclass(frozen=True)
class Platform:
    name: str
    uploads: Callable[[Sequence[Entry], Collection[str]], dict[str, Upload]]
    """From a download's entries and any ids known from a roster: its uploads, by their entry's path."""
    gradebooks: tuple[Gradebook, ...] = ()
    what_to_download: str = "the gradebook"
    renames: bool = False
    marks_late: bool = False
    private_ids: bool = False
    """Whether a download's ids are the platform's own numbers, which other rosters do not have."""
    feedback: FeedbackUpload | None = None


def full_name(table: Table, row: Row) -> str:
    return f"{row[table.column(*FIRST_NAME)]} {row[table.column(*LAST_NAME)]}".strip()


def feedback_form(name: str) -> str | None:
    """The one that opens under this name. None for a name such as report.pdf."""
    name = re.sub(r"(\.tgz|\.tar-\d+\.gz)$", ".tar.gz", re.sub(r"\.htm$", ".html", name.lower()))
    if form := next(filter(name.endswith, FEEDBACK_FORMS), None):
        return form
    return ".txt" if "." not in name or name.endswith(".md") or is_code_or_header(name) else None


def plain_label(name: str) -> str:
    """For staff who look into a zip. It has only letters, as platforms find the ids by digits and underscores."""
    return "-".join(filter(None, (re.sub("[^a-z]", "", word) for word in name_words(name))))[:60] or "student"


def cells(table: Table, row: Row, *headings: str) -> tuple[str, ...]:
    return tuple(filter(None, (row[table.column(name)] for name in headings)))


def addresses(row: Row) -> tuple[str, ...]:
    return tuple(value for value in row.values if ADDRESS.fullmatch(value))


def points(text: str, *, thousands: bool = True) -> float | None:
    """A number in any locale. With `thousands`, `1,000` and `1.000` are a thousand, as no mark has 3 decimals."""
    text = re.sub(r"[\s'\u2019]", "", text)
    if thousands and (grouped := re.fullmatch(r"([1-9]\d{0,2}(?:([.,])\d{3})+)((?!\2)[.,]\d+)?", text)):
        text = re.sub("[.,]", "", grouped[1]) + (grouped[3] or "")
    return float(text.replace(",", ".")) if re.fullmatch(r"-?(\d{1,15}([.,]\d*)?|[.,]\d+)", text) else None


def over_the_maximum(grades: Mapping[RosterEntry, float], most: float | None) -> list[str]:
    return [
        student.name or student.id for student, grade in grades.items() if most is not None and grade > most
    ]
