"""A fix for each finding that has a small one. Findings that one edit cures are one fault, and are joined."""

import time
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..._edits import Edit, edits_of, sources_to_edit, typos_in_run
from ..._programs import EditableBuild
from ..._records import Finding, Fix, JoinedFinding, Location, codes
from ..budget import Budget
from ..knowledge import DraftFinding, Knowledge
from .demands import Goal
from .proving import Original, Proof
from .search import AS_LIKELY, Cure, Search
from .trying import Tries

_NO_SMALL_FIX = (codes.NOT_HUFFMAN, codes.OVER_LIMIT)
_SHARE_OF_A_REFUSAL = 1 / 16
_MOST_PROOFS = 2
_WORTH_TELLING = 0.1


class _Proposal(NamedTuple):
    edits: tuple[Edit, ...]
    other_lines: tuple[Location, ...]
    is_in_doubt: bool


def with_fixes(
    original: Original, found: Sequence[tuple[DraftFinding, Finding]], known: Knowledge
) -> tuple[list[Finding], list[Fix]]:
    findings, fixes = {index: finding for index, (_, finding) in enumerate(found)}, dict[int, Fix]()
    unedited = Budget(original.as_called(original.pool), runs=10**9)
    goals = {
        index: Goal(draft, known, unedited)
        for index, (draft, _) in enumerate(found)
        if draft.symptom and draft.code not in _NO_SMALL_FIX and not draft.located
    }
    goals = {index: goal for index, goal in goals.items() if goal.parts}
    build, of_course = EditableBuild(original.pool), original.pool.built.sources.course_files
    if not goals or not (
        sources := [one for one in sources_to_edit(build.files) if one.path not in of_course]
    ):
        return list(findings.values()), []
    edits = [edit for source in sources for edit in edits_of(source, sources)]
    # Refusals have budgets of their own. Of the rest, the one that fails most is the likeliest to cause others.
    pending = sorted(
        goals, key=lambda index: (not goals[index].is_a_refusal, -_failed_checks(findings[index]))
    )
    with Tries(build, sources, adapted=original.adapted) as tries:
        tries.open()
        left = tries.effort.tries
        while pending and time.monotonic() < known.setting.deadline:
            index, goal = pending[0], goals[pending.pop(0)]
            budget = left / (1 + len(pending) / 2) / len(goal.parts)
            budget = tries.effort.tries * _SHARE_OF_A_REFUSAL if goal.is_a_refusal else budget
            before = tries.spent
            for proposal in _proposals(
                goal,
                tries,
                [*typos_in_run(goal.complaints, sources), *edits],
                findings[index].location,
                budget,
            ):
                with Proof(original, build.files, proposal.edits, goal.hurried) as proof:
                    if not proof.builds() or not proof.cures(goal) or not proof.breaks_nothing(goal):
                        continue
                    cured = [one for one in goals if one == index or proof.cures(goals[one], wholly=True)]
                    cured.sort(key=lambda one: _standing(findings[one], goals[one]))
                    fix = proof.as_fix([goals[one] for one in cured])
                for one in cured[1:]:  # An edit that cures more explains more than an earlier one did.
                    del goals[one]
                    fixes.pop(one, None)
                fixes[cured[0]] = fix.model_copy(
                    update={"other_lines": proposal.other_lines, "is_in_doubt": proposal.is_in_doubt}
                )
                findings[cured[0]] = _joined(findings[cured[0]], [findings.pop(one) for one in cured[1:]])
                pending = [one for one in pending if one not in cured]
                break
            left -= 0 if goal.is_a_refusal else tries.spent - before
    places = list(findings)
    return list(findings.values()), [
        fix.model_copy(update={"finding": places.index(index)}) for index, fix in sorted(fixes.items())
    ]


def _proposals(
    goal: Goal, tries: Tries, edits: Sequence[Edit], location: Location | None, budget: float
) -> Iterator[_Proposal]:
    """The likeliest first. The next is for when the one before it fails its proof."""
    choices: list[list[Cure]] = []
    for part in goal.parts:
        if cures := Search(tries, edits, goal, part, location).cures(budget):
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
        yield _Proposal(tuple(together), tuple(dict.fromkeys(lines)), is_in_doubt)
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


def _failed_checks(finding: Finding) -> int:
    return sum(map(len, finding.checks.values()))


def _standing(finding: Finding, goal: Goal) -> tuple[bool, bool, int]:
    """Findings are joined under one that fails valid inputs; of those, one that names a fault and fails most."""
    is_minor = goal.is_a_refusal or not finding.checks
    return is_minor, finding.code == codes.UNEXPLAINED.name, -_failed_checks(finding)


def _joined(first: Finding, others: Sequence[Finding]) -> Finding:
    checks = dict(first.checks)
    for case, names in (item for other in others for item in other.checks.items()):
        checks[case] = (*checks.get(case, ()), *names)
    together = {
        "cases": tuple(dict.fromkeys(case for one in (first, *others) for case in one.cases)),
        "checks": checks,
        "can_fail_inputs": any(one.can_fail_inputs for one in (first, *others)),
        "joined": (
            *first.joined,
            *(
                each
                for one in others
                for each in (JoinedFinding(code=one.code, message=one.message), *one.joined)
            ),
        ),
    }
    return first.model_copy(update=together)
