"""The facts and verdicts of one submission, before any points. This is what a regrade reuses."""

from typing import Literal

from .._build.record import BuildRecord
from .._diagnose.finding import Diagnosis
from .._doubt import Doubt
from .._judge.case import CaseResult
from .._judge.plan import Assignment
from .._record import Record
from .keys import diagnosis_key

Status = Literal["graded", "build-failed", "empty", "error"]


class Host(Record):
    name: str = ""
    processor: str = ""
    isolation: str = ""
    guarantees: dict[str, bool] = {}


class StoredResult(Record):
    status: Status
    reason: str = ""
    notes: tuple[str, ...] = ()
    doubts: tuple[Doubt, ...] = ()
    build: BuildRecord | None = None
    host: Host | None = None
    cases: dict[str, CaseResult] = {}
    """By the case's key. Those of earlier specs stay, should they come back."""
    diagnosis: Diagnosis = Diagnosis()
    diagnosis_key: str = ""
    sources: str | None = None
    environment: str = ""
    """The key of what was installed when it ran."""

    @property
    def has_failures(self) -> bool:
        """A rescue counts, as it can cost points."""
        troubled = self.build is not None and bool(self.build.problem or self.build.rescues)
        return troubled or any(result.failures for result in self.cases.values())

    @property
    def lacks_something(self) -> bool:
        """Whether it failed for want of something that may have been installed since."""
        doubts = (*self.doubts, *(self.build.doubts if self.build else ()))
        return bool(self.build and self.build.lacking_tools) or any(
            doubt.kind == "lacking" for doubt in doubts
        )

    def covers(self, assignment: Assignment, *, diagnosis: bool) -> bool:
        """Whether nothing is left to run."""
        if self.lacks_something:
            return False
        due = [case for case in assignment.cases if self.status == "graded" or not case.kind.calls_programs]
        if self.status != "empty" and any(case.key not in self.cases for case in due):
            return False
        return self.status != "graded" or not diagnosis or self.diagnosis_key == diagnosis_key(assignment)
