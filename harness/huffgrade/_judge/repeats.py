"""Running a timed case again, so that its times are medians."""

from collections.abc import Iterator, Sequence
from itertools import islice
from statistics import median

from .._programs import Call, Outcome
from .._records import CaseResult, Launch, Run
from .case import CaseRuns, Each


def runs_to_measure(runs: CaseRuns) -> Iterator[tuple[Call, Outcome]]:
    """Each program's first run, and any that ended badly."""
    seen = set()
    for call, outcome in runs.made:
        if not call.instrument and (call.program not in seen or not outcome.launch.succeeded):
            seen.add(call.program)
            yield call, outcome


def is_to_repeat(runs: CaseRuns, result: CaseResult) -> bool:
    return runs.case.repeats > 1 and bool(result.runs) and not result.failures


def repeated(judged: Sequence[tuple[CaseRuns, CaseResult]], each: Each) -> list[CaseResult]:
    """Every repeat is an item of its own for `each`, so that no core idles while another repeats a long case."""
    calls = [
        (runs.candidate, call)
        for runs, result in judged
        for _, (call, _) in _recorded(runs, result)
        for _ in range(runs.case.repeats - 1)
    ]
    launches = iter(each(lambda item: item[0].run(item[1]).launch, calls))
    results = []
    for runs, result in judged:
        timed = tuple(
            _with_medians(run, first.launch, list(islice(launches, runs.case.repeats - 1)))
            for run, (_, first) in _recorded(runs, result)
        )
        results.append(result.model_copy(update={"runs": timed}))
    return results


def _recorded(runs: CaseRuns, result: CaseResult) -> Iterator[tuple[Run, tuple[Call, Outcome]]]:
    """A later run of `huff`, made only to learn its file's size, is not among them."""
    return zip(result.runs, runs_to_measure(runs), strict=False)


def _with_medians(run: Run, first: Launch, again: Sequence[Launch]) -> Run:
    # A repeat that broke off early must not pull the time down.
    launches = [first, *(launch for launch in again if launch.exit_status == first.exit_status)]
    return run.model_copy(update=measures_of(launches))


def measures_of(launches: Sequence[Launch]) -> dict[str, float]:
    """The fields of a `Run` that sum up its launches."""
    times = [launch.cpu_seconds for launch in launches]
    return {
        "repeats": len(launches),
        "cpu_seconds": round(median(times), 5),
        "cpu_spread_seconds": round(max(times) - min(times), 5),
        "wall_seconds": round(median(launch.wall_seconds for launch in launches), 5),
        "memory_bytes": max(launch.memory_bytes for launch in launches),
    }
