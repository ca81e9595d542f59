"""Moodle: `<Full Name>_<participant id>_assignsubmission_file/<file>`, or the same in one flat name.

Its grading worksheet has these columns, under translated headings: identifier, name and other ids (unless marking
is blind), status, group (if by groups), marker, grade, maximum or scale, workflow, whether it can be changed.
"""

import math
import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence

from ..._intake import Entry
from ..._records import Identity
from ..._text import listed
from ..directory import RosterEntry, RosterIndex, name_words
from ..table import Row, Table
from .base import (
    ADDRESS,
    PAGE_NAME,
    CommentCells,
    FeedbackUpload,
    Gradebook,
    Platform,
    PossibleOwners,
    Recipients,
    Route,
    Upload,
    addresses,
    cells,
    over_the_maximum,
    plain_label,
    points,
)

_NAME = re.compile(r"([^/]+?)_(\d+)_assignsubmission_[a-z]+(?:_?/|_|$)(.*)", re.DOTALL)
_PARTICIPANT = re.compile(r"([^\d\s][^\d]*?)(\d+)")
_PARTICIPANT_WORD = re.compile(
    r"(?i)partic|partec|teilnehm|deelnem|delta[gk]|uczestn|osallist|\u0443\u0447\u0430\u0441\u0442"
)
_GRADE = ("Grade", "Bewertung", "Note", "Calificación", "Nota", "Valutazione", "Cijfer", "Ocena", "Betyg")
_STATUS = re.compile(r"sta[tv]|estad|estat|[eé]tat|tila|durum|\u0441\u0442\u0430\u0442")
_NO = {"no", "nein", "non", "não", "nee", "nej", "nei", "nie", "ne", "ei", "hay\u0131r", "\u043d\u0435\u0442"}
_DAYS = {"year": 365, "day": 1, "hour": 1 / 24, "min": 1 / 1440, "sec": 1 / 86400}
_COMMENTS = re.compile(r"[ck]omm?ent|opmerking|\u043a\u043e\u043c\u043c\u0435\u043d\u0442")
_ITEM = re.compile(r".+: .+ \((.+)\)")
"""A heading of the course's gradebook, as in `Assignment: Huffman (Real)`."""


def _uploads(entries: Sequence[Entry], _: Collection[str]) -> dict[str, Upload]:
    return {
        entry.path: Upload(Identity(id=match[2], name=match[1]), entry.moved(match[3]))
        for entry in entries
        if (match := _NAME.fullmatch(entry.path))
    }


def _identifier_column(table: Table) -> int:
    return table.column("Identifier") or 0


def _participant_word(table: Table) -> str:
    """What stands before the number in the students' rows; '' if most rows are not like that."""
    words = {match[1].strip() for _, match in _participants(table)}
    header = table.header[_identifier_column(table)]
    has_headings = len(table.headings) > 1 and not _PARTICIPANT.fullmatch(header)
    is_most_rows = 2 * len(_participants(table)) > len(table.rows)
    return words.pop() if len(words) == 1 and has_headings and is_most_rows else ""


def _participants(table: Table) -> list[tuple[Row, re.Match[str]]]:
    """Without any row that someone added, such as one of totals."""
    column = _identifier_column(table)
    return [(row, match) for row in table.rows if (match := _PARTICIPANT.fullmatch(row[column]))]


def _shared_value(table: Table, column: int) -> str:
    """What every student's row has in this column, if they have the same."""
    values = {row[column] for row, _ in _participants(table)}
    return values.pop() if len(values) == 1 else ""


def _is_worksheet(table: Table) -> bool:
    word = _participant_word(table)
    return bool(word) and (bool(_PARTICIPANT_WORD.search(word)) or _limit_column(table) is not None)


def _limit_column(table: Table) -> int | None:
    """The one with the maximum or the scale, which is the same in every row."""
    for column in reversed(range(2, len(table.headings))):
        value = _shared_value(table, column)
        if re.fullmatch(r"\d+[.,]\d+", value) or ("\n" in value and len(value) < 400):
            return column
    return None


def _grade_column(table: Table) -> int | None:
    if (named := table.column(*_GRADE)) is not None:
        return named
    if limit := _limit_column(table):
        return limit - 1
    for column in reversed(range(2, len(table.headings))):
        if _shared_value(table, column).isdigit():  # A maximum with no decimals.
            return column - 1
    return None


def _worksheet_grade_columns(table: Table) -> list[int]:
    column = _grade_column(table)
    return [] if column is None else [column]


