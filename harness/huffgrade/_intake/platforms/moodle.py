"""Moodle: `<Full Name>_<participant id>_assignsubmission_file/<file>`, or the same in one flat name."""

import re
from collections.abc import Collection, Sequence

from ..entries import Entry
from ..handin import Identity, Upload
from ..table import Table
from .base import Gradebook, Platform, Seat, cells

_NAME = re.compile(r"([^/]+?)_(\d+)_assignsubmission_[a-z]+(?:_?/|_|$)(.*)", re.DOTALL)
_PARTICIPANT = re.compile(r"[^\d\s][^\d]*?(\d+)")
_GRADE = ("Grade", "Bewertung", "Note", "Calificación", "Nota", "Valutazione", "Cijfer", "Ocena", "Betyg")


def _uploads(entries: Sequence[Entry], _: Collection[str]) -> dict[str, Upload]:
    return {
        entry.path: Upload(Identity(id=match[2], name=match[1]), entry.moved(match[3]))
        for entry in entries
        if (match := _NAME.fullmatch(entry.path))
    }


def _is_header(headings: list[str], below: list[str]) -> bool:
    # Headings are translated, but the first column always holds a word and a number.
    translated = len(headings) > 2 and all(headings[:3]) and not _PARTICIPANT.fullmatch(headings[0])
    return "identifier" in headings or bool(translated and below and re.fullmatch(r"\D{5,}\d+", below[0]))


def _seats(table: Table) -> list[Seat]:
    identifier = table.column("Identifier") or 0
    name = table.column("Full name") if table.column("Identifier") is not None else 1
    return [
        Seat(row, match[1], row[name], (*cells(table, row, "ID number", "Username"), *_addresses(row.values)))
        for row in table.rows
        if (match := _PARTICIPANT.fullmatch(row[identifier]))
    ]


def _addresses(values: list[str]) -> list[str]:
    return [value for value in values if re.fullmatch(r"\S+@\S+", value)]


def _grade_columns(table: Table) -> list[int]:
    column = table.column(*_GRADE)
    return [] if column is None else [column]


def _out_of(table: Table, column: int) -> str:
    return table.rows[0][column + 1] if table.rows and "max" in table.header[column + 1].lower() else ""


# A group's number can equal some participant's, so the name must agree as well.
PLATFORM = Platform(
    "moodle", _uploads, Gradebook(_is_header, _seats, _grade_columns, _out_of, join="id-and-name")
)
