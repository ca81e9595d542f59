"""Points for compression ratio and for speed, by thresholds or by rank."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from huffref import FORMATS

from .._judge.case import Case, CaseResult
from .._judge.checks import CHECKS
from .._judge.plan import Assignment
from .._results.model import ScoreLine
from .._results.stored_result import StoredResult
from .._spec.rubric import Contest
from .._text import seconds_text
from .credit import Credit, Judged

# Closer than this is a tie: other ties move a file by a few bytes, and a time by its noise.
_TIE = {"ratio": 1.0005, "speed": 1.05}
_LARGEST_HEADER = 16_384


@dataclass(frozen=True)
class Measurements:
    """Each is None unless all of its cases were right."""

    ratio: float | None = None
    speed: float | None = None
    processor: str = ""
    copies: bool = False


def measured_cases(assignment: Assignment, contest: Contest | None) -> list[Case]:
    """Empty if any of them was not chosen for this run."""
    ids = assignment.spec.measured_ids(contest)
    cases = [case for case in assignment.cases if case.id in ids]
    return [] if assignment.partial and len(cases) < len(ids) else cases


def measure(assignment: Assignment, stored: StoredResult) -> Measurements:
    spec, processor = assignment.spec, stored.host.processor if stored.host else ""
    judged = [(case, stored.cases[case.key]) for case in assignment.cases if case.key in stored.cases]
    if stored.status != "graded" or not Credit(assignment, judged).works:
        return Measurements(processor=processor)
    if _only_copies(assignment, judged):
        return Measurements(processor=processor, copies=True)

    sized = [
        (len(case.sample), result.compressed_size)
        for case, result in _if_all_right(measured_cases(assignment, spec.rubric.ratio), stored)
        if result.compressed_size is not None
    ]
    size = sum(before for before, _ in sized)
    timed = _if_all_right(measured_cases(assignment, spec.rubric.speed), stored)
    runs = [run for _, result in timed for program in spec.programs if (run := result.run_of(program))]
    return Measurements(
        round(sum(after for _, after in sized) / size, 6) if size else None,
        round(sum(run.cpu_seconds for run in runs), 5) if runs else None,
        processor,
    )


def _if_all_right(cases: Sequence[Case], stored: StoredResult) -> Judged:
    judged = []
    for case in cases:
        result = stored.cases.get(case.key)
        if not result or not result.runs:
            return []
        if any(CHECKS[check.name].on_content or check.name == "size" for check in result.failures):
            return []
        judged.append((case, result))
    return judged


def _only_copies(assignment: Assignment, judged: Judged) -> bool:
    """Whether its speed is that of a copy. This needs no `max_ratio`, which a timed case may lack."""
    spec = assignment.spec
    measured = {*spec.measured_ids(spec.rubric.speed), *spec.measured_ids(spec.rubric.ratio)}
    unshrunk = [case for case, result in judged if _should_have_shrunk(case, result)]
    if any(case.id in measured for case in unshrunk):
        return True
    compresses = any(
        result.passed("payload") or (result.passed("round-trip") and result.ratio and result.ratio < 1)
        for _, result in judged
    )
    return not compresses and (bool(unshrunk) or any(result.verbatim for _, result in judged))


def _should_have_shrunk(case: Case, result: CaseResult) -> bool:
    """Whether the file is no smaller than an input that any Huffman coder shrinks, whatever its header."""
    if result.ratio is None or result.ratio < 1 or result.passed("payload"):
        return False
    saved = len(case.sample) - case.sample.reference_size(FORMATS["postorder"])
    # A file that holds the input as it is needs no allowance for a large header.
    return saved > (len(case.sample) / 10 if result.verbatim else _LARGEST_HEADER)


def contest_lines(
    assignment: Assignment, own: Measurements, peers: Sequence[Measurements] | None
) -> Iterator[ScoreLine]:
    """With no `peers` there is no class, and so no line for a rank."""
    for name, contest in assignment.spec.rubric.contests.items():
        cases = measured_cases(assignment, contest)
        if not cases or (contest.by == "rank" and peers is None):
            continue
        value: float | None = getattr(own, name)
        if own.copies:
            points, detail = 0.0, "not measured, as the program does not compress"
        elif value is None:
            points, detail = 0.0, "not measured, as a case that it is measured on failed"
        elif contest.by == "rank":
            points, detail = _by_rank(name, value, own, peers or (), contest.points)
        else:
            points, detail = _by_thresholds(name, value, contest)
        if value is not None and not any(case.hidden for case in cases):
            detail = f"{_shown(name, value)}: {detail}"
        label = "compression ratio" if name == "ratio" else "speed"
        yield ScoreLine(kind=name, label=label, points=points, max_points=contest.points, detail=detail)


def _by_thresholds(name: str, value: float, contest: Contest) -> tuple[float, str]:
    met = [limit for limit in sorted(contest.thresholds) if value <= limit]
    if not met:
        return 0, f"over {_shown(name, max(contest.thresholds))}"
    best = max(met, key=contest.thresholds.__getitem__)
    return contest.thresholds[best], f"within {_shown(name, best)}"


def _by_rank(
    name: str, value: float, own: Measurements, peers: Sequence[Measurements], full: float
) -> tuple[float, str]:
    comparable = [peer for peer in peers if name == "ratio" or peer.processor == own.processor]
    field = [other for peer in comparable if (other := getattr(peer, name)) is not None]
    better = sum(other * _TIE[name] < value for other in field)
    where = (
        ""
        if len(comparable) == len(peers) or all(p.speed is None or p in comparable for p in peers)
        else " on this kind of machine"
    )
    return full * (len(field) - better) / len(field), f"rank {better + 1} of {len(field)}{where}"


def _shown(name: str, value: float) -> str:
    return f"{value:.4g}" if name == "ratio" else f"{seconds_text(value)} of CPU time"
