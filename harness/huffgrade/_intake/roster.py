"""A list of students, and which of them a submission belongs to. In doubt, it is nobody's."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from .handin import Identity, Person
from .platforms import PLATFORMS
from .platforms.base import Gradebook, Seat, cells, full_name
from .table import Table, heading, read_table

ID_HEADINGS = ("id", "student id", "username", "user", "login", "netid", "sid", "email", "student")


def _plain_seats(table: Table) -> list[Seat]:
    name = table.column("name", "full name")
    keyed = [(row, cells(table, row, *ID_HEADINGS)) for row in table.rows]
    return [Seat(row, keys[0], row[name] or full_name(table, row), keys[1:]) for row, keys in keyed if keys]


def has_id_column(headings: list[str], _: list[str]) -> bool:
    return bool(set(headings) & set(map(heading, ID_HEADINGS)))


_BOOKS = {
    name: book for name in ("canvas", "brightspace", "blackboard") if (book := PLATFORMS[name].gradebook)
}
_BOOKS |= {"plain": Gradebook(has_id_column, _plain_seats)}
_BOOKS |= {name: platform.gradebook for name, platform in PLATFORMS.items() if platform.gradebook}


def read_roster(path: Path, kind: str | None = None) -> "Roster":
    """A platform's gradebook, or any table with a column of ids. With no `kind`, the headings tell."""
    books = {kind: _BOOKS[kind]} if kind else _BOOKS
    wanted = (
        f"give the gradebook as downloaded from {kind}"
        if kind
        else "a column such as `id` or `username` is due"
    )
    table = read_table(path, lambda *rows: any(book.is_header(*rows) for book in books.values()), wanted)
    below = table.rows[0].values if table.rows else []
    fitting = [name for name, book in books.items() if book.is_header(table.headings, below)]
    kind = "moodle" if "moodle" in fitting and "identifier" in table.headings else fitting[0]
    return Roster(kind, books[kind], table)


def id_key(text: str) -> str:
    key = unicodedata.normalize("NFKC", text).strip().removeprefix("#").casefold()
    return re.sub(r"^(\d+)\.0$", r"\1", key)  # As a spreadsheet may write a whole number.


def _name_key(name: str) -> str:
    """The same for `Zoë O'Neil` and `ONeil, Zoe`."""
    letters = re.sub(r"[^\w\s,]", "", unicodedata.normalize("NFKD", name.casefold().replace("-", " ")))
    return " ".join(sorted(re.findall(r"[^\W_]+", letters)))


def _could_be(name: str, seat: Seat) -> bool:
    """Whether the names share a word. Under blind marking the word is the first column's `Participant`."""
    words = {word for word in _name_key(name).split() if not word.isdigit()}
    return not words or not seat.name or bool(words & set(_name_key(f"{seat.name} {seat.row[0]}").split()))


@dataclass
class Roster:
    kind: str
    book: Gradebook
    table: Table

    @cached_property
    def seats(self) -> list[Seat]:
        return self.book.seats(self.table)

    def assign(self, identities: Sequence[Identity], platform: str) -> dict[str, list[Seat]]:
        """For each id, the seats that get its grade. A seat that two submissions claim goes to neither."""
        finder = _Finder(self.seats, self.book.join if platform == self.kind else "any")
        by_id = self.kind in (platform, "plain") or platform in ("folders", "blackboard")
        claims = {who.id: finder.seats_of(who, by_id=by_id) for who in identities}
        claimants: dict[Seat, set[str]] = defaultdict(set)
        for owner, seats in claims.items():
            for seat in seats:
                claimants[seat].add(owner)
        return {
            owner: [seat for seat in seats if len(claimants[seat]) == 1] for owner, seats in claims.items()
        }


class _Finder:
    def __init__(self, seats: list[Seat], join: str) -> None:
        def index(keys_of: Callable[[Seat], Iterable[str]]) -> dict[str, list[Seat]]:
            found = defaultdict(list)
            for seat in seats:
                for key in set(filter(None, keys_of(seat))):
                    found[key].append(seat)
            return found

        def all_keys(seat: Seat) -> list[str]:
            return [id_key(key) for key in (seat.id, *seat.keys)]

        self.join = join
        self.by_id = index(lambda seat: [id_key(seat.id)])
        self.by_key = index(
            lambda seat: [*all_keys(seat), *(key.partition("@")[0] for key in all_keys(seat))]
        )
        # A spreadsheet may have dropped leading zeros on either side.
        self.by_number = index(lambda seat: [key.lstrip("0") for key in all_keys(seat) if key.isdigit()])
        self.by_name = index(lambda seat: [_name_key(seat.name)])
        self.by_cell = index(lambda seat: map(_name_key, seat.row.values))

    def seats_of(self, who: Identity, *, by_id: bool) -> list[Seat]:
        """`by_id` is false where the id is another platform's own number, which means nothing here."""
        own = self.by_id.get(id_key(who.id), [])
        if self.join == "id" and own:
            return own
        if self.join == "id-and-name":
            named = self.by_cell.get(_name_key(who.name), [])
            if own and _could_be(who.name, own[0]):
                return own
            if named and not any(_name_key(seat.name) == _name_key(who.name) for seat in named):
                return named  # The name is a group's, in a column of its own.
        if who.members:
            return [seat for person in who.members for seat in self._only(person)]
        if self.join == "name" and self.by_name:
            return self._only(Person(name=who.name))
        if self.join in ("id", "id-and-name"):
            return []
        return self._only(Person(name=who.name or who.id, keys=(who.id,) if by_id else ()))

    def _only(self, person: Person) -> list[Seat]:
        """The one seat on which all that is known of the person agrees. One student's id can be another's number."""
        by_keys = (
            self.by_key.get(key) or self.by_number.get(key.lstrip("0")) for key in map(id_key, person.keys)
        )
        clues = list(filter(None, (*by_keys, self.by_name.get(_name_key(person.name)))))
        found = [seat for seat in clues[0] if all(seat in clue for clue in clues)] if clues else []
        return found if len(found) == 1 else []
