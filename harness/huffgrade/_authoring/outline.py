"""What a spec comes to, so that its author sees a slip before any student does."""

from collections.abc import Iterator

from huffref.common.words import listed

from .._judge.instruments import INSTRUMENTS
from .._judge.plan import Assignment
from .._records.stored import StoredResult
from .._records.students import Identity
from .._score.scoring import score
from .._spec.cases import CaseSpec
from .._text import number_text, size_text

_MOST_NAMED = 12


def full_score(assignment: Assignment) -> str:
    scored = score(assignment, Identity(id=""), StoredResult(status="empty"), peers=[])
    parts = [f"{line.label} {number_text(line.max_points)}" for line in scored.lines if line.max_points]
    return f"The full score is {number_text(scored.max_score)}" + (f": {', '.join(parts)}." if parts else ".")


def without_effect(assignment: Assignment) -> Iterator[str]:
    """What the spec says, and grading will not act on."""
    planned = {case.id: case for case in assignment.cases}
    declared = assignment.spec.cases
    if left_out := [_with_reason(case) for case in declared if case.id not in planned]:
        yield f"Left out, as no check applies: {listed(left_out, _MOST_NAMED)}."
    limited = [
        planned[case.id]
        for case in declared
        if case.id in planned and (case.max_ratio or case.solution_ratio)
    ]
    if unchecked := [
        case.id for case in limited if "size" not in case.checks and "huff" in assignment.spec.programs
    ]:
        yield f"A limit on the ratio has no effect without the check `size`: {listed(unchecked, _MOST_NAMED)}."


def _with_reason(case: CaseSpec) -> str:
    for instrument in INSTRUMENTS:
        if instrument.check_name in (case.checks or ()):
            return f"{case.id} ({instrument.check_name} takes inputs up to {size_text(instrument.max_input_bytes)})"
    return case.id
