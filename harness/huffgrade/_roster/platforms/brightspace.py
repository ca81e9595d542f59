"""Brightspace: `<n>-<n> - <Full Name> - <date> <time>/<file>`, or flat with ` - <file>`.

The date and time are in the format of whoever downloads, as in `Feb 3, 2026 1158 PM` or `3 février 2026 2358`.
"""

import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from datetime import date

from ..._intake import Entry
from ..._records import Attachment, Identity
from ..._text import listed, storable
from ..._times import HALF_DAY, at_time, date_readings
from ..directory import RosterEntry
from ..table import Table
from .base import (
    ADDRESS,
    PAGE_NAME,
    FeedbackUpload,
    Gradebook,
    Platform,
    Recipients,
    Route,
    Upload,
    addresses,
    cells,
    full_name,
    over_the_maximum,
    points,
)

_NAME = re.compile(
    r"(?P<id>\d+)-\d+ - (?P<name>[^/]+?) ?- (?P<date>(?:(?!- )[^/]){6,50}?)\s"
    rf"(?P<hour>\d\d?)(?:[_:.h]|\sh\s)?(?P<minute>\d\d)(?:\s?{HALF_DAY})?(?:/| - |$)(?P<file>.*)",
    re.DOTALL,
)
_MAXIMUM = re.compile(r"<[^<>]*?:\s*(\d[\d.,]*)[^<>]*>")


def _uploads(entries: Sequence[Entry], _: Collection[str]) -> dict[str, Upload]:
    matches = {entry: match for entry in entries if (match := _NAME.fullmatch(entry.path))}
    dates = _dates({match["date"] for match in matches.values()})
    uploads = {}
    for entry, match in matches.items():
        times = []
        with suppress(ValueError, OverflowError):
            times = [
                at_time(day, int(match["hour"]), int(match["minute"]), match["half"])
                for day in dates[match["date"]]
            ]
        folder = entry.path[: match.start("file")].removesuffix(" - ").removesuffix("/")
        who = Identity(
            id=match["id"],
            name=match["name"],
            submitted=times[0] if len(times) == 1 else None,
            attachments=(Attachment(id=storable(folder)),),
        )
        stamp = times[0].isoformat() if times else entry.path[match.start("date") : match.end("minute")]
        uploads[entry.path] = Upload(who, entry.moved(match["file"]), attempt=stamp)
    return uploads


def _dates(texts: Collection[str]) -> dict[str, list[date]]:
    """The dates that each text could mean. A download has one format, so one day over 12 settles it for all."""
    readings = {text: date_readings(text) for text in texts}
    settled = {order for options in readings.values() if len(options) == 1 for order in options}
    dates = {}
    for text, options in readings.items():
        in_settled_order = [day for order, day in options.items() if order in settled]
        dates[text] = list(dict.fromkeys(in_settled_order or options.values()))
    return dates


def _fits(table: Table) -> bool:
    if table.column("End-of-Line Indicator", "OrgDefinedId") is not None:
        return True
    last_column = set(table.values_in(len(table.headings) - 1))
    return last_column == {"#"} and len(table.headings) > 2


def _students(table: Table) -> list[RosterEntry]:
    """Under translated headings the columns keep their order: ids, which start with #, then last and first name."""
    before_grades = range(min(_grade_columns(table), default=len(table.headings) - 1))
    samples = {at: next(filter(None, table.values_in(at)), "#") for at in before_grades}
    marked = [at for at, sample in samples.items() if sample.startswith("#")]
    plain = [at for at, sample in samples.items() if at not in marked and not ADDRESS.fullmatch(sample)]
    named = [table.column(name) for name in ("OrgDefinedId", "Username")]
    name_columns = [at for at in plain if at not in named][:2]
    is_translated = table.column("End-of-Line Indicator") is None
    students = []
    for row in table.rows:
        given = (*cells(table, row, "OrgDefinedId", "Username"), *(row[at] for at in marked), *addresses(row))
        if keys := list(dict.fromkeys(filter(None, (key.removeprefix("#") for key in given)))):
            name = full_name(table, row)
            if not name and is_translated and len(name_columns) == 2:
                name = " ".join(row[at] for at in reversed(name_columns))
            students.append(RosterEntry(row, keys[0], name, tuple(keys[1:])))
    return students


def _grade_columns(table: Table) -> list[int]:
    return [
        column
        for column, name in enumerate(table.header.values)
        if "pointsgrade" in table.headings[column] or _MAXIMUM.search(name)
    ]


def _out_of(table: Table, column: int) -> float | None:
    stated = _MAXIMUM.search(table.header[column])
    return points(stated[1]) if stated else None


def _refusals(table: Table, column: int, grades: Mapping[RosterEntry, float]) -> list[str]:
    found = []
    if over := over_the_maximum(grades, _out_of(table, column)):
        names = listed(over, 20)
        found.append(
            f"Unless the item 'Can Exceed' its maximum, Brightspace will refuse the grades of {names}."
        )
    if table.rows and "#" not in table.rows[0].values[-1:]:
        found.append("Brightspace will refuse a file that lacks the last column, 'End-of-Line Indicator'.")
    return found


def _routes(recipients: Recipients) -> dict[str, list[Route]]:
    """It takes a file in a folder of the download, and gives it to whoever handed that in."""

    def reached(who: Identity) -> tuple[str, ...]:
        owners = [student.id for student in recipients.owners[who.id]]
        if not who.owner_given:
            return tuple(owners)
        if not recipients.table:
            return (who.id,)
        named = [student.id for student in recipients.students.named(who.original_name)]
        among_owners = [id for id in named if id in owners]
        return tuple(among_owners[:1] or named or owners)  # A name that no student has is a group's.

    return {
        who.id: [Route(f"{folder.id}/{PAGE_NAME}", reached(who)) for folder in who.attachments[-1:]]
        for who in recipients.identities
        if recipients.is_own_download
    }


PLATFORM = Platform(
    "brightspace",
    _uploads,
    (
        Gradebook(
            fits=_fits, students=_students, grade_columns=_grade_columns, out_of=_out_of, refusals=_refusals
        ),
    ),
    what_to_download="the file of Grades > Export, with Last Name and First Name",
    private_ids=True,
    feedback=FeedbackUpload(
        _routes,
        advice="Upload it with 'Add Feedback Files' on the assignment's submissions page. "
        "The feedback is a draft until you publish it.",
        limit="Brightspace takes feedback only for a folder of its own download",
    ),
)
