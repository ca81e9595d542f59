"""The contents of results.json. Pages and exports are drawn from this alone."""

from typing import Any, Literal

from pydantic import Field, model_validator

from .._files import digest
from .base import DoubtKind, Record
from .builds import BuildRecord
from .cases import CaseResult, Run
from .decisions import Place
from .findings import Finding, LineToChange, Location
from .stored import Host, Identity, Status

SCHEMA = 1
LATE_LABEL, OVERRIDE_LABEL, EXTRA_LABEL = "late", "override", "extra credit"
PATCH_LABEL, UNMARKED = "staff fix", "not marked yet"
NOT_IN_SCORE = "Not in this score"


def penalty_label(case_id: str) -> str:
    return f"case {case_id}"


class ScoreLine(Record):
    """One term of a score. The terms add up to it."""

    kind: Literal["cases", "ratio", "speed", "manual", "penalty", "adjustment"]
    label: str
    points: float
    max_points: float | None = None
    detail: str = ""
    extra_points: float = 0
    """What it can earn above `max_points`."""

    @property
    def is_unmarked(self) -> bool:
        return self.kind == "manual" and self.detail == UNMARKED

    @property
    def is_for_lateness(self) -> bool:
        return self.kind == "penalty" and self.label == LATE_LABEL


class Hold(Record):
    """One reason why a score must not go into a gradebook yet."""

    kind: DoubtKind
    reason: str
    remedy: str
    """What staff can do to release it."""


class ReleasedHold(Record):
    kind: DoubtKind
    reason: str
    by: Literal["accept", "adjust", "override"]


class Remark(Record):
    """A named deduction, or a comment on some lines."""

    part: str = ""
    deduction: str = ""
    points: float = 0
    text: str = ""
    """The deduction's, from the spec."""
    comment: str = ""
    place: Place | None = None


class FileChange(Record):
    """What a patch did to one file."""

    file: str
    diff: str


class SuggestedFix(Record):
    """A small edit that was found to work. It is for staff, and changes no score unless they make it a patch."""

    findings: tuple[str, ...]
    """The codes of those that it cures; none if it mends the build."""
    lines: tuple[LineToChange, ...]
    other_lines: tuple[Location, ...] = ()
    """Where another edit also made the finding's inputs pass."""
    changes: tuple[FileChange, ...]
    score: float | None = None
    """What the submission would get with it, before any fee."""

    @property
    def key(self) -> str:
        return digest(*(part for change in self.changes for part in (change.file, change.diff)))[:12]


class Submission(Identity):
    status: Status
    score: float | None
    """Null after a fault of the harness, which is never a student's zero."""
    max_score: float
    passed: bool = False
    """Whether every case that carries points passed."""
    reason: str = ""
    """Why the status is not `graded`."""
    hold: str = ""
    """Why the score must not go into a gradebook yet, and how to release it."""
    holds: tuple[Hold, ...] = ()
    """The same, a reason at a time."""
    released_holds: tuple[ReleasedHold, ...] = ()
    """Those that would stand but for a decision."""
    decided: bool = False
    """Whether staff settled it as a whole: by `adjust` in a table, by an override, or by accepting an absence."""
    staff_notes: tuple[str, ...] = ()
    """Students do not see these."""
    notes: tuple[str, ...] = ()
    grader_faults: tuple[str, ...] = ()
    """What went wrong in the grader and left the score as it is."""
    lines: tuple[ScoreLine, ...] = ()
    comment: str = ""
    remarks: tuple[Remark, ...] = ()
    patched: tuple[FileChange, ...] = ()
    slip_days_used: float = 0
    checksum: str = ""
    """Of the files that were handed in."""
    build: BuildRecord | None = None
    cases: tuple[CaseResult, ...] = ()
    findings: tuple[Finding, ...] = ()
    """The one to fix first comes first."""
    fixes: tuple[SuggestedFix, ...] = ()
    """Students do not see these."""
    layout: dict[str, Any] | None = None
    ratio: float | None = None
    """Over the measured cases, if all were right: compressed size divided by input size."""
    cpu_seconds: float | None = None
    """Over the measured cases, if all were right."""
    host: Host | None = None
    changed: bool = False
    """Whether the score differs from that of the run before, which is `previous_score`."""
    previous_score: float | None = None
    same_files_as: tuple[str, ...] = ()
    """The first few of them."""
    same_files_count: int = 0
    sources: str | None = None

    @property
    def is_overridden(self) -> bool:
        return any(line.kind == "adjustment" and line.label == OVERRIDE_LABEL for line in self.lines)

    @model_validator(mode="before")
    @classmethod
    def _from_release_1(cls, stored: Any) -> Any:
        """It had neither `absent` nor `decided`, and showed them only in other fields."""
        if not isinstance(stored, dict) or "absent" in stored or "reason" not in stored:
            return stored
        lines = stored.get("lines")
        decided = isinstance(lines, list) and any(
            isinstance(line, dict) and line.get("kind") == "adjustment" for line in lines
        )
        is_absent = stored.get("status") == "empty" and str(stored["reason"]).startswith("Nothing was")
        return stored | {"absent": is_absent, "decided": decided}


class CaseInfo(Record):
    id: str
    max_points: float
    hidden: bool = False
    group: str = ""
    timed: bool = False
    rejection: bool = False
    input_size: int = 0
    input_preview: str = ""
    reference_size: int | None = None
    reference_runs: tuple[Run, ...] = ()
    extra: bool = False
    """Whether its points are extra credit, and so no part of the full score."""
    penalty: str = ""
    """What failing it takes off, as in `2` or `10%`."""
    command: str = ""
    has_input: bool = True
    waived: bool = False
    """For everyone."""

    @property
    def must_pass(self) -> bool:
        return not self.waived and bool(self.penalty or (self.max_points and not self.extra))


class RunInfo(Record):
    """All of the results but the submissions."""

    schema_version: int = Field(alias="schema")
    grader_version: str = ""
    title: str = ""
    spec: str = ""
    format: dict[str, Any] | None = None
    program_names: dict[str, str] = {}
    """What the course calls `huff` and `unhuff`, where it has other names for them."""
    platform: str = "folders"
    single: bool = False
    """Whether this came from `check`."""
    partial: bool = False
    """Whether only some of the spec's cases were chosen."""
    notices: tuple[str, ...] = ()
    """What staff must know of the whole class, as it can change grades."""
    notes: tuple[str, ...] = ()
    cases: tuple[CaseInfo, ...] = ()
    measured_cases: tuple[str, ...] = ()
    """Those behind each submission's `cpu_seconds`."""


class Results(RunInfo):
    submissions: tuple[Submission, ...]
