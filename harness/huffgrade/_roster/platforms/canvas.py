"""Canvas: `<name>[_LATE]_<user id>_<attachment id>_<file>`, all in one folder."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from itertools import takewhile
from typing import NamedTuple

from ..._intake import Entry
from ..._records import Identity
from ..directory import RosterEntry, RosterIndex, name_words
from ..table import Row, Table, heading
from .base import Gradebook, Platform, PossibleOwners, Upload, cells, points

_IDS = re.compile(r"(?=_([^\W_]+)_(\d{1,20})_.)")
_NO_FILE = re.compile(r"(.*)_([^\W_]+)_((?:text|link)\.html)")
"""What was typed into the page, or a web address."""
_ANONYMOUS = "anon"
_ASSIGNMENT = re.compile(r"\(\d+\)$")
_ID_COLUMNS = ("SIS User ID", "SIS Login ID", "Integration ID", "Username", "Email")
_NOT_GRADES = re.compile(r"(current|final)(score|points|grade)|override(score|grade|status)|^notes$")


class _NameParts(NamedTuple):
    name: str
    late: bool
    user: str
    attachment: str
    file: str


def _without_late_mark(prefix: str) -> tuple[str, bool]:
    """Older downloads have the mark in lower case."""
    name = re.sub(rf"(?i)_late$|^late_(?={_ANONYMOUS}$)", "", prefix)
    return name, name != prefix


def _ways_to_split(path: str) -> list[_NameParts]:
    """Each way to split a name. The student's name and the file's may both hold `_12_34_`."""
    found = []
    top = path.partition("/")[0]
    for match in _IDS.finditer(top):
        name, late = _without_late_mark(top[: match.start()])
        if match[1].isdigit() or name == _ANONYMOUS:
            found.append(_NameParts(name, late, match[1], match[2], path[match.end(2) + 1 :]))
    if not found and (entry := _NO_FILE.fullmatch(path)):
        name, late = _without_late_mark(entry[1])
        if entry[2].isdigit() or name == _ANONYMOUS:
            found.append(_NameParts(name, late, entry[2], "0", entry[3]))
    return found


def _uploads(entries: Sequence[Entry], known_ids: Collection[str]) -> dict[str, Upload]:
    # Canvas makes no folders, so one with such a name is someone's own, as in `team_1_2_final`.
    readings = {
        entry: _ways_to_split(entry.path)
        for entry in entries
        if entry.kind != "folder" and "/" not in entry.path
    }
    sure = [options[0] for options in readings.values() if len(options) == 1]
    sure_users = {reading.user for reading in sure}
    if len({(reading.user, reading.name) for reading in sure}) > len(sure_users):
        return {}  # One id with two names: the numbers are something else, such as dates.
    digits = Counter(len(reading.attachment) for reading in sure)

    def likelihood(reading: _NameParts) -> tuple[bool, ...]:
        return (
            reading.user in known_ids,
            reading.name == _ANONYMOUS,
            reading.user in sure_users,
            len(reading.attachment) in digits and len(reading.user) >= 3,
            min(len(reading.user), len(reading.attachment)) >= 3,
        )

    chosen = {entry: max(options, key=likelihood) for entry, options in readings.items() if options}
    return {
        entry.path: Upload(
            Identity(id=reading.user, name=reading.name, late=reading.late), entry.moved(reading.file)
        )
        for entry, reading in sorted(chosen.items(), key=lambda item: int(item[1].attachment))
    }


def is_own_name(in_download: str, name: str) -> bool:
    """Canvas runs a student's names together, and may drop their accented letters. For a group it has the group's."""
    spellings = [name, name.encode("ascii", "ignore").decode()]
    words = sorted({word for spelling in spellings for word in name_words(spelling)}, key=len, reverse=True)
    written = "".join(name_words(in_download))
    starts = {0}
    for place in range(len(written)):
        if place in starts:
            starts |= {place + len(word) for word in words if written.startswith(word, place)}
    return not words or len(written) in starts


def is_test_student(student: RosterEntry) -> bool:
    """The one that Canvas adds to a course for its Student View."""
    return sorted(name_words(student.name)) == ["student", "test"]


def is_anonymous(who: Identity) -> bool:
    return who.original_name == _ANONYMOUS


def _id_column(table: Table) -> int | None:
    """It follows the student's name, which may be split over two columns."""
    column = table.column("ID")
    has_name = table.column("Student") is not None or table.headings[:2] == ["lastname", "firstname"]
    has_assignment = any(_ASSIGNMENT.search(name) for name in table.headings)
    if column is not None and (has_assignment or table.column("Student") is not None):
        return column if has_name or column in (1, 2) else None
    if column == 2 and has_name and table.column("Section", *_ID_COLUMNS[:2]) is not None:
        return column
    # With translated headings: the row of full marks has a label, and no id.
    has_full_marks_row = any(row[0] and not row[1] and not row[2] for row in table.rows[:2])
    if column is None and has_assignment and has_full_marks_row:
        numbers = [at for at in (1, 2) if re.fullmatch(r"\d+", "".join(table.values_in(at)))]
        return numbers[0] if numbers else None
    return None


