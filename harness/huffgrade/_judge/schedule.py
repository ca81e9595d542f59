"""Judging the cases of one built submission: in which order, and which side by side."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import groupby

from .._programs import Pool, RunBy, Shell
from .._records import CaseResult, CheckResult, OutputComparison, Run
from .._spec import Spec
from .case import Case, CaseRuns, Conditions, in_turn, untried
from .kinds.compression import VariedTexts
from .proof import with_doubts
from .repeats import is_to_repeat, repeated
from .retries import Tried, settled, try_case
from .sample import LARGE_BYTES
from .trials import Trials

_CASES_FOR_A_CORE = 8
_ROOM, _ROOM_PER_BYTE = 1_000_000, 12


class Judge:
    def __init__(self, pool: Pool, shell: Shell, spec: Spec) -> None:
        self._pool, self._spec, self._trials = pool, spec, Trials(pool, spec)
        self._conditions = Conditions(shell, pool.each, drops_werror=shell.drops_werror)
        self._timed_for_points = spec.measured_ids(spec.rubric.speed) if spec.rubric.speed else ()
        for record in (CaseResult, CheckResult, OutputComparison, Run):
            record.model_rebuild()  # Else two threads could do so at once, on first use.

    def results(self, cases: Sequence[Case]) -> Iterator[tuple[Case, CaseResult]]:
        """Small cases first, as a rule. Raises HarnessFault if the machine may be to blame for a failure."""
        runner = self._pool.built.runner
        for batch in self._batches(cases):
            # The largest start first, so that the cores finish together.
            tries = self._pool.each(self._first_try, batch[::-1])[::-1]
            to_repeat = []
            for case, tried in zip(batch, tries, strict=True):
                if tried.result.lacking:
                    yield case, tried.result
                    continue
                if tried.result.failures:
                    runner.require_sound_machine(_ROOM + _ROOM_PER_BYTE * len(case.sample))
                is_shared = self._pool.cores > 1 and (len(batch) > 1 or isinstance(case.kind, VariedTexts))
                runs, result, _ = settled(
                    tried._replace(had_neighbours=is_shared), self._trials, runner.isolation
                )
                result = with_doubts(result, self._pool.built)
                if is_to_repeat(runs, result):
                    to_repeat.append((runs, result))
                else:
                    yield case, result
            results = repeated(
                to_repeat, in_turn if batch[0].id in self._timed_for_points else self._pool.each
            )
            yield from zip((runs.case for runs, _ in to_repeat), results, strict=True)

    def _first_try(self, case: Case) -> Tried:
        if case.poison and not self._pool.built.can_be_poisoned:
            lacking = untried(
                case, "a compiler that is called by its usual name, so that the heap can be poisoned"
            )
            return Tried(CaseRuns(self._pool, self._spec, case), lacking)
        return try_case(
            RunBy(partial(self._trials.run_without_hanging, case)), self._spec, case, self._conditions
        )

    def _batches(self, cases: Sequence[Case]) -> Iterator[list[Case]]:
        """A few at a time, so that results appear as they go. Hidden ones never meet visible ones."""

        def sort_of(case: Case) -> object:
            is_alone = case.id in self._timed_for_points or isinstance(case.kind, VariedTexts)
            if is_alone or not case.kind.calls_programs:
                return case.id
            return case.hidden, len(case.sample) > LARGE_BYTES

        step = _CASES_FOR_A_CORE * self._pool.cores if self._pool.cores > 1 else 1
        by_cost = sorted(
            cases, key=lambda case: len(case.sample) if case.kind.calls_programs else LARGE_BYTES
        )
        for _, group in groupby(by_cost, sort_of):
            alike = list(group)
            yield from (alike[start : start + step] for start in range(0, len(alike), step))
