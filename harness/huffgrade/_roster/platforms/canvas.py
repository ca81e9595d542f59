"""Canvas: `<name>[_LATE]_<user id>_<attachment id>_<file>`, all in one folder."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from itertools import takewhile
from typing import NamedTuple

from ..._intake import Entry
from ..._records import Attachment, Identity
from ..._text import storable
from ..directory import RosterEntry, RosterIndex, name_words
from ..table import Row, Table, heading
from . import canvas_pull
from .base import (
    FEEDBACK_FORMS,
    FeedbackUpload,
    Gradebook,
    Platform,
    PossibleOwners,
    Recipients,
    Route,
    Upload,
    cells,
    feedback_form,
    plain_label,
    points,
)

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
    if pulled := canvas_pull.uploads(entries):
        return pulled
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
        entry.path: Upload(_identity(reading), entry.moved(reading.file))
        for entry, reading in sorted(chosen.items(), key=lambda item: int(item[1].attachment))
    }


def _identity(parts: _NameParts) -> Identity:
    files = [Attachment(id=parts.attachment, name=storable(parts.file))] if int(parts.attachment) else []
    return Identity(id=parts.user, name=parts.name, late=parts.late, attachments=tuple(files))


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
    if who.member_ids:
        return PossibleOwners([one for id in who.member_ids for one in index.with_id(id)], is_group=True)
    students = [] if is_anonymous(who) else index.with_id(who.id)
    # Canvas lists a student once for each section, and each of those rows gets the grade.
    is_one_student = len({student.name for student in students}) == 1
    return PossibleOwners(students, is_group=is_one_student)


def _refusals(table: Table, column: int, _: Mapping[RosterEntry, float]) -> list[str]:
    name = table.header[column]
    if _NOT_GRADES.search(table.headings[column]) or _full_marks(table, column).startswith("("):
        return [f"Canvas will ignore '{name}': the column is read-only, or named like one of its totals."]
    return []


def _awkwardness(attachment: Attachment) -> int:
    """Of getting feedback under this file's name."""
    return (*FEEDBACK_FORMS, None).index(feedback_form(attachment.name))


def _routes(recipients: Recipients) -> dict[str, list[Route]]:
    """It takes the first two numbers of a name for the user's and an attachment's, and tells their whole group."""
    # Members who are graded one by one have the same attachments.
    sharing: dict[str, list[str]] = defaultdict(list)
    for who in recipients.identities:
        for attachment in who.attachments:
            sharing[attachment.id] += who.user_ids

    def route(who: Identity) -> Route:
        owners, file = recipients.owners[who.id], min(who.attachments, key=_awkwardness)
        uploader = next((student for student in owners if student.id == who.id), None)
        reached = list(sharing[file.id])
        if is_anonymous(who) and len(reached) == 1:
            reached = [student.id for student in owners[:1]]
        elif uploader and not who.member_ids and not is_own_name(who.original_name, uploader.name):
            # It is a group's, whose members only staff have named.
            reached += [student.id for student in owners]
        label = _ANONYMOUS if is_anonymous(who) else f"for-{plain_label(who.name)}"
        return Route(
            f"{label}_{who.user_ids[0]}_{file.id}_feedback{feedback_form(file.name) or '.html'}",
            tuple(reached),
            file.name,
        )

    return {
        who.id: [route(who)]
        for who in recipients.identities
        if who.attachments and recipients.is_own_download
    }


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
    feedback=FeedbackUpload(
        _routes,
        advice="Upload it with 'Re-Upload Submissions' on the assignment's page. Students see it under the name of "
        "a file that they handed in. Canvas ignores it for anyone who has handed in again since the download, "
        "and a second upload adds a second comment.",
        limit="Canvas takes a file only in answer to one in its download; `huffgrade canvas push` reaches everyone",
    ),
)
