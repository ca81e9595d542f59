"""The unit of work: build, judge and diagnose one submission. It runs in any process, on any machine."""

import platform
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import huffref
from huffref.analysis.original import expect_work

from .._build import OnWait, Recipe, compiler_family
from .._errors import HarnessFault, cause_of
from .._files import digest
from .._intake import Unpacked
from .._judge import Case, Judge, Judged, doubts_about_libraries, notes_on_text_mode
from .._plan import Assignment, diagnosis_key
from .._programs import BuiltCandidate, Call, Pool, Shell, SolutionOnDemand, open_candidate
from .._records import (
    ON_HIDDEN_CASE,
    CaseResult,
    Diagnosed,
    Diagnosis,
    Fuzz,
    Host,
    Rival,
    Status,
    StoredResult,
)
from .._run import (
    PYTHON_COMMANDS,
    WHERE_LINUX_IS,
    Isolation,
    Policy,
    environment_key,
    guarantees,
    processor,
    pulse,
    require_working_tools,
    toolchain_key,
)
from .._score import is_worth_trying
from .._sources import Sources, choose_sources, doubts_about_empty, doubts_about_unused, why_empty
from .._store import STORE_FOLDER, students_code
from .._system import SYSTEM_NAME
from .._text import one_line
from .rivals import other_choices

_MOST_RIVALS = 4
_LEAST_LOOK_SECONDS, _LOOK_SHARE = 0.5, 0.1
_ON_ANOTHER_SYSTEM = f"Code that was written for Linux may not build on {SYSTEM_NAME}. {WHERE_LINUX_IS}"

Progress = Callable[[StoredResult, Case | None], None]
"""Gets the work so far after each case; and with None, once the score is settled and before diagnosis."""
Done = tuple[StoredResult, dict[str, bytes]]
"""The work, and the files that it names, by their path in the output folder."""


@dataclass(frozen=True)
class Diagnosing:
    fuzz: Fuzz | None = None
    thorough: bool = False
    """Whether to look for faults in a program that passes, which takes a second build."""
    early_seconds: float | None = None
    """How long it may take where it must come before the hidden cases."""
    scores_fixes: bool = False
    """Whether to run every case with each edit that is found, for staff."""
    is_first_look: bool = False
    """Whether it only tries to show that none is due later, which saves a right program its second build."""


FIRST_LOOK = Diagnosing(is_first_look=True)


@dataclass(frozen=True)
class Job:
    assignment: Assignment
    handed_in: Unpacked
    policy: Policy
    diagnosing: Diagnosing | None
    known: StoredResult | None = None
    """Of an earlier run. What it holds is kept if the build comes out the same."""
    cores: int = 1
    stops_at_error: bool = True
    """If not, the other cases are still judged, though there will be no score."""
    leaves_out_untried: bool = False
    """Whether a case that needs what this machine lacks is no error. The caller must then not score it."""
    last_try: bool = False
    """Diagnosis is then left out, as it may be what killed the workers of the earlier tries."""
    only_diagnoses: bool = False
    """Whether `known` is already scored and published, so that none of its cases may be run again."""
    on_wait: OnWait = None
    """For a job that stays in this process, as a callback cannot be sent to a worker."""


def run_job(job: Job, progress: Progress | None = None) -> Done:
    """Whatever goes wrong in the harness becomes the status `error`, so that it stops no other job."""
    try:
        with pulse.ending_if_silent():
            sources = choose_sources(job.handed_in, job.assignment.spec, job.assignment.course_files)
            stored, attachments = _examine(job, sources, progress)
            return stored if job.only_diagnoses else _with_rivals(job, sources, stored), attachments
    except Exception as fault:
        return harness_error(cause_of(fault)), {}


def harness_error(cause: str) -> StoredResult:
    return StoredResult(status="error", reason=one_line(f"huffgrade failed: {cause.rstrip('.')}."))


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


def _with_rivals(job: Job, sources: Sources | None, stored: StoredResult) -> StoredResult:
    """Each is graded like a submission, so that a doubt is left only where it does better."""
    assignment, rivals = job.assignment, list[Rival]()
    known = {(one.doubt, one.name): one.result for one in job.known.rivals} if job.known else {}
    results: dict[str, StoredResult] = {}
    for about, name, files in other_choices(job.handed_in, sources, stored.build):
        can_be_tried = files.key in results or len(results) < _MOST_RIVALS
        rival = Rival(doubt=about, name=one_line(name), can_be_tried=can_be_tried)
        if is_worth_trying(rival, assignment, stored):
            if files.key not in results:
                other = replace(job, handed_in=files, known=known.get((about, rival.name)), diagnosing=None)
                chosen = choose_sources(files, assignment.spec, assignment.course_files)
                results[files.key] = _rival_result(other, chosen)
            rival = rival.model_copy(update={"result": results[files.key]})
        rivals.append(rival)
    return stored.model_copy(update={"rivals": tuple(rivals)})


