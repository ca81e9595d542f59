"""A fix for each finding that has a small one. Findings that one edit cures are one fault, and are joined."""

import time
from collections.abc import Iterator, Sequence

from ..._edits import edits_of, sources_to_edit, typos_in_run
from ..._programs import EditableBuild
from ..._records import Finding, Fix, JoinedFinding, codes
from ..budget import Budget
from ..knowledge import DraftFinding, Knowledge
from .demands import Goal
from .proposals import Proposal, proposals
from .proving import Original, Proof, is_safe_to_edit
from .trying import Tries

_NO_SMALL_FIX = (codes.NOT_HUFFMAN, codes.OVER_LIMIT)
_SHARE_OF_A_REFUSAL, _SHARE_OF_A_STUDENT = 1 / 16, 2 / 3


def with_fixes(
    original: Original, found: Sequence[tuple[DraftFinding, Finding]], known: Knowledge
) -> tuple[list[Finding], list[Fix]]:
    """A student who is waiting gets one fix, for the costliest finding that has one. Staff get all that there are."""
    ledger, build = _Ledger(original, found, known), EditableBuild(original.pool)
    editable = sources_to_edit(build.files) if ledger.goals else []
    if not (sources := [one for one in editable if one.path not in original.pool.built.sources.course_files]):
        return ledger.findings_and_fixes()
    if not is_safe_to_edit(original.pool, editable):
        return ledger.findings_and_fixes()
    edits = [edit for source in sources for edit in edits_of(source, sources)]
    wants_all = bool(original.scored_on)
    with Tries(build, sources, adapted=original.adapted) as tries:
        tries.open()
        left = tries.effort.tries * (1 if wants_all else _SHARE_OF_A_STUDENT)
        for index, waiting in ledger.in_turn():
            if time.monotonic() > known.setting.deadline or (not wants_all and (ledger.fixes or left <= 0)):
                break
            goal, before = ledger.goals[index], tries.spent
            budget = left / (1 + waiting / 2) if wants_all else left
            budget = tries.effort.tries * _SHARE_OF_A_REFUSAL if goal.is_a_refusal else budget
            own_edits = [*typos_in_run(goal.complaints, sources), *edits]
            for proposal in proposals(goal, tries, own_edits, ledger.findings[index].location, budget):
                with Proof(original, build.files, proposal.edits, goal.hurried) as proof:
                    if proof.builds() and proof.cures(goal) and proof.breaks_nothing(goal):
                        ledger.enter(index, proposal, proof)
                        break
            left -= 0 if goal.is_a_refusal else tries.spent - before
    return ledger.findings_and_fixes()


class _Ledger:
    """The findings as they are joined, and their fixes. Each keeps the number that it had at first."""

    def __init__(
        self, original: Original, found: Sequence[tuple[DraftFinding, Finding]], known: Knowledge
    ) -> None:
        self.findings = {index: finding for index, (_, finding) in enumerate(found)}
        self.fixes: dict[int, Fix] = {}
        self._points = {case.id: case.points for case, _ in known.results}
        unedited = Budget(original.as_called(original.pool), runs=10**9)
        goals = {
            index: Goal(draft, known, unedited)
            for index, (draft, _) in enumerate(found)
            if draft.symptom and draft.code not in _NO_SMALL_FIX and not draft.located
        }
        self.goals = {index: goal for index, goal in goals.items() if goal.parts}

    def in_turn(self) -> Iterator[tuple[int, int]]:
        """Those not yet cured, each with how many more will share the budget. The costliest may cause the rest."""
        pending = sorted(self.goals, key=lambda index: -self._cost(self.findings[index]))
        while pending := [index for index in pending if index in self.goals and index not in self.fixes]:
            index = pending.pop(0)
            yield index, sum(not self.goals[other].is_a_refusal for other in pending)

    def enter(self, index: int, proposal: Proposal, proof: Proof) -> None:
        cured = [one for one, goal in self.goals.items() if one == index or proof.cures(goal, wholly=True)]
        first, *others = sorted(cured, key=self._standing)
        doubt = {"other_lines": proposal.other_lines, "is_in_doubt": proposal.is_in_doubt}
        self.fixes[first] = proof.as_fix([self.goals[one] for one in cured]).model_copy(update=doubt)
        self.findings[first] = _joined(self.findings[first], [self.findings.pop(one) for one in others])
        for one in others:  # An edit that cures more explains more than an earlier one did.
            del self.goals[one]
            self.fixes.pop(one, None)

    def findings_and_fixes(self) -> tuple[list[Finding], list[Fix]]:
        places = list(self.findings)
        fixes = [
            fix.model_copy(update={"finding": places.index(index)})
            for index, fix in sorted(self.fixes.items())
        ]
        return list(self.findings.values()), fixes

    def _cost(self, finding: Finding) -> float:
        """Roughly. A case with no points still counts for a little."""
        return sum(
            len(checks) * (self._points.get(case, 0) + 0.01) for case, checks in finding.checks.items()
        )

    def _standing(self, index: int) -> tuple[bool, bool, float]:
        """Findings are joined under one that fails valid inputs; of those, one that names a fault and costs most."""
        finding = self.findings[index]
        is_minor = self.goals[index].is_a_refusal or not finding.checks
        return is_minor, finding.code == codes.UNEXPLAINED.name, -self._cost(finding)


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
