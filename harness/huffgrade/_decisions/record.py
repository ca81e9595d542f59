"""The record of decisions: an SQLite file whose entries are added and never changed, and a copy of it as text.

It uses a rollback journal, as a write-ahead log does not work in a network folder. The copy, and the store's note
of the latest entry, are written after the commit. So an entry that they know of and the record lacks has been lost.
"""

import json
import os
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from .._errors import HarnessFault, UsageError
from .._files import digest, write_whole
from .._records import Continue, RecordEntry
from .._store import Store
from .marks import undone_entries

RECORD_FILE, TEXT_COPY = "decisions.sqlite", "decisions.jsonl"
VERSION = 1
_WAIT_SECONDS = 120
_SCHEMA = (
    "CREATE TABLE entries (number INTEGER PRIMARY KEY, submission TEXT NOT NULL, kind TEXT NOT NULL,"
    " checksum TEXT NOT NULL, entry TEXT NOT NULL)",
    "CREATE INDEX by_submission ON entries (submission)",
    "CREATE INDEX by_kind ON entries (kind)",
    *(
        f"CREATE TRIGGER no_{change} BEFORE {change} ON entries"
        " BEGIN SELECT RAISE(ABORT, 'entries are never changed'); END"
        for change in ("update", "delete")
    ),
    f"PRAGMA user_version = {VERSION}",
)


class Line(NamedTuple):
    """An entry as it is stored."""

    number: int
    checksum: str
    entry: str

    @classmethod
    def of(cls, entry: RecordEntry) -> "Line":
        text = entry.model_dump_json()
        return cls(entry.number, digest(entry.number, text.encode()), text)

    @classmethod
    def from_text(cls, text: bytes) -> "Line | None":
        """None if it is damaged."""
        start, _, entry = text.rstrip(b"\r\n").partition(b',"entry":')
        with suppress(ValueError, KeyError, TypeError):
            head = json.loads(start + b"}")
            line = cls(head["number"], head["checksum"], entry[:-1].decode())
            return line if line.is_whole else None
        return None

    @property
    def is_whole(self) -> bool:
        return isinstance(self.entry, str) and self.checksum == digest(self.number, self.entry.encode())

    @property
    def text(self) -> bytes:
        return f'{{"number":{self.number},"checksum":"{self.checksum}","entry":{self.entry}}}\n'.encode()


@contextmanager
def open_record(store: Store) -> Iterator["DecisionRecord"]:
    """Raises UsageError if it is damaged, or missing where it was. A folder that never had one gets an empty one."""
    # These come first, as another process may be adding an entry.
    witnesses = [store.previous_run().last_entry]
    if copied := _last_line(store.folder / TEXT_COPY):
        witnesses.append((copied.number, copied.checksum))
    has_copy = (store.folder / TEXT_COPY).exists()
    with closing(DecisionRecord(store)) as record:
        if (has_copy or any(witnesses)) and not record.last:
            raise record.damaged("is empty" if record.path.exists() else "is missing")
        for number, checksum in filter(None, witnesses):
            if record.checksum_of(number) != checksum:
                raise record.damaged(f"lacks entry {number}, which it once had")
        yield record


