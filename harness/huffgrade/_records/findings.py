"""What diagnosis reports."""

import shlex
from dataclasses import dataclass
from typing import Any, Literal

from pydantic import ConfigDict

from .._spec import Program
from .base import Record
from .builds import BuildRecord
from .cases import CaseResult, OutputComparison

INPUTS_FOLDER = "inputs"
CHECK_COMMAND = "huffgrade check"
Mistake = Literal[
    "comparison",
    "operator",
    "number",
    "off-by-one",
    "condition",
    "brackets",
    "name",
    "text",
    "order",
    "extra",
    "missing",
    "type",
    "size",
    "unset",
    "mode",
    "status",
    "unchecked",
    "special-case",
    "syntax",
    "semicolon",
    "braces",
    "margin",
]
MISTAKES: dict[Mistake, str] = {
    "comparison": "a wrong comparison",
    "operator": "a wrong operator",
    "number": "a wrong number",
    "off-by-one": "a value that is off by one",
    "condition": "a wrong condition",
    "brackets": "operators that bind in another order than was meant",
    "name": "a wrong variable, member or function",
    "text": "a wrong character or string",
    "order": "two things in the wrong order",
    "extra": "something that should not be there",
    "missing": "something missing",
    "type": "a type that is too small for the value",
    "size": "too little room",
    "unset": "a value that is never set",
    "mode": "a file that is opened in the wrong mode",
    "status": "a wrong exit status",
    "unchecked": "a step that can fail, and the program goes on if it does",
    "special-case": "a special case that is not handled",
    "syntax": "a typing mistake",
    "semicolon": "a semicolon that ends a branch or a loop too early",
    "braces": "statements that are not inside the branch or the loop that they seem to be in",
    "margin": "wrong indentation",
}


class Location(Record):
    file: str
    """By its path from the folder that is built."""
    line: int


class SourceLine(Record):
    number: int
    text: str


class LineToChange(Location):
    mistake: str
    """Its kind, in words."""
    source: tuple[SourceLine, ...] = ()
    """The lines around it."""


class JoinedFinding(Record):
    code: str
    message: str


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
    input_name: str = ""
    """Where `input` is a damaged file for `unhuff`, the name to save it under."""
    reproduce: str = ""
    by_hand: str = ""
    """The programs' own commands for that input."""
    cases: tuple[str, ...] = ()
    """The failed cases, hidden ones aside, that it accounts for."""
    exhibit: OutputComparison | None = None
    tested: str = ""
    """How well it predicted on fresh inputs. Empty for what was seen directly."""
    location: Location | None = None
    """Where the fault showed: the innermost frame in the student's own code."""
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
    faulty_line: Location | None = None
    """The line that must change. An edit there was shown to cure the fault, and to break nothing."""
    lines_to_change: tuple[LineToChange, ...] = ()
    """That line, and any more that the cure needs."""
    other_lines: tuple[Location, ...] = ()
    """Where other edits made its inputs pass too. With no `faulty_line`, nothing tells which of them is wrong."""
    edit: str = ""
    """As a diff, if the spec lets students see it."""
    joined: tuple[JoinedFinding, ...] = ()
    """The other findings that the same edit cures."""

    @property
    def place(self) -> Location | None:
        """The best line to show it at."""
        return self.faulty_line or self.location


class EditedFile(Record):
    model_config = ConfigDict(ser_json_bytes="base64", val_json_bytes="base64")

    file: str
    """By its path from the folder that is built."""
    replaces: str
    """The digest of the student's file, which may have been handed in under another name."""
    content: bytes
    diff: str


class Fix(Record):
    """An edit that was proved by a build of its own. The spec says what a student is told of it."""

    finding: int | None
    """Its place among the findings; None if it mends the build."""
    lines: tuple[LineToChange, ...]
    other_lines: tuple[Location, ...] = ()
    is_in_doubt: bool = False
    """Whether one of those is as likely to be the wrong one."""
    files: tuple[EditedFile, ...]
    build: BuildRecord
    cases: dict[str, CaseResult] = {}
    """By the case's key. In a class they are all there, so that it can be scored."""


class Diagnosis(Record):
    findings: tuple[Finding, ...] = ()
    fixes: tuple[Fix, ...] = ()
    has_sought_fixes: bool = False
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
