"""Which of the recorded doubts still stand, given what the submission and its rivals were seen to do."""

from collections.abc import Callable, Iterator, Sequence

from .._plan import Assignment
from .._records import Doubt, Rival, StoredResult, doubt
from .._text import number_text
from .cases_in_force import in_force
from .credit import never_works

Points = Callable[[StoredResult], float]
"""What a result earns, before lateness and marks."""


def standing_doubts(
    assignment: Assignment, stored: StoredResult, earlier: Sequence[Doubt], points: Points
) -> list[Doubt]:
    if stored.status == "error":
        return [doubt("error", stored.reason)]
    doubts = [*earlier, *(stored.build.doubts if stored.build else ())]
    # A later attempt that does not build may hold only the files that changed.
    if assignment.spec.rubric.attempts == "latest" and stored.build and not stored.build.problem:
        doubts = [one for one in doubts if one.kind != "attempt"]
    if any(one.holds == "zero" for one in doubts) and not _is_a_zero(assignment, stored):
        doubts = [one for one in doubts if one.holds != "zero"]
    return list(_after_trying_rivals(doubts, stored, points))


def _is_a_zero(assignment: Assignment, stored: StoredResult) -> bool:
    """For one of the programs at least."""
    return (
        not stored.build
        or bool(stored.build.problem)
        or never_works(assignment, in_force(assignment, stored))
    )


def is_worth_trying(rival: Rival, assignment: Assignment, stored: StoredResult) -> bool:
    """Whether it could do better, whatever points the cases have."""
    if stored.status == "error" or not rival.can_be_tried:
        return False
    if rival.doubt.holds == "zero" or not stored.build:
        return _is_a_zero(assignment, stored)
    is_short = stored.build.rescues or any(
        result.verdict != "pass" for _, result in in_force(assignment, stored)
    )
    return bool(is_short or assignment.spec.rubric.contests)


def _after_trying_rivals(doubts: Sequence[Doubt], stored: StoredResult, points: Points) -> Iterator[Doubt]:
    """A doubt about a choice is gone if nothing else that could be chosen does better."""
    for one in doubts:
        rivals = [rival for rival in stored.rivals if rival.doubt == one]
        tried = {
            rival.name: rival.result for rival in rivals if rival.result and rival.result.status != "error"
        }
        if not rivals or len(tried) < len(rivals):
            yield one
            continue
        most, name = max((points(result), name) for name, result in tried.items())
        if most > (own := points(stored)):
            told = f"{name} would earn {number_text(most)}, and this earns {number_text(own)}."
            yield doubt(one.kind, f"{one.reason} {told}")
