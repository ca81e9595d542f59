"""The search for the edits that meet one part of a finding."""

import re
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from ..._edits import Edit
from ..._programs import Candidate
from ..._records import Location
from .demands import Demand, Goal, Part
from .ranking import Clues, Suspicion, families, likelihood
from .trying import BYTES_PER_TRY, Test, Trace, Tries

AS_LIKELY = 0.5
"""Above this share of the best cure's likelihood, another one leaves the line in doubt."""
_PASSING_INPUTS = 3
_PATIENCE = 30
"""Few edits get as far as the guards, so those may take this many times the usual steps."""
_FIRST_ROUND = 1 / 3
_LARGEST_TO_SWITCH = 100_000
_MOST_LINES, _MOST_ON_A_LINE, _MOST_TOGETHER = 4, 8, 3
_MOST_DEFINITIONS, _AT_A_TIME = 4, 40
_COMPILES_PER_EDIT = 2.5


class Cure(NamedTuple):
    edits: tuple[Edit, ...]
    likelihood: float
    is_whole: bool
    """If not, some of the finding's small cases still fail, as from a second fault that it was hiding."""


class Search:
    def __init__(
        self, tries: Tries, edits: Sequence[Edit], goal: Goal, part: Part, location: Location | None
    ) -> None:
        self._tries, self._goal, self._part, self._location = tries, goal, part, location
        self._edits = [edit for edit in edits if self._likelihood(edit)]
        self._witness: Test = partial(_meets, [part.witness], goal)
        self._guards = list(goal.guards(part.program))
        self._can_switch = len(part.witness.case.sample) <= _LARGEST_TO_SWITCH
        self._patience, self._limit = 1, 0.0

    def cures(self, budget: float, of_others: Sequence[Cure]) -> list[Cure]:
        """The likeliest first. After a round that finds a whole one, only its rivals are tried."""
        self._limit = self._tries.spent + budget
        ordered, found, tried = self._in_order(), list[Cure](), 0
        # What cures one program may lie in code that both use.
        known = {cure.edits for cure in of_others}
        if shared := self._cures_among([edit for edit, _ in ordered if (edit,) in known]):
            return sorted(shared, key=lambda cure: -cure.likelihood)
        for number, batch in enumerate(self._rounds(ordered)):
            found += self._cures_among(batch)
            if not number and not any(cure.is_whole for cure in found):
                found += self._cures_by_several([edit for edit, _ in ordered])
            tried += len(batch)
            if any(cure.is_whole for cure in found) or not self._has_tries:
                break
        if any(cure.is_whole for cure in found) and not self._goal.is_a_refusal:
            found += self._rivals_among([edit for edit, _ in ordered[tried:]], found)
        return sorted([cure for cure in found if cure.is_whole] or found, key=lambda cure: -cure.likelihood)

    @property
    def _has_tries(self) -> bool:
        return self._tries.spent < self._limit and time.monotonic() < self._goal.known.setting.deadline

    def _likelihood(self, edit: Edit) -> float:
        return likelihood(edit, self._goal.draft.code, is_a_refusal=self._goal.is_a_refusal)

    def _in_order(self) -> list[tuple[Edit, float]]:
        """With what each is expected to cost."""
        suspicion = Suspicion(self._tries.files, self._clues())
        run = 1 + len(self._part.witness.case.sample) / BYTES_PER_TRY
        build = _COMPILES_PER_EDIT * self._tries.effort.tries_per_compile
        promise = {edit: self._likelihood(edit) * suspicion.of(edit) for edit in self._edits}
        cost = {edit: run if self._is_switched(edit) else run + build for edit in promise if promise[edit]}
        ordered = sorted(cost, key=lambda edit: -promise[edit] / cost[edit] ** 0.75)
        # Two kinds of mistake may call for the same change.
        return [(edit, cost[edit]) for edit in {edit.change: edit for edit in ordered[::-1]}.values()][::-1]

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
        tries = self._tries
        passed = [one for one in self._guards if not one.own and one.kept and one.case.kind.compresses]
        tests = [partial(_meets, [one], self._goal) for one in passed[:_PASSING_INPUTS]]
        passing = [self._reached(tries.traces(test, _PATIENCE)[1]) for test in tests]
        if not self._can_switch:  # The same code is run on a small input.
            return Clues(next(filter(None, passing), None), [], self._location)
        if tests and self._goal.is_quick and not tries.traces(tests[0], 1)[0]:
            self._patience = _PATIENCE
        passes, traces = tries.traces(self._witness, self._patience)
        failing = self._reached(traces)
        # Our counter can hide a fault that depends on where things lie in memory.
        self._can_switch = bool(failing) and not passes
        passing += [
            sites for program, sites in traces if self._goal.blamed and program not in self._goal.blamed
        ]
        return Clues(failing or None, list(filter(None, passing)), self._location, self._reached_by_others())

    def _reached_by_others(self) -> frozenset[int]:
        others = [part for part in self._goal.parts if part.program and part is not self._part]
        tests = [partial(_meets, [part.witness], self._goal) for part in others]
        traces = (trace for test in tests for trace in self._tries.traces(test, self._patience)[1])
        return frozenset[int]().union(*(sites for _, sites in traces))

    def _reached(self, traces: Sequence[Trace]) -> frozenset[int]:
        blamed = (self._part.program,) if self._part.program else self._goal.blamed
        return frozenset[int]().union(
            *(sites for program, sites in traces if not blamed or program in blamed)
        )

    def _is_switched(self, edit: Edit) -> bool:
        return self._can_switch and self._tries.is_switchable(edit)

    def _cures_among(self, batch: Sequence[Edit]) -> list[Cure]:
        tries, found = self._tries, list[Cure]()

        def is_needless(edit: Edit) -> bool:
            settled = {cure.edits[0].place for cure in found if cure.is_whole}
            return edit.place in settled or len(settled) >= _MOST_LINES

        if switched := [edit for edit in batch if self._is_switched(edit)]:
            usable, passing = tries.switch_in(switched), []
            for start in range(0, len(usable), _AT_A_TIME):  # Edits that hang can use up the budget early.
                if self._has_tries:
                    passing += tries.passing(
                        usable[start : start + _AT_A_TIME], self._witness, self._patience
                    )
            if passing and self._witness(tries.as_built(self._patience)):
                passing = []  # This build hides the fault even with no edit.
            passing = tries.passing(passing, partial(_meets, self._guards[:2], self._goal), _PATIENCE)
            for edit in sorted(passing, key=lambda edit: -self._likelihood(edit))[
                : _MOST_LINES * _MOST_ON_A_LINE
            ]:
                if not is_needless(edit):
                    found += self._cure_by(
                        (edit,), tries.switched_to(edit, _PATIENCE), tries.as_built(_PATIENCE)
                    )
        for edit in (edit for edit in batch if not self._is_switched(edit)):
            if not is_needless(edit) and self._meets_when_built([self._part.witness], self._patience, [edit]):
                found += self._cure_by((edit,), tries.as_built(_PATIENCE))
        return found

    def _rivals_among(self, untried: Sequence[Edit], found: Sequence[Cure]) -> list[Cure]:
        """The order of the search must not decide between two lines."""
        least = AS_LIKELY * max(cure.likelihood for cure in found if cure.is_whole)
        rivals = [edit for edit in untried if self._likelihood(edit) > least and self._is_switched(edit)]
        rivals.sort(key=lambda edit: -self._likelihood(edit))
        # A line can make up for a wrong constant that it names.
        named = {name for cure in found for name in self._constants_on(cure.edits[0])}
        definitions = [
            edit
            for edit in untried
            if edit.mistake == "number" and not self._is_switched(edit) and named & self._constants_on(edit)
        ]
        self._limit = self._tries.spent + 2 * self._tries.effort.edits_per_build
        return self._cures_among(
            [*rivals[: self._tries.effort.edits_per_build], *definitions[:_MOST_DEFINITIONS]]
        )

    def _constants_on(self, edit: Edit) -> set[str]:
        line = self._tries.files[edit.change.path].source.text_of_line(edit.line)
        return set(re.findall(r"\b[A-Z][A-Z_0-9]+\b", line))

    def _cures_by_several(self, edits: Sequence[Edit]) -> list[Cure]:
        """Some edits harm no right line. All of such a kind are made together, and then whittled down."""
        tries, goal = self._tries, self._goal
        for family in families(edits, goal.draft.code) if not goal.is_a_refusal else ():
            if len(family) < 2 or not self._has_tries or not (family := tries.build_with_most(family)):
                continue
            if not self._witness(candidate := tries.as_built(_PATIENCE)):
                continue
            met = [one for one in self._guards if one.own and one.is_met(candidate, goal.known)]
            passes = partial(self._meets_when_built, [self._part.witness, *met], _PATIENCE)
            needed = _needed((), family, passes)
            if len({edit.place for edit in needed}) <= _MOST_TOGETHER and passes(needed):
                return self._cure_by(tuple(needed), candidate)
        return []

    def _meets_when_built(self, demands: Sequence[Demand], patience: int, edits: Sequence[Edit]) -> bool:
        is_built = self._has_tries and self._tries.build_with(edits, counts_steps=self._can_switch)
        return is_built and _meets(demands, self._goal, self._tries.as_built(patience))

    def _cure_by(
        self, edits: tuple[Edit, ...], candidate: Candidate, unedited: Candidate | None = None
    ) -> list[Cure]:
        """For edits that pass the witness. Empty if they fail the other tests."""
        goal, misses = self._goal, 0
        for guard in list(self._guards):
            if guard.is_met(candidate, goal.known):
                continue
            if not guard.keeps_what_passed(candidate, goal.known):
                if not unedited or guard.keeps_what_passed(unedited, goal.known):
                    return []
                self._guards.remove(guard)  # It passed only by luck.
                continue
            misses += 1
            if not guard.may_hide_a_fault or 2 * misses > sum(one.may_hide_a_fault for one in self._guards):
                return []
        if self._can_switch and not self._part.program and not goal.holds_on_fresh_inputs(candidate):
            return []
        return [Cure(edits, min(map(self._likelihood, edits)), is_whole=not misses)]


def _needed(
    base: Sequence[Edit], edits: Sequence[Edit], passes: Callable[[Sequence[Edit]], bool]
) -> list[Edit]:
    """The fewest of `edits` that pass beside `base`, given that all of them do and that `base` alone does not."""
    if len(edits) == 1:
        return list(edits)
    first, second = edits[: len(edits) // 2], edits[len(edits) // 2 :]
    for half in (first, second):
        if passes([*base, *half]):
            return _needed(base, half, passes)
    of_first = _needed([*base, *second], first, passes)
    return of_first + _needed([*base, *of_first], second, passes)


def _meets(demands: Sequence[Demand], goal: Goal, candidate: Candidate) -> bool:
    return all(demand.is_met(candidate, goal.known) for demand in demands)