def _rival_result(job: Job, sources: Sources | None) -> StoredResult:
    try:
        return _examine(job, sources, None)[0]
    except HarnessFault as fault:  # It may need a tool that the chosen files do not.
        return harness_error(cause_of(fault))


def _examine(job: Job, sources: Sources | None, progress: Progress | None) -> Done:
    assignment, spec = job.assignment, job.assignment.spec
    if sources is None:
        doubts = doubts_about_empty(job.handed_in, spec)
        return StoredResult(status="empty", reason=why_empty(job.handed_in), doubts=doubts), {}
    isolation = job.policy.resolve()
    if job.stops_at_error:
        _require_tools(assignment, isolation)
    archive = students_code(sources)
    archive_path = f"{STORE_FOLDER}/{digest(archive)}.zip"
    with ExitStack() as stack:
        recipe = Recipe(added_flags=assignment.compiler_flags, records_compiles=_finds_fixes(job))
        built = stack.enter_context(open_candidate(sources, spec, isolation, recipe, job.on_wait))
        stored = _after_build(job, built, archive_path)
        solution = None
        if assignment.solution:
            solution = stack.enter_context(
                SolutionOnDemand(assignment.solution, isolation, _test_calls(assignment))
            )
        shell = stack.enter_context(Shell(built))
        pool = stack.enter_context(Pool(built, job.cores, solution))
        stored, inputs = _run_cases(job, pool, Judge(pool, shell, spec), stored, progress)
    return stored, {archive_path: archive} | inputs


def _after_build(job: Job, built: BuiltCandidate, archive_path: str) -> StoredResult:
    record, means = built.build, built.runner.isolation.means
    if record.problem:
        require_working_tools(built.runner, record.log)
    if not job.assignment.calls_programs:
        record = record.model_copy(update={"problem": "", "doubts": (), "other_files": {}})
    has_failed = not record.programs and job.assignment.calls_programs
    tests = (file.content for case in job.assignment.cases for file in case.files.values())
    known = job.known if job.known and job.known.build and job.known.build.came_out_as(record) else None
    if job.only_diagnoses and not known:
        raise HarnessFault("a second build of the same files came out differently")
    is_in_doubt_here = SYSTEM_NAME != "Linux" and record.problem and record.doubts
    return StoredResult(
        status="build-failed" if has_failed else "graded",
        reason=record.problem if has_failed else "",
        notes=(*built.sources.notes, *([_ON_ANOTHER_SYSTEM] if is_in_doubt_here else [])),
        doubts=(
            *built.sources.doubts,
            *doubts_about_unused(built.sources, built.spec, record, tests),
            *doubts_about_libraries(built),
        ),
        build=record,
        host=Host(name=platform.node(), processor=processor(), isolation=means, guarantees=guarantees(means)),
        cases=dict(known.cases) if known else {},
        diagnosis=known.diagnosis if known else Diagnosis(),
        diagnosis_key=known.diagnosis_key if known else "",
        sources=archive_path,
    )


def cases_due(assignment: Assignment, status: Status) -> list[Case]:
    """Those that can be judged. Some need no program, and so no build."""
    return [
        case
        for case in assignment.cases
        if status == "graded" or (status == "build-failed" and not case.kind.calls_programs)
    ]


def needs_diagnosis(stored: StoredResult, assignment: Assignment, key: str) -> bool:
    """`key` is the assignment's `diagnosis_key`. For a failed build, it is the search for an edit that mends it."""
    if stored.status != "graded" and (
        stored.status != "build-failed" or assignment.spec.faulty_lines == "none"
    ):
        return False
    is_unscored = any(
        case.key not in fix.cases for fix in stored.diagnosis.fixes for case in assignment.cases
    )
    is_as_asked = stored.diagnosis.has_sought_fixes == (assignment.spec.faulty_lines != "none")
    return stored.diagnosis_key != key or is_unscored or not is_as_asked


def _test_calls(assignment: Assignment) -> list[Call]:
    """For the solution: its runs on the smallest case."""
    with_files = [case for case in assignment.cases if case.course_file and case.kind.compresses]
    return [
        Call(
            program,
            case.sample.data if program == "huff" else case.course_file,
            case.limits,
            len(case.sample),
            case.file_name,
        )
        for case in sorted(with_files, key=lambda case: len(case.sample))[:1]
        for program in assignment.spec.solution_programs
    ]


def _require_tools(assignment: Assignment, isolation: Isolation) -> None:
    """Before any work, as every submission of a class would meet the same error."""
    for case in assignment.cases:
        for tool in case.kind.tools:
            if not isolation.which(tool) and tool not in PYTHON_COMMANDS and not compiler_family(tool):
                raise HarnessFault(f"the case {case.id} needs {tool}, which this machine lacks; install it")


