"""The search for the edits that meet one part of a finding."""

from collections.abc import Iterator, Sequence
from functools import partial

from ..._edits import Edit
from ..._programs import Candidate
from ..._records import Location
from .demands import SMALL_BYTES, Demand, Goal, Part
from .ranking import Clues, Suspicion, likelihood
from .trying import Test, Tries

_PASSING_INPUTS = 3
_PATIENCE = (1, 10, 100)
_PATIENCE_WITH_GUARDS = 30
_FIRST_ROUND = 1 / 3
_LARGEST_TO_SWITCH = 100_000
_MOST_ON_A_LINE, _MOST_LINES = 3, 6


class Search:
    def __init__(
        self, tries: Tries, edits: Sequence[Edit], goal: Goal, part: Part, location: Location | None
    ) -> None:
        self._tries, self._edits, self._goal, self._part, self._location = tries, edits, goal, part, location
        self._witness: Test = partial(_meets, [part.witness], goal)
        self._can_switch = len(part.witness.case.sample) <= _LARGEST_TO_SWITCH
        self._patience = 1

    def likelihood(self, edit: Edit) -> float:
        return likelihood(edit, self._goal.draft.code, is_a_refusal=self._goal.is_a_refusal)

    def cures(self, budget: int) -> list[Edit]:
        """One for each line that has any, the likeliest first. It stops after the first round that finds one."""
        floor = self._tries.left - budget
        for batch in self._rounds(self._in_order()):
            if found := self._cures_among(batch, floor):
                return sorted(found, key=lambda edit: -self.likelihood(edit))
            if self._tries.left <= floor:
                break
        return []

    def _in_order(self) -> list[tuple[Edit, float]]:
        """With what each is expected to cost."""
        suspicion = Suspicion(self._tries.files, self._clues())
        run = 1 + len(self._part.witness.case.sample) / 50_000
        promising = []
        for edit in self._edits:
            if promise := self.likelihood(edit) and self.likelihood(edit) * suspicion.of(edit):
                cost = run + (0 if self._is_switched(edit) else 3 * self._tries.effort.tries_per_compile)
                promising.append((promise / cost**0.5, edit, cost))
        return [(edit, cost) for _, edit, cost in sorted(promising, key=lambda one: -one[0])]

    def _rounds(self, edits: list[tuple[Edit, float]]) -> Iterator[list[Edit]]:
        size = self._tries.effort.edits_per_build
        batch, room = list[Edit](), size * _FIRST_ROUND
        for edit, cost in edits:
            batch.append(edit)
            if (room := room - cost) <= 0:
                yield batch
                batch, room = [], size
        yield batch

    def _clues(self) -> Clues:
        tries, goal = self._tries, self._goal
        small = [
            one
            for one in goal.guards(self._part.program)
            if not one.own and one.kept and one.case.kind.compresses
        ]
        if not self._can_switch:  # The same code is run on a small input.
            tries.patience = _PATIENCE_WITH_GUARDS
            traces = tries.traces(partial(_meets, small[:1], goal))[1]
            return Clues(self._reached(traces) or None, [], self._location)
        tries.patience = _PATIENCE_WITH_GUARDS
        passing = [tries.traces(partial(_meets, [one], goal))[1] for one in small[:_PASSING_INPUTS]]
        tries.patience = self._patience
        passes, failing = tries.traces(self._witness)
        # Our counter can hide a fault that depends on where things lie in memory.
        self._can_switch = not passes and bool(self._reached(failing))
        return Clues(
            self._reached(failing) or None, list(filter(None, map(self._reached, passing))), self._location
        )

    def _reached(self, traces: Sequence[tuple[str, frozenset[int]]]) -> frozenset[int]:
        blamed = (
            [self._part.program]
            if self._part.program
            else ()
            if self._goal.is_a_refusal
            else self._goal.blamed
        )
        return frozenset[int]().union(
            *(sites for program, sites in traces if not blamed or program in blamed)
        )

    def _is_switched(self, edit: Edit) -> bool:
        return self._can_switch and self._tries.is_switchable(edit)

    def _cures_among(self, batch: Sequence[Edit], floor: int) -> list[Edit]:
        tries, found = self._tries, dict[tuple[str, int], Edit]()
        if switched := [edit for edit in batch if self._is_switched(edit)]:
            tries.patience = self._patience
            passing = tries.passing(tries.switch_in(switched), self._witness)
            tries.patience = _PATIENCE_WITH_GUARDS
            passing = tries.passing(passing, self._first_guards)
            for edit in sorted(passing, key=lambda edit: -self.likelihood(edit)):
                if (
                    edit.place not in found
                    and len(found) < _MOST_LINES
                    and tries.passing([edit], self._all_guards)
                ):
                    found[edit.place] = edit
        for edit in (edit for edit in batch if not self._is_switched(edit) and edit.place not in found):
            if tries.left > floor and tries.passes_when_built([edit], self._all_tests):
                found.setdefault(edit.place, edit)
        return list(found.values())

    def _first_guards(self, candidate: Candidate) -> bool:
        return _meets(self._goal.guards(self._part.program)[:1], self._goal, candidate)

    def _all_guards(self, candidate: Candidate) -> bool:
        is_small = len(self._part.witness.case.sample) <= 10 * SMALL_BYTES
        return _meets(self._goal.guards(self._part.program), self._goal, candidate) and (
            not is_small or bool(self._part.program) or self._goal.holds_on_fresh_inputs(candidate)
        )

    def _all_tests(self, candidate: Candidate) -> bool:
        return self._witness(candidate) and self._all_guards(candidate)


def _meets(demands: Sequence[Demand], goal: Goal, candidate: Candidate) -> bool:
    return all(demand.is_met(candidate, goal.known) for demand in demands)
