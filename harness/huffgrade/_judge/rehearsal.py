"""Which cases of one submission may run side by side."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby

from .._programs.candidate import Call, Candidate
from .._spec.model import Spec
from .ahead import RunsAhead, Task
from .case import Case, CaseRuns
from .judging import judge_runs, runs_to_measure
from .sample import LARGE_BYTES

_SLOW_CASES_FOR_A_CORE, _QUICK_CASES_FOR_A_CORE = 4, 32


def rehearsed(ahead: RunsAhead, spec: Spec, cases: Sequence[Case]) -> Iterator[Case]:
    """The first is run alone, which shows whether the programs are slow."""
    yield from cases[:1]
    for_a_core = _SLOW_CASES_FOR_A_CORE if ahead.is_slow else _QUICK_CASES_FOR_A_CORE
    for batch in _batches(spec, cases[1:], for_a_core * ahead.cores):
        parts = [part for case in batch for part in case.kind.parts(spec, case)]
        parts.sort(key=lambda part: -len(part.sample))  # So that the cores finish together.
        tasks = [partial(_first_runs, spec, part) for part in parts]
        ahead.rehearse(tasks, are_large=len(batch[0].sample) >= LARGE_BYTES)
        yield from batch


def _first_runs(spec: Spec, case: Case, candidate: Candidate) -> list[Task]:
    """The repeats of a timed case are tasks of their own, for whichever core is free."""
    runs = CaseRuns(candidate, spec, replace(case, repeats=1))
    if judge_runs(runs).failures:
        return []
    return [partial(_repeat, call) for call, _ in runs_to_measure(runs) for _ in range(case.repeats - 1)]


def _repeat(call: Call, candidate: Candidate) -> None:
    candidate.run(call)


def _batches(spec: Spec, cases: Sequence[Case], most_small: int) -> Iterator[list[Case]]:
    """Small cases come a few at a time, so that results appear as they go. Hidden ones never meet visible ones."""

    def sort_of(case: Case) -> object:
        is_timed_for_points = spec.rubric.speed and case.id in spec.measured_ids(spec.rubric.speed)
        if is_timed_for_points or not case.kind.calls_programs:
            return case.id
        return case.hidden, len(case.sample) >= LARGE_BYTES

    for _, group in groupby(cases, sort_of):
        alike = list(group)
        step = len(alike) if len(alike[0].sample) >= LARGE_BYTES else most_small
        yield from (alike[start : start + step] for start in range(0, len(alike), step))
