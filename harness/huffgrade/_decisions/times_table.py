"""Tables of submission times, for downloads that have none."""

import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from .._records import Identity, SetText
from .._roster import Row, Table, heading, read_table
from .._text import listed
from .._times import as_typed, deadline
from .cells import Cell, Cells
from .ids import STUDENT_HEADINGS, SUBMISSION, RowFinder
from .marks_table import add_cell

_SUBMITTED = (
    *("submitted", "submitted at", "submitted on", "submission time", "submission date", "date submitted"),
    *("time submitted", "submission timestamp", "handed in", "last modified (submission)"),
)
_VAGUER = ("time", "date", "timestamp")
_SHORT_DATE = re.compile(r"^(\d\d?)([/.]\d\d?[/.])(\d\d)\b")
_NO_TIME = ("", "-", "--", "n/a")


def read_times(paths: Sequence[Path], identities: Sequence[Identity]) -> dict[str, Cells]:
    found: dict[str, Cells] = defaultdict(dict)
    for path in paths:
        table = read_table(path, _fits, "it needs the columns `id` and `submitted`")
        finder, columns = RowFinder(table, identities, STUDENT_HEADINGS), _time_columns(table)
        texts = {row: " ".join(row[column] for column in columns).strip() for row in table.rows}
        texts = {row: text for row, text in texts.items() if text.lower() not in _NO_TIME}
        for row, time in _times_of(table, _with_whole_years(texts)).items():
            id = finder.submission_of(row)
            add_cell(found[id], Cell(SetText(do="submitted", value=as_typed(time)), path, row.line), id)
    return dict(found)


def _fits(table: Table) -> bool:
    return None not in (table.column(SUBMISSION, *STUDENT_HEADINGS), table.column(*_SUBMITTED, *_VAGUER))


def _time_columns(table: Table) -> list[int]:
    """One; or a date and then a time of day. A zone may follow in a column of its own."""
    for names in (_SUBMITTED, _VAGUER):
        wanted = set(map(heading, names))
        if columns := [column for column, name in enumerate(table.headings) if name in wanted]:
            break
    with_clock = [column for column in columns if any(":" in text for text in table.values_in(column))]
    with_year = [one for one in columns if any(re.search(r"\d{4}", text) for text in table.values_in(one))]
    if len(with_clock) > 1 or len(with_year) > 1:
        headings = listed(f"'{table.header[column]}'" for column in columns)
        raise table.error(table.header, f"{headings} could each be the time of handing in; keep one")
    zone = table.column("zone", "time zone")
    return [*(dict.fromkeys([*with_year, *with_clock]) or columns[:1]), *([] if zone is None else [zone])]


def _with_whole_years(texts: dict[Row, str]) -> dict[Row, str]:
    """Excel saves 2/13/26. The last number is the year if all rows agree on it, unless they agree on the first too."""
    dates = [found for found in map(_SHORT_DATE.match, texts.values()) if found]
    firsts, lasts = {int(date[1]) for date in dates}, {date[3] for date in dates}
    if len(lasts) != 1 or (len(firsts) == 1 and min(firsts) > 12):
        return texts
    return {row: _SHORT_DATE.sub(r"\1\g<2>20\3", text) for row, text in texts.items()}


def _times_of(table: Table, texts: dict[Row, str]) -> dict[Row, datetime]:
    """A date such as 2/13/2026 shows which way round all of the column is written."""
    readings = []
    for order in ("dmy", "mdy"):
        with suppress(ValueError):
            readings.append({row: deadline(text, unless_order=order) for row, text in texts.items()})
    if readings and readings[0] == readings[-1]:
        return readings[0]
    for row, text in texts.items():
        try:
            deadline(text)
        except ValueError as error:
            raise table.error(row, str(error)) from None
    raise table.error(
        table.header, "some dates have the day first, and some the month; write them as 2026-02-03"
    )
