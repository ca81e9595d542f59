"""A fix for each finding that has a small one. Findings that one edit cures are one fault, and are joined."""

import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from itertools import islice
from typing import NamedTuple

from ..._edits import Edit, edits_of, sources_to_edit
from ..._judge import Case, Judged
from ..._programs import Candidate, EditableBuild, Pool, always_adapted
from ..._records import Finding, Fix, JoinedFinding, Location, codes
from ..budget import Budget
from ..knowledge import DraftFinding, Knowledge
from .demands import Goal
from .proving import EditedSubmission
from .search import Search
from .trying import Tries

_NO_SMALL_FIX = (codes.NOT_HUFFMAN, codes.OVER_LIMIT, codes.NOISY)
_TRIES_PER_REFUSAL = 1 / 16
_MOST_PROOFS = 2
_AS_LIKELY = 0.5


class Cure(NamedTuple):
    edits: tuple[Edit, ...]
    others: tuple[Edit, ...]
    """On other lines."""
    is_in_doubt: bool


def with_fixes(
    found: Sequence[tuple[DraftFinding, Finding]],
    known: Knowledge,
    pool: Pool,
    visible: Judged,
    scored_on: Sequence[Case],
    *,
    adapted: bool,
) -> tuple[list[Finding], list[Fix]]:
    """`visible` has every visible case, whether or not it calls the programs. `scored_on` may be empty."""
    with _Fixer(found, known, pool, visible, scored_on, adapted) as fixer:
        fixer.run()
    kept = [index for index in range(len(found)) if index in fixer.findings]
    fixes = [fix.model_copy(update={"finding": kept.index(index)}) for index, fix in fixer.fixes.items()]
    return [fixer.findings[index] for index in kept], fixes


