"""Before a result counts: was it the machine, the sandbox or a compiler's warning? `RETRIES` has each answer."""

import math
import os
import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from .._build import WARNING_AS_ERROR, mentions_werror
from .._errors import NotOnThisMachine
from .._programs import Candidate
from .._records import CaseResult, doubt
from .._run import GRACE, Isolation
from .._spec import Spec
from .._text import listed
from .case import Case, CaseRuns, Conditions, in_turn, untried
from .judging import judge_runs
from .kinds import check_of
from .kinds.command import TESTS, Command, command_done, course_text
from .trials import Trials

_NOT_THE_SANDBOX = ("memory", "output-limit")
_ACCESS_DENIED = re.compile(
    "Permission denied|Operation not permitted|Read-only file system|cross-device link|EACCES|EPERM"
)


class Tried(NamedTuple):
    runs: CaseRuns
    result: CaseResult
    had_neighbours: bool = False


Again = Callable[[], Tried]


class Retry(NamedTuple):
    is_due: Callable[[Tried], bool]
    change: Callable[[Conditions], Conditions]
    settle: Callable[[Tried, Again, Trials], Tried]
    """The try that counts. Each call of its second argument makes another, under the changed conditions."""


def _met_a_limit_beside_others(tried: Tried) -> bool:
    """It may owe that to them, unless it was far over its CPU time."""
    return tried.had_neighbours and any(
        (not outcome.launch.ran_to_its_end or outcome.launch.signal == "SIGKILL")
        and outcome.launch.cpu_seconds < GRACE * call.limits.cpu
        and not outcome.hurried
        for call, outcome in tried.runs.made
    )


def _passed_by_failing(tried: Tried) -> bool:
    """Giving up on a missing /tmp or data file would pass for rejecting the bad input."""
    return tried.runs.case.kind.passes_by_failing and not tried.result.failures


def _the_second(first: Tried, again: Again, trials: Trials) -> Tried:
    second = again()
    return first if second.result.verdict == "error" else second


def _sandbox_could_explain(tried: Tried) -> bool:
    result = tried.result
    if not result.failures or tried.runs.conditions.adapted or not tried.runs.case.kind.calls_programs:
        return False
    # A program is hurried only if it hangs when adapted too.
    return result.verdict not in _NOT_THE_SANDBOX and not any(
        run.hurried or run.ending == "processes" for run in result.runs
    )


def _adapted_if_it_helps(first: Tried, again: Again, trials: Trials) -> Tried:
    second = again()
    # Twice, or a program that fails at random would get a second chance.
    is_better = _is_better(second, first) and _is_better(again(), first)
    if is_better or (second.result.verdict != "error" and trials.passes_only_adapted(first.runs.case)):
        return _with(second, adapted=True)
    return _with(first, refused=second.result.refused)


def _command_failed(tried: Tried) -> bool:
    is_command = isinstance(tried.runs.case.kind, Command)
    return (
        is_command and bool(tried.result.failures) and command_done(tried.runs).outcome.launch.ran_to_its_end
    )


def _werror_could_explain(tried: Tried) -> bool:
    """A student whose makefile has -Werror does as well as one with the same sources and none."""
    if not _command_failed(tried):
        return False
    runs = tried.runs
    if runs.conditions.drops_werror:  # The course may be checking that the makefile has the flag.
        return mentions_werror(course_text(runs))
    is_allowed = not runs.spec.build or "warnings" not in runs.spec.build.forbid
    return is_allowed and bool(WARNING_AS_ERROR.search(command_done(runs).printed))


def _the_better(first: Tried, again: Again, trials: Trials) -> Tried:
    second = again()
    return second if _is_better(second, first) else first


def _stand_in_could_explain(tried: Tried) -> bool:
    """Another compiler may have warnings that the student never saw."""
    return _command_failed(tried) and bool(tried.runs.shell.recipe.replaced_compilers)


def _doubted_if_it_helps(first: Tried, again: Again, trials: Trials) -> Tried:
    if not _is_better(again(), first):
        return first
    compilers = listed(first.runs.shell.recipe.replaced_compilers)
    reason = (
        f"it failed on the warnings of a compiler that stood in for {compilers}, which this machine lacks"
    )
    return _with(first, doubts=(*first.result.doubts, doubt("lacking", reason)))


RETRIES = (
    Retry(_met_a_limit_beside_others, lambda now: now, _the_second),
    Retry(_passed_by_failing, lambda now: now._replace(adapted=True), _the_second),
    Retry(_sandbox_could_explain, lambda now: now._replace(adapted=True), _adapted_if_it_helps),
    Retry(_werror_could_explain, lambda now: now._replace(drops_werror=not now.drops_werror), _the_better),
    Retry(
        _stand_in_could_explain,
        lambda now: now._replace(drops_werror=True, silences_stand_ins=True),
        _doubted_if_it_helps,
    ),
)


def settled(tried: Tried, trials: Trials, isolation: Isolation) -> Tried:
    """The try that counts. Nothing else runs meanwhile."""
    for retry in RETRIES:
        if tried.result.verdict != "error" and retry.is_due(tried):
            runs, conditions = tried.runs, retry.change(tried.runs.conditions)._replace(each=in_turn)
            again = partial(try_case, runs.candidate, trials.spec, runs.case, conditions)
            tried = retry.settle(tried, again, trials)
    if not tried.result.failures:
        return tried
    refused = set(tried.result.refused)
    if refused:
        refused -= set(trials.refused_when_passing(tried.runs.case))
    if isolation.means != "none":
        refused.update(_signs_of_refusal(tried.result))
    return _with(tried, refused=tuple(sorted(refused)))


def try_case(candidate: Candidate, spec: Spec, case: Case, conditions: Conditions) -> Tried:
    runs = CaseRuns(candidate, spec, case, conditions)
    try:
        return Tried(runs, judge_runs(runs))
    except NotOnThisMachine as error:
        if case.kind.calls_programs and "commands" not in case.changes:  # Then no such case can be tried.
            raise
        return Tried(runs, untried(case, error.what))


def _signs_of_refusal(result: CaseResult) -> Iterator[str]:
    """In fixed words, as what a program says could be a hidden input."""
    for run in result.runs:
        if _ACCESS_DENIED.search(run.stderr) and not result.refused:
            yield "access to a file or a system call"
        if run.signal == "SIGSYS":
            yield "the system calls of a 32-bit program"
        if run.ending == "processes" and (os.cpu_count() or 1) >= 32:
            yield "a thread for each of this machine's cores"


def _is_better(one: Tried, other: Tried) -> bool:
    return one.result.verdict != "error" and _shortfall(one) < _shortfall(other)


def _shortfall(tried: Tried) -> tuple[float, int]:
    """An instrument has something to report only once the rest works, so its check counts last."""
    case, result = tried.runs.case, tried.result
    if TESTS in case.checks and not result.tests:
        return math.inf, 0
    failed = sum(not check_of(case, check.name).instrument for check in result.failures)
    return failed + sum(test.verdict != "pass" for test in result.tests), len(result.failures)


def _with(tried: Tried, **changes: object) -> Tried:
    return tried._replace(result=tried.result.model_copy(update=changes))
