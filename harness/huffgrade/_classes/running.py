"""Which submissions must be run, and why. A result that the store already has is not made again."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial

from .._grading import (
    FIRST_LOOK,
    Diagnosing,
    Done,
    Job,
    MachineKeys,
    SolutionTrial,
    harness_error,
    needs_diagnosis,
)
from .._plan import Assignment, cache_key, diagnosis_key
from .._records import BuildRecord, ClassEntry, Diagnosis, StoredClass, StoredResult
from .._score import doubts_of_cases, in_force
from .._store import Store
from .choice import Chosen
from .scores import cases_to_run
from .workers import Maker

_NEW = "new"
_OTHER_TOOLS = "huffgrade or a compiler has changed"
_OTHER_SOFTWARE = "it had failures, and what is installed on the machine has changed"
_LACKED = "it needed something that the machine lacked"
_FAILED = "huffgrade failed on it last time"
_FRESH = "--fresh was given"
_UNDIAGNOSED = "its findings were missing or out of date"
OF_THE_MACHINE = (_OTHER_TOOLS, _OTHER_SOFTWARE, _LACKED, _FAILED, _FRESH)


def save_result(store: Store, key: str, done: Done, machine: MachineKeys) -> None:
    stored, attachments = done
    store.save_result(key, stored.model_copy(update=machine._asdict()), attachments)


@dataclass
class Runs:
    assignment: Assignment
    store: Store
    trial: SolutionTrial
    machine: MachineKeys
    earlier: StoredClass | None
    is_fresh: bool
    with_diagnosis: bool

    ran: set[str] = field(default_factory=set)
    """The keys of the results that were made."""
    reasons: dict[str, str] = field(default_factory=dict)
    """By submission id, why it was run again."""
    errors: dict[str, StoredResult] = field(default_factory=dict)
    """By submission id."""
    waiting: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    """By a result's key, the ids that wait for it."""

    def __post_init__(self) -> None:
        self.diagnosis_key = diagnosis_key(self.assignment) if self.with_diagnosis else ""
        self._before = {entry.who.id: entry for entry in self.earlier.entries} if self.earlier else {}
        self._was_scored = self.store.previous_run().scores.keys()
        self._failed: dict[str, StoredResult] = {}
        self._asked: dict[str, str] = {}
        self.undiagnosed: dict[str, Maker] = {}
        """By a result's key, the job that diagnoses it."""
        self._diagnosers: dict[str, Maker] = {}

    def jobs_for(self, id: str, chosen: Chosen) -> Iterator[tuple[str, Maker]]:
        """Identical files share a job."""
        for files_key in dict.fromkeys(chosen.keys):
            key = cache_key(self.assignment, self.machine.tools, files_key)
            if is_first := key not in self._asked:
                self._asked[key] = self._why_to_run(key, files_key, id)
                self._diagnosers[key] = partial(self._job_of_diagnosis, key, chosen, files_key)
            if not (reason := self._asked[key]):
                continue
            if reason != _NEW:
                self.reasons.setdefault(id, reason)
            if reason == _UNDIAGNOSED:
                if is_first and chosen.files(self.store, files_key):
                    self.undiagnosed[key] = self._diagnosers[key]
                continue
            if is_first and not chosen.files(self.store, files_key):
                self._failed[key] = harness_error("its stored files are damaged, and this download lacks it")
            if key in self._failed:
                self.errors[id] = self._failed[key]
            elif is_first or key in self.waiting:
                self.waiting[key].append(id)
                if is_first:
                    yield key, partial(self._job, key, chosen, files_key)

    def finish(self, key: str, done: Done) -> None:
        ids, status = self.waiting.pop(key), done[0].status
        if status == "error":
            self._failed[key] = done[0]
            self.errors |= dict.fromkeys(ids, done[0])
        else:
            save_result(self.store, key, done, self.machine)
            if self._needs_diagnosis(done[0]):
                self.undiagnosed[key] = self._diagnosers[key]
        if status != "empty":
            self.ran.add(key)

    def finish_diagnosis(self, key: str, done: Done) -> None:
        """Whatever came of it, the scored result stays as it is."""
        (found, inputs), scored = done, self.store.load_result(key)
        if found.status == "error":
            cause = found.reason.removeprefix("huffgrade failed: ").removesuffix(".")
            found = StoredResult(status="error", diagnosis=Diagnosis(faults=(cause,)))
        if scored:
            update = {"diagnosis": found.diagnosis, "diagnosis_key": found.diagnosis_key}
            self.store.save_result(key, scored.model_copy(update=update), inputs)
        del self.undiagnosed[key]
        self.ran.add(key)

    def _job_of_diagnosis(self, key: str, chosen: Chosen, files_key: str) -> Job:
        job, known = self._job(key, chosen, files_key), self.store.load_result(key)
        how = Diagnosing(scores_fixes=True)
        return replace(job, diagnosing=how, known=known, only_diagnoses=True)

    def _job(self, key: str, chosen: Chosen, files_key: str) -> Job:
        """The files are read from the store now, so that waiting holds no memory."""
        files, known = chosen.files(self.store, files_key), self.store.load_result(key)
        assert files
        if not known or self._why_not_trusted(known) or known.environment != self.machine.environment:
            known = None  # Its results are those of a build that cannot be made again.
        self.assignment = self.trial.with_build(self.assignment)
        diagnosing = FIRST_LOOK if self.with_diagnosis else None
        return Job(self.assignment, files, self.trial.policy, diagnosing, known)

    def _why_to_run(self, key: str, files_key: str, id: str) -> str:
        """Empty if the store answers."""
        if not (known := self.store.load_result(key)):
            if self.store.has(key):
                return "its stored result is damaged"
            return self._why_unknown(files_key, self._before.get(id), id)
        if reason := self._why_not_trusted(known):
            return reason
        if cases_to_run(known, self.assignment):
            return "the spec has new or changed cases"
        return _UNDIAGNOSED if self._needs_diagnosis(known) else ""

    def _needs_diagnosis(self, stored: StoredResult) -> bool:
        return self.with_diagnosis and needs_diagnosis(stored, self.assignment, self.diagnosis_key)

    def _why_unknown(self, files_key: str, before: ClassEntry | None, id: str) -> str:
        if not self.earlier:
            return _OTHER_TOOLS if id in self._was_scored else _NEW
        if not before:
            return _NEW
        if before.error:
            return _FAILED
        if self.earlier.machine != self.machine.tools:
            return _OTHER_TOOLS
        if files_key not in (before.graded, *(version.files for version in before.versions.values())):
            return "its files have changed, or other files were chosen"
        return "the spec's build, commands, format or limits have changed"

    def _why_not_trusted(self, stored: StoredResult) -> str:
        if self.is_fresh:
            return _FRESH
        if stored.tools != self.machine.tools:
            return _OTHER_TOOLS
        if not self.store.has_files_of(stored):
            return "its stored result is damaged"
        build, judged = stored.build or BuildRecord(), in_force(self.assignment, stored)
        doubts = (*build.doubts, *doubts_of_cases(judged, stored.host))
        if build.lacking_tools or any(one.kind == "lacking" for one in doubts):
            return _LACKED
        # A rescue counts, as it can cost points.
        has_failures = build.problem or build.rescues or any(result.failures for _, result in judged)
        return _OTHER_SOFTWARE if has_failures and stored.environment != self.machine.environment else ""
