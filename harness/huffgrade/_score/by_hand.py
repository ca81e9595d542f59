"""The lines of a score that come from the staff: manual parts, the fees of patches, adjustments and overrides."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from .._decisions import Mark
from .._records import (
    OVERRIDE_LABEL,
    PATCH_LABEL,
    UNMARKED,
    Deduct,
    Doubt,
    Patch,
    Remark,
    ScoreLine,
    StoredResult,
    doubt,
)
from .._spec import Rubric, Spec, amount
from .._text import listed, number_text
from .penalties import Penalty


class LaidPatch(NamedTuple):
    patch: Patch
    before: StoredResult
    after: StoredResult


def remarks_for(rubric: Rubric, mark: Mark) -> tuple[Remark, ...]:
    """A deduction that the spec no longer has is left out, and holds the score."""
    remarks = []
    for one in mark.remarks:
        if not isinstance(one, Deduct):
            remarks.append(Remark(comment=one.text, place=one.place))
        elif part := part_of(rubric, one):
            named = rubric.manual[part].deductions[one.name]
            remarks.append(
                Remark(part=part, deduction=one.name, **dict(named), comment=one.comment, place=one.place)
            )
    return tuple(remarks)


def part_of(rubric: Rubric, given: Deduct) -> str | None:
    """It may have been moved to another part, or its part renamed."""
    parts = rubric.parts_with(given.name)
    if given.part in parts:
        return given.part
    return parts[0] if len(parts) == 1 and given.part not in rubric.manual else None


def unmarked_parts(rubric: Rubric, mark: Mark, remarks: Sequence[Remark]) -> list[str]:
    marked = {*mark.manual, *(remark.part for remark in remarks)}
    return [name for name in rubric.manual if name not in marked]


def manual_lines(
    rubric: Rubric, mark: Mark, remarks: Sequence[Remark], *, has_files: bool
) -> Iterator[ScoreLine]:
    unmarked = unmarked_parts(rubric, mark, remarks)
    why_unmarked = UNMARKED if has_files else "nothing was handed in"
    for name, part in rubric.manual.items():
        given = [remark for remark in remarks if remark.part == name]
        start = 0 if name in unmarked else min(mark.manual.get(name, part.points), part.points)
        detail = why_unmarked if name in unmarked else ""
        if given:
            less = listed((f"{number_text(remark.points)} for {remark.deduction}" for remark in given), 12)
            detail = f"{number_text(start)}, less {less}"
        points = max(0, start - sum(remark.points for remark in given))
        yield ScoreLine(kind="manual", label=name, points=points, max_points=part.points, detail=detail)


def doubts_about_decisions(spec: Spec, mark: Mark) -> Iterator[Doubt]:
    """Where the code or the spec has changed under them."""
    if stale := [what for given in mark.stale.values() for what in given]:
        yield doubt("changed", f"The files have changed since this was given: {listed(stale, 8)}.")
    rubric = spec.rubric
    gone = [f"the part {name}" for name in mark.manual if name not in rubric.manual]
    gone += [
        f"the deduction {one.name}"
        for one in mark.remarks
        if isinstance(one, Deduct) and not part_of(rubric, one)
    ]
    gone += [f"the case {name}" for name in sorted(mark.waived - {case.id for case in spec.cases})]
    for what in dict.fromkeys(gone):
        yield doubt("rubric", f"A decision names {what}, which the spec no longer has, so it does not count.")
    for name, part in rubric.manual.items():
        if mark.manual.get(name, 0) > part.points:
            given = f"{name} was given {number_text(mark.manual[name])}"
            yield doubt("rubric", f"{given}, and is now out of {number_text(part.points)}.")


def fees_for(
    laid: Sequence[LaidPatch], earned: Callable[[StoredResult], float], full: float
) -> Iterator[Penalty]:
    for patch, before, after in laid:
        mended = f"the course staff changed {listed(file.path for file in patch.files)}"
        if patch.share is None:
            yield Penalty(PATCH_LABEL, amount(patch.fee or 0).of(full), mended)
        else:
            won = max(0, earned(after) - earned(before))
            kept = f"you keep {number_text(100 * patch.share)}% of the {number_text(won)} points that it won back"
            yield Penalty(PATCH_LABEL, won * (1 - patch.share), f"{mended}; {kept}")


def adjustment_lines(mark: Mark, total: float) -> Iterator[ScoreLine]:
    if adjust := (mark.adjust or 0) + sum(mark.adjustments):
        change = max(adjust, -total)
        total += change
        yield ScoreLine(kind="adjustment", label="adjustment", points=change, detail="by the course staff")
    if mark.override is not None:
        detail = f"the course staff set the score to {number_text(mark.override)}"
        yield ScoreLine(kind="adjustment", label=OVERRIDE_LABEL, points=mark.override - total, detail=detail)
