"""The file of manual marks and overrides."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from huffref._errors import suggest

from .._intake.handin import Identity
from .._intake.roster import ID_HEADINGS, has_id_column, id_key
from .._intake.table import Row, Table, heading, read_table
from .._spec.rubric import Rubric
from .._spec.values import number

_OURS = ("adjust", "override", "late days", "comment")
_FOR_THE_READER = ("name", "full name", "first name", "last name", "section", *ID_HEADINGS)


@dataclass(frozen=True)
class Mark:
    manual: dict[str, float] = field(default_factory=dict)
    adjust: float | None = None
    override: float | None = None
    late_days: float | None = None
    comment: str = ""


def read_marks(path: Path, rubric: Rubric, identities: Sequence[Identity]) -> dict[str, Mark]:
    """By submission id. A mark that cannot be placed is an error, so that none is silently lost."""
    table = read_table(path, has_id_column, "a column `id` is due")
    _check_headings(table, rubric)
    owners = _owners(identities)
    marks: dict[str, Mark] = {}
    lines: dict[str, int] = {}
    for row in table.rows:
        given = row[table.column(*ID_HEADINGS)]
        keys = (given, id_key(given), id_key(given).lstrip("0"))
        found = next((index[key] for index, key in zip(owners, keys, strict=True) if key in index), set())
        if len(found) != 1:
            ids = sorted(found) or [who.id for who in identities]
            hint = suggest(given, ids[:2000]).replace(", ".join(ids[:2000]), ", ".join(ids[:8]))
            raise table.error(
                row, f"'{given}' is {'more than one' if found else 'no'} submission's id; {hint}"
            )
        (owner,) = found
        if owner in marks:
            raise table.error(row, f"'{given}' is also marked on line {lines[owner]}")
        marks[owner], lines[owner] = _mark(table, row, rubric), row.line
    return marks


def _check_headings(table: Table, rubric: Rubric) -> None:
    known = [*rubric.manual, *_OURS]
    for column, name in enumerate(table.headings):
        if name and table.headings.count(name) > 1:
            raise table.error(table.header, f"there are two columns '{table.header[column]}'")
        if name not in map(heading, (*known, *_FOR_THE_READER)) and (
            name or any(row[column] for row in table.rows)
        ):
            raise table.error(
                table.header, f"unknown column '{table.header[column]}'; {suggest(name, known)}"
            )


def _owners(identities: Sequence[Identity]) -> list[dict[str, set[str]]]:
    """By the id itself; by any id in any case; and by any id without the zeros that spreadsheets drop."""
    indexes: list[dict[str, set[str]]] = [{}, {}, {}]
    for who in identities:
        indexes[0][who.id] = {who.id}
        for key in map(id_key, (who.id, *(key for person in who.members for key in person.keys))):
            indexes[1].setdefault(key, set()).add(who.id)
            if key.isdigit():
                indexes[2].setdefault(key.lstrip("0"), set()).add(who.id)
    return indexes


def _mark(table: Table, row: Row, rubric: Rubric) -> Mark:
    def value(name: str, least: float = 0, most: float = float("inf")) -> float | None:
        if not (text := row[table.column(name)]):
            return None
        try:
            amount = number(text)
        except ValueError as error:
            raise table.error(row, f"{name}: {error}") from None
        if not least <= amount <= most:
            raise table.error(
                row,
                f"{name}: {text} is {'negative' if amount < least else f'over the {most:g} points at stake'}",
            )
        return amount

    manual = {
        name: mark for name, most in rubric.manual.items() if (mark := value(name, most=most)) is not None
    }
    comment = row[table.column("comment")].replace("\r\n", "\n")
    return Mark(manual, value("adjust", least=-float("inf")), value("override"), value("late days"), comment)
