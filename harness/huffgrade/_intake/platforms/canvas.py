"""Canvas: `<name>[_LATE]_<user id>_<attachment id>_<file>`, all in one folder."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from typing import NamedTuple

from ..entries import Entry
from ..handin import Identity, Upload
from ..table import Table, heading
from .base import Gradebook, Platform, Seat, cells

_IDS = re.compile(r"(?=_([^\W_]+)_(\d{1,20})_.)")
_NOT_GRADES = re.compile(r"(current|final)(score|points|grade)|override(score|grade|status)|^notes$")


class _Reading(NamedTuple):
    name: str
    late: bool
    user: str
    attachment: str
    file: str


def _readings(path: str) -> list[_Reading]:
    """Each way to split a name. The student's name and the file's may both hold `_12_34_`."""
    found = []
    top = path.partition("/")[0]
    for match in _IDS.finditer(top):
        words = top[: match.start()].split("_")
        name = "_".join(word for word in words if word != "LATE")
        if match[1].isdigit() or name == "anon":
            found.append(_Reading(name, "LATE" in words, match[1], match[2], path[match.end(2) + 1 :]))
    return found


def _uploads(entries: Sequence[Entry], known_ids: Collection[str]) -> dict[str, Upload]:
    # Canvas makes no folders, so one with such a name is someone's own, as in `team_1_2_final`.
    readings = {
        entry: _readings(entry.path) for entry in entries if entry.kind != "folder" and "/" not in entry.path
    }
    sure = [options[0] for options in readings.values() if len(options) == 1]
    sure_users = {reading.user for reading in sure}
    if len({(reading.user, reading.name) for reading in sure}) > len(sure_users):
        return {}  # One id with two names: the numbers are something else, such as dates.
    digits = Counter(len(reading.attachment) for reading in sure)

    def likelihood(reading: _Reading) -> tuple[bool, ...]:
        return (
            reading.user in known_ids,
            reading.name == "anon",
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


def _seats(table: Table) -> list[Seat]:
    student, user = table.column("Student"), table.column("ID")
    others = ("SIS User ID", "SIS Login ID")
    return [Seat(row, row[user], row[student], cells(table, row, *others)) for row in table.rows if row[user]]


def _grade_columns(table: Table) -> list[int]:
    fixed = ("Student", "ID", "SIS User ID", "SIS Login ID", "Integration ID", "Root Account", "Section")
    return [
        column
        for column, name in enumerate(table.headings)
        if name and name not in map(heading, fixed) and not _NOT_GRADES.search(name)
    ]


def _out_of(table: Table, column: int) -> str:
    return next((row[column] for row in table.rows if "pointspossible" in map(heading, row.values)), "")


PLATFORM = Platform(
    "canvas",
    _uploads,
    Gradebook(lambda headings, _: {"student", "id"} <= set(headings), _seats, _grade_columns, _out_of),
    renames=True,
)
