"""What a check is."""

from collections.abc import Callable
from dataclasses import dataclass

from .._records.cases import CheckResult
from .._spec.commands import Program
from .._spec.model import Spec
from .case import Case
from .case_runs import CaseRuns
from .instruments.base import Instrument
from .verdicts import CheckVerdict


def _always(spec: Spec, case: Case) -> bool:
    return True


@dataclass(frozen=True)
class Check:
    name: str
    rule: Callable[[CaseRuns], CheckVerdict]
    weight: float
    needs: tuple[Program, ...] = ()
    needs_format: bool = False
    course_file_will_do: bool = False
    """Whether the solution, or the case's `compressed`, can stand in for the format."""
    on_content: bool = True
    """False for a check that a program could pass by doing nothing. It earns only beside one on content."""
    by_default: bool = True
    when: Callable[[Spec, Case], bool] = _always
    instrument: Instrument | None = None

    def applies(self, spec: Spec, case: Case) -> bool:
        has_course_file = spec.solution or case.course_file is not None
        if self.needs_format and not spec.layout and not (self.course_file_will_do and has_course_file):
            return False
        return set(self.needs) <= set(spec.programs) and self.when(spec, case)

    def verdict(self, runs: CaseRuns) -> CheckVerdict:
        if self.needs_format and runs.format_undefined:
            return CheckVerdict("skipped", "the format does not define this input's file")
        return self.rule(runs)

    def judge(self, runs: CaseRuns) -> CheckResult:
        found = self.verdict(runs)
        return CheckResult(
            name=self.name, verdict=found.verdict, message=found.message, program=found.program
        )