def _run_cases(job: Job, pool: Pool, judge: Judge, stored: StoredResult, progress: Progress | None) -> Done:
    cases, errors = cases_due(job.assignment, stored.status), list[str]()
    expect_work(sum(len(case.sample) for case in cases if case.key not in stored.cases))

    def so_far() -> StoredResult:
        failure = {"status": "error", "reason": harness_error(errors[0]).reason} if errors else {}
        return stored.model_copy(update=failure)

    def judged(chosen: Sequence[Case]) -> list[tuple[Case, CaseResult]]:
        for case, result in judge.results([case for case in chosen if case.key not in stored.cases]):
            if result.lacking and job.leaves_out_untried:
                stored.cases[case.key] = result
                continue
            where = ON_HIDDEN_CASE if case.hidden else ""
            errors.extend(where + check.message for check in result.checks if check.verdict == "error")
            if errors and (job.stops_at_error or (result.verdict == "error" and case.kind.calls_programs)):
                raise HarnessFault(errors[0])
            stored.cases[case.key] = result
            if progress:
                progress(so_far(), case)
        return [(case, stored.cases[case.key]) for case in chosen if not stored.cases[case.key].lacking]

    key = diagnosis_key(job.assignment)
    diagnosing = job.diagnosing if needs_diagnosis(stored, job.assignment, key) else None
    early, started = None, time.monotonic()
    if _can_carry_hidden_inputs(stored, cases):
        visible = judged([case for case in cases if not case.hidden])
        if diagnosing and not diagnosing.is_first_look:
            early = _diagnose(job, diagnosing, pool, visible, diagnosing.early_seconds)
    results = judged(cases)
    if errors:
        return so_far(), {}
    plain = [result for case, result in results if case.sample.data and case.kind.compresses]
    if plain and all(result.failures for result in plain):
        require_working_tools(pool.built.runner, pool.built.tools_named())
    stored = stored.model_copy(update={"notes": (*stored.notes, *notes_on_text_mode(pool, results))})
    if progress:
        progress(stored, None)
    if not diagnosing:
        return stored, {}
    if diagnosing.is_first_look:
        diagnosed = _first_look(job, pool, stored, results, time.monotonic() - started)
    else:
        diagnosed = early or _diagnose(job, diagnosing, pool, results, None)
    if not diagnosed:
        return stored, {}
    diagnosis, inputs = diagnosed
    # With no key, the next run diagnoses it again.
    return stored.model_copy(
        update={"diagnosis": diagnosis, "diagnosis_key": "" if diagnosis.faults else key}
    ), inputs


def _can_carry_hidden_inputs(stored: StoredResult, cases: Iterable[Case]) -> bool:
    """Where a run can leave a note for the next, all that the student is shown must come before any hidden input."""
    carries_over = stored.host is not None and not stored.host.guarantees["no-carry-over"]
    return carries_over and any(case.hidden for case in cases)


def _first_look(
    job: Job, pool: Pool, stored: StoredResult, results: Judged, judging_seconds: float
) -> Diagnosed | None:
    """None unless it ended in time and found nothing, as a diagnosis with no time limit would then agree."""
    if pool.built.build.problem or any(result.failures for _, result in results):
        return None
    if job.assignment.solution:  # It would have to be built, and the scores would wait for that.
        return None
    if _can_carry_hidden_inputs(stored, (case for case, _ in results)):
        return None
    seconds = max(_LEAST_LOOK_SECONDS, _LOOK_SHARE * judging_seconds)
    deadline = time.monotonic() + seconds
    diagnosis, _ = _diagnose(job, FIRST_LOOK, pool, results, seconds)
    if diagnosis.findings or diagnosis.faults or time.monotonic() >= deadline:
        return None
    return diagnosis.model_copy(update={"has_sought_fixes": job.assignment.spec.faulty_lines != "none"}), {}


def _finds_fixes(job: Job) -> bool:
    """Not in a quick check; and with only some of the cases, too little shows that an edit breaks nothing."""
    has_time = job.diagnosing is not None and (job.diagnosing.thorough or job.diagnosing.scores_fixes)
    return has_time and not job.assignment.partial and job.assignment.spec.faulty_lines != "none"


def _diagnose(job: Job, how: Diagnosing, pool: Pool, results: Judged, seconds: float | None) -> Diagnosed:
    """Nothing that goes wrong here may cost the grade."""
    if job.last_try:
        return Diagnosis(faults=("it was left out, as the first two tries broke off",)), {}
    try:
        from .._diagnose import diagnose_built  # Late: a check imports it during the build.

        return diagnose_built(
            pool,
            results,
            fuzz=how.fuzz,
            thorough=how.thorough,
            seconds=seconds,
            locates=not how.is_first_look,  # That can take a build.
            finds_fixes=_finds_fixes(job),
            scored_on=job.assignment.cases if how.scores_fixes else (),
        )
    except Exception as fault:
        return Diagnosis(faults=(cause_of(fault),)), {}
