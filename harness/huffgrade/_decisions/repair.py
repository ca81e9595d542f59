"""Making a damaged record again, from what is whole in it and in its text copy."""

import shutil
import sqlite3
from contextlib import closing, suppress
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory

from .._errors import UsageError
from .._records import Lost, RecordEntry
from .._store import Store
from .._text import counted, listed
from .cells import new_entry
from .record import RECORD_FILE, TEXT_COPY, VERSION, DecisionRecord, Line, lines_of_copy


def repair_record(store: Store, *, accepts_loss: bool) -> tuple[int, int]:
    """Returns how many entries were saved, and how many are lost. The caller holds the store's lock."""
    folder = store.folder
    previous, found, rivals = store.previous_run(), dict[int, Line](), list[Line]()
    for line in (*_whole_lines(folder / RECORD_FILE), *lines_of_copy(folder)):
        if found.setdefault(line.number, line) != line:  # Two machines wrote, and the folder has no locks.
            rivals.append(line)
    last = max([*found, previous.last_entry[0] if previous.last_entry else 0])
    lost = [number for number in range(1, last + 1) if number not in found]
    if lost and not accepts_loss:
        raise UsageError(
            f"{counted(len(lost), 'entry', 'entries')} cannot be brought back: {listed(map(str, lost))}. "
            f"Put {RECORD_FILE} or {TEXT_COPY} back from a backup, or add --accept-loss to go on without them"
        )
    made = {number: new_entry([Lost()], "a repair could not bring it back") for number in lost}
    made |= dict(enumerate((RecordEntry.model_validate_json(line.entry) for line in rivals), last + 1))
    found |= {number: Line.of(entry.model_copy(update={"number": number})) for number, entry in made.items()}
    if found:
        _replace(folder, [found[number] for number in sorted(found)])
    store.save_run(previous.model_copy(update={"last_entry": None}))
    return len(found) - len(lost), len(lost)


def _whole_lines(path: Path) -> list[Line]:
    lines = []
    if path.is_file():
        with closing(sqlite3.connect(path)) as connection, suppress(sqlite3.DatabaseError):
            if connection.execute("PRAGMA user_version").fetchone()[0] > VERSION:
                raise UsageError(f"{path} was written by a later huffgrade; upgrade huffgrade")
            connection.text_factory = lambda text: text.decode(errors="replace")
            for row in connection.execute("SELECT number, checksum, entry FROM entries"):
                lines.append(Line(*row))
    return [line for line in lines if line.is_whole]


def _replace(folder: Path, lines: list[Line]) -> None:
    """The old files are kept beside the new ones."""
    stamp = f"before-repair-{datetime.now():%Y%m%d-%H%M%S}"
    with TemporaryDirectory(dir=folder) as scratch:
        with closing(DecisionRecord(Store(Path(scratch)))) as record:
            record.restore(lines)
            record.write_copy()
        (folder / f"{RECORD_FILE}-journal").unlink(missing_ok=True)
        for name in (RECORD_FILE, TEXT_COPY):
            if (folder / name).exists():
                shutil.copyfile(folder / name, folder / f"{name}.{stamp}")
            Path(scratch, name).replace(folder / name)
