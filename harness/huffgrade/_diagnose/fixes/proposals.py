"""Choosing among the edits that the searches found: which to prove, and whether another line is as likely."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..._edits import Edit
from ..._records import Location
from .demands import Goal
from .search import AS_LIKELY, Cure, Search
from .trying import Tries

_MOST_PROOFS = 2
_WORTH_TELLING = 0.1


class Proposal(NamedTuple):
    edits: tuple[Edit, ...]
    other_lines: tuple[Location, ...]
    is_in_doubt: bool


def proposals(
    goal: Goal, tries: Tries, edits: Sequence[Edit], location: Location | None, budget: float
) -> Iterator[Proposal]:
    """The likeliest first. The next is for when the one before it fails its proof."""
    choices: list[list[Cure]] = []
    limit = tries.spent + budget
    for part in goal.parts:
        # If the first program has no cure, the second needs no tries.
        share = budget if goal.is_a_refusal else max(limit - tries.spent, budget / 2)
        found = [] if goal.is_a_refusal else [cure for cures in choices for cure in cures]
        if cures := Search(tries, edits, goal, part, location).cures(share, found):
            choices.append(cures)
        elif not goal.is_a_refusal:
            return
    for _ in range(_MOST_PROOFS if choices else 0):
        chosen = _fewest(choices)
        places = {edit.place for cure in chosen for edit in cure.edits}
        rivals = [
            cure
            for cure in choices[0]
            if cure.edits[0].place not in places and cure.likelihood > _WORTH_TELLING * chosen[0].likelihood
        ]
        # A failure can be caught at any of several places, and none of them is the wrong one.
        is_in_doubt = not goal.is_a_refusal and any(
            one.likelihood > AS_LIKELY * chosen[0].likelihood for one in rivals
        )
        lines = (Location(file=one.edits[0].change.path, line=one.edits[0].line) for one in rivals)
        together = dict.fromkeys(edit for cure in chosen for edit in cure.edits)
        yield Proposal(tuple(together), tuple(dict.fromkeys(lines)), is_in_doubt)
        if all(len(cures) == 1 for cures in choices):
            return
        choices = [[cure for cure in cures if cure not in chosen] or cures for cures in choices]


def _fewest(choices: Sequence[Sequence[Cure]]) -> list[Cure]:
    """One for each part. One that serves several parts is taken for them all."""
    chosen: list[Cure] = []
    for cures in choices:
        if not any(cure in cures for cure in chosen):
            chosen.append(
                max(cures, key=lambda cure: cure.likelihood * sum(cure in other for other in choices))
            )
    return chosen
