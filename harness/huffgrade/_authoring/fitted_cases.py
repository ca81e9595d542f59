"""Trying the usual cases on a solution, at sizes that it gets through quickly, and the limits that follow."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from .._judge import Case, judge_case
from .._programs import Call, Candidate, Outcome
from .._records import CaseResult
from .._spec import Limits, Spec
from .._text import size_text

TIME_MARGIN, MEMORY_MARGIN = 10, 4
_LEAST_MEGABYTES = 256
_SECONDS_PER_CASE, _SECONDS_IN_ALL = 5, 30
_LEAST_SIZE, _TELLS_THE_RATE = 5000, 2000
_LEAST_TEXTS = 20
_TRIAL_LIMITS = Limits(cpu=20, memory=4_000_000_000)
_CAN_BE_SCALED = ("english", "random", "runs")

Declared = dict[str, Any]
"""A case as the spec has it."""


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


def try_cases(
    candidate: Candidate,
    spec: Spec,
    declared: Sequence[Declared],
    plan: Callable[[Declared], Case | None],
    say: Callable[[str], None],
) -> list[TriedCase]:
    """Small ones first, as their times tell how large the others can be. They come back in the order given."""
    planned = [(one, case) for one in declared if (case := plan(one))]
    tried, start_up, per_byte, spent = {}, 0.0, 0.0, 0.0
    for one, case in sorted(planned, key=lambda pair: len(pair[1].sample)):
        name, seconds = case.id, per_byte * len(case.sample)
        if "varied" in one:
            one, seconds = _with_fewer_texts(one, start_up), 0
            case = plan(one) or case
        can_be_scaled = one.get("input", {}).get("generate") in _CAN_BE_SCALED
        most = _SECONDS_PER_CASE if can_be_scaled else max(_SECONDS_PER_CASE, _SECONDS_IN_ALL - spent)
        if seconds > most and len(case.sample) > _LEAST_SIZE:
            if not can_be_scaled:
                tried[name] = TriedCase(
                    one, case, left_out=f"It would take the solution about {seconds:.0f} s."
                )
                continue
            one = _with_size(one, _SECONDS_PER_CASE / per_byte)
            case = plan(one) or case
        if len(case.sample) > 10 * _LEAST_SIZE:
            say(f"Trying the case {case.id} ({size_text(len(case.sample))})")
        timer = _Timer(candidate)
        result = judge_case(timer, spec, replace(case, repeats=1, limits=case.limits.under(_TRIAL_LIMITS)))
        tried[name] = TriedCase(one, case, result)
        spent += timer.seconds
        if not case.kind.compresses:
            continue
        # A run that failed may have ended early, so it can only raise the estimates.
        if len(case.sample) < _TELLS_THE_RATE:
            start_up = max(start_up, timer.seconds) if result.failures else timer.seconds
        else:
            rate = max(0, timer.seconds - start_up) / len(case.sample)
            per_byte = max(per_byte, rate) if result.failures else rate
    return [tried[case.id] for _, case in planned]


def limits_for(tried: Sequence[TriedCase]) -> dict[str, str]:
    runs = [run for one in tried if one.result and not one.left_out for run in one.result.runs]
    cpu = TIME_MARGIN * max((run.cpu_seconds for run in runs), default=0)
    memory = MEMORY_MARGIN * max((run.memory_bytes for run in runs), default=0)
    return {
        "cpu": f"{max(Limits().cpu, math.ceil(cpu)):g}s",
        "memory": f"{max(_LEAST_MEGABYTES, math.ceil(memory / 1e6))}MB",
    }


def _with_fewer_texts(declared: Declared, seconds_each: float) -> Declared:
    affordable = 10 * int(_SECONDS_PER_CASE / max(seconds_each, 1e-3) / 10)
    return declared | {"varied": str(min(int(declared["varied"]), max(_LEAST_TEXTS, affordable)))}


def _with_size(declared: Declared, most: float) -> Declared:
    step = 10 ** int(math.log10(max(most, _LEAST_SIZE)))
    kilobytes = max(_LEAST_SIZE, int(most // step * step)) // 1000
    name = re.sub(r"\d+mb$", f"{kilobytes}kb", declared["id"])
    smaller = declared | {"id": name, "input": declared["input"] | {"size": f"{kilobytes}kB"}}
    if kilobytes < 20:  # The header then counts for too much.
        smaller.pop("max_ratio", None)
    return smaller


class _Timer:
    """Adds up the CPU time of all runs, as a result records only some."""

    def __init__(self, candidate: Candidate) -> None:
        self._candidate, self.seconds = candidate, 0.0

    def run(self, call: Call) -> Outcome:
        outcome = self._candidate.run(call)
        self.seconds += outcome.launch.cpu_seconds
        return outcome
