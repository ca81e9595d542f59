"""What an instrument must say of itself. Each gives specs a check, which passes if it reports no error."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from ..._spec import Limits, Spec


class Reading(NamedTuple):
    errors: list[str]
    is_complete: bool
    """False if the instrument lost sight of the program."""
    is_of_submission: bool = True
    """False for a shell or a tool that it followed."""


@dataclass(frozen=True)
class Instrument(ABC):
    """It watches compiled programs only."""

    tool: ClassVar[str]
    """The command that must be installed."""
    check_name: ClassVar[str]
    finds: ClassVar[str]
    """To follow "reports", in a finding."""
    max_input_bytes: ClassVar[int]
    compiler_flags: ClassVar[tuple[str, ...]] = ()
    """Added to each compile, if the spec asks for its check."""
    follows_children: ClassVar[bool] = False
    """Whether it has `wrap_shell`, and so can watch the course's commands."""

    @abstractmethod
    def limits(self, spec: Spec) -> Limits: ...

    @abstractmethod
    def wrap(self, command: list[str], report_path: str) -> list[str]:
        """The command that runs this one and writes the report."""

    @abstractmethod
    def read(self, report: bytes) -> Reading: ...

    def wrap_shell(self, command: list[str], report_folder: str) -> list[str]:
        """The command that runs this one, and writes a report for each program that it starts."""
        raise NotImplementedError
