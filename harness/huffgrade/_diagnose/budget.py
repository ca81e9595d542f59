"""Limits on diagnosis. Each search's is counted in runs, so that it repeats exactly on any machine."""

import time

from .._programs import Call, Candidate, Outcome

_BYTES_PER_RUN = 1_000_000
_RUNS_PER_TIMEOUT = 20
_REMEMBERED_UP_TO = 20_000


class BudgetSpent(Exception):
    pass


class Budget:
    """A candidate that may be run only so often. A small call that was made before is answered for free."""

    def __init__(self, candidate: Candidate, runs: int) -> None:
        self._candidate, self._runs_left = candidate, runs
        self._remembered: dict[Call, Outcome] | None = {}

    def another(self, runs: int, *, remembers: bool = True) -> "Budget":
        """It shares only the memory of earlier calls. Without one, it really makes each call."""
        other = Budget(self._candidate, runs)
        other._remembered = self._remembered if remembers else None
        return other

    def run(self, call: Call) -> Outcome:
        if self._remembered is None:
            return self.run_again(call)
        outcome = self._remembered.get(call) or self.run_again(call)
        if call.original_size <= _REMEMBERED_UP_TO and len(outcome.output or b"") <= 10 * _REMEMBERED_UP_TO:
            self._remembered[call] = outcome
        return outcome

    def run_again(self, call: Call) -> Outcome:
        if self._runs_left <= 0:
            raise BudgetSpent
        outcome = self._candidate.run(call)
        self._runs_left -= 1 + call.original_size // _BYTES_PER_RUN
        if outcome.launch.timed_out:
            self._runs_left -= _RUNS_PER_TIMEOUT
        return outcome


class TimeAllowance:
    """A candidate that may use only so much CPU time in all, which only a slow program gets through.

    A hosted run also has a `deadline` on the clock, as its cases must not go short of time.
    """

    def __init__(self, candidate: Candidate, cpu_seconds: float, deadline: float) -> None:
        self._candidate, self._seconds_left, self._deadline = candidate, cpu_seconds, deadline

    def run(self, call: Call) -> Outcome:
        if self._seconds_left <= 0 or time.monotonic() > self._deadline:
            raise BudgetSpent
        outcome = self._candidate.run(call)
        launch = outcome.launch
        self._seconds_left -= launch.wall_seconds if launch.ending == "wall" else launch.cpu_seconds
        return outcome
