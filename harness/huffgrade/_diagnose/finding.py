"""What diagnosis reports."""

from typing import Any

from .._judge.case import OutputComparison
from .._record import Record
from .._spec.model import Program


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


class Diagnosis(Record):
    findings: tuple[Finding, ...] = ()
    layout: dict[str, Any] | None = None
    """Under `format: any`, the layout that `huff` was seen to write."""
    faults: tuple[str, ...] = ()
    """What went wrong in diagnosis itself, so that findings may be missing."""
