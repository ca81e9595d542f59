"""Scoring a class, or a few of its students, and writing what follows. The caller holds the store's lock."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from .._decisions import SLIP_FILE, TEMPLATE_FILE, DecisionRecord, is_blank_template, template
from .._files import digest, write_whole
from .._grading import code_key, run_info_for
from .._records import RecordEntry, RunInfo, Submission
from .._report import KeptPages, Row, Summary, publish, republish
from .._spec import Spec
from .._store import CLASS_KEY, RESULTS_FILE, KeptFile, PreviousRun, drop_other_copies, keep_copies, kept_file
from .._text import listed, one_line
from .history import Circumstances, changes_of
from .inputs import Inputs
from .members import Member, Membership, late_notices, slip_days_of
from .published import PUBLISHED_KEY, Published, Watched, about_undiagnosed
from .scores import ClassScores
from .staff_files import Tables, find_tables, is_default_table, with_spec

_NO_FINDINGS = (
    "Findings are left out, as the cases have changed or the last run had --no-diagnosis. `grade` adds them."
)


@dataclass(frozen=True)
class Update:
    summary: Summary | None = None
    """None if the files were current."""
    changed: Sequence[Row] = ()
    warnings: Sequence[str] = ()
    """About this run alone."""
    ran: int = 0
    reasons: Mapping[str, str] = field(default_factory=dict)
    """By submission id, why it was run again."""


@dataclass(frozen=True)
class JustGraded:
    reasons: Mapping[str, str]
    is_fresh: bool


def publish_all(
    record: DecisionRecord, inputs: Inputs, graded: JustGraded | None = None, *, keeps_changes: bool = False
) -> Update:
    """With `keeps_changes`, a score that the last publication showed as changed is shown so again."""
    store, assignment = record.store, inputs.assignment
    earlier, last_published = store.previous_run(), store.load(PUBLISHED_KEY, Published)
    remembered = _remembering(earlier, inputs, store.folder)
    watched = Watched.now(store.folder, _files_to_watch(remembered, inputs))
    membership = inputs.membership(record)
    scores = ClassScores(record, inputs.stored, assignment, membership.members)
    for id, pending in membership.pending.items():  # A table's wrong choice is refused before it is recorded.
        if pending:
            scores.chosen(id, record.of(id, pending))
    run_info = _about_class(run_info_for(assignment, store, may_run=bool(graded)), inputs, membership, scores)

    store.remove(PUBLISHED_KEY)
    copies = [remembered.spec_files, *([file] for files in remembered.tables.values() for file in files)]
    for files in copies:
        keep_copies(store, files)
    if graded:
        store.save(CLASS_KEY, inputs.stored)
    store.save_run(remembered)
    if graded:
        drop_other_copies(store, [*copies, [inputs.roster] if inputs.roster else []])
    record.add([entry for entries in membership.pending.values() for entry in entries])
    start = record.last

    around = Circumstances(
        earlier.scores, _has_new_spec(earlier, remembered), graded.reasons if graded else {}
    )
    marks_late, history = inputs.stored.marks_late or membership.marks_late, list[RecordEntry]()
    shown = _with_late_notices(run_info, assignment.spec, membership.members, marks_late=marks_late)
    kept = KeptPages(store, shown, code_key(), fresh=bool(graded and graded.is_fresh))
    submissions = _scored(scores, scores.members, around, history)
    if keeps_changes and last_published:
        submissions = _still_changed(submissions, last_published.rows)
    summary = publish(store.folder, shown, submissions, kept=kept)
    published = Published(
        grader=code_key(),
        watched=_write_template(store.folder, assignment.spec, summary.rows, watched),
        uses_copy_of_spec=bool(inputs.why_a_copy),
        run_info=run_info,
        marks_late=marks_late,
        members=tuple(membership.members),
        rows=tuple(summary.rows),
        peers=tuple(scores.peers),
    )
    record.add(history)
    _write_slip_days(scores, inputs.tables, summary.rows)
    _finish(record, start, published)
    changed = [row for row in summary.rows if row.changed]
    warnings = [
        *_about_dropped_tables(earlier, remembered),
        *_about_dropped_cases(last_published, run_info, changed),
    ]
    return Update(summary, changed, warnings)


def publish_some(scores: ClassScores, published: Published, ids: Sequence[str], start: int) -> Update:
    """It scores only these students, so that a decision is as quick in a large class. `start` is as for `_finish`."""
    store, record, history = scores.store, scores.record, list[RecordEntry]()
    again = list(_scored(scores, ids, Circumstances(store.previous_run().scores), history))
    members = dict(scores.members)
    for id in ids:
        has_late_days = scores.mark(id, record.of(id))[0].late_days is not None
        members[id] = members[id].model_copy(update={"has_late_days": has_late_days})
    spec = scores.assignment.spec
    shown = _with_late_notices(published.run_info, spec, members.values(), marks_late=published.marks_late)

    store.remove(PUBLISHED_KEY)
    summary = republish(store.folder, shown, published.rows, again)
    record.add(history)
    if [row.slip_days_used for row in summary.rows] != [row.slip_days_used for row in published.rows]:
        _write_slip_days(scores, find_tables({}, store.folder, may_use_copies=True), summary.rows)
    _finish(
        record,
        start,
        published.model_copy(update={"members": tuple(members.values()), "rows": tuple(summary.rows)}),
    )
    return Update(summary, [row for row in summary.rows if row.id in ids and row.changed])


def _scored(
    scores: ClassScores, ids: Iterable[str], around: Circumstances, history: list[RecordEntry]
) -> Iterator[Submission]:
    """Adds to `history` as it goes."""
    for id in ids:
        entries = scores.record.of(id)
        submission = scores.submission(id, entries)
        history += changes_of(submission, entries, scores, around)
        ids_it_had = (id, *(entry.submission for entry in reversed(entries)))
        before = next((around.scores[one] for one in ids_it_had if one in around.scores), submission.score)
        if before != submission.score:
            submission = submission.model_copy(update={"changed": True, "previous_score": before})
        yield submission


def _still_changed(submissions: Iterable[Submission], rows: Sequence[Row]) -> Iterator[Submission]:
    before = {row.id: row.previous_score for row in rows if row.changed}
    for one in submissions:
        is_kept = one.id in before and not one.changed
        yield one.model_copy(update={"changed": True, "previous_score": before[one.id]}) if is_kept else one


def _finish(record: DecisionRecord, start: int, published: Published) -> None:
    """`start` is the record's last entry before the scoring. A decision after it is left for the next time."""
    later = record.since(start)
    upto = start if not later or any(entry.is_decision for entry in later) else later[-1].number
    store, previous = record.store, record.store.previous_run()
    # A harness error has no score, so the next run is compared with the last one that had.
    scores = {
        row.id: previous.scores.get(row.id) if row.score is None else row.score for row in published.rows
    }
    scores = {id: score for id, score in scores.items() if score is not None}
    store.save_run(previous.model_copy(update={"scores": scores}))
    ending = {"last_entry": upto, "results_size": (store.folder / RESULTS_FILE).stat().st_size}
    store.save(PUBLISHED_KEY, published.model_copy(update=ending))