def _students(table: Table) -> list[RosterEntry]:
    user, name_column = _id_column(table) or 0, table.column("Student")
    # The other ids follow, up to the section and the first assignment.
    first_grade = next((at for at, name in enumerate(table.headings) if _ASSIGNMENT.search(name)), 0)
    is_translated = table.column("Section", *_ID_COLUMNS) is None

    def student_in(row: Row) -> RosterEntry:
        name = row[name_column] if name_column is not None else ", ".join(filter(None, row.values[:user]))
        others = row.values[user + 1 : first_grade - 1] if is_translated and first_grade else []
        return RosterEntry(row, row[user], name, (*cells(table, row, *_ID_COLUMNS), *filter(None, others)))

    return [student_in(row) for row in table.rows if row[user]]


def _grade_columns(table: Table) -> list[int]:
    names = {
        column: name for column, name in enumerate(table.headings) if name and not _NOT_GRADES.search(name)
    }
    if assignments := [column for column, name in names.items() if _ASSIGNMENT.search(name)]:
        return assignments
    fixed = set(
        map(heading, ("Student", "LastName", "FirstName", "ID", *_ID_COLUMNS, "Root Account", "Section"))
    )
    return [column for column, name in names.items() if name not in fixed]


def _full_marks(table: Table, column: int) -> str:
    """The row of full marks is the last one above the students."""
    user = _id_column(table)
    above = list(takewhile(lambda row: not row[user], table.rows))
    return next((row[column] for row in reversed(above) if row[0]), "")


def _join(who: Identity, _: Table, index: RosterIndex) -> PossibleOwners:
    students = [] if is_anonymous(who) else index.with_id(who.id)
    # Canvas lists a student once for each section, and each of those rows gets the grade.
    is_one_student = len({student.name for student in students}) == 1
    return PossibleOwners(students, is_group=is_one_student)


def _refusals(table: Table, column: int, _: Mapping[RosterEntry, float]) -> list[str]:
    name = table.header[column]
    if _NOT_GRADES.search(table.headings[column]) or _full_marks(table, column).startswith("("):
        return [f"Canvas will ignore '{name}': the column is read-only, or named like one of its totals."]
    return []


PLATFORM = Platform(
    "canvas",
    _uploads,
    (
        Gradebook(
            fits=lambda table: _id_column(table) is not None,
            students=_students,
            grade_columns=_grade_columns,
            out_of=lambda table, column: points(_full_marks(table, column)),
            join=_join,
            refusals=_refusals,
        ),
    ),
    what_to_download="the file of Grades > Export",
    renames=True,
    marks_late=True,
    private_ids=True,
)
