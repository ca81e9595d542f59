"""Running cases against a candidate, and recording verdicts, times and sizes."""

from collections.abc import Iterator, Sequence
from statistics import median

from .._spec.model import Spec
from .candidate import Call, Candidate, Outcome
from .case import Case, CaseResult, Run
from .case_runs import CaseRuns
from .comparison import first_wrong_output
from .kinds import CHECKS
from .timeouts import ShortenedTimeouts

_KEPT_CHARACTERS = 1500
_LEAST_VERBATIM_BYTES = 12  # A shorter input could turn up in a header by chance.


def judge_cases(candidate: Candidate, spec: Spec, cases: Sequence[Case]) -> Iterator[tuple[Case, CaseResult]]:
    """Small cases first. Each is yielded once, when its result is final."""
    timeouts = ShortenedTimeouts(candidate)
    hurried = []
    for case in sorted(cases, key=lambda case: len(case.sample)):
        result = judge_case(timeouts, spec, case)
        if any(run.hurried for run in result.runs):
            hurried.append((case, result))
        else:
            yield case, result
    for case, result in hurried:
        unfair = any(run.hurried and run.program in timeouts.proven for run in result.runs)
        yield case, judge_case(timeouts, spec, case) if unfair else result


def judge_case(candidate: Candidate, spec: Spec, case: Case) -> CaseResult:
    return judge_runs(CaseRuns(candidate, spec, case))


def judge_runs(runs: CaseRuns) -> CaseResult:
    candidate, spec, case = runs.candidate, runs.spec, runs.case
    checks = tuple(CHECKS[name].judge(runs) for name in case.checks)
    failed = any(check.failed for check in checks)
    recorded: list[Run] = []
    for call, outcome in runs.made:
        is_first = all(run.program != call.program for run in recorded)
        if not call.instrument and (is_first or not outcome.launch.succeeded):
            recorded.append(
                _measure(candidate, call, outcome, 1 if failed else case.repeats, keep_text=failed)
            )
    packed = runs.packed.output if "huff" in spec.programs and case.kind.compresses else None
    return CaseResult(
        id=case.id,
        checks=checks,
        compressed_size=None if packed is None else len(packed),
        ratio=round(len(packed) / len(case.sample), 6) if packed is not None and case.sample.data else None,
        verbatim=len(case.sample) >= _LEAST_VERBATIM_BYTES and case.sample.data in (packed or b""),
        runs=tuple(recorded),
        refused=tuple(sorted({what for _, outcome in runs.made for what in outcome.launch.refused})),
        exhibit=first_wrong_output(runs) if failed else None,
    )


def _measure(candidate: Candidate, call: Call, first: Outcome, repeats: int, *, keep_text: bool) -> Run:
    again = [candidate.run(call).launch for _ in range(repeats - 1)]
    # A repeat that broke off early must not pull the time down.
    launches = [first.launch, *(launch for launch in again if launch.exit_status == first.launch.exit_status)]
    times = [launch.cpu_seconds for launch in launches]
    measured = {
        "cpu_seconds": round(median(times), 5),
        "cpu_spread_seconds": round(max(times) - min(times), 5),
        "wall_seconds": round(median(launch.wall_seconds for launch in launches), 5),
        "memory_bytes": max(launch.memory_bytes for launch in launches),
        "stdout": _clipped(first.launch.stdout) if keep_text else "",
        "stderr": _clipped(first.launch.stderr) if keep_text else "",
    }
    about = {"program": call.program, "repeats": len(launches), "hurried": first.hurried}
    return Run.model_validate(vars(first.launch) | measured | about)


def _clipped(text: str) -> str:
    half = _KEPT_CHARACTERS // 2
    return text if len(text) <= _KEPT_CHARACTERS else f"{text[:half]}\n[...]\n{text[-half:]}"
