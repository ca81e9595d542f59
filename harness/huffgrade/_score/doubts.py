"""Which of the recorded doubts still stand, given what the submission and its rivals were seen to do."""

from collections.abc import Callable, Iterator, Sequence

from .._plan import Assignment
from .._records import Doubt, Rival, StoredResult, Submission, doubt
from .._text import number_text
from .cases_in_force import in_force
from .credit import never_works

Scored = Callable[[StoredResult], Submission]
"""It scores a result alone: with no rivals, lateness or marks."""
_OF_THE_MACHINE = ("lacking", "build", "run", "sandbox", "left-out")


def standing_doubts(
    assignment: Assignment, stored: StoredResult, earlier: Sequence[Doubt], scored: Scored
) -> list[Doubt]:
    if stored.status == "error":
        return [doubt("error", stored.reason)]
    doubts = [*earlier, *(stored.build.doubts if stored.build else ())]
    # A later attempt that does not build may hold only the files that changed.
    if assignment.spec.rubric.attempts == "latest" and stored.build and not stored.build.problem:
        doubts = [one for one in doubts if one.kind != "attempt"]
    if any(one.holds == "zero" for one in doubts) and not _is_a_zero(assignment, stored):
        doubts = [one for one in doubts if one.holds != "zero"]
    return list(_after_trying_rivals(doubts, stored, scored))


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


def _after_trying_rivals(doubts: Sequence[Doubt], stored: StoredResult, scored: Scored) -> Iterator[Doubt]:
    """A doubt about a choice is gone only if all else that could be chosen is shown to do no better."""
    for one in doubts:
        rivals = [rival for rival in stored.rivals if rival.doubt == one]
        reasons = [reason for rival in rivals if (reason := _why_it_may_do_better(rival, stored, scored))]
        if not rivals:
            yield one
        elif reasons:
            yield doubt(one.kind, f"{one.reason} {reasons[0]}")


def _why_it_may_do_better(rival: Rival, chosen: StoredResult, scored: Scored) -> str | None:
    if not rival.result or rival.result.status == "error":
        return f"{rival.name} was not graded{'' if rival.can_be_tried else ', as there are too many to try'}."
    theirs, own = scored(rival.result), scored(chosen).score or 0
    if (theirs.score or 0) > own:
        return f"{rival.name} would earn {number_text(theirs.score or 0)}, and this earns {number_text(own)}."
    is_a_scrap = theirs.build and theirs.build.absent_file  # As an old copy of one source is.
    if (holds := [hold for hold in theirs.holds if hold.kind in _OF_THE_MACHINE]) and not is_a_scrap:
        return f"The score of {rival.name} is itself in doubt. {holds[0].reason}"
    return None
