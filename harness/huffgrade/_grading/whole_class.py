"""Grading a class."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

from .._errors import UsageError, cause_of
from .._intake.handin import Handin, Unpacked
from .._plan.assignment import Assignment
from .._plan.keys import cache_key, diagnosis_key
from .._records.results import Submission
from .._records.stored import StoredResult
from .._records.students import Identity, IntakeNotes
from .._report.kept_pages import KeptPages
from .._report.publish import Summary, publish
from .._results.source_archives import COURSE_CODE_KEY, course_code
from .._results.store import PREVIOUS_RUN_KEY, PreviousRun, Store, open_store
from .._run.cores import usable_cores
from .._run.isolation import Policy
from .._score.contests import measure
from .._score.scoring import score
from .class_intake import ClassIntake, find_marks, open_intake
from .executors import Maker, dispatch, open_workers
from .job import Job, MachineKeys, code_key, harness_error
from .run_info import run_info_for, spec_option
from .solution_trial import SolutionTrial


@dataclass(frozen=True)
class Options:
    jobs: int | None = None
    scheduler: str | None = None
    roster: Path | None = None
    marks: Path | None = None
    isolation: Policy = Policy()  # noqa: RUF009 (frozen)
    fresh: bool = False
    diagnosis: bool = True


def grade_class(
    source: Path,
    assignment: Assignment,
    out: Path,
    options: Options,
    progress: Callable[[int, int], None] | None = None,
) -> tuple[Summary, int]:
    """Also tells how many submissions had to be run. `progress` gets how many are done, and of how many."""
    if out.resolve() == source.resolve():
        raise UsageError("--out must not be the folder of submissions itself")
    marks_file = find_marks(options.marks, out)
    policy = options.isolation.hiding(source, out, options.roster, marks_file, *assignment.files)
    if not options.scheduler:
        policy.resolve()
    with open_intake(source, assignment.spec, options.roster, marks_file) as intake, open_store(out) as store:
        previous, found = store.load(PREVIOUS_RUN_KEY, PreviousRun) or PreviousRun(), intake.source
        with open_workers(
            min(options.jobs or usable_cores(), len(found.handins)), options.scheduler
        ) as workers:
            machine = workers.keys(policy)
            trial = SolutionTrial(policy, store, machine.tools, options.fresh, workers.call)
            assignment = trial.with_files(assignment)
            run = _ClassRun(assignment, intake, store, trial, progress, options.diagnosis)
            for key, (stored, attachments) in dispatch(workers, run.jobs(machine)):
                run.finish(key, stored, attachments)

        run_info = run_info_for(assignment, store).model_copy(
            update={"platform": found.platform, "notices": tuple(found.notices), "notes": tuple(found.notes)}
        )
        store.save_bytes(COURSE_CODE_KEY, course_code(assignment))
        kept = KeptPages(store, run_info, code_key(), fresh=options.fresh)
        summary = publish(out, run_info, run.submissions(previous), kept=kept)
        # A harness error has no score, so the next run is compared with the last one that had.
        scores = previous.scores | {row.id: row.score for row in summary.rows if row.score is not None}
        named = str(options.marks.resolve()) if options.marks else previous.marks
        store.save(PREVIOUS_RUN_KEY, PreviousRun(marks=named, scores=scores))
    return summary, run.ran


class _Read(NamedTuple):
    """A hand-in whose files have been read."""

    key: str
    who: Identity
    intake: IntakeNotes


class _ClassRun:
    def __init__(
        self,
        assignment: Assignment,
        intake: ClassIntake,
        store: Store,
        trial: SolutionTrial,
        progress: Callable[[int, int], None] | None,
        diagnosis: bool,
    ) -> None:
        self.assignment, self.intake, self.store = assignment, intake, store
        self.handins, self.policy, self.fresh = intake.source.handins, trial.policy, trial.fresh
        self.trial, self.diagnosis = trial, diagnosis
        self.progress = progress or (lambda done, total: None)
        self.read: list[_Read] = []
        self.owners: dict[str, list[str]] = defaultdict(list)
        self.errors: dict[str, StoredResult] = {}
        self.waiting: set[str] = set()
        self.done = self.ran = 0
        self.environment = ""

    def jobs(self, machine: MachineKeys) -> Iterator[tuple[str, Maker]]:
        """One for each distinct submission that the store does not already answer."""
        self.environment = machine.environment
        for handin in self.handins:
            try:
                who, handed_in = self.intake.read(handin)
            except (UsageError, OSError):
                raise
            except Exception as fault:  # One student's files must not stop the class.
                self._record_unread(handin, fault)
                continue
            key = cache_key(self.assignment, machine.tools, handed_in.key)
            self.read.append(_Read(key, who, handed_in.intake_notes))
            self.owners[key].append(handin.who.id)
            if len(self.owners[key]) == 1 and not self._is_answered(key):
                self.waiting.add(key)
                yield key, partial(self._job, key, handin, [handed_in])
            elif key not in self.waiting:
                self._advance(1)

    def _record_unread(self, handin: Handin, fault: Exception) -> None:
        key = f"unread {handin.who.id}"
        self.errors[key] = harness_error(cause_of(fault))
        self.read.append(_Read(key, handin.who, IntakeNotes()))
        self._advance(1)

    def finish(self, key: str, stored: StoredResult, attachments: dict[str, bytes]) -> None:
        if stored.status == "error":
            self.errors[key] = stored
        else:
            self.store.save_result(
                key, stored.model_copy(update={"environment": self.environment}), attachments
            )
        self.waiting.remove(key)
        if stored.status != "empty":
            self.ran += 1
        self._advance(len(self.owners[key]))

    def submissions(self, previous: PreviousRun) -> Iterator[Submission]:
        ranked = any(contest.by == "rank" for contest in self.assignment.spec.rubric.contests.values())
        peers = [measure(self.assignment, self._stored(key)) for key, _, _ in self.read] if ranked else []
        option = spec_option(self.assignment, for_students=True)
        for key, who, intake in self.read:
            stored, mark = self._stored(key), self.intake.marks.get(who.id)
            scored = score(
                self.assignment,
                who,
                stored,
                intake=intake,
                peers=peers,
                mark=mark,
                spec_option=option,
                diagnosis=self.diagnosis,
            )
            before = previous.scores.get(who.id, scored.score)
            twins = [other for other in self.owners[key][:9] if other != who.id and stored.build]
            scored = scored.model_copy(update={"same_files_as": tuple(twins)})
            if before != scored.score:
                scored = scored.model_copy(update={"changed": True, "previous_score": before})
            yield scored

    def _job(self, key: str, handin: Handin, unpacked: list[Unpacked]) -> Job:
        # The files are handed over once. A retry reads them again, so that waiting holds no memory.
        handed_in = unpacked.pop() if unpacked else self.intake.read(handin)[1]
        known = self._known(key)
        self.assignment = self.trial.with_build(self.assignment)
        if known is None or known.lacks_something:
            return Job(self.assignment, handed_in, self.policy, diagnoses=self.diagnosis)
        is_diagnosed = known.diagnosis_key == diagnosis_key(self.assignment)
        return Job(
            self.assignment,
            handed_in,
            self.policy,
            known.cases,
            known.diagnosis if is_diagnosed else None,
            self.diagnosis,
        )

    def _is_answered(self, key: str) -> bool:
        known = self._known(key)
        return known is not None and covers(known, self.assignment, diagnosis=self.diagnosis)

    def _known(self, key: str) -> StoredResult | None:
        stored = None if self.fresh else self.store.load_result(key)
        # Something was installed or changed since, which may be what it failed for.
        return None if stored and stored.environment != self.environment and stored.has_failures else stored

    def _stored(self, key: str) -> StoredResult:
        return (
            self.errors.get(key) or self.store.load_result(key) or harness_error("its stored result has gone")
        )

    def _advance(self, count: int) -> None:
        self.done += count
        self.progress(self.done, len(self.handins))


def covers(stored: StoredResult, assignment: Assignment, *, diagnosis: bool) -> bool:
    """Whether nothing is left to run."""
    due = [case for case in assignment.cases if stored.status == "graded" or not case.kind.calls_programs]
    if stored.lacks_something or (
        stored.status != "empty" and any(case.key not in stored.cases for case in due)
    ):
        return False
    return stored.status != "graded" or not diagnosis or stored.diagnosis_key == diagnosis_key(assignment)
