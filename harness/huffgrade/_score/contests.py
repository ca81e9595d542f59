"""Points for compression ratio and for speed, by thresholds or by rank."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from huffref import FORMATS

from .._judge import Case, Judged, check_named
from .._plan import Assignment
from .._records import CaseResult, ScoreLine, StoredResult
from .._spec import Contest
from .._text import seconds_text
from .credit import Credit

_LARGEST_HEADER = 16_384


@dataclass(frozen=True)
class Measurements:
    """Each is None unless all of its cases were right."""

    ratio: float | None = None
    speed: float | None = None
    processor: str = ""
    copies: bool = False


@dataclass(frozen=True)
class _Quantity:
    """What a contest is about. Less is better."""

    label: str
    value_in: Callable[[Measurements], float | None]
    show: Callable[[float], str]
    tie: float
    """Values closer than this factor tie: other ties move a file by a few bytes, and a time has noise."""
    depends_on_processor: bool = False


_QUANTITIES = {
    "ratio": _Quantity("compression ratio", lambda measured: measured.ratio, "{:.4g}".format, tie=1.0005),
    "speed": _Quantity(
        "speed",
        lambda measured: measured.speed,
        lambda seconds: f"{seconds_text(seconds)} of CPU time",
        tie=1.05,
        depends_on_processor=True,
    ),
}


def measured_cases(assignment: Assignment, contest: Contest | None) -> list[Case]:
    """Empty if any of them was not chosen for this run."""
    ids = assignment.spec.measured_ids(contest)
    cases = [case for case in assignment.cases if case.id in ids and case.kind.compresses]
    return [] if assignment.partial and len(cases) < len(ids) else cases


def measure(assignment: Assignment, stored: StoredResult) -> Measurements:
    spec, processor = assignment.spec, stored.host.processor if stored.host else ""
    judged = [(case, stored.cases[case.key]) for case in assignment.cases if case.key in stored.cases]
    if stored.status != "graded" or not Credit(assignment, judged).abilities.works:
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
        if any(check_named(check.name).on_content or check.name == "size" for check in result.failures):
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
        quantity = _QUANTITIES[name]
        value = quantity.value_in(own)
        if own.copies:
            points, detail = 0.0, "not measured, as the program does not compress"
        elif value is None:
            points, detail = 0.0, "not measured, as a case that it is measured on did not pass"
        elif contest.by == "rank":
            points, detail = _by_rank(quantity, value, own, peers or (), contest.points)
        else:
            points, detail = _by_thresholds(quantity, value, contest)
        if value is not None and not any(case.hidden for case in cases):
            detail = f"{quantity.show(value)}: {detail}"
        yield ScoreLine(
            kind=name, label=quantity.label, points=points, max_points=contest.points, detail=detail
        )


def _by_thresholds(quantity: _Quantity, value: float, contest: Contest) -> tuple[float, str]:
    met = [limit for limit in sorted(contest.thresholds) if value <= limit]
    if not met:
        return 0, f"over {quantity.show(max(contest.thresholds))}"
    best = max(met, key=lambda limit: contest.thresholds[limit])
    return contest.thresholds[best], f"within {quantity.show(best)}"


def _by_rank(
    quantity: _Quantity, value: float, own: Measurements, peers: Sequence[Measurements], full: float
) -> tuple[float, str]:
    measured = [(other, peer.processor) for peer in peers if (other := quantity.value_in(peer)) is not None]
    rivals = [
        other
        for other, processor in measured
        if processor == own.processor or not quantity.depends_on_processor
    ]
    better = sum(other * quantity.tie < value for other in rivals)
    where = " on this kind of machine" if len(rivals) < len(measured) else ""
    return full * (len(rivals) - better) / len(rivals), f"rank {better + 1} of {len(rivals)}{where}"
