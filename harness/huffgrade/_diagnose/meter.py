"""The candidate as diagnosis uses it: on a budget counted in runs, so that a search repeats exactly."""

import time
from dataclasses import replace

from .._judge.candidate import Call, Candidate, Outcome

_BYTES_PER_RUN = 1_000_000
_RUNS_PER_TIMEOUT = 20
_REMEMBERED_UP_TO = 20_000


class BudgetSpent(Exception):
    pass


class OnTheClock:
    """For a hosted run, whose cases must not go short of time."""

    def __init__(self, candidate: Candidate, seconds: float) -> None:
        self.candidate, self.deadline = candidate, time.monotonic() + seconds

    def run(self, call: Call) -> Outcome:
        if time.monotonic() > self.deadline:
            raise BudgetSpent
        return self.candidate.run(call)


class Metered:
    def __init__(self, candidate: Candidate) -> None:
        self.candidate = candidate
        self.budget = 0
        self.takes_strays = False
        """Whether output under a wrong name counts, so that the faults behind that one can be found."""
        self._seen: dict[Call, Outcome] = {}

    def run(self, call: Call) -> Outcome:
        outcome = self._seen.get(call) or self.run_again(call)
        if call.original_size <= _REMEMBERED_UP_TO and len(outcome.output or b"") <= 10 * _REMEMBERED_UP_TO:
            self._seen[call] = outcome
        if self.takes_strays and len(outcome.strays) == 1:
            return replace(outcome, output=next(iter(outcome.strays.values())))
        return outcome

    def run_again(self, call: Call) -> Outcome:
        if self.budget <= 0:
            raise BudgetSpent
        outcome = self.candidate.run(call)
        self.budget -= 1 + call.original_size // _BYTES_PER_RUN + _RUNS_PER_TIMEOUT * outcome.launch.timed_out
        return outcome