def _status_column(table: Table) -> int | None:
    named = next((column for column, name in enumerate(table.headings) if _STATUS.match(name)), None)
    grade = _grade_column(table)
    return named or (grade - 1 if grade and grade > 1 else None)


def _name_column(table: Table) -> int | None:
    if table.column("Identifier") is not None:
        return table.column("Full name")
    return None if 1 in (_status_column(table), _grade_column(table)) else 1


def _students(table: Table) -> list[RosterEntry]:
    identifier, name, status = _identifier_column(table), _name_column(table), _status_column(table)
    return [
        RosterEntry(row, match[2], row[name], (row[identifier], *_other_ids(table, row)), status=row[status])
        for row, match in _participants(table)
    ]


def _other_ids(table: Table, row: Row) -> tuple[str, ...]:
    return (*cells(table, row, "ID number", "Username", "ID-Nummer", "Matrikelnummer"), *addresses(row))


def _join(who: Identity, table: Table, index: RosterIndex) -> PossibleOwners:
    """A group's folder has the group's number, which can equal some participant's. So the name decides."""
    group = _group_named(who.original_name, table, index)
    if group and table.column("Group") is not None:
        return group
    written = name_words(who.original_name)
    # Under blind marking the name is the word for `participant`, in one of two translations.
    word = "".join(name_words(_participant_word(table)))
    is_blind = len(written) <= 2 and bool(word) and "".join(written).startswith(word[:7])
    is_blind = is_blind and not any(part.isdigit() for part in written)

    def is_named(student: RosterEntry) -> bool:
        theirs = set(name_words(student.name))
        return bool(theirs) and (theirs <= set(written) or (len(written) > 1 and set(written) <= theirs))

    own = [student for student in index.with_id(who.id) if is_blind or is_named(student)]
    # Under translated headings, what looks like a column of groups may be one of markers.
    if group and not own:
        return group
    return PossibleOwners(list(dict.fromkeys([*own, *(group.students if group else ())])))


def _group_named(name: str, table: Table, index: RosterIndex) -> PossibleOwners | None:
    def as_folder(text: str) -> str:
        """Moodle leaves these characters out of a file's name."""
        return " ".join(
            re.sub(r"""[&<>"`|':\\/]""", "", unicodedata.normalize("NFC", text).replace("_", " ")).split()
        )

    named, grade = table.column("Group"), _grade_column(table) or 0
    columns = [named] if named is not None else list(range(grade - 1, max(grade - 3, 0), -1))
    if named is None and table.column("Identifier") is not None:
        return None
    wanted = as_folder(name)
    for column in columns:
        members = [
            student for student in index.students if wanted and as_folder(student.row[column]) == wanted
        ]
        if members and column != _name_column(table):
            return PossibleOwners(members, is_group=len({student.row[column] for student in members}) == 1)
    return None


def _out_of(table: Table, column: int) -> float | None:
    if column != _grade_column(table):
        return None
    return points(_shared_value(table, column + 1), thousands=False)


def _refusals(table: Table, column: int, grades: Mapping[RosterEntry, float]) -> list[str]:
    found = []
    if "\n" in _shared_value(table, column + 1) or table.column("Scale") == column + 1:
        found.append(
            "This assignment is graded on a scale, so Moodle will skip every number. Give it points."
        )
    if over := over_the_maximum(grades, _out_of(table, column)):
        found.append(f"Moodle will skip each grade over the maximum: {listed(over, 20)}.")
    # The workflow's state may stand before the column that says whether a grade can be changed.
    locked = [
        student
        for student in grades
        if _NO & {student.row[column + 2].casefold(), student.row[column + 3].casefold()}
    ]
    if locked:
        names = listed((student.name or student.id for student in locked), 20)
        found.append(f"Moodle will skip each grade that is locked, or overridden in its gradebook: {names}.")
    graded_on = table.column("Last modified (grade)")
    if any(student.row[column] and student.row[graded_on] == "-" for student in grades):
        found.append(
            "This worksheet has grades that were put in after it was downloaded. If those have been uploaded, "
            "Moodle will skip their rows without a word. Download a new worksheet."
        )
    if table.column("Identifier") is not None and graded_on is None:
        found.append("Moodle will refuse a worksheet that lacks the column 'Last modified (grade)'.")
    return found


def base_status(status: str) -> str:
    """Without what Moodle adds about lateness and grading."""
    return status.partition(" - ")[0].strip()


def may_have_submitted(status: str) -> bool:
    return bool(re.match("Submitted|Draft|.*Extension granted", status))


