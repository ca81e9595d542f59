"""Grading a class."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from .._build.sources import program_names
from .._errors import UsageError
from .._intake.handin import Handin
from .._intake.roster import read_roster
from .._intake.source import open_class
from .._intake.unpack import Unpacked, unpack
from .._judge.plan import Assignment
from .._report.publish import Summary, publish
from .._results.keys import cache_key
from .._results.model import Submission
from .._results.store import MEMORY_KEY, Memory, Store, open_store
from .._results.work import Work
from .._run.isolation import Policy
from .._score.contests import standing
from .._score.marks import Mark, read_marks
from .._score.scoring import require_comparable_times, score
from .._text import one_line
from .arrival import Arrival
from .dispatch import Maker, dispatch
from .executors import open_workers, usable_cores
from .heading import heading_for, spec_option
from .job import Job, harness_error

DEFAULT_MARKS = "marks.csv"


@dataclass(frozen=True)
class Options:
    jobs: int | None = None
    scheduler: str | None = None
    roster: Path | None = None
    marks: Path | None = None
    isolation: Policy = Policy()  # noqa: RUF009 (frozen)
    fresh: bool = False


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
    policy = options.isolation.hiding(source, out, options.roster, options.marks, *assignment.files)
    if not options.scheduler:
        policy.resolve()
    roster = read_roster(options.roster) if options.roster else None
    with open_class(source, roster) as found, open_store(out) as store:
        memory = store.load(MEMORY_KEY, Memory) or Memory()
        marks_file = _marks_file(options, memory, out)
        identities = [handin.who for handin in found.handins]
        require_comparable_times(assignment.spec.rubric.late, identities)
        marks = read_marks(marks_file, assignment.spec.rubric, identities) if marks_file else {}

        run = _ClassRun(assignment, found.handins, store, policy, options.fresh, progress)
        with open_workers(
            min(options.jobs or usable_cores(), len(found.handins)), options.scheduler
        ) as workers:
            for key, (work, attachments) in dispatch(workers, run.jobs(workers.key(policy))):
                run.finish(key, work, attachments)

        heading = heading_for(assignment, store).model_copy(
            update={"platform": found.platform, "notices": tuple(found.notices)}
        )
        summary = publish(out, heading, run.submissions(marks, memory))
        # A harness error has no score, so the next run is compared with the last one that had.
        scores = memory.scores | {row.id: row.score for row in summary.rows if row.score is not None}
        named = str(options.marks.resolve()) if options.marks else memory.marks
        store.save(MEMORY_KEY, Memory(marks=named, scores=scores))
    return summary, run.ran


def _marks_file(options: Options, memory: Memory, out: Path) -> Path | None:
    if options.marks:
        return options.marks
    if memory.marks and Path(memory.marks).exists():
        return Path(memory.marks)
    if (out / DEFAULT_MARKS).exists():
        return out / DEFAULT_MARKS
    if memory.marks:
        raise UsageError(
            one_line(f"the marks of the last run, {memory.marks}, are gone; say where with --marks")
        )
    return None


class _ClassRun:
    def __init__(
        self,
        assignment: Assignment,
        handins: list[Handin],
        store: Store,
        policy: Policy,
        fresh: bool,
        progress: Callable[[int, int], None] | None,
    ) -> None:
        self.assignment, self.handins, self.store, self.policy, self.fresh = (
            assignment,
            handins,
            store,
            policy,
            fresh,
        )
        self.progress = progress or (lambda done, total: None)
        self.names = program_names(assignment.spec)
        self.arrivals: list[Arrival] = []
        self.owners: dict[str, list[str]] = defaultdict(list)
        self.errors: dict[str, Work] = {}
        self.waiting: set[str] = set()
        self.done = self.ran = 0

    def jobs(self, machine: str) -> Iterator[tuple[str, Maker]]:
        """One for each distinct submission that the store does not already answer."""
        for handin in self.handins:
            handed_in = unpack(handin, self.names)
            key = cache_key(self.assignment, machine, handed_in.key)
            self.arrivals.append(Arrival.of(key, handed_in))
            self.owners[key].append(handin.who.id)
            if len(self.owners[key]) == 1 and not (
                (known := self._known(key)) and known.covers(self.assignment)
            ):
                self.waiting.add(key)
                yield key, partial(self._job, key, handin, [handed_in])
            elif key not in self.waiting:
                self._advance(1)

    def finish(self, key: str, work: Work, attachments: dict[str, bytes]) -> None:
        if work.status == "error":
            self.errors[key] = work
        else:
            self.store.save_work(key, work, attachments)
        self.waiting.remove(key)
        self.ran += work.status != "empty"
        self._advance(len(self.owners[key]))

    def submissions(self, marks: dict[str, Mark], memory: Memory) -> Iterator[Submission]:
        rubric = self.assignment.spec.rubric
        ranked = any(contest and contest.by == "rank" for contest in (rubric.ratio, rubric.speed))
        peers = (
            [standing(self.assignment, self._work(arrival.key)) for arrival in self.arrivals]
            if ranked
            else []
        )
        option = spec_option(self.assignment, for_students=True)
        for handin, arrival in zip(self.handins, self.arrivals, strict=True):
            who = handin.who
            scored = score(
                self.assignment,
                who,
                self._work(arrival.key),
                peers=peers,
                mark=marks.get(who.id),
                spec_option=option,
            )
            before = memory.scores.get(who.id, scored.score)
            twins = [other for other in self.owners[arrival.key][:9] if other != who.id and arrival.has_files]
            extra = {"same_files_as": tuple(twins)} | (
                {"changed": True, "previous_score": before} if before != scored.score else {}
            )
            yield arrival.annotate(scored, marks.get(who.id)).model_copy(update=extra)

    def _job(self, key: str, handin: Handin, unpacked: list[Unpacked]) -> Job:
        # The files are handed over once. A retry reads them again, so that waiting holds no memory.
        handed_in = unpacked.pop() if unpacked else unpack(handin, self.names)
        known = self._known(key)
        same_build = known and not (known.build and known.build.lacking_tools)
        return Job(self.assignment, handed_in, self.policy, known.cases if known and same_build else {})

    def _known(self, key: str) -> Work | None:
        return None if self.fresh else self.store.load_work(key)

    def _work(self, key: str) -> Work:
        return (
            self.errors.get(key) or self.store.load_work(key) or harness_error("its stored result has gone")
        )

    def _advance(self, count: int) -> None:
        self.done += count
        self.progress(self.done, len(self.handins))
