"""What the grader must know of a learning platform: its download's names, and its gradebook's columns."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..entries import Entry
from ..handin import Upload
from ..table import Row, Table


class Seat(NamedTuple):
    """One student's row of a gradebook."""

    row: Row
    id: str
    name: str
    keys: tuple[str, ...] = ()


@dataclass(frozen=True)
class Gradebook:
    is_header: Callable[[list[str], list[str]], bool]
    seats: Callable[[Table], list[Seat]]
    grade_columns: Callable[[Table], list[int]] = lambda table: []
    out_of: Callable[[Table, int], str] = lambda table, column: ""
    """The full marks that the gradebook states for a column, as written there."""
    join: str = "id"
    """What the platform's own download shares with it: `id`, `name`, or `id-and-name`."""


@dataclass(frozen=True)
class Platform:
    name: str
    uploads: Callable[[Sequence[Entry], Collection[str]], dict[str, Upload]]
    """From a download's entries and any ids known from a roster: its uploads, by their entry's path."""
    gradebook: Gradebook | None = None
    renames: bool = False


def full_name(table: Table, row: Row) -> str:
    return f"{row[table.column('First Name')]} {row[table.column('Last Name')]}".strip()


def cells(table: Table, row: Row, *headings: str) -> tuple[str, ...]:
    return tuple(filter(None, (row[table.column(name)] for name in headings)))


def stated_in_heading(pattern: str) -> Callable[[Table, int], str]:
    def out_of(table: Table, column: int) -> str:
        match = re.search(pattern, table.header[column], re.IGNORECASE)
        return match[1] if match else ""

    return out_of
