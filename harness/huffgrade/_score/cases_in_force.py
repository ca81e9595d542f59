"""A stored result, as it stands under today's spec."""

from .._judge import Case, Judged, unrun
from .._plan import Assignment
from .._records import CaseResult, StoredResult, doubt

# For a hidden case, as what a program prints could be its input.
_WITHOUT_QUOTES = {
    "lacking": "the submission needs a tool that this machine lacks",
    "run": "the failure may not be the program's fault",
}


def in_force(assignment: Assignment, stored: StoredResult) -> Judged:
    """Each case of this spec, with its result."""
    return [(case, _result(case, stored)) for case in assignment.cases]


def _result(case: Case, stored: StoredResult) -> CaseResult:
    """A stored result knows nothing of its case's id, hint or secrecy, which can change with no new run."""
    if not (found := stored.cases.get(case.key)):
        return unrun(case, "error" if stored.status == "error" else "skipped", "not run")
    doubts = []
    for one in found.doubts:
        reason = _WITHOUT_QUOTES.get(one.kind, one.reason) if case.hidden else one.reason
        doubts.append(doubt(one.kind, f"In the case {case.id}, {reason.rstrip('.:?')}.", one.holds))
    hint = case.hint if found.failures else ""
    return found.model_copy(update={"id": case.id, "hint": hint, "doubts": tuple(doubts)})
