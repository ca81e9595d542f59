"""Before a failed case costs points: was it the machine, or the sandbox?

Runs are plain at first, which is quickest. A case that fails is run again in the adapted way, with the submission's
own files and a /tmp of its own. If that does better it is kept for the rest. If not, it has shown what was refused.
"""

import os
from collections.abc import Sequence

from .._programs.built import BuiltCandidate
from .._records.base import Doubt, doubt
from .._records.cases import CaseResult
from .._run.stderr import shows_access_denied
from .._text import listed
from .case import Case
from .judging import judge_case

_NOT_THE_SANDBOX = ("memory", "output-limit")
_ROOM, _ROOM_PER_BYTE = 1_000_000, 12


class Review:
    def __init__(self, candidate: BuiltCandidate) -> None:
        self.candidate, self.sandbox = candidate, candidate.sandbox
        self.timed_out: set[object] = set()

    def of(self, case: Case, result: CaseResult) -> CaseResult:
        """The result that counts. Raises HarnessFault if the machine may be to blame."""
        if result.failures:
            return self._of_failure(case, result)
        if case.kind.passes_by_failing and not self.sandbox.adapted:
            # Giving up on a missing /tmp or data file would pass for rejecting the bad input.
            again = self._adapted(case)
            return result if again.verdict == "error" else again
        return result

    def _of_failure(self, case: Case, result: CaseResult) -> CaseResult:
        self.sandbox.require_sound_machine(_ROOM + _ROOM_PER_BYTE * len(case.sample))
        if self.sandbox.adapted or not case.kind.calls_programs or not self._is_worth_trying(case, result):
            return result
        again = self._adapted(case)
        # Twice, or a program that fails at random would get a second chance.
        if _is_better(again, result) and _is_better(self._adapted(case), result):
            self.sandbox.adapted = True
            return again
        return result.model_copy(update={"refused": again.refused})

    def doubts(self, judged: Sequence[tuple[Case, CaseResult]]) -> tuple[Doubt, ...]:
        failed = [result for case, result in judged if result.failures and (case.points or case.penalty)]
        refused = {what for result in failed for what in result.refused}
        passing = [
            case
            for case, result in judged
            if not result.failures and case.kind.compresses and case.sample.data
        ]
        if refused and passing:  # What it also does when it passes is no cause of a failure.
            refused -= set(self._adapted(min(passing, key=lambda case: len(case.sample))).refused)
        if self.sandbox.isolation.means != "none":
            refused |= {what for result in failed for what in self._signs_in(result)}
        means = self.sandbox.isolation.means
        reason = f"The program fails where the sandbox ({means}) refuses it {listed(sorted(refused))}."
        return (doubt("sandbox", reason),) if refused else ()

    def _signs_in(self, result: CaseResult) -> list[str]:
        """In fixed words, as what a program says could be a hidden input."""
        signs = []
        for run in result.runs:
            if shows_access_denied(run.stderr) and not result.refused:
                signs.append("access to a file or a system call")
            if run.signal == "SIGSYS":
                signs.append("the system calls of a 32-bit program")
            if run.ending == "processes" and (os.cpu_count() or 1) >= 32:
                signs.append("a thread for each of this machine's cores")
        return signs

    def _is_worth_trying(self, case: Case, result: CaseResult) -> bool:
        """Time-outs are slow, so each kind is tried once."""
        if result.verdict in _NOT_THE_SANDBOX:
            return False
        if any(run.hurried or run.ending == "processes" for run in result.runs):
            return False
        if result.verdict != "timeout":
            return True
        kind = (tuple((check.name, check.program) for check in result.failures), case.kind.compresses)
        is_new = kind not in self.timed_out
        self.timed_out.add(kind)
        return is_new

    def _adapted(self, case: Case) -> CaseResult:
        before, self.sandbox.adapted = self.sandbox.adapted, True
        try:
            return judge_case(self.candidate, self.candidate.spec, case)
        finally:
            self.sandbox.adapted = before


def _is_better(one: CaseResult, other: CaseResult) -> bool:
    return len(one.failures) < len(other.failures) and one.verdict != "error"