class _Fixer(ExitStack):
    def __init__(
        self,
        found: Sequence[tuple[DraftFinding, Finding]],
        known: Knowledge,
        pool: Pool,
        visible: Judged,
        scored_on: Sequence[Case],
        adapted: bool,
    ) -> None:
        super().__init__()
        self._known, self._pool, self._visible, self._scored_on, self._adapted = (
            known,
            pool,
            visible,
            scored_on,
            adapted,
        )
        self.findings = {index: finding for index, (_, finding) in enumerate(found)}
        self.fixes: dict[int, Fix] = {}
        original = Budget(self._as_called(pool), 10**9)
        self._goals = {
            index: Goal(draft, known, original)
            for index, (draft, _) in enumerate(found)
            if draft.symptom and draft.code not in _NO_SMALL_FIX and not draft.located
        }
        self._build = EditableBuild(pool)

    def run(self) -> None:
        sources = (
            [
                one
                for one in sources_to_edit(self._build.files)
                if one.path not in self._pool.built.sources.course_files
            ]
            if self._goals
            else []
        )
        if not sources:
            return
        self._tries = self.enter_context(Tries(self._build, sources, adapted=self._adapted))
        self._tries.open()
        self._edits = [edit for source in sources for edit in edits_of(source, sources)]
        # A refusal has few edits to try. What it leaves of the budget goes to the others.
        pending = sorted(self._goals, key=lambda index: not self._goals[index].is_a_refusal)
        while pending and time.monotonic() < self._known.setting.deadline:
            index = pending.pop(0)
            if index in self.findings and (goal := self._goals[index]).parts:
                share = (
                    self._tries.left // (1 + sum(one in self.findings for one in pending)) // len(goal.parts)
                )
                share = int(self._tries.effort.tries * _TRIES_PER_REFUSAL) if goal.is_a_refusal else share
                any(self._prove(index, cure) for cure in islice(self._cures(index, share), _MOST_PROOFS))

    def _cures(self, index: int, budget: int) -> Iterator[Cure]:
        """The likeliest first."""
        goal, choices = self._goals[index], list[list[Edit]]()
        search = None
        for part in goal.parts:
            search = Search(self._tries, self._edits, goal, part, self.findings[index].location)
            if cures := search.cures(budget):
                choices.append(cures)
            elif not goal.is_a_refusal:
                return
        if not search or not choices:
            return
        for skipped in range(_MOST_PROOFS):
            left = [cures[skipped:] or cures for cures in choices]
            if skipped and left == choices:
                return
            edits = _fewest(left)
            places = {edit.place for edit in edits}
            others = [
                edit for cures in left if cures[0] == edits[0] for edit in cures if edit.place not in places
            ]
            is_in_doubt = any(
                search.likelihood(edit) > _AS_LIKELY * search.likelihood(edits[0]) for edit in others
            )
            yield Cure(edits, tuple(dict.fromkeys(others)), is_in_doubt)

    def _prove(self, index: int, cure: Cure) -> bool:
        goal = self._goals[index]
        with EditedSubmission(self._pool, self._build.files, cure.edits) as edited:
            candidate = self._as_called(edited.build())
            if edited.built.build.programs != self._pool.built.build.programs:
                return False
            if not self._is_cured(
                goal, edited, candidate, wholly=not goal.is_a_refusal
            ) or not self._breaks_nothing(goal, edited):
                return False
            cured = [
                one
                for one, other in self._goals.items()
                if one in self.findings
                and one not in self.fixes
                and (one == index or self._is_cured(other, edited, candidate, wholly=True))
            ]
            self._join(cured)
            others = tuple(
                dict.fromkeys(Location(file=edit.place[0], line=edit.line) for edit in cure.others)
            )
            fix = edited.as_fix(None, self._scored_on)
            self.fixes[cured[0]] = fix.model_copy(
                update={"other_lines": others, "is_in_doubt": cure.is_in_doubt}
            )
        return True

    def _is_cured(self, goal: Goal, edited: EditedSubmission, candidate: Candidate, *, wholly: bool) -> bool:
        """If not `wholly`, one of its cases will do."""
        if not goal.parts or (
            not goal.is_a_refusal
            and not all(part.witness.is_met(candidate, self._known) for part in goal.parts)
        ):
            return False
        own = {demand.case.key: demand for demand in goal.cases if demand.own}
        met = (
            own[case.key].is_met_by(result)
            for case, result in edited.results([one.case for one in own.values()])
        )
        return (all if wholly else any)(met) and goal.holds_on_fresh_inputs(candidate)

    def _breaks_nothing(self, goal: Goal, edited: EditedSubmission) -> bool:
        demands = (goal.of_case(case, result) for case, result in self._visible)
        kept = {one.case.key: one for one in demands if one.kept}
        results = edited.results([one.case for one in kept.values()])
        return all(
            {check.name for check in result.failures}.isdisjoint(kept[case.key].kept)
            for case, result in results
        )

    def _join(self, indices: Sequence[int]) -> None:
        """Under the first, which the earliest rule found."""
        first, *others = (self.findings[index] for index in indices)
        checks = dict(first.checks)
        for case, names in (item for other in others for item in other.checks.items()):
            checks[case] = (*checks.get(case, ()), *names)
        together = {
            "cases": tuple(dict.fromkeys(case for one in (first, *others) for case in one.cases)),
            "checks": checks,
            "can_fail_inputs": any(one.can_fail_inputs for one in (first, *others)),
            "joined": tuple(JoinedFinding(code=one.code, message=one.message) for one in others),
        }
        self.findings[indices[0]] = first.model_copy(update=together)
        for index in indices[1:]:
            del self.findings[index]

    def _as_called(self, pool: Pool) -> Candidate:
        return always_adapted(pool) if self._adapted else pool


def _fewest(choices: Sequence[Sequence[Edit]]) -> tuple[Edit, ...]:
    """One for each part. An edit that serves several is taken for them all."""
    chosen: list[Edit] = []
    for cures in choices:
        if not any(edit in cures for edit in chosen):
            chosen.append(max(cures, key=lambda edit: sum(edit in other for other in choices)))
    return tuple(chosen)
