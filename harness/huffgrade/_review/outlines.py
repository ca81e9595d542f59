"""What the lists and charts need of each submission, small enough to keep for a whole class."""

from collections.abc import Sequence
from dataclasses import dataclass

from .._decisions import in_force, mark_from
from .._records import Comment, Deduct, Hold, RecordEntry, SetPart, Submission


@dataclass(frozen=True, slots=True)
class Outline:
    id: str
    label: str
    checksum: str
    status: str
    reason: str
    """Why it did not build, or else its first failure."""
    is_absent: bool
    score: float | None
    holds: tuple[Hold, ...]
    """All but that for a missing mark."""
    unmarked: tuple[str, ...]
    faults: dict[str, float]
    """The points lost, by the finding's code."""
    passed: frozenset[str]
    """The ids of the cases."""
    deductions: tuple[tuple[str, str, str], ...]
    """Each is who gave it, its part and its name."""
    taken: dict[tuple[str, str], float]
    """The points that each deduction cost, by its part and name."""
    parts: dict[str, float]
    """The points of each."""
    marked_by: dict[str, set[str]]
    """By the part."""
    comments: frozenset[str]

    @property
    def markers(self) -> list[str]:
        return sorted({name for names in self.marked_by.values() for name in names})

    @property
    def is_zero(self) -> bool:
        """Of someone who handed in, and whose score no other hold brings to a person."""
        earned_nothing = self.score == 0 or (self.status != "error" and not self.passed)
        return earned_nothing and not self.is_absent and not self.holds


def outline_of(submission: Submission, entries: Sequence[RecordEntry] = ()) -> Outline:
    faults: dict[str, float] = {}
    for finding in submission.findings:
        faults[finding.code] = faults.get(finding.code, 0) + (finding.points_lost or 0)
    marked_by: dict[str, set[str]] = {}
    deductions, comments = [], set()
    for entry, action in in_force(entries):
        if isinstance(action, SetPart | Deduct):
            marked_by.setdefault(action.part, set()).add(entry.table.partition(":")[0] or entry.by)
        if isinstance(action, Deduct):
            deductions.append((entry.by, action.part, action.name))
            comments.add(action.comment)
        elif isinstance(action, Comment) and not entry.table:
            comments.add(action.text)
    needs_marks = any(hold.kind == "unmarked" for hold in submission.holds)
    return Outline(
        id=submission.id,
        label=submission.label,
        checksum=submission.checksum,
        status=submission.status,
        reason=submission.reason or next((case.headline for case in submission.cases if case.failures), ""),
        is_absent=submission.absent,
        score=submission.score,
        holds=tuple(hold for hold in submission.holds if hold.kind != "unmarked"),
        unmarked=tuple(line.label for line in submission.lines if needs_marks and line.is_unmarked),
        faults=faults,
        passed=frozenset(case.id for case in submission.cases if case.verdict == "pass"),
        deductions=tuple(deductions),
        taken=_taken_by_deductions(submission, entries),
        parts={line.label: line.points for line in submission.lines if line.kind == "manual"},
        marked_by=marked_by,
        comments=frozenset(comments - {""}),
    )


def _taken_by_deductions(
    submission: Submission, entries: Sequence[RecordEntry]
) -> dict[tuple[str, str], float]:
    """Each takes only what is left of its part."""
    given = mark_from(entries).manual
    left = {
        line.label: given.get(line.label, line.max_points or 0)
        for line in submission.lines
        if line.kind == "manual"
    }
    taken: dict[tuple[str, str], float] = {}
    for remark in (remark for remark in submission.remarks if remark.part in left):
        cost = min(remark.points, left[remark.part])
        left[remark.part] -= cost
        taken[remark.part, remark.deduction] = taken.get((remark.part, remark.deduction), 0) + cost
    return taken
