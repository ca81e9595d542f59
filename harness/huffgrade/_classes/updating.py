"""Keeping an output folder's published files true to its results, its spec, its tables and its record."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from .._decisions import DecisionRecord, open_record, repair_record
from .._errors import UsageError
from .._grading import code_key
from .._intake import OUTPUT_MARK
from .._plan import Assignment
from .._records import RecordEntry
from .._run import Policy
from .._store import CLASS_KEY, Store, refuse_foreign, stream_results
from .._text import one_line
from .inputs import load_inputs, published_assignment, stored_class
from .old_folders import require_marks_applied
from .other_code import run_what_is_missing
from .published import PUBLISHED_KEY, Published, about_undiagnosed, reaches_others
from .publishing import Update, publish_all, publish_some
from .scores import ClassScores
from .staff_files import Named, find_tables, places_of

UNFINISHED_KEY = "unfinished"
_UNFINISHED = (
    "A `huffgrade grade` into this folder is running, or was stopped. The scores are from before it."
)


@contextmanager
def open_graded(out: Path) -> Iterator["GradedClass"]:
    refuse_foreign(out)
    if not (store := Store(out)).has(CLASS_KEY):
        stream_results(out)  # So that a wrong folder is refused before anything is written in it.
    with open_record(store) as record:
        yield GradedClass(record)


class GradedClass:
    def __init__(self, record: DecisionRecord) -> None:
        self.record, self.store, self.folder = record, record.store, record.store.folder
        self._assignments: dict[object, Assignment] = {}

    def update(self) -> Update:
        """It writes nothing if the files are current."""
        if self._is_current(self.store.load(PUBLISHED_KEY, Published)):
            return Update(warnings=self.warnings())
        with self.locked_and_current() as update:
            return update

    @contextmanager
    def locked_and_current(self) -> Iterator[Update]:
        with self.store.writing():
            yield self._update()[0]

    def current_scores(self) -> tuple[Update, ClassScores]:
        stored_class(self.store)  # A folder that cannot be scored is left as it is.
        with self.store.writing():
            update, published = self._update()
            published = published or self.store.load(PUBLISHED_KEY, Published)
            assert published
            return update, self._scores(published)

    def published_upto(self) -> int:
        """The last entry that the published files take in."""
        published = self.store.load(PUBLISHED_KEY, Published)
        return published.last_entry if published else 0

    def decide(self, entry: RecordEntry) -> tuple[RecordEntry, Update]:
        with self.store.writing():
            (added,) = self.record.add([entry])
            try:
                return added, self._update()[0]
            except (UsageError, OSError) as error:
                start = f"decision {added.number} is recorded, but the scores do not show it yet"
                raise UsageError(f"{start}: {error}") from None

    def warnings(self) -> list[str]:
        previous = self.store.previous_run()
        gone = [
            one_line(f"{file.path} cannot be reached, so what it last said is used.")
            for files in previous.tables.values()
            for file in files
            if not places_of(file.path, previous.folder, self.folder)
        ]
        return [*gone, *([_UNFINISHED] if self.store.has(UNFINISHED_KEY) else about_undiagnosed(self.store))]

    def _update(self) -> tuple[Update, Published | None]:
        """Also gives what is published, if that was current."""
        if self._is_current(published := self.store.load(PUBLISHED_KEY, Published)):
            return Update(warnings=self.warnings()), published
        start = self.record.last
        if published and (ids := self._only_ones_changed(published)):
            update = publish_some(self._scores(published), published, ids, start)
        else:
            update = publish_all(self.record, load_inputs(self.store, {}, may_use_copies=True))
        return replace(update, warnings=[*update.warnings, *self.warnings()]), None

    def _scores(self, published: Published) -> ClassScores:
        stored, previous = stored_class(self.store), self.store.previous_run()
        if (key := (stored.machine, previous.spec, previous.spec_files)) not in self._assignments:
            assignment = published_assignment(self.store, stored, is_a_copy=published.uses_copy_of_spec)
            self._assignments = {key: assignment}
        return ClassScores(self.record, stored, self._assignments[key], published.members, published.peers)

    def _is_current(self, published: Published | None) -> bool:
        if not published and not self.store.has(CLASS_KEY) and not self.record.submissions():
            require_marks_applied(self.folder)
            return True
        return bool(published and not self._new_decisions(published) and published.is_intact(self.folder))

    def _new_decisions(self, published: Published) -> list[RecordEntry]:
        entries = self.record.since(published.last_entry)
        return [
            entry
            for entry in entries
            if entry.is_decision
            and (entry.submission or reaches_others(entry, self.record, are_clones=False))
        ]

    def _only_ones_changed(self, published: Published) -> list[str]:
        """Empty if the whole class must be scored again."""
        decisions, are_clones = self._new_decisions(published), any(row.commit for row in published.rows)
        ids = list(dict.fromkeys(entry.submission for entry in decisions))
        is_enough = (
            published.grader == code_key()
            and published.is_intact(self.folder)
            and {row.id for row in published.rows}.issuperset(ids)
            and not any(reaches_others(entry, self.record, are_clones=are_clones) for entry in decisions)
        )
        return ids if is_enough else []


def rescore_class(
    graded: GradedClass, named: Named, spec: str | os.PathLike[str] | None, policy: Policy
) -> Update:
    """It runs only code that a table has chosen since. Raises UsageError if the spec needs more."""
    record, store = graded.record, graded.store
    record.verify()
    inputs = load_inputs(store, named, spec)
    membership = inputs.membership(record)
    scores = ClassScores(record, inputs.stored, inputs.assignment, membership.members)
    ran = sum(
        run_what_is_missing(scores, id, record.of(id, membership.pending[id]), policy)
        for id in scores.entries
    )
    with store.writing():
        if stored_class(store) != inputs.stored:  # A `grade` has ended meanwhile.
            inputs = load_inputs(store, named, spec)
        update = publish_all(record, replace(inputs, tables=find_tables(named, store.folder)))
    return replace(update, ran=ran, warnings=[*update.warnings, *graded.warnings()])


def repair_class(out: Path, *, accepts_loss: bool) -> tuple[int, int]:
    """Returns how many entries of its record were saved, and how many are lost."""
    refuse_foreign(out)
    if not (out / OUTPUT_MARK).exists():
        raise UsageError(f"{out} is not an output folder; name one that `huffgrade grade --out` wrote")
    with (store := Store(out)).writing():
        store.remove(PUBLISHED_KEY)
        return repair_record(store, accepts_loss=accepts_loss)
