"""The facts and verdicts of one submission, before any points. This is what a regrade reuses."""

from typing import Literal

from .base import Doubt, Record
from .build import BuildRecord
from .cases import CaseResult
from .findings import Diagnosis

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
