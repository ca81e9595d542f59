"""Trying the usual cases on a solution, at sizes that it gets through quickly, and the limits that follow."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from statistics import median
from typing import Any

from .._judge import Case, CaseRuns, Conditions, Each, in_turn, judge_runs
from .._programs import Call, Candidate, Outcome
from .._records import CaseResult
from .._spec import Limits, Spec
from .._text import size_text
from .time_budget import TimeBudget

TIME_MARGIN, MEMORY_MARGIN = 10, 4
_LEAST_MEGABYTES = 256
_LEAST_SECONDS, _SECONDS_PER_CASE, _SECONDS_FOR_UNSCALED = 1, 5, 15
_SECONDS_FOR_SMALL = 3
_SHRINKING = 5
_LEAST_SIZE, _TELLS_THE_RATE = 5000, 2000
_LEAST_TEXTS = 20
_CAN_BE_SCALED = ("english", "random", "runs")

Declared = dict[str, Any]
"""A case as the spec has it."""
Plan = Callable[[Declared], Case | None]


@dataclass(frozen=True)
class TriedCase:
    declared: Declared
    case: Case
    result: CaseResult | None = None
    left_out: str = ""
    """Why it is commented out."""

    @property
    def failed_checks(self) -> set[str]:
        return {check.name for check in self.result.failures} if self.result else set()


class CaseTrials:
    """It learns the solution's speed from the small cases, and fits the large ones to the time that is left."""

    def __init__(self, candidate: Candidate, budget: TimeBudget, each: Each = in_turn) -> None:
        self._candidate, self._budget, self._each = candidate, budget, each
        self._start_up = self._per_byte = 0.0

    def of(self, declared: Sequence[Declared], spec: Spec, plan: Plan) -> list[TriedCase]:
        """They come back in the order given."""
        planned = [(one, case) for one in declared if (case := plan(one))]
        small = [
            pair
            for pair in planned
            if len(pair[1].sample) <= _TELLS_THE_RATE and not _has_many_inputs(pair[0])
        ]
        judged = self._each(
            lambda pair: self._judged(pair[0], pair[1], spec, _SECONDS_FOR_SMALL, in_turn), small
        )
        tried = {one.case.id: one for one, _ in judged}
        passing = [seconds for one, seconds in judged if one.case.kind.compresses and not one.failed_checks]
        self._start_up = median(passing) if passing else self._start_up
        # The tree is checked whatever the time. Then the small ones tell how large the others can be.
        rest = sorted(
            (pair for pair in planned if pair[1].id not in tried),
            key=lambda pair: ("growth" not in pair[0], "varied" not in pair[0], len(pair[1].sample)),
        )
        for index, (one, case) in enumerate(rest):
            share = 2 * self._budget.left / (len(rest) - index + 1)
            tried[case.id] = self._sized(
                one, case, spec, plan, max(_LEAST_SECONDS, min(_SECONDS_PER_CASE, share))
            )
        return [tried[case.id] for _, case in planned]

    def _sized(self, one: Declared, case: Case, spec: Spec, plan: Plan, most: float) -> TriedCase:
        can_be_scaled = one.get("input", {}).get("generate") in _CAN_BE_SCALED and "reject" not in one
        if "varied" in one:
            one = _with_fewer_texts(one, self._start_up, most)
        elif not can_be_scaled:
            most = max(most, min(_SECONDS_FOR_UNSCALED, self._budget.left / 2))
        seconds = 0 if _has_many_inputs(one) else self._per_byte * len(case.sample)
        if seconds > most and len(case.sample) > _LEAST_SIZE:
            if not can_be_scaled:
                return TriedCase(one, case, left_out=f"It would take the solution about {seconds:.0f} s.")
            one = _with_size(one, most / self._per_byte)
        case = plan(one) or case
        if len(case.sample) > 10 * _LEAST_SIZE:
            self._budget.say(f"Trying the case {case.id} ({size_text(len(case.sample))})")
        tried, seconds = self._judged(one, case, spec, max(_SECONDS_FOR_SMALL, most), self._each)
        assert tried.result
        is_too_slow = tried.result.verdict == "timeout" and len(case.sample) > _LEAST_SIZE
        if case.kind.compresses and (is_too_slow or not tried.result.failures):
            # Its time may grow faster than its input, as where a string is built up piece by piece.
            self._per_byte = (
                (_SHRINKING if is_too_slow else 1) * max(0, seconds - self._start_up) / len(case.sample)
            )
        if is_too_slow and can_be_scaled:
            one = _with_size(one, len(case.sample) / _SHRINKING)
            return self._sized(one, plan(one) or case, spec, plan, most)
        return tried

    def _judged(
        self, one: Declared, case: Case, spec: Spec, cpu: float, each: Each
    ) -> tuple[TriedCase, float]:
        """With the CPU time of all its runs, as a result records only some."""
        limits = case.limits.under(Limits(cpu=cpu + self._start_up, memory=4_000_000_000))
        runs = CaseRuns(
            timer := _Timer(self._candidate),
            spec,
            replace(case, limits=limits),
            Conditions(each=each),
        )
        return TriedCase(one, case, judge_runs(runs)), timer.seconds


def _has_many_inputs(declared: Declared) -> bool:
    return "varied" in declared or "growth" in declared


def limits_for(tried: Sequence[TriedCase]) -> dict[str, str]:
    runs = [run for one in tried if one.result and not one.left_out for run in one.result.runs]
    cpu = TIME_MARGIN * max((run.cpu_seconds for run in runs), default=0)
    memory = MEMORY_MARGIN * max((run.memory_bytes for run in runs), default=0)
    return {
        "cpu": f"{max(Limits().cpu, math.ceil(cpu)):g}s",
        "memory": f"{max(_LEAST_MEGABYTES, math.ceil(memory / 1e6))}MB",
    }


def _with_fewer_texts(declared: Declared, seconds_each: float, seconds: float) -> Declared:
    affordable = 10 * int(seconds / max(seconds_each, 1e-3) / 10)
    return declared | {"varied": str(min(int(declared["varied"]), max(_LEAST_TEXTS, affordable)))}


def _with_size(declared: Declared, most: float) -> Declared:
    step = 10 ** int(math.log10(max(most, _LEAST_SIZE)))
    kilobytes = max(_LEAST_SIZE, int(most // step * step)) // 1000
    name = re.sub(r"\d+[mk]b$", f"{kilobytes}kb", declared["id"])
    smaller = declared | {"id": name, "input": declared["input"] | {"size": f"{kilobytes}kB"}}
    if kilobytes < 20:  # The header then counts for too much.
        smaller.pop("max_ratio", None)
    return smaller


class _Timer:
    def __init__(self, candidate: Candidate) -> None:
        self._candidate, self.seconds = candidate, 0.0

    def run(self, call: Call) -> Outcome:
        outcome = self._candidate.run(call)
        self.seconds += outcome.launch.cpu_seconds
        return outcome