def _remembering(earlier: PreviousRun, inputs: Inputs, folder: Path) -> PreviousRun:
    places = {"folder": os.path.abspath(folder), "tables": inputs.tables.kept, "roster": inputs.roster}
    run = earlier.model_copy(update={"single": False, "marks": None, **places})
    return run if inputs.why_a_copy else with_spec(run, inputs.assignment)


def _has_new_spec(earlier: PreviousRun, now: PreviousRun) -> bool:
    before, after = ([file.digest for file in run.spec_files] or [run.spec] for run in (earlier, now))
    return bool(earlier.spec) and before != after


def _files_to_watch(run: PreviousRun, inputs: Inputs) -> Iterator[KeptFile]:
    yield from (file for files in run.tables.values() for file in files if not is_default_table(file, run))
    for file in run.spec_files:  # A spec that could not be applied is tried again only when it changes.
        yield kept_file(Path(file.path)) if inputs.why_a_copy else file


def _write_template(folder: Path, spec: Spec, rows: Sequence[Row], watched: Watched) -> Watched:
    if not is_blank_template(path := folder / TEMPLATE_FILE):
        return watched
    content = template(spec.rubric, ((row.id, row.name, row.checksum) for row in rows))
    if kept_file(path).digest != digest(content):
        write_whole(path, content)
    return watched.model_copy(update={"in_folder": watched.in_folder | {TEMPLATE_FILE: digest(content)}})


def _write_slip_days(scores: ClassScores, tables: Tables, rows: Sequence[Row]) -> None:
    spec, given, folder = scores.assignment.spec, tables.paths["slip-days"], scores.store.folder
    if given or spec.rubric.late.slip_days is not None:
        spent = ((scores.members[row.id].who, row.slip_days_used) for row in rows)
        write_whole(folder / SLIP_FILE, slip_days_of(spec, given, scores.record).after(spent))


def _about_class(run_info: RunInfo, inputs: Inputs, membership: Membership, scores: ClassScores) -> RunInfo:
    stored, notices = inputs.stored, [*inputs.stored.notices, *membership.notices]
    if inputs.why_a_copy:
        notices.append(one_line(f"The scores are by the spec as it was last applied: {inputs.why_a_copy}."))
    notes = stored.notes if scores.has_findings else (*stored.notes, _NO_FINDINGS)
    notes += tuple(about_undiagnosed(scores.store))
    return run_info.model_copy(
        update={"platform": stored.platform, "notices": tuple(notices), "notes": notes}
    )


def _with_late_notices(
    run_info: RunInfo, spec: Spec, members: Iterable[Member], *, marks_late: bool
) -> RunInfo:
    notices = (*run_info.notices, *late_notices(spec, members, marks_late=marks_late))
    return run_info.model_copy(update={"notices": notices})


def _about_dropped_tables(earlier: PreviousRun, now: PreviousRun) -> Iterator[str]:
    """One that has only moved is known by its name, or by its content."""
    still = [file for files in now.tables.values() for file in files]
    for file in (file for files in earlier.tables.values() for file in files):
        if not any(file.digest == one.digest or _is_same_table(file, one) for one in still):
            yield one_line(f"{file.path} is no longer used. To use several tables, name them all.")


def _is_same_table(old: KeptFile, new: KeptFile) -> bool:
    return old.path == new.path or (
        Path(old.path).name == Path(new.path).name and not Path(old.path).exists()
    )


def _about_dropped_cases(earlier: Published | None, now: RunInfo, changed: Sequence[Row]) -> Iterator[str]:
    dropped = {case.id for case in (earlier.run_info.cases if earlier else ())} - {
        case.id for case in now.cases
    }
    if dropped and any((row.score or 0) < (row.previous_score or 0) for row in changed):
        yield one_line(
            f"Some scores fell when {listed(sorted(dropped))} left the spec. "
            "To lower nobody's, keep the case and name it under rubric.waive."
        )
