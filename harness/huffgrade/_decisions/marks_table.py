"""Tables of manual marks and decisions, and the template for one."""

import csv
import io
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from huffref.common.words import suggest

from .._errors import UsageError
from .._records import Comment, Decision, Identity, NumberName, SetNumber, SetPart, SetText, TextName
from .._roster import ID_HEADINGS, Row, Table, heading, read_table
from .._spec import Rubric, number
from .._text import as_cell
from .._times import as_typed, deadline
from .cells import Cell, Cells
from .ids import SUBMISSION, RowFinder, names_submissions
from .marks import cell_of
from .words import described

TEMPLATE_FILE = "marks-template.csv"
_CHECKSUM = "checksum"
_OURS = ("adjust", "override", "late days", "comment", "folder", "attempt", "owner", "due", "commit")
_FOR_THE_READER = ("name", "full name", "student name", "first name", "last name", "section")
_NO_MARKS = set(map(heading, (*_FOR_THE_READER, *ID_HEADINGS, SUBMISSION, _CHECKSUM)))
_NUMBERS: dict[NumberName, float] = {"adjust": -float("inf"), "override": 0, "late days": 0}
"""With the least that each can be."""
_TEXTS: tuple[TextName, ...] = ("folder", "commit", "owner")


def read_marks(paths: Sequence[Path], rubric: Rubric, identities: Sequence[Identity]) -> dict[str, Cells]:
    """By submission id. A mark that cannot be placed is an error, so that none is silently lost."""
    found: dict[str, Cells] = defaultdict(dict)
    for table in (_read(path, rubric) for path in paths):
        finder, lines = RowFinder(table, identities), dict[str, int]()
        for row in table.rows:
            if not (actions := list(_actions_in(table, row, rubric))):
                continue
            owner, code = finder.submission_of(row), _code_in(table, row, rubric)
            if lines.setdefault(owner, row.line) != row.line:
                raise table.error(row, f"'{finder.given_in(row)[0]}' is also marked on line {lines[owner]}")
            for action in actions:
                add_cell(found[owner], Cell(action, table.path, row.line, code), owner)
    return dict(found)


def read_owners(paths: Sequence[Path], rubric: Rubric, identities: Sequence[Identity]) -> dict[str, Cells]:
    """The column `owner` alone, which is read before the roster is joined."""
    found: dict[str, Cells] = defaultdict(dict)
    for table in (_read(path, rubric) for path in paths):
        finder = RowFinder(table, identities)
        for row in table.rows:
            if given := _decision(table, row, rubric, "owner"):
                id = finder.submission_of(row)
                add_cell(found[id], Cell(SetText(do="owner", value=given), table.path, row.line), id)
    return dict(found)


def add_cell(cells: Cells, cell: Cell, id: str) -> None:
    """Two comments are both kept. Any other two values must agree."""
    earlier = cells.setdefault(cell_of(cell.action), cell)
    if earlier.action == cell.action:
        return
    if isinstance(earlier.action, Comment) and isinstance(cell.action, Comment):
        cells["comment"] = earlier._replace(
            action=Comment(text=f"{earlier.action.text}\n\n{cell.action.text}")
        )
    else:
        raise UsageError(
            f"{cell.where}: '{id}' has {described(cell.action)} here, "
            f"and {described(earlier.action)} in {earlier.where}; keep one"
        )


def template(rubric: Rubric, rows: Iterable[tuple[str, str, str]]) -> bytes:
    """Each row is a submission's id, name and checksum."""
    to_fill = list({heading(name): name for name in (*_OURS[:4], *rubric.manual)}.values())
    to_fill.sort(key=lambda name: name not in rubric.manual)
    text = io.StringIO()
    table = csv.writer(text)
    table.writerow([SUBMISSION, "name", *to_fill, _CHECKSUM])
    table.writerows([as_cell(id), as_cell(name), *[""] * len(to_fill), code] for id, name, code in rows)
    return text.getvalue().encode("utf-8-sig")  # Excel reads UTF-8 only with that mark.


def is_blank_template(path: Path) -> bool:
    """One that nobody has filled in is no table of marks, and may be written again."""
    if not path.exists():
        return True
    table = _table_in(path)
    return not any(
        any(table.values_in(column)) for column, name in enumerate(table.headings) if name not in _NO_MARKS
    )


def _table_in(path: Path) -> Table:
    return read_table(path, names_submissions, "it needs a column `id`")


def _read(path: Path, rubric: Rubric) -> Table:
    table, known = _table_in(path), [*rubric.manual, *_OURS]
    allowed = _NO_MARKS | set(map(heading, known))
    for column, name in enumerate(table.headings):
        if name and table.headings.count(name) > 1:
            raise table.error(table.header, f"there are two columns '{table.header[column]}'")
        if name not in allowed and (name or any(table.values_in(column))):
            raise table.error(
                table.header, f"unknown column '{table.header[column]}'; {suggest(name, known)}"
            )
    return table


def _decision(table: Table, row: Row, rubric: Rubric, name: str) -> str:
    """A manual part of that name comes first."""
    return "" if name in map(heading, rubric.manual) else row[table.column(name)]


def _code_in(table: Table, row: Row, rubric: Rubric) -> str:
    code = _decision(table, row, rubric, _CHECKSUM).lower()
    if code and not re.fullmatch(r"x[0-9a-f]{20}", code):
        raise table.error(row, f"{_CHECKSUM}: '{code}' is not one of {TEMPLATE_FILE}; leave the cell empty")
    return code


def number_in(
    table: Table, row: Row, name: str, least: float = 0, most: float = float("inf")
) -> float | None:
    if not (text := row[table.column(name)]):
        return None
    try:
        amount = number(text)
    except ValueError as error:
        raise table.error(row, f"{name}: {error}") from None
    if not least <= amount <= most:
        problem = "negative" if amount < least else f"over the {most:g} points at stake"
        raise table.error(row, f"{name}: {text} is {problem}")
    return amount


def _actions_in(table: Table, row: Row, rubric: Rubric) -> Iterator[Decision]:
    for name, part in rubric.manual.items():
        if (points := number_in(table, row, name, most=part.points)) is not None:
            yield SetPart(part=name, points=points)
    for column, least in _NUMBERS.items():
        if (value := number_in(table, row, column, least)) is not None:
            yield SetNumber(do=column, value=value)
    if comment := row[table.column("comment")].replace("\r\n", "\n"):
        yield Comment(text=comment)
    for setting in _TEXTS:
        if text := _decision(table, row, rubric, setting):
            yield SetText(do=setting, value=text)
    if due := _decision(table, row, rubric, "due"):
        try:
            yield SetText(do="due", value=as_typed(deadline(due)))
        except ValueError as error:
            raise table.error(row, f"due: {error}") from None
    if attempt := _decision(table, row, rubric, "attempt"):
        if not re.fullmatch(r"[1-9]\d{0,3}", attempt):
            raise table.error(
                row, f"attempt: a number from 1, the first attempt, is expected, found '{attempt}'"
            )
        yield SetNumber(do="attempt", value=int(attempt))
