"""Grading a class."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path

from .._decisions import open_record
from .._errors import UsageError
from .._grading import SolutionTrial
from .._plan import Assignment
from .._records import ClassEntry, Record, StoredClass
from .._roster import open_class, own_roster, read_roster
from .._run import Policy, usable_cores
from .._spec import Spec
from .._store import (
    CLASS_KEY,
    COURSE_CODE_KEY,
    KeptFile,
    Store,
    course_code,
    keep_copies,
    kept_file,
    open_store,
)
from .choice import choose
from .diagnosing import diagnose_class
from .inputs import Inputs, stored_roster
from .published import note_undiagnosed
from .publishing import JustGraded, Update, publish_all
from .reading import ClassIntake, earlier_class, read_entry
from .running import Runs
from .staff_files import Named, find_tables
from .updating import UNFINISHED_KEY
from .workers import Maker, Workers, dispatch, open_workers


@dataclass(frozen=True)
class Options:
    jobs: int | None = None
    scheduler: str | None = None
    roster: Path | None = None
    tables: Named = field(default_factory=dict)
    isolation: Policy = Policy()  # noqa: RUF009 (frozen)
    fresh: bool = False
    diagnosis: bool = True
    drop_missing: bool = False


class Listener:
    """It is told of each stage of `grade`, and gives what is then called with how many are done, and of how many."""

    @contextmanager
    def grading(self) -> Iterator[Callable[[int, int], None]]:
        yield lambda done, total: None

    @contextmanager
    def diagnosing(self) -> Iterator[Callable[[int, int], None]]:
        """The scores are out by now."""
        yield lambda done, total: None


@contextmanager
def open_intake(
    source: Path, spec: Spec, out: Path, options: Options
) -> Iterator[tuple[ClassIntake, KeptFile | None]]:
    """Also gives the roster that it uses. It writes nothing."""
    store, tables = Store(out), find_tables(options.tables, out)
    given = options.roster or own_roster(source)
    kept, roster = (kept_file(given), read_roster(given)) if given else (None, None)
    with open_class(source, roster) as download, open_record(store) as record:
        record.verify()
        earlier = None if options.drop_missing else earlier_class(store, download, roster)
        ids = {handin.who.id for handin in download.handins}
        # The students of an earlier download stay who they were.
        if not roster and earlier and not ids.issuperset(entry.who.id for entry in earlier.entries):
            roster = stored_roster(store, kept := store.previous_run().roster)
        is_old = bool(roster and not given)
        yield ClassIntake(download, earlier, spec, roster, tables, record, has_old_roster=is_old), kept


def grade_class(
    source: Path,
    assignment: Assignment,
    out: Path,
    options: Options,
    listener: Listener | None = None,
) -> Update:
    """Every score is published before any failure is diagnosed."""
    listener = listener or Listener()
    if out.resolve() == source.resolve():
        raise UsageError("--out must not be the folder of submissions itself")
    secrets = (source, out, options.roster, *find_tables(options.tables, out).every_path, *assignment.files)
    policy = options.isolation.hiding(*secrets)
    if not options.scheduler:
        policy.resolve()
    with open_intake(source, assignment.spec, out, options) as (intake, roster), open_store(out) as store:
        if roster:
            keep_copies(store, [roster])
        count = len(intake.source.handins) + len(intake.kept)
        with open_workers(min(options.jobs or usable_cores(), count), options.scheduler) as workers:
            machine = workers.keys(policy)
            trial = SolutionTrial(policy, store, machine.tools, options.fresh, workers.call)
            assignment = trial.with_files(assignment)
            store.save(UNFINISHED_KEY, Record())
            earlier = store.load(CLASS_KEY, StoredClass)
            runs = Runs(assignment, store, trial, machine, earlier, options.fresh, options.diagnosis)
            with listener.grading() as progress:
                entries = _run(intake, runs, workers, progress)
            store.save_bytes(COURSE_CODE_KEY, course_code(assignment))
            stored = intake.stored_class(
                entries,
                machine=machine.tools,
                download=os.path.abspath(source),
                diagnosis_key=runs.diagnosis_key,
            )
            with store.writing(), open_record(store) as record:
                note_undiagnosed(store, len(runs.undiagnosed))
                inputs = Inputs(stored, assignment, find_tables(options.tables, out), roster)
                update = publish_all(record, inputs, JustGraded(runs.reasons, options.fresh))
                store.remove(UNFINISHED_KEY)
            if runs.undiagnosed:
                with listener.diagnosing() as progress:
                    update = replace(update, summary=diagnose_class(runs, workers, progress))
    return replace(update, ran=len(runs.ran), reasons=runs.reasons)


def _run(
    intake: ClassIntake, runs: Runs, workers: Workers, progress: Callable[[int, int], None]
) -> list[ClassEntry]:
    """Each hand-in is read when a worker is free for it."""
    spec, store, handins = intake.spec, runs.store, intake.source.handins
    entries: list[ClassEntry] = []
    told = 0

    def tell() -> None:
        nonlocal told
        done = len(entries) - len({id for ids in runs.waiting.values() for id in ids})
        if done > told:
            progress(told := done, len(handins) + len(intake.kept))

    def jobs() -> Iterator[tuple[str, Maker]]:
        present = (read_entry(handin, spec, intake.mark_of(handin.who.id), store) for handin in handins)
        for entry in chain(present, intake.kept):
            if entry.versions:
                chosen = choose(entry, spec, intake.mark_of(entry.who.id), store)
                yield from runs.jobs_for(entry.who.id, chosen)
                entry = entry.model_copy(update={"graded": chosen.keys[-1], "error": None})
            entries.append(entry)
            tell()

    for key, done in dispatch(workers, jobs()):
        runs.finish(key, done)
        tell()
    return [
        entry.model_copy(update={"error": runs.errors.get(entry.who.id, entry.error)}) for entry in entries
    ]
