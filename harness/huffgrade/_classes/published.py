"""What the published files were made from. It tells whether they are current, and lets one student's be made again."""

import os
from collections.abc import Iterable
from pathlib import Path

from .._decisions import DecisionRecord
from .._records import DefineDeduction, Patch, Record, RecordEntry, RunInfo, SetNumber, SetText, Undo
from .._report import Row
from .._score import Measurements
from .._store import RESULTS_FILE, KeptFile, Store, kept_file
from .._text import counted
from .members import Member
from .staff_files import default_tables, places_of, unread_tables

PUBLISHED_KEY, UNDIAGNOSED_KEY = "published", "undiagnosed"


class Watched(Record):
    """The staff's files, as they were read."""

    folder: str
    elsewhere: tuple[KeptFile, ...]
    in_folder: dict[str, str]
    """The digests of the marks in the output folder, by name."""

    @classmethod
    def now(cls, folder: Path, elsewhere: Iterable[KeptFile]) -> "Watched":
        return cls(folder=os.path.abspath(folder), elsewhere=tuple(elsewhere), in_folder=_digests_in(folder))

    def have_changed(self, folder: Path) -> bool:
        """One that cannot be reached from here counts as it was."""
        found = ((file, places_of(file.path, self.folder, folder)) for file in self.elsewhere)
        return self.in_folder != _digests_in(folder) or any(
            places and kept_file(places[0]).digest != file.digest for file, places in found
        )


def _digests_in(folder: Path) -> dict[str, str]:
    return {path.name: kept_file(path).digest for path in (*default_tables(folder), *unread_tables(folder))}


class Published(Record):
    """It is removed before any of those files is written, and saved after the last."""

    grader: str
    watched: Watched
    last_entry: int = 0
    results_size: int = 0
    uses_copy_of_spec: bool
    run_info: RunInfo
    """Without the notices on lateness, which a decision can change."""
    marks_late: bool
    members: tuple[Member, ...]
    rows: tuple[Row, ...]
    peers: tuple[Measurements, ...]

    def is_intact(self, folder: Path) -> bool:
        results = folder / RESULTS_FILE
        return (
            results.is_file()
            and results.stat().st_size == self.results_size
            and not self.watched.have_changed(folder)
        )


def reaches_others(entry: RecordEntry, record: DecisionRecord, *, are_clones: bool) -> bool:
    """Whether it is for everyone; or can change the code or its owner, and so the ranks, twins or who is absent."""
    for action in entry.actions:
        if isinstance(action, Undo):
            undone = record.numbered(action.entry)
            return not undone or reaches_others(undone, record, are_clones=are_clones)
        if isinstance(action, SetText) and (are_clones or action.do != "due"):
            return True
        if isinstance(action, Patch | DefineDeduction) or (
            isinstance(action, SetNumber) and action.do == "attempt"
        ):
            return True
    return bool(entry.table)


class _Undiagnosed(Record):
    count: int


def note_undiagnosed(store: Store, count: int) -> None:
    if count:
        store.save(UNDIAGNOSED_KEY, _Undiagnosed(count=count))
    else:
        store.remove(UNDIAGNOSED_KEY)


def about_undiagnosed(store: Store) -> list[str]:
    if not (left := store.load(UNDIAGNOSED_KEY, _Undiagnosed)):
        return []
    return [
        f"The scores are complete, but findings are still missing for {counted(left.count, 'submission')}. "
        "`huffgrade grade` is adding them; if it was stopped, run it again."
    ]
