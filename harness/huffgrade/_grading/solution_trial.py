"""Trying the course's solution before it judges anyone. That gives its build, and its file for each case."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from .._errors import HarnessFault
from .._files import digest
from .._judge import Case, CaseRuns, judge_runs, no_output, plan_case
from .._plan import Assignment, cache_key
from .._programs import BuiltCandidate, Snapshot, Solution, always_adapted, open_solution, snapshot_of
from .._records import CaseResult, CheckResult
from .._run import Policy, require_working_tools
from .._store import Store
from .._text import counted, listed, one_line

_MOST_FAILURES_TOLD = 3


class _Tried(NamedTuple):
    snapshot: Snapshot | None
    files: list[bytes]
    """One for each case; empty where none is needed."""


def _call_here(function: Callable[..., Any], *arguments: Any) -> Any:
    return function(*arguments)


@dataclass(frozen=True)
class SolutionTrial:
    policy: Policy
    store: Store | None = None
    """It keeps the solution's files for the next run, but never its code."""
    machine: str = ""
    fresh: bool = False
    call: Callable[..., Any] = _call_here
    """Runs a function where submissions are run."""

    def with_files(self, assignment: Assignment) -> Assignment:
        """With each case's `course_file`. Raises SpecError if the solution fails a case."""
        if not assignment.solution or _is_tried(assignment):
            return assignment
        base = cache_key(assignment, self.machine, "")
        keys = {case.id: f"solution-{digest(base, case.key)}" for case in assignment.cases}
        files = {}
        if self.store and not self.fresh:
            files = {
                name: file for name, key in keys.items() if (file := self.store.load_bytes(key)) is not None
            }
        # A solution need not have a README or pass a style check, so only its programs are tried.
        if new := [case for case in assignment.cases if case.id not in files and case.kind.calls_programs]:
            assignment, written = self._try(assignment, new)
            for case, file in zip(new, written, strict=True):
                files[case.id] = file
                if self.store:
                    self.store.save_bytes(keys[case.id], file)
        cases = (
            replace(case, course_file=files[case.id]) if _needs_file(case, assignment) else case
            for case in assignment.cases
        )
        return replace(assignment, cases=tuple(cases))

    def with_build(self, assignment: Assignment) -> Assignment:
        """So that each job need not build the solution again."""
        if not assignment.solution or assignment.solution.was_built:
            return assignment
        return self._try(assignment, [])[0]

    def _try(self, assignment: Assignment, cases: Sequence[Case]) -> tuple[Assignment, list[bytes]]:
        assert assignment.solution
        solution = replace(assignment.solution, compiler_flags=assignment.compiler_flags)
        tried = self.call(_try_solution, solution, cases, self.policy)
        solution = replace(solution, snapshot=tried.snapshot, was_built=True)
        return replace(assignment, solution=solution), tried.files


def _needs_file(case: Case, assignment: Assignment) -> bool:
    return case.course_file is None and case.kind.gives_a_file and "huff" in assignment.spec.solution_programs


def _is_tried(assignment: Assignment) -> bool:
    """As in a hosted bundle, which was tried when it was made."""
    has_files = any(case.course_file is not None for case in assignment.cases)
    return has_files and not any(_needs_file(case, assignment) for case in assignment.cases)


def _try_solution(solution: Solution, cases: Sequence[Case], policy: Policy) -> _Tried:
    with open_solution(solution, policy.resolve()) as candidate:
        if candidate.build.problem:
            require_working_tools(candidate.runner, candidate.build.log)
            raise solution.error(one_line(f"it cannot be built. {candidate.build.problem}"))
        judged = [_judge(candidate, case) for case in cases]
        failed = [
            result
            for case, (result, _) in zip(cases, judged, strict=True)
            if result.failures and (case.points or case.penalty or case.kind.compresses)
        ]
        if failed:
            candidate.runner.require_sound_machine(0)
            require_working_tools(candidate.runner, candidate.tools_named())
            raise _error_for(solution, failed)
        return _Tried(snapshot_of(candidate.workspace, candidate.build), [file for _, file in judged])


def _judge(candidate: BuiltCandidate, case: Case) -> tuple[CaseResult, bytes]:
    """By every check that does not compare it with itself. Its round trip is always among them."""
    spec = candidate.spec
    own = replace(case, solution_ratio=None)
    asked = [name for name in (*case.checks, "round-trip") if name != "exact" or case.course_file is not None]
    runs = CaseRuns(always_adapted(candidate), spec, plan_case(spec, own, asked))
    result = judge_runs(runs)
    if not case.kind.gives_a_file or "huff" not in spec.programs or case.course_file is not None:
        return result, b""
    if runs.packed.output is None and not result.failures:
        message = no_output(runs, "huff", runs.packed).message
        result = CaseResult(
            id=case.id, checks=(CheckResult(name="payload", verdict="fail", message=message),)
        )
    return result, runs.packed.output or b""


def _error_for(solution: Solution, failed: Sequence[CaseResult]) -> Exception:
    if errors := [result for result in failed if result.verdict == "error"]:
        return HarnessFault(errors[0].headline)
    lines = [f"  {result.id}: {one_line(result.headline)}" for result in failed[:_MOST_FAILURES_TOLD]]
    names = listed([result.id for result in failed], 12)
    start = f"it fails {counted(len(failed), 'case')} itself: {names}. Fix it, or change or drop those cases."
    return solution.error("\n".join([start, *lines]))
