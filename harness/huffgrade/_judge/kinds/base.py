"""What a kind of case must say of itself. Later stages ask these questions, and never which kind it is."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from ..._records.cases import CheckResult
from ..._spec.cases import CaseSpec
from ..._spec.model import Spec
from ..case import Case
from ..check import Check


class Abilities(NamedTuple):
    """What a submission has been seen to do, over all its cases with an input that is not empty."""

    works: bool
    """It gets some bytes right."""
    encodes: bool
    decodes: bool


@dataclass(frozen=True)
class CaseKind(ABC):
    """Its fields are part of the case's key, so they must hold all that can change a verdict."""

    checks: ClassVar[tuple[Check, ...]]
    compresses: ClassVar[bool] = False
    """Whether the input is to be compressed and restored. Only such a case is measured, and its input shrunk."""
    gives_a_file: ClassVar[bool] = True
    """Whether the programs get a file to read."""
    calls_programs: ClassVar[bool] = True
    """If not, it is judged even where they did not build."""
    passes_by_failing: ClassVar[bool] = False
    """Whether an error exit passes it, as one that the sandbox caused would."""

    @classmethod
    @abstractmethod
    def declared_by(cls, declared: CaseSpec) -> "CaseKind | None":
        """None if the case is of another kind."""

    @abstractmethod
    def can_earn(self, abilities: Abilities) -> bool:
        """Whether passing it is worth anything for a submission with these abilities."""

    def checks_for(self, spec: Spec, case: Case, asked: Sequence[str] | None) -> tuple[str, ...]:
        """`asked` is what the case's own `checks` key names."""
        return tuple(check.name for check in self.checks if check.applies(spec, case))

    def can_be_judged(self, spec: Spec, case: Case) -> bool:
        """If not, the case is left out."""
        return bool(case.checks)

    def parts(self, spec: Spec, case: Case) -> list[Case]:
        """Cases that together make the same runs, and can be run side by side."""
        return [case]

    @property
    def tools(self) -> list[str]:
        """Those that the machine must have for it."""
        return []

    def depends_on_input(self, failure: CheckResult) -> bool:
        """Whether a fault that shows on the case's input would explain this failure."""
        return self.compresses


@dataclass(frozen=True)
class WithoutPrograms(CaseKind):
    """A case about the submission's files or its build, and not about what its programs write."""

    gives_a_file = False
    calls_programs = False
