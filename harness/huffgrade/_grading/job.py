"""The unit of work: build, judge and diagnose one submission. It runs in any process, on any machine."""

import platform
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import huffref
from huffref.analysis.original import expect_work

from .._build.shims import compiler_family
from .._diagnose.search import Fuzz
from .._errors import HarnessFault, cause_of
from .._files import digest
from .._intake.handin import Unpacked
from .._judge.ahead import RunsAhead
from .._judge.case import Case
from .._judge.judging import judge_cases
from .._judge.lacking import lacking_at_run_time
from .._judge.rehearsal import rehearsed
from .._judge.review import Review
from .._plan.assignment import Assignment
from .._plan.keys import diagnosis_key
from .._programs.built import open_candidate
from .._programs.solution import SolutionOnDemand
from .._records.cases import CaseResult
from .._records.findings import Diagnosis
from .._records.stored import Host, StoredResult
from .._results.source_archives import students_code
from .._results.store import STORE_FOLDER
from .._run import python
from .._run.isolation import Policy, guarantees
from .._run.sandbox import Isolation
from .._run.toolchain import environment_key, processor, require_working_tools, toolchain_key
from .._sources.sources import choose_sources, doubts_about_empty, why_empty
from .._text import one_line

Progress = Callable[[StoredResult, Case, CaseResult], None]
"""Gets the work so far, after each case."""

Done = tuple[StoredResult, dict[str, bytes]]
"""The work, and the files that it names, by their path in the output folder."""


@dataclass(frozen=True)
class Job:
    assignment: Assignment
    handed_in: Unpacked
    policy: Policy
    known: dict[str, CaseResult] = field(default_factory=dict)
    known_diagnosis: Diagnosis | None = None
    diagnoses: bool = True
    fuzz: Fuzz | None = None
    on_judged: Callable[[StoredResult], None] | None = None
    """Gets the work once its score is settled, before diagnosis."""
    early_diagnosis_seconds: float | None = None
    """How long diagnosis may take where it must come before the hidden cases."""
    last_try: bool = False
    """Diagnosis is then left out, as it may be what killed the workers of the earlier tries."""
    thorough: bool = False
    """Whether to look for faults in a program that passes, which takes a second build."""
    cores: int = 1
    meanwhile: Callable[[], None] | None = None
    """Work for this process to do while the build goes on."""
    stops_at_error: bool = True
    """If not, the other cases are still judged, though there will be no score."""


def run_job(job: Job, progress: Progress | None = None) -> Done:
    """Whatever goes wrong in the harness becomes the status `error`, so that it stops no other job."""
    try:
        return _examine(job, progress)
    except Exception as fault:
        return harness_error(cause_of(fault)), {}


def harness_error(cause: str) -> StoredResult:
    return StoredResult(status="error", reason=one_line(f"The grader failed: {cause.rstrip('.')}."))


class MachineKeys(NamedTuple):
    tools: str
    """Of the grader and the compilers. Every stored result depends on it."""
    environment: str
    """Of all else that is installed. Only failures depend on it."""


def machine_keys(policy: Policy) -> MachineKeys:
    """Of the machine that this runs on."""
    isolation = policy.resolve()
    return MachineKeys(digest(code_key(), toolchain_key(isolation)), environment_key(isolation))


@cache
def code_key() -> str:
    """The grader's version to the letter, so that an edited grader reuses nothing."""
    roots = (Path(huffref.__file__).parent, Path(__file__).parents[1])
    return digest(*(path.read_bytes() for root in roots for path in sorted(root.rglob("*.py"))))


def _examine(job: Job, progress: Progress | None) -> Done:
    assignment, spec = job.assignment, job.assignment.spec
    sources = choose_sources(job.handed_in, spec)
    if sources is None:
        doubts = doubts_about_empty(job.handed_in, spec)
        return StoredResult(status="empty", reason=why_empty(job.handed_in), doubts=doubts), {}
    isolation = job.policy.resolve()
    host = Host(
        name=platform.node(),
        processor=processor(),
        isolation=isolation.means,
        guarantees=guarantees(isolation.means),
    )
    if job.stops_at_error:
        _require_tools(assignment, isolation)
    archive = students_code(sources, assignment.course_files)
    archive_path = f"{STORE_FOLDER}/{digest(archive)}.zip"
    attachments = {archive_path: archive}
    flags = assignment.compiler_flags
    with open_candidate(
        sources, spec, assignment.course_files, isolation, added_flags=flags, meanwhile=job.meanwhile
    ) as candidate:
        built = candidate.build
        stored = StoredResult(
            status="graded",
            notes=sources.notes,
            doubts=sources.doubts,
            build=built,
            host=host,
            sources=archive_path,
        )
        if built.problem:
            require_working_tools(candidate.sandbox, built.log)
        if not built.programs and assignment.calls_programs:
            stored = stored.model_copy(update={"status": "build-failed", "reason": built.problem})
            others = [case.id for case in assignment.cases if not case.kind.calls_programs]
            if not others:
                return stored, attachments
            job = replace(job, assignment=assignment.with_only(others))
        with ExitStack() as stack:
            if assignment.solution:
                on_demand = SolutionOnDemand(assignment.solution, isolation, assignment.cases)
                candidate.solution = stack.enter_context(on_demand)
            ahead = stack.enter_context(RunsAhead(candidate, job.cores))
            stored, inputs = _run_cases(job, ahead, stored, progress)
    if not assignment.calls_programs:
        stored = stored.model_copy(update={"build": built.model_copy(update={"problem": "", "doubts": ()})})
    return stored, attachments | inputs


