"""Grading a class."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from .._errors import UsageError, cause_of
from .._grading import Diagnosing, Job, MachineKeys, SolutionTrial, harness_error, run_info_for
from .._intake import Handin, Unpacked
from .._plan import Assignment, cache_key, diagnosis_key
from .._records import BuildRecord, ClassEntry, StoredClass, StoredResult
from .._report import Summary
from .._run import Policy, usable_cores
from .._score import Mark, doubts_of_cases, in_force
from .._store import CLASS_KEY, COURSE_CODE_KEY, Store, course_code, open_store
from .reading import ClassIntake, choice_key, find_marks, open_intake
from .scores import ClassScores, cases_to_run, spec_place
from .workers import Maker, dispatch, open_workers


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
        found = intake.source
        with open_workers(
            min(options.jobs or usable_cores(), len(found.handins)), options.scheduler
        ) as workers:
            machine = workers.keys(policy)
            trial = SolutionTrial(policy, store, machine.tools, options.fresh, workers.call)
            assignment = trial.with_files(assignment)
            store.remove(CLASS_KEY)  # If this run is stopped, `rescore` must not publish the class before it.
            run = _ClassRun(assignment, intake, store, trial, machine, options, progress)
            for key, (stored, attachments) in dispatch(workers, run.jobs()):
                run.finish(key, stored, attachments)
        store.save_bytes(COURSE_CODE_KEY, course_code(assignment))
        scores = ClassScores(store, run.stored_class(), assignment, intake.marks)
        run_info = run_info_for(assignment, store)
        return scores.publish(run_info, intake.late_notices, options.marks, fresh=options.fresh), run.ran


class _ClassRun:
    def __init__(
        self,
        assignment: Assignment,
        intake: ClassIntake,
        store: Store,
        trial: SolutionTrial,
        machine: MachineKeys,
        options: Options,
        progress: Callable[[int, int], None] | None,
    ) -> None:
        self.assignment, self.intake, self.store, self.trial = assignment, intake, store, trial
        self.machine, self.options = machine, options
        self.progress = progress or (lambda done, total: None)
        self.diagnosis_key = diagnosis_key(assignment) if options.diagnosis else ""
        self.entries: list[tuple[str, ClassEntry]] = []
        self.owners: Counter[str] = Counter()
        self.errors: dict[str, StoredResult] = {}
        self.waiting: set[str] = set()
        self.done = self.ran = 0

    def jobs(self) -> Iterator[tuple[str, Maker]]:
        """One for each distinct submission that the store does not already answer."""
        for handin in self.intake.source.handins:
            chosen_by = choice_key(self.assignment.spec, self.intake.marks.get(handin.who.id, Mark()))
            try:
                who, handed_in = self.intake.read(handin)
            except (UsageError, OSError):
                raise
            except Exception as fault:  # One student's files must not stop the class.
                key = f"unread {handin.who.id}"
                self.errors[key] = harness_error(cause_of(fault))
                self.entries.append((key, ClassEntry(who=handin.who, chosen_by=chosen_by)))
                self._advance(1)
                continue
            entry = ClassEntry(
                who=who, intake=handed_in.intake_notes, files=handed_in.key, chosen_by=chosen_by
            )
            key = cache_key(self.assignment, self.machine.tools, entry.files)
            self.entries.append((key, entry))
            self.owners[key] += 1
            if self.owners[key] == 1 and not self._is_answered(key):
                self.waiting.add(key)
                yield key, partial(self._job, key, handin, [handed_in])
            elif key not in self.waiting:
                self._advance(1)

    def finish(self, key: str, stored: StoredResult, attachments: dict[str, bytes]) -> None:
        if stored.status == "error":
            self.errors[key] = stored
        else:
            self.store.save_result(
                key, stored.model_copy(update={"environment": self.machine.environment}), attachments
            )
        self.waiting.remove(key)
        if stored.status != "empty":
            self.ran += 1
        self._advance(self.owners[key])

    def stored_class(self) -> StoredClass:
        found = self.intake.source
        return StoredClass(
            spec=spec_place(self.assignment),
            machine=self.machine.tools,
            platform=found.platform,
            marks_late=found.marks_late,
            notices=tuple(found.notices),
            notes=tuple(found.notes),
            entries=tuple(
                entry.model_copy(update={"error": self.errors.get(key)}) for key, entry in self.entries
            ),
            diagnosis_key=self.diagnosis_key,
        )

    def _job(self, key: str, handin: Handin, unpacked: list[Unpacked]) -> Job:
        # The files are handed over once. A retry reads them again, so that waiting holds no memory.
        handed_in = unpacked.pop() if unpacked else self.intake.read(handin)[1]
        known = self._known(key)
        if known and known.environment != self.machine.environment:
            known = None  # Its results are those of a build that cannot be made again.
        self.assignment = self.trial.with_build(self.assignment)
        diagnosing = Diagnosing() if self.options.diagnosis else None
        return Job(self.assignment, handed_in, self.trial.policy, diagnosing, known)

    def _is_answered(self, key: str) -> bool:
        if not (known := self._known(key)) or cases_to_run(known, self.assignment):
            return False
        return known.status != "graded" or self.diagnosis_key in ("", known.diagnosis_key)

    def _known(self, key: str) -> StoredResult | None:
        """None also if it failed for want of something, or before the machine was changed."""
        if self.options.fresh or not (stored := self.store.load_result(key)):
            return None
        if not self.store.has_files_of(stored):
            return None
        build, judged = stored.build or BuildRecord(), in_force(self.assignment, stored)
        doubts = (*build.doubts, *doubts_of_cases(judged, stored.host))
        if build.lacking_tools or any(one.kind == "lacking" for one in doubts):
            return None
        # A rescue counts, as it can cost points.
        has_failures = build.problem or build.rescues or any(result.failures for _, result in judged)
        return None if has_failures and stored.environment != self.machine.environment else stored

    def _advance(self, count: int) -> None:
        self.done += count
        self.progress(self.done, len(self.intake.source.handins))
