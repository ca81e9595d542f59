"""What a rule finds, before it is put into words for the results."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from huffref.analysis.conformance import Flaw

from .._judge.case import Case
from .._judge.case_runs import CaseRuns
from .._judge.sample import Sample
from .._judge.verdicts import CheckVerdict
from .._records.cases import CheckResult
from .._records.codes import FindingCode
from .._spec.commands import Program
from .lines.reports import Located


@dataclass(frozen=True)
class Symptom:
    """What went wrong on one input."""

    programs: tuple[Program, ...]
    message: str
    runs: CaseRuns
    flaw: Flaw | None = None
    """In `huff`'s file, if that is what the message tells of."""

    @classmethod
    def of(cls, verdict: CheckVerdict, programs: tuple[Program, ...], runs: CaseRuns) -> "Symptom":
        return cls(programs, verdict.message, runs, verdict.flaw)

    @property
    def over_a_limit(self) -> bool:
        return self.runs.timed_out or any(outcome.launch.ending == "memory" for _, outcome in self.runs.made)

    @property
    def who_fails(self) -> str:
        """The start of a sentence."""
        if len(set(self.programs)) == 2:
            return "Both huff and unhuff fail"
        return f"{self.programs[0]} fails" if self.programs else "The round trip fails"


class Evidence(NamedTuple):
    """That a finding predicts."""

    text: str
    twin: bytes | None = None
    """An input that is like the failing ones, and passes."""


@dataclass(frozen=True)
class DraftFinding:
    code: FindingCode
    message: str
    cause: str
    symptom: Symptom | None = None
    trigger: Callable[[Sample], bool] = lambda sample: False
    """Which inputs have the fault. Later rules keep away from them, and their cases are explained."""
    covers: Callable[[Case, CheckResult], bool] = lambda case, check: False
    """Which other failed checks it explains."""
    evidence: Evidence | None = None
    """None for what was seen directly, such as a tree that is not optimal."""
    located: Located | None = None
    """Its line, if the rule already knows that."""
    is_harmless: bool = False
    """Whether no input of the course can fail by it."""

    def explains(self, case: Case, check: CheckResult) -> bool:
        return self.covers(case, check) or (self.trigger(case.sample) and case.kind.depends_on_input(check))