def _require_tools(assignment: Assignment, isolation: Isolation) -> None:
    """Before any work, as every submission of a class would meet the same error."""
    for case in assignment.cases:
        for tool in case.kind.tools:
            if not isolation.which(tool) and tool not in python.NAMES and not compiler_family(tool):
                raise HarnessFault(f"the case {case.id} needs {tool}, which this machine lacks; install it")


def _run_cases(job: Job, ahead: RunsAhead, stored: StoredResult, progress: Progress | None) -> Done:
    candidate = ahead.built
    cases, review = job.assignment.cases, Review(candidate)
    stored.cases.update(job.known)
    errors: list[str] = []
    expect_work(sum(len(case.sample) for case in cases if case.key not in job.known))

    def judge(chosen: Sequence[Case]) -> None:
        new_cases = [case for case in chosen if case.key not in job.known]
        rehearsal = partial(rehearsed, ahead, candidate.spec) if ahead.cores > 1 else None
        for case, result in judge_cases(ahead, candidate.spec, new_cases, rehearsal):
            errors.extend(check.message for check in result.checks if check.verdict == "error")
            if errors and (job.stops_at_error or (result.verdict == "error" and case.kind.calls_programs)):
                raise HarnessFault(errors[0])
            stored.cases[case.key] = review.of(case, result)
            if progress:
                progress(_with_error(stored, errors), case, stored.cases[case.key])

    def results_of(chosen: Sequence[Case]) -> list[tuple[Case, CaseResult]]:
        return [(case, stored.cases[case.key]) for case in chosen]

    # Where a run can leave a note for the next, all that the student is shown comes before any hidden input.
    can_leak = stored.host is not None and not stored.host.guarantees["no-carry-over"]
    first = [case for case in cases if not (can_leak and case.hidden)]
    last = [case for case in cases if can_leak and case.hidden]
    judge(first)
    early = (
        _diagnose(job, ahead, results_of(first), job.early_diagnosis_seconds)
        if last and job.diagnoses
        else None
    )
    judge(last)

    judged = results_of(cases)
    if errors:
        return _with_error(stored, errors), {}
    plain = [result for case, result in judged if case.sample.data and case.kind.compresses]
    if plain and all(result.failures for result in plain):
        require_working_tools(candidate.sandbox, candidate.tools_named())
    of_cases = [doubt for _, result in judged for doubt in result.doubts]
    doubts = (*stored.doubts, *of_cases, *lacking_at_run_time(judged), *review.doubts(judged))
    stored = stored.model_copy(update={"doubts": doubts})
    if job.on_judged:
        job.on_judged(stored)

    if not job.diagnoses:
        return stored, {}
    diagnosis, inputs = early or _diagnose(job, ahead, judged, None)
    # With no key, the next run diagnoses it again.
    key = "" if diagnosis.faults else diagnosis_key(job.assignment)
    return stored.model_copy(update={"diagnosis": diagnosis, "diagnosis_key": key}), inputs


def _with_error(stored: StoredResult, errors: Sequence[str]) -> StoredResult:
    if not errors:
        return stored
    return stored.model_copy(update={"status": "error", "reason": harness_error(errors[0]).reason})


def _diagnose(
    job: Job,
    ahead: RunsAhead,
    results: Sequence[tuple[Case, CaseResult]],
    seconds: float | None,
) -> tuple[Diagnosis, dict[str, bytes]]:
    """Nothing that goes wrong here may cost the grade."""
    if job.known_diagnosis:
        return job.known_diagnosis, {}
    if job.last_try:
        return Diagnosis(faults=("it was left out, as the first two tries at grading broke off",)), {}
    try:
        from .diagnosing import diagnosis_of

        return diagnosis_of(
            ahead, job.assignment, results, fuzz=job.fuzz, thorough=job.thorough, seconds=seconds
        )
    except Exception as fault:
        return Diagnosis(faults=(cause_of(fault),)), {}
