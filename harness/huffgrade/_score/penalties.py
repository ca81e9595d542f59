"""What is taken off a score: for failed cases, for rescued builds, and for lateness."""

from collections.abc import Iterator
from typing import NamedTuple

from .._records.build import RESCUE_MEANINGS, BuildRecord
from .._records.results import LATE_LABEL, penalty_label
from .._spec.rubric import Late, Rubric
from .._text import number_text
from .credit import Judged


class Deduction(NamedTuple):
    label: str
    amount: float
    detail: str


def for_cases(rubric: Rubric, judged: Judged, full: float) -> Iterator[Deduction]:
    """A case that could not be run or judged takes nothing off."""
    left = {group: most.of(full) for group, most in rubric.max_penalty.items()}
    for case, result in judged:
        if not case.penalty or not result.failures:
            continue
        amount = min(case.penalty.of(full), left.get(case.group, float("inf")))
        detail = f"it fails, which costs {case.penalty}"
        if case.group in left:
            left[case.group] -= amount
            detail += f"; all of the group {case.group} cost at most {rubric.max_penalty[case.group]}"
        yield Deduction(penalty_label(case.id), amount, detail)


def for_rescues(rubric: Rubric, build: BuildRecord | None, full: float) -> Iterator[Deduction]:
    for rescue in build.rescues if build else ():
        if rescue in rubric.rescues:
            yield Deduction("rescued build", rubric.rescues[rescue].of(full), RESCUE_MEANINGS[rescue])


def for_lateness(late: Late, days: float | None, full: float) -> Iterator[Deduction]:
    """`days` is None when it is late by an unknown time."""
    if days == 0 or not (late.penalty or late.per_day):
        return
    amount = late.penalty.of(full) if late.penalty else 0
    if late.per_day:
        amount += late.per_day.of(full) * (days or 1)
    if days:
        detail = "1 day late" if days == 1 else f"{number_text(days)} days late"
    elif late.per_day:
        detail = "marked late by the platform, counted as one day"
    else:
        detail = "marked late by the platform"
    yield Deduction(LATE_LABEL, amount, detail)
