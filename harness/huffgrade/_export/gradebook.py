"""Filling one column of a platform's gradebook, and leaving all else as it was."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from huffref._errors import suggest

from .._errors import UsageError
from .._intake.roster import Roster, read_roster
from .._intake.table import Row, Table, heading
from .._results.model import Results
from .._spec.values import number
from .._text import listed, number_text

_ADDITION = re.compile(r"(\(\d+\)$|\[Total Pts.*|\|\d+$|Points Grade.*)", re.IGNORECASE)


@dataclass
class Filled:
    content: bytes = b""
    column: str = ""
    count: int = 0
    unmatched: list[str] = field(default_factory=list)
    """Submissions that belong to no one row."""
    held: list[str] = field(default_factory=list)
    """Submissions whose score is not final, with the reason."""
    untouched: list[str] = field(default_factory=list)
    """Students of the gradebook who have no submission."""
    warning: str = ""


def fill_gradebook(
    results: Results, kind: str, path: Path, column_name: str | None, out_of: float | None
) -> Filled:
    roster = read_roster(path, kind)
    column = _column(roster, column_name, results.title)
    seats = roster.assign(results.submissions, results.platform)
    filled = Filled(column=roster.table.header[column])
    comma = _uses_decimal_comma(roster.table)
    values: dict[Row, str] = {}
    for submission in results.submissions:
        label = f"{submission.name} ({submission.id})" if submission.name else submission.id
        if not seats[submission.id]:
            filled.unmatched.append(label)
        elif submission.score is None or submission.hold:
            filled.held.append(f"{label}: {submission.hold or submission.reason}")
        else:
            scale = out_of / submission.max_score if out_of and submission.max_score else 1
            text = number_text(submission.score * scale)
            values |= {seat.row: text.replace(".", ",") if comma else text for seat in seats[submission.id]}
    claimed = {seat for theirs in seats.values() for seat in theirs}
    filled.untouched = [
        f"{seat.name} ({seat.id})" if seat.name else seat.id for seat in roster.seats if seat not in claimed
    ]
    filled.content, filled.count = roster.table.with_column(column, values), len(values)
    full = out_of or max((submission.max_score for submission in results.submissions), default=0)
    with suppress(ValueError):
        if abs((stated := number(roster.book.out_of(roster.table, column))) - full) > 0.005:
            filled.warning = (
                f"The column is out of {number_text(stated)}, but the scores are out of {number_text(full)}. "
                f"To scale them, add --out-of {number_text(stated)}."
            )
    return filled


def _column(roster: Roster, wanted: str | None, title: str) -> int:
    table = roster.table
    candidates = roster.book.grade_columns(table)
    names = [table.header[column] for column in candidates]

    def titled(name: str) -> list[int]:
        # Platforms add to a title, as in `Huffman (1234)` or `Huffman Points Grade <...>`.
        bare = {column: _ADDITION.sub("", table.header[column]) for column in candidates}
        return [column for column in candidates if heading(bare[column]) == heading(name)]

    if wanted:
        exact = [column for column, name in enumerate(table.headings) if name == heading(wanted)]
        if len(found := exact or titled(wanted)) == 1:
            return found[0]
        raise UsageError(
            f"{table.path}: '{wanted}' names {len(found)} columns; {suggest(wanted, names or table.header.values)}"
        )
    if len(found := candidates if len(candidates) == 1 else titled(title)) == 1:
        return found[0]
    if not candidates:
        raise UsageError(f"{table.path}: no column for grades was found; name one with --column")
    raise UsageError(f"{table.path}: say with --column which to fill: {listed(map(repr, names), 30)}")


def _uses_decimal_comma(table: Table) -> bool:
    marks = {
        match[1]
        for row in table.rows
        for value in row.values
        if (match := re.fullmatch(r"-?\d+([.,])\d\d?", value))
    }
    return marks == {","} or (table.delimiter == ";" and "." not in marks)
