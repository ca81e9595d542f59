"""The class as the server keeps it in memory. Each request first takes in what the record has gained."""

import os
import threading
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from .._classes import UNDIAGNOSED_KEY, ClassScores, GradedClass, default_tables, places_of, reaches_others
from .._files import digest
from .._records import Action, Looked, RecordEntry, RunInfo, Scored
from .._store import CLASS_KEY, STORE_FOLDER, Store, stream_results
from .outlines import Outline, outline_of
from .sharing import Sharing


@dataclass
class Snapshot:
    scores: ClassScores
    run_info: RunInfo
    outlines: dict[str, Outline]
    sharing: Sharing
    last_entry: int
    comments: Counter[str] = field(default_factory=Counter)
    looked: dict[tuple[str, ...], RecordEntry] = field(default_factory=dict)
    requests: set[str] = field(default_factory=set)

    def __post_init__(self) -> None:
        self.by_name = list(self.outlines)
        salt = self.scores.record.checksum_of(1)
        self.keys = {id: digest(salt, id)[:12] for id in self.by_name}
        """For addresses, which must not give a name away."""
        self.ids = {key: id for id, key in self.keys.items()}
        self.by_key = sorted(self.by_name, key=self.keys.__getitem__)
        """An order that says nothing of the names."""
        self.are_clones = any(member.who.commit for member in self.scores.members.values())


class LiveClass:
    def __init__(self, folder: Path) -> None:
        self.store = Store(folder)
        self.lock = threading.RLock()
        self.is_unpublished = threading.Event()
        self._snapshot: Snapshot | None = None
        self._stamp: object = None

    def current(self, graded: GradedClass) -> Snapshot:
        with self.lock:
            snapshot, record = self._snapshot, graded.record
            new = record.since(snapshot.last_entry) if snapshot else []
            if not snapshot or self._stamp != self._stamp_now() or self._reach_others(new, graded, snapshot):
                self._snapshot = None
                snapshot = self._load(graded)
                new = record.since(snapshot.last_entry)
            _take_in(snapshot, new, graded)
            self._snapshot = snapshot
            return snapshot

    def save(self, graded: GradedClass, entries: Sequence[RecordEntry], request: str) -> Snapshot:
        """A mark is recorded at once, and published in the background, as that takes longer in a large class."""
        with self.lock:
            snapshot = self.current(graded)
            if request in snapshot.requests:
                return snapshot
            entries = [entry.model_copy(update={"request": request}) for entry in entries]
            if self._reach_others(entries, graded, snapshot):
                with self.store.writing():
                    graded.record.add(entries)
            else:
                graded.record.add_at_once(entries)
            self.is_unpublished.set()
            return self.current(graded)

    def _reach_others(self, entries: Sequence[RecordEntry], graded: GradedClass, snapshot: Snapshot) -> bool:
        decisions = (entry for entry in entries if entry.is_decision)
        return any(
            reaches_others(entry, graded.record, are_clones=snapshot.are_clones) for entry in decisions
        )

    def _load(self, graded: GradedClass) -> Snapshot:
        record = graded.record
        record.verify()
        scores = graded.current_scores()[1]
        with self.store.writing():
            self._stamp, last = self._stamp_now(), graded.published_upto()
            run_info, submissions = stream_results(self.store.folder)
            outlines, requests = {}, set()
            for submission in submissions:
                entries = record.of(submission.id)
                outlines[submission.id] = outline_of(submission, entries)
                requests |= {entry.request for entry in entries}
        snapshot = Snapshot(scores, run_info, outlines, Sharing.of(record), last)
        snapshot.requests = (requests | {entry.request for entry in record.of("")}) - {""}
        snapshot.comments.update(text for outline in outlines.values() for text in outline.comments)
        snapshot.looked = _looked_at(graded)
        return snapshot

    def _stamp_now(self) -> object:
        """It changes with a `grade`, and with the spec or a table."""
        folder, run = self.store.folder, self.store.previous_run()
        files = (*run.spec_files, *(file for files in run.tables.values() for file in files))
        paths = [
            *(folder / STORE_FOLDER / f"{key}.json" for key in (CLASS_KEY, UNDIAGNOSED_KEY)),
            *default_tables(folder),
        ]
        paths += [place for file in files for place in places_of(file.path, run.folder, folder)]
        stamps = []
        for path in paths:
            with suppress(OSError):
                found = os.stat(path)
                stamps.append((path, found.st_mtime_ns, found.st_size))
        return run.spec, stamps


def _take_in(snapshot: Snapshot, entries: Sequence[RecordEntry], graded: GradedClass) -> None:
    record, ids = graded.record, set()
    for entry in entries:
        action = entry.actions[0]
        snapshot.sharing.take_in(entry)
        if action.do == "undo" and not entry.submission:
            snapshot.sharing, snapshot.looked = Sharing.of(record), _looked_at(graded)
        elif isinstance(action, Looked):
            snapshot.looked[action.subject] = entry
        elif (outline := snapshot.outlines.get(entry.submission)) and _tells_news(action, outline):
            ids.add(entry.submission)
    scores = snapshot.scores.reading(record)
    for id in ids:
        own = record.of(id)
        before, snapshot.outlines[id] = snapshot.outlines[id], outline_of(scores.submission(id, own), own)
        snapshot.comments.subtract(before.comments)
        snapshot.comments.update(snapshot.outlines[id].comments)
    snapshot.requests |= {entry.request for entry in entries} - {""}
    snapshot.last_entry = entries[-1].number if entries else snapshot.last_entry


def _tells_news(action: Action, outline: Outline) -> bool:
    """The history of a mark does not, unless that mark was waiting for a run."""
    return not isinstance(action, Scored) or action.cause != "mark" or bool(outline.holds)


def _looked_at(graded: GradedClass) -> dict[tuple[str, ...], RecordEntry]:
    entries = graded.record.standing("looked")
    return {action.subject: entry for entry in entries if isinstance(action := entry.actions[0], Looked)}
