"""What diagnosis reports."""

import shlex
from dataclasses import dataclass
from typing import Any

from .._spec import Program
from .base import Record
from .cases import OutputComparison

INPUTS_FOLDER = "inputs"
CHECK_COMMAND = "huffgrade check"


class Location(Record):
    file: str
    """By its path from the folder that is built."""
    line: int


class SourceLine(Record):
    number: int
    text: str


class Finding(Record):
    code: str
    message: str
    """What was seen."""
    input: str | None = None
    """The smallest failing input found, as a path from the output folder."""
    programs: tuple[Program, ...] = ()
    """Those at fault. Empty if the evidence cannot tell."""
    cause: str = ""
    """What usually lies behind it."""
    evidence: str = ""
    """What happened on `input`."""
    input_size: int | None = None
    input_preview: str = ""
    reproduce: str = ""
    by_hand: str = ""
    """The programs' own commands for that input."""
    cases: tuple[str, ...] = ()
    """The failed cases, hidden ones aside, that it accounts for."""
    exhibit: OutputComparison | None = None
    tested: str = ""
    """How well it predicted on fresh inputs. Empty for what was seen directly."""
    location: Location | None = None
    """The innermost frame in the student's own code."""
    at_location: str = ""
    """What happened there."""
    source: tuple[SourceLine, ...] = ()
    """The lines around it."""
    checks: dict[str, tuple[str, ...]] = {}
    """For each case, the failed checks that it accounts for and no earlier finding does."""
    can_fail_inputs: bool = False
    """Whether it is seen to fail an input that the course allows, and so could be why a hidden case fails."""
    points_lost: float | None = None
    """No point is counted under two findings."""


class Diagnosis(Record):
    findings: tuple[Finding, ...] = ()
    layout: dict[str, Any] | None = None
    """Under `format: any`, the layout that `huff` was seen to write."""
    faults: tuple[str, ...] = ()
    """What went wrong in diagnosis itself, so that findings may be missing."""


def case_command(case_id: str) -> str:
    return f"{CHECK_COMMAND} --case {shlex.quote(case_id)}"


@dataclass(frozen=True)
class Fuzz:
    """A request to search for more failing inputs."""

    seed: int = 0
    inputs: int = 300


Diagnosed = tuple[Diagnosis, dict[str, bytes]]
"""With the inputs that its findings name."""
