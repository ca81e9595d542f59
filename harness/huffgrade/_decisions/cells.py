"""What the staff's tables say, as entries of the record. A cell is entered when it is new or has changed."""

import getpass
from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime, timezone
from pathlib import Path
from typing import NamedTuple

from .._records import Action, Clear, Decision, Identity, RecordEntry
from .._text import storable
from .ids import people_of
from .marks import cell_of, in_force, last_values


class Cell(NamedTuple):
    action: Decision
    path: Path
    line: int
    code: str = ""
    """The checksum of the files that its row says it is for."""

    @property
    def where(self) -> str:
        return f"{self.path}:{self.line}"


Cells = dict[str, Cell]
"""Those of one submission, by `cell_of`."""


def new_entry(
    actions: Sequence[Action],
    why: str,
    who: Identity | None = None,
    code: str = "",
    *,
    by: str | None = None,
    table: str = "",
) -> RecordEntry:
    return RecordEntry(
        time=datetime.now(timezone.utc),
        by=storable(by or login_name()),
        why=storable(why),
        submission=who.id if who else "",
        people=people_of(who) if who else (),
        code=code,
        table=storable(table),
        actions=tuple(actions),
    )


def changes_in(cells: Cells, entries: Sequence[RecordEntry], who: Identity, code: str) -> list[RecordEntry]:
    """The entries that bring the record into line with the tables. `code` is for a row that names none."""
    known = {cell_of(action): (entry, action) for entry, action in in_force(entries) if entry.table}
    last = last_values(entries)
    rows: dict[tuple[str, str], list[Decision]] = defaultdict(list)
    for name, cell in cells.items():
        entry, action = known.get(name, (None, None))
        if not entry or action != cell.action or cell.code not in ("", entry.code):
            # One that comes back, as when its table was left out by mistake, is still for the code that it was for.
            earlier = last[name].entry.code if name in last and last[name].action == cell.action else code
            rows[f"{cell.path.name}:{cell.line}", cell.code or earlier].append(cell.action)
    for name, (entry, _) in known.items():
        if name not in cells:
            rows[entry.table.rpartition(":")[0], code].append(Clear(cell=name))
    return [
        new_entry(
            actions,
            f"{'no longer in' if isinstance(actions[0], Clear) else 'in'} {where}",
            who,
            tied,
            table=where,
        )
        for (where, tied), actions in rows.items()
    ]


def login_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # A container may run under a number that has no name.
        return "unknown"
