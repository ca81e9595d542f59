"""Points for compression ratio and for speed, by thresholds or by rank."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from .._judge.case import Case
from .._judge.checks import CHECKS
from .._judge.plan import Assignment
from .._results.model import ScoreLine
from .._results.work import Work
from .._spec.rubric import RatioContest, SpeedContest
from .._text import seconds_text

# Closer than this is a tie: other ties move a file by a few bytes, and a time by its noise.
_TIE = {"ratio": 1.0005, "speed": 1.05}


@dataclass(frozen=True)
class Standing:
    """Each is None unless all of its cases were right."""

    ratio: float | None = None
    speed: float | None = None
    processor: str = ""


def measured_cases(assignment: Assignment, name: str) -> list[Case]:
    """Empty if any of them was not chosen for this run."""
    contest = getattr(assignment.spec.rubric, name)
    ids = (contest and contest.cases) or [
        case.id for case in assignment.spec.cases if case.timed and not case.reject
    ]
    cases = [case for case in assignment.cases if case.id in ids]
    return [] if assignment.partial and len(cases) < len(ids) else cases


def standing(assignment: Assignment, work: Work) -> Standing:
    def right(name: str) -> list[Case]:
        cases = measured_cases(assignment, name)
        results = [work.cases.get(case.key) for case in cases]
        sound = all(
            result
            and result.runs
            and not any(CHECKS[c.name].on_content or c.name == "size" for c in result.failures)
            for result in results
        )
        return cases if sound and work.status == "graded" else []

    sized = [case for case in right("ratio") if work.cases[case.key].compressed_size is not None]
    size = sum(len(case.sample) for case in sized)
    runs = [
        work.cases[case.key].run_of(program)
        for case in right("speed")
        for program in assignment.spec.programs
    ]
    return Standing(
        round(sum(work.cases[case.key].compressed_size or 0 for case in sized) / size, 6) if size else None,
        round(sum(run.cpu_seconds for run in runs if run), 5) if runs else None,
        work.host.processor if work.host else "",
    )


def contest_lines(
    assignment: Assignment, own: Standing, peers: Sequence[Standing] | None
) -> Iterator[ScoreLine]:
    """With no `peers` there is no class, and so no line for a rank."""
    rubric = assignment.spec.rubric
    contests: tuple[tuple[str, RatioContest | SpeedContest | None], ...] = (
        ("ratio", rubric.ratio),
        ("speed", rubric.speed),
    )
    for name, contest in contests:
        cases = measured_cases(assignment, name)
        if not contest or not cases or (contest.by == "rank" and peers is None):
            continue
        value: float | None = getattr(own, name)
        if value is None:
            points, detail = 0.0, "not measured, as a case that it is measured on failed"
        elif contest.by == "rank":
            points, detail = _by_rank(name, value, own, peers or (), contest.points)
        else:
            met = [(points, -limit) for limit, points in contest.thresholds.items() if value <= limit]
            points = max(met)[0] if met else 0
            detail = (
                f"within {_shown(name, -max(met)[1])}"
                if met
                else f"over {_shown(name, max(contest.thresholds))}"
            )
        if value is not None and not any(case.hidden for case in cases):
            detail = f"{_shown(name, value)}: {detail}"
        label = "compression ratio" if name == "ratio" else "speed"
        yield ScoreLine(kind=name, label=label, points=points, max_points=contest.points, detail=detail)  # type: ignore[arg-type]


def _by_rank(
    name: str, value: float, own: Standing, peers: Sequence[Standing], full: float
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
