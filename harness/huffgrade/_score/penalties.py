"""What is taken off a score for failed cases and for rescues. Penalties never take it below 0."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from .._judge import Judged
from .._records import RESCUE_MEANINGS, BuildRecord, ScoreLine, penalty_label
from .._spec import Rubric


class Penalty(NamedTuple):
    label: str
    amount: float
    detail: str


def with_penalties(lines: Iterable[ScoreLine], penalties: Iterable[Penalty]) -> list[ScoreLine]:
    lines = list(lines)
    for label, amount, detail in penalties:
        taken = min(amount, sum(line.points for line in lines))
        lines.append(ScoreLine(kind="penalty", label=label, points=-taken, detail=detail))
    return lines


def for_cases(rubric: Rubric, judged: Judged, full: float) -> Iterator[Penalty]:
    """A case that could not be run or judged takes nothing off."""
    left = {group: most.of(full) for group, most in rubric.max_penalty.items()}
    for case, result in judged:
        if not case.penalty or not result.failures or result.waived:
            continue
        amount = min(case.penalty.of(full), left.get(case.group, float("inf")))
        detail = f"it fails, which costs {case.penalty}"
        if case.group in left:
            left[case.group] -= amount
            detail += f"; all of the group {case.group} cost at most {rubric.max_penalty[case.group]}"
        yield Penalty(penalty_label(case.id), amount, detail)


def for_rescues(rubric: Rubric, build: BuildRecord | None, full: float) -> Iterator[Penalty]:
    for rescue in build.rescues if build else ():
        if rescue in rubric.rescues:
            yield Penalty("rescued build", rubric.rescues[rescue].of(full), RESCUE_MEANINGS[rescue])
