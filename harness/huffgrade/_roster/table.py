"""Tables as spreadsheets save them. Cells keep their place in the text, so that one can change alone.

The csv module would lose the quoting and line endings of the cells that are to stay as they are.
"""

import codecs
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from huffref.common.documents import BadDocument, Text, read_text

from .._errors import UsageError
from .._text import listed
from .workbook import is_workbook, sheets_as_csv

_DELIMITERS = ",;\t|"
_ROWS_BEFORE_HEADER = 20


class Cell(NamedTuple):
    value: str
    start: int
    end: int


@dataclass(frozen=True)
class Row:
    line: int
    cells: tuple[Cell, ...]

    def __getitem__(self, column: int | None) -> str:
        return self.cells[column].value if column is not None and column < len(self.cells) else ""

    @property
    def values(self) -> list[str]:
        return [cell.value for cell in self.cells]


@dataclass(frozen=True)
class Table:
    path: Path
    text: Text
    delimiter: str
    header: Row
    rows: tuple[Row, ...]
    sheet: str | None = None
    """For a workbook, the sheet that this is. A row's `line` is then its number there."""

    @cached_property
    def headings(self) -> list[str]:
        return [heading(value) for value in self.header.values]

    def column(self, *names: str) -> int | None:
        """The first of these headings that is there, whatever its case and spacing."""
        headings = self.headings
        return next((headings.index(heading(name)) for name in names if heading(name) in headings), None)

    def values_in(self, column: int) -> list[str]:
        return [row[column] for row in self.rows]

    def error(self, row: Row, problem: str) -> UsageError:
        return UsageError(f"{self.path}:{row.line}: {problem}")

    def with_cells(self, values: Mapping[Row, Mapping[int, str]], without: Collection[Row] = ()) -> bytes:
        """The file with these cells replaced, those rows left out, and every other byte as it was."""
        content = self.text.content
        for row in sorted([*values, *without], key=lambda row: row.line, reverse=True):
            start, rest = content[: row.cells[0].start], content[row.cells[-1].end :]
            if row in values:
                content = start + self._row_with(row, values[row]) + rest
            else:
                content = start + re.sub(r"\A(\r*\n|\r)", "", rest, count=1)
        return self.text.encode(content)

    def _row_with(self, row: Row, values: Mapping[int, str]) -> str:
        written = [self.text.content[cell.start : cell.end] for cell in row.cells]
        written += [""] * (max(values, default=0) + 1 - len(written))  # The row may stop short of a column.
        for column, value in values.items():
            needs_quotes = self.delimiter in value or '"' in value or written[column].startswith('"')
            written[column] = '"{}"'.format(value.replace('"', '""')) if needs_quotes else value
        return self.delimiter.join(written)


def heading(text: str) -> str:
    return re.sub(r"[\s_-]+", "", text).casefold()


def read_table(path: Path, fits: Callable[[Table], bool], wanted: str) -> Table:
    """Each row in turn is tried as the header, until `fits` accepts the table. The rows above it are skipped."""
    found = []
    if _starts_like_workbook(path):
        for sheet, content in sheets_as_csv(path).items():
            found += _find_header(path, Text(content, "utf-8", codecs.BOM_UTF8), ",", fits, sheet)
        found = [table for table in found if table.rows] or found[:1]
        if len(found) > 1:
            sheets = listed(f"'{table.sheet}'" for table in found)
            raise UsageError(f"{path}: the sheets {sheets} could each be meant; keep one, or hide the others")
    else:
        try:
            text = read_text(path)
        except BadDocument as error:
            raise UsageError(str(error)) from None
        found = [table for delimiter in _DELIMITERS for table in _find_header(path, text, delimiter, fits)]
    if not found:
        raise UsageError(f"{path}: no row of headings was found; {wanted}")
    table = max(found, key=lambda table: len(table.header.cells))
    _require_whole_rows(table)
    return table


def _starts_like_workbook(path: Path) -> bool:
    with suppress(OSError):  # Reading it as text will say why not.
        if path.is_file():
            with path.open("rb") as file:
                return is_workbook(file.read(4))
    return False


def _find_header(
    path: Path, text: Text, delimiter: str, fits: Callable[[Table], bool], sheet: str | None = None
) -> list[Table]:
    """The table that this delimiter gives, if any."""
    rows = list(_rows(text.content, delimiter))
    if sheet is not None:
        rows = [Row(number, row.cells) for number, row in enumerate(rows, start=1)]
    rows = [row for row in rows if any(row.values)]
    for index, row in enumerate(rows[:_ROWS_BEFORE_HEADER]):
        if fits(table := Table(path, text, delimiter, row, tuple(rows[index + 1 :]), sheet)):
            return [table]
    return []


def _require_whole_rows(table: Table) -> None:
    for row in table.rows:
        if any(row.values[len(table.header.cells) :]):
            raise table.error(
                row, f"more cells than headings; put quotes around a value with '{table.delimiter}' in it"
            )
        if any(_has_open_quote(table, cell) for cell in row.cells):
            raise table.error(row, "a quote is opened and never closed")


def _has_open_quote(table: Table, cell: Cell) -> bool:
    written = table.text.content[cell.start : cell.end]
    return cell.value.startswith('"') and written.count('"') % 2 == 1


def _rows(content: str, delimiter: str) -> Iterator[Row]:
    mark = re.escape(delimiter)
    pattern = re.compile(
        rf'(?P<cell> *"(?P<quoted>(?:[^"]|"")*)" *|[^{mark}\r\n]*)(?P<end>{mark}|\r*\n|\r|\Z)'
    )
    cells: list[Cell] = []
    line = first_line = 1
    for match in pattern.finditer(content):
        value = match["cell"] if match["quoted"] is None else match["quoted"].replace('""', '"')
        # ="007" and '007 are how spreadsheets keep leading zeros.
        value = re.sub(r"""^(?:="(.*)"|'(\d+))$""", r"\1\2", value.strip().strip("\u200b\ufeff"))
        cells.append(Cell(value, *match.span("cell")))
        line += len(re.findall(r"\r*\n|\r", match[0]))
        if match["end"] != delimiter:
            yield Row(first_line, tuple(cells))
            cells, first_line = [], line
