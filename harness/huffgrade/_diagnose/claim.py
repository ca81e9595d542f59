"""What rules find, before it is put into words for the results."""

from collections.abc import Callable
from dataclasses import dataclass

from huffref import Layout

from .._judge.case import Case, CheckResult
from .._judge.case_runs import CaseRuns
from .._judge.damage import BAD_ARGUMENTS
from .._judge.sample import Sample
from .._spec.model import Program


def is_about_input(case: Case, check: CheckResult) -> bool:
    """A rejection is not, unless `huff` could not even write the file that was to be damaged."""
    return not case.reject or (check.program == "huff" and case.reject not in BAD_ARGUMENTS)


@dataclass(frozen=True)
class Dialect:
    """How a program's files really are, once a rule has found that they are not as the spec says."""

    layout: Layout
    adapt: Callable[[bytes, Sample], bytes] = lambda file, sample: file
    """Turns `huff`'s file into one of `layout`; for `unhuff`, the other way."""


@dataclass(frozen=True)
class Symptom:
    programs: tuple[Program, ...]
    message: str
    trial: CaseRuns

    @property
    def over_a_limit(self) -> bool:
        return any(
            outcome.launch.timed_out or outcome.launch.ending == "memory" for _, outcome in self.trial.runs
        )


@dataclass(frozen=True)
class Claim:
    """A rule's conclusion."""

    code: str
    seen: str
    cause: str
    symptom: Symptom | None = None
    trigger: Callable[[Sample], bool] = lambda sample: False
    """Which inputs have the fault. Later rules keep away from them, and their cases are accounted for."""
    covers: Callable[[Case, CheckResult], bool] = lambda case, check: False
    """Which other failed checks it accounts for."""

    def accounts_for(self, case: Case, check: CheckResult) -> bool:
        return self.covers(case, check) or (self.trigger(case.sample) and is_about_input(case, check))