def days_late(status: str) -> int | None:
    """From a status in English, as in `Submitted for grading - 2 days 1 hour late`. 0 if it is not late."""
    if not status.startswith(("Submitted", "No submission", "Draft", "Reopened")):
        return None
    lateness = re.search(r"(?:\d+ [a-z]+ )+late\b", status)
    spans = re.findall(r"(\d{1,9}) (year|day|hour|min|sec)", lateness[0]) if lateness else []
    return math.ceil(sum(int(count) * _DAYS[unit] for count, unit in spans))


def _is_course_export(table: Table) -> bool:
    has_addresses = any(ADDRESS.fullmatch(value) for row in table.rows[:3] for value in row.values)
    return has_addresses and bool(_item_columns(table))


def _item_columns(table: Table) -> list[int]:
    """Those with points. Each item can also have a percentage, a letter and feedback."""
    kinds = {
        at: match[1].lower()
        for at, name in enumerate(table.header.values)
        if (match := _ITEM.fullmatch(name))
    }
    return [at for at, kind in kinds.items() if not re.match(r"p[eor]+[czu]|letter|feedback", kind)]


def _course_students(table: Table) -> list[RosterEntry]:
    keyed = [(row, _other_ids(table, row)) for row in table.rows]
    return [RosterEntry(row, keys[0], f"{row[0]} {row[1]}".strip(), keys[1:]) for row, keys in keyed if keys]


def _comment_cells(table: Table) -> CommentCells | None:
    """That column follows the dates, and any online text."""
    after_grade = range((_grade_column(table) or 0) + 1, len(table.headings))
    found = [column for column in after_grade if _COMMENTS.search(table.headings[column])]
    return CommentCells(found[-1]) if found else None


def _may_be_by_groups(table: Table) -> bool:
    """Under translated headings, a column between the status and the grade may be of groups or of markers."""
    if table.column("Identifier") is not None:
        return table.column("Group") is not None
    status = next((column for column, name in enumerate(table.headings) if _STATUS.match(name)), None)
    return status is None or (_grade_column(table) or 0) > status + 1


def _routes(recipients: Recipients) -> dict[str, list[Route]]:
    """In an assignment by groups, Moodle takes each number for a group's. A participant's would reach strangers."""
    table = recipients.table if recipients.table and _participant_word(recipients.table) else None
    by_participant = table is not None and not _may_be_by_groups(table)
    # The numbers of a download by groups are not in the worksheet of another assignment, which has no groups.
    downloaded = [who for who in recipients.identities if recipients.is_own_download and not who.absent]
    if (
        table
        and downloaded
        and not any(_join(who, table, recipients.students).students for who in downloaded)
    ):
        return {}

    def route(name: str, number: str, reaches: Iterable[str]) -> Route:
        return Route(f"{plain_label(name)}_{number}_assignsubmission_file/{PAGE_NAME}", tuple(reaches))

    def routes_of(who: Identity) -> list[Route]:
        owners = recipients.owners[who.id]
        if by_participant:
            return [route(student.name, student.id, [student.id]) for student in owners]
        # The default group has the number 0, which the upload does not take.
        if (
            not (recipients.is_own_download and who.original_name and who.id.isdigit() and int(who.id))
            or who.absent
        ):
            return []
        if table:
            reached = _join(who, table, recipients.students).students
            return [route(who.original_name, who.id, (student.id for student in reached))]
        return [] if who.owner_given else [route(who.original_name, who.id, (one.id for one in owners))]

    return {who.id: routes_of(who) for who in recipients.identities}


PLATFORM = Platform(
    "moodle",
    _uploads,
    (
        Gradebook(
            fits=_is_worksheet,
            fits_loosely=lambda table: bool(_participant_word(table)),
            students=_students,
            grade_columns=_worksheet_grade_columns,
            out_of=_out_of,
            join=_join,
            refusals=_refusals,
            of_one_assignment=True,
            comment_cells=_comment_cells,
            skips_newer_rows=True,
        ),
        Gradebook(fits=_is_course_export, students=_course_students, grade_columns=_item_columns),
    ),
    what_to_download="the assignment's grading worksheet, or the file of Grades > Export",
    private_ids=True,
    feedback=FeedbackUpload(
        _routes,
        advice="Upload it with 'Upload multiple feedback files in a zip', which needs the feedback type 'Feedback "
        "files'. Upload the worksheet first: Moodle can take new feedback for a change, and then skips the row.",
        limit="it needs this very assignment's grading worksheet as --roster, and a group must have handed in",
    ),
)
