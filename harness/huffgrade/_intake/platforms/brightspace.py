"""Brightspace: `<n>-<n> - <Full Name> - Feb 3, 2026 1158 PM/<file>`, or flat with ` - <file>`."""

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from datetime import datetime

from ..entries import Entry
from ..handin import Identity, Upload
from ..table import Table
from .base import Gradebook, Platform, Seat, cells, full_name, stated_in_heading

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NAME = re.compile(
    r"(?P<id>\d+)-\d+ - (?P<name>[^/]+?) ?- (?P<month>[A-Za-z]{3})[a-z]*\.? (?P<day>\d\d?), (?P<year>\d{4}) "
    r"(?P<hour>\d\d?)[_:]?(?P<minute>\d\d)\s(?P<half>[AP])M(?:/| - |$)(?P<file>.*)",
    re.DOTALL,
)


def _uploads(entries: Sequence[Entry], _: Collection[str]) -> dict[str, Upload]:
    uploads = {}
    for entry in entries:
        if match := _NAME.fullmatch(entry.path):
            with suppress(ValueError):
                month = _MONTHS.index(match["month"].lower()) + 1
                hour = int(match["hour"]) % 12 + 12 * (match["half"] == "P")
                time = datetime(int(match["year"]), month, int(match["day"]), hour, int(match["minute"]))
                who = Identity(id=match["id"], name=match["name"], submitted=time)
                uploads[entry.path] = Upload(who, entry.moved(match["file"]))
    return uploads


def _seats(table: Table) -> list[Seat]:
    seats = []
    for row in table.rows:
        if keys := [key.removeprefix("#") for key in cells(table, row, "OrgDefinedId", "Username", "Email")]:
            seats.append(Seat(row, keys[0], full_name(table, row), tuple(keys[1:])))
    return seats


def _grade_columns(table: Table) -> list[int]:
    return [column for column, name in enumerate(table.headings) if "pointsgrade" in name]


PLATFORM = Platform(
    "brightspace",
    _uploads,
    Gradebook(
        lambda headings, _: "endoflineindicator" in headings or "orgdefinedid" in headings,
        _seats,
        _grade_columns,
        stated_in_heading(r"MaxPoints:([\d.,]+)"),
        join="name",
    ),
)
