"""So that a program which hangs on everything does not cost the sum of all its limits."""

from collections import Counter
from dataclasses import replace

from .._programs.candidate import Call, Candidate, Outcome
from .._run.launch import bounds_for
from .._spec.commands import Program

_FULL_TIMEOUTS = 3
_SHARE_OF_LIMIT = 1 / 20
_FULL_TRY_EVERY = 12


class ShortenedTimeouts:
    """Shortens the limits of a program that keeps timing out and has never finished a plain input.

    If it then does finish one, it is `proven`, and the caller must redo what was hurried.
    """

    def __init__(self, candidate: Candidate) -> None:
        self.candidate = candidate
        self.proven: set[Program] = set()
        self.timeouts: Counter[Program] = Counter()

    def run(self, call: Call) -> Outcome:
        if call.by_solution:
            return self.candidate.run(call)
        timeouts = self.timeouts[call.program]
        # The occasional full try is for a program that is merely slow to start, such as a JVM.
        gets_full_time = timeouts < _FULL_TIMEOUTS or timeouts % _FULL_TRY_EVERY == 0
        hurry = call.program not in self.proven and not gets_full_time
        if hurry:
            bounds = bounds_for(call.limits, 0)
            shorter = {"cpu": bounds.cpu * _SHARE_OF_LIMIT, "wall": bounds.wall * _SHARE_OF_LIMIT}
            call = replace(call, limits=call.limits.model_copy(update=shorter))
        outcome = self.candidate.run(call)
        if not outcome.launch.timed_out:
            if call.plain:
                self.proven.add(call.program)
            return outcome
        self.timeouts[call.program] += 1
        if not hurry:
            return outcome
        detail = f"{outcome.launch.detail} (shortened, as it had timed out on every plain input so far)"
        return replace(outcome, launch=outcome.launch.model_copy(update={"detail": detail}), hurried=True)
