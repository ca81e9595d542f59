"""The balance of slip days, which goes from one assignment to the next as a table.

Each assignment adds a column of the days that it used. Given a table that has its own column, it takes that back
first, so no regrade charges twice.
"""

import csv
import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from .._records import Identity, Person, SetNumber
from .._roster import Row, Table, heading, name_in, read_table
from .._text import as_cell, listed, number_text, one_line
from .cells import Cell, Cells
from .ids import STUDENT_HEADINGS, IdIndex
from .marks_table import number_in

SLIP_FILE = "slip-days.csv"
_LEFT = ("slip days left", "slip days", "days left", "left", "balance", "remaining", "slip days remaining")
_USED = "used in"


@dataclass(frozen=True, eq=False)
class _Account:
    table: Table
    row: Row
    keys: tuple[str, ...]
    balance: float
    used: dict[str, str]
    """In other assignments, by the column's heading."""


class SlipDays:
    def __init__(self, paths: Sequence[Path], allowance: float | None, name: str, token: str) -> None:
        """`name` is the assignment's. `token` tells its column from any other of that name."""
        self.heading = one_line(f"{_USED} {name} ")
        self.allowance, self.token, self.has_table = allowance or 0, f"({token})", bool(paths)
        self.accounts = [account for path in paths for account in self._accounts_in(path)]
        self.index = IdIndex((account, account.keys) for account in self.accounts)

    def cells(self, identities: Sequence[Identity]) -> tuple[dict[str, Cells], list[str]]:
        """A group has the balance of its member with the fewest days. Also gives notices."""
        found, unlisted, claimed = {}, [], set()
        for who in identities if self.has_table else ():
            accounts = self._accounts_of(who)
            unlisted += [person.name_or_id for person, account in accounts if not account]
            claimed |= {account for _, account in accounts}
            if first := next((account for _, account in accounts if account), None):
                least = min(account.balance if account else self.allowance for _, account in accounts)
                cell = Cell(SetNumber(do="slip days", value=least), first.table.path, first.row.line)
                found[who.id] = {"slip days": cell}
        notices = [
            f"The table of slip days has the column '{name}', from another grading into this folder. If that was "
            "this assignment, its days are charged twice: add them back to the balances, and remove the column."
            for name in dict.fromkeys(name for account in self.accounts for name in account.used)
            if name.startswith(self.heading)
        ]
        if not unlisted:
            return found, notices
        notice = (
            f"The table of slip days lacks {listed(unlisted, 12)}, so each has {number_text(self.allowance)}."
        )
        if strangers := [account.keys[0] for account in self.accounts if account not in claimed]:
            notice += f" Its rows for {listed(strangers, 12)} match nobody."
        return found, [*notices, one_line(notice)]

    def after(self, spent: Iterable[tuple[Identity, float]]) -> bytes:
        """The table for the next assignment. It keeps the rows of students who are not in this one."""
        used: dict[_Account | Person, float] = dict.fromkeys(self.accounts, 0)
        for who, days in spent:
            for person, account in self._accounts_of(who):
                used[account or person] = max(days, used.get(account or person, 0))
        columns = list(dict.fromkeys(name for account in self.accounts for name in account.used))
        text = io.StringIO()
        table = csv.writer(text)
        table.writerow(["id", "name", _LEFT[0], *columns, self.heading + self.token])
        for holder, days in used.items():
            if isinstance(holder, Person):
                # A platform's own number may be another in the next assignment.
                id = next((key for key in holder.keys if "@" in key), holder.keys[0])
                name, balance, earlier = holder.name, self.allowance, {}
            else:
                id, name = holder.keys[0], name_in(holder.table, holder.row)
                balance, earlier = holder.balance, holder.used
            before = (as_cell(earlier.get(column, "")) for column in columns)
            table.writerow(
                [as_cell(id), as_cell(name), number_text(max(0, balance - days)), *before, number_text(days)]
            )
        return text.getvalue().encode("utf-8-sig")

    def _accounts_of(self, who: Identity) -> list[tuple[Person, _Account | None]]:
        people = [person for person in who.members if person.keys]
        if not people and not who.owner_given:
            people = [Person(name=who.name, keys=(who.id,))]
        accounts = []
        for person in people:
            found = set[_Account]().union(*map(self.index.with_id, person.keys))
            if not found and len(people) == 1 and not who.owner_given and not who.id.isdigit():
                found = self.index.with_id(who.id)
            if len(found) > 1:
                first, other, *_ = sorted(found, key=self.accounts.index)
                problem = f"{person.name_or_id} also has a row at {first.table.path}:{first.row.line}"
                raise other.table.error(other.row, one_line(problem))
            accounts.append((person, next(iter(found), None)))
        return accounts

    def _accounts_in(self, path: Path) -> Iterable[_Account]:
        table = read_table(
            path,
            lambda table: None not in (table.column(*STUDENT_HEADINGS), table.column(*_LEFT)),
            "it needs the columns `id` and `slip days left`",
        )
        names = table.header.values
        left = [name for name in names if heading(name) in map(heading, _LEFT)]
        if len(left) > 1:
            raise table.error(
                table.header, f"{listed(map(repr, left))} could each be the days that are left; keep one"
            )
        used = [name for name in names if heading(name).startswith(heading(_USED))]
        own = [name for name in used if name.endswith(self.token)]
        for row in table.rows:
            keys = tuple(filter(None, (row[table.column(name)] for name in STUDENT_HEADINGS)))
            balance = number_in(table, row, left[0])
            if not keys or balance is None:
                raise table.error(row, f"each row needs an id, and a number under '{left[0]}'")
            balance += sum(number_in(table, row, name) or 0 for name in own)
            yield _Account(
                table, row, keys, balance, {name: row[table.column(name)] for name in used if name not in own}
            )