class DecisionRecord:
    def __init__(self, store: Store) -> None:
        self.store, self.folder, self.path = store, store.folder, store.folder / RECORD_FILE
        self._connection: sqlite3.Connection | None = None

    def close(self) -> None:
        if self._connection:
            self._connection.close()

    @property
    def last(self) -> int:
        """The number of the latest entry; 0 if there is none."""
        rows = self._select("SELECT max(number) FROM entries")
        return rows[0][0] or 0 if rows else 0

    def checksum_of(self, number: int) -> str:
        return "".join(line.checksum for line in self._lines("number = ?", number))

    def numbered(self, number: int) -> RecordEntry | None:
        return next(iter(self._entries("number = ?", number)), None) if 0 < number <= self.last else None

    def since(self, number: int) -> list[RecordEntry]:
        return self._entries("number > ?", number)

    def of_kind(self, kind: str) -> list[RecordEntry]:
        """By their first action."""
        return self._entries("kind = ?", kind)

    def standing(self, kind: str) -> list[RecordEntry]:
        """Those of this kind that are not undone."""
        entries = self.of_kind(kind)
        undone = undone_entries(self.of_kind("undo")) if entries else set()
        return [entry for entry in entries if entry.number not in undone]

    def latest_id(self, submission: str) -> str:
        """The one that has taken over its entries, if any has."""
        for entry in self.standing("continue"):
            if entry.actions[0] == Continue(earlier_id=submission):
                submission = entry.submission
        return submission

    def submissions(self) -> list[str]:
        return [row[0] for row in self._select("SELECT DISTINCT submission FROM entries") if row[0]]

    def of(self, submission: str, pending: Sequence[RecordEntry] = ()) -> list[RecordEntry]:
        """With those made under its earlier ids, oldest first; then the `pending` ones, which have no number yet."""
        found: dict[int, RecordEntry] = {}

        def add(id: str, before: float, unnumbered: Sequence[RecordEntry] = ()) -> None:
            own = [entry for entry in self._entries("submission = ?", id) if entry.number < before]
            own = [entry for entry in own if entry.number not in found]
            found.update((entry.number, entry) for entry in own)
            undone = undone_entries([*own, *unnumbered])
            for entry in (*own, *unnumbered):
                if isinstance(action := entry.actions[0], Continue) and entry.number not in undone:
                    add(action.earlier_id, entry.number or before)

        add(submission, float("inf"), pending)
        return [*(found[number] for number in sorted(found)), *pending]

    def add(self, entries: Sequence[RecordEntry]) -> list[RecordEntry]:
        """All or none. The caller holds the store's lock. Returns them with their numbers."""
        if added := self.add_at_once(entries):
            noted = {"last_entry": (added[-1].number, self.checksum_of(added[-1].number))}
            self.store.save_run(self.store.previous_run().model_copy(update=noted))
        return added

    def add_at_once(self, entries: Sequence[RecordEntry]) -> list[RecordEntry]:
        """It does not wait for a process that is publishing. That is only for entries that reach no other student."""
        if not entries:
            return []
        with self.store.writing("record"):
            return self._add(entries)

    def _add(self, entries: Sequence[RecordEntry]) -> list[RecordEntry]:
        with self._transaction() as connection:
            last = self.last
            numbered = [
                entry.model_copy(update={"number": number}) for number, entry in enumerate(entries, last + 1)
            ]
            lines = list(map(Line.of, numbered))
            _insert(connection, lines)
        if (copied := _last_line(self.folder / TEXT_COPY)) and copied.number == last and copied.is_last:
            with (self.folder / TEXT_COPY).open("ab") as copy:
                copy.write(b"".join(line.text for line in lines))
                copy.flush()
                os.fsync(copy.fileno())
        else:
            self.write_copy()
        return numbered

    def restore(self, lines: Iterable[Line]) -> None:
        """Into a new record."""
        with self._transaction() as connection:
            _insert(connection, lines)

    def write_copy(self) -> None:
        write_whole(self.folder / TEXT_COPY, b"".join(line.text for line in self._lines("1")), durable=True)

    def verify(self) -> None:
        """Opening it looks only at the latest entries, so that a decision stays quick. This reads them all."""
        if self._select("PRAGMA integrity_check(1)") not in ([], [("ok",)]):
            raise self.damaged("is damaged")
        lines = self._lines("1")
        if lines and lines[-1].number != len(lines):
            raise self.damaged("lacks some entries")
        for copied in lines_of_copy(self.folder):
            if copied.number <= len(lines) and lines[copied.number - 1] != copied:
                raise self.damaged(f"differs from {TEXT_COPY} in entry {copied.number}")

    def damaged(self, how: str) -> UsageError:
        return UsageError(
            f"the record of decisions, {self.path}, {how}, so no score can be trusted and nothing was written. "
            f"Put it back from a backup, or run `huffgrade decisions {self.folder} --repair`"
        )

    def _entries(self, condition: str, *values: object) -> list[RecordEntry]:
        return [RecordEntry.model_validate_json(line.entry) for line in self._lines(condition, *values)]

    def _lines(self, condition: str, *values: object) -> list[Line]:
        query = f"SELECT number, checksum, entry FROM entries WHERE {condition} ORDER BY number"
        lines = [Line(*row) for row in self._select(query, *values)]
        if broken := next((line for line in lines if not line.is_whole), None):
            raise self.damaged(f"is damaged in entry {broken.number}")
        return lines

    def _select(self, query: str, *values: object) -> list[Any]:
        if not self._connection and not self.path.exists():
            return []
        with self._naming_faults():
            connection = self._connected()
            return connection.execute(query, values).fetchall() if self._version(connection) else []

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        with self._naming_faults(), self._connected() as connection:
            connection.execute("BEGIN IMMEDIATE")
            for statement in () if self._version(connection) else _SCHEMA:
                connection.execute(statement)
            yield connection

    def _connected(self) -> sqlite3.Connection:
        if not self._connection:
            self._connection = sqlite3.connect(self.path, timeout=_WAIT_SECONDS, isolation_level=None)
            self._connection.execute("PRAGMA synchronous = EXTRA")
        return self._connection

    def _version(self, connection: sqlite3.Connection) -> int:
        """0 until the first entry is added."""
        (version,) = connection.execute("PRAGMA user_version").fetchone()
        if version > VERSION:
            raise UsageError(
                f"{self.path} has version {version}, and this huffgrade reads up to {VERSION}; upgrade huffgrade"
            )
        return int(version)

    @contextmanager
    def _naming_faults(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.DatabaseError, UnicodeDecodeError) as error:
            if any(sign in str(error) for sign in ("locked", "disk is full", "I/O", "readonly", "to open")):
                raise HarnessFault(f"{self.path} cannot be used: {error}. No entry was lost") from None
            raise self.damaged(f"is damaged ({error})") from None


def _insert(connection: sqlite3.Connection, lines: Iterable[Line]) -> None:
    for line in lines:
        entry = json.loads(line.entry)
        row = line.number, entry["submission"], entry["actions"][0]["do"], line.checksum, line.entry
        connection.execute("INSERT INTO entries VALUES (?, ?, ?, ?, ?)", row)


def lines_of_copy(folder: Path) -> list[Line]:
    """Those that are whole."""
    with suppress(FileNotFoundError), (folder / TEXT_COPY).open("rb") as copy:
        return list(filter(None, map(Line.from_text, copy)))
    return []


class _End(NamedTuple):
    number: int
    checksum: str
    is_last: bool
    """False if half a line follows it, as after a crash."""


def _last_line(path: Path) -> _End | None:
    with suppress(FileNotFoundError), path.open("rb") as copy:
        size, reach = copy.seek(0, os.SEEK_END), 4096
        while True:
            copy.seek(max(0, size - reach))
            *whole, rest = copy.read().split(b"\n")
            if len(whole) > 1 or reach >= size:
                line = Line.from_text(whole[-1]) if whole else None
                return line and _End(line.number, line.checksum, not rest)
            reach *= 8
    return None
