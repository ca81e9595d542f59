"""A submission's score, as lines that add up to it."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

from .._judge import Case, Judged
from .._plan import Assignment
from .._records import (
    EXTRA_LABEL,
    LATE_LABEL,
    NOT_IN_SCORE,
    OVERRIDE_LABEL,
    RESCUE_MEANINGS,
    BuildRecord,
    CaseResult,
    Diagnosis,
    Doubt,
    Finding,
    Identity,
    IntakeNotes,
    ScoreLine,
    StoredResult,
    Submission,
    doubt,
    penalty_label,
)
from .._spec import Late, Rubric
from .._text import counted, listed, number_text, one_line
from .cases_in_force import in_force
from .contests import Measurements, contest_lines, measure
from .credit import case_points, never_compresses, worth
from .doubts import standing_doubts
from .findings import findings_without_probes, in_order
from .holds import doubts_of_cases, holds_for, in_words
from .lateness import days_late, doubts_about_deadline, own_deadline
from .marks import Mark


def score(
    assignment: Assignment,
    who: Identity,
    stored: StoredResult,
    *,
    intake: IntakeNotes | None = None,
    peers: Sequence[Measurements] | None = None,
    mark: Mark | None = None,
    spec_option: str = "",
    diagnosis: bool = True,
) -> Submission:
    """Without `peers` this is a check of one submission, which leaves out ranks and manual marks."""
    rubric, mark, intake = assignment.spec.rubric, mark or Mark(), intake or IntakeNotes()
    pairs = in_force(assignment, stored)
    cases = [
        result.model_copy(update={"points": points})
        for (_, result), points in zip(pairs, case_points(assignment, pairs), strict=True)
    ]
    judged = list(zip(assignment.cases, cases, strict=True))
    measured = measure(assignment, stored)
    manual = rubric.manual if peers is not None else {}

    lines = [*_group_lines(assignment, judged), *contest_lines(assignment, measured, peers)]
    lines += [
        ScoreLine(
            kind="manual",
            label=name,
            points=mark.manual.get(name, 0),
            max_points=full,
            detail="" if name in mark.manual else "not marked yet",
        )
        for name, full in manual.items()
    ]
    full = sum(line.max_points or 0 for line in lines)
    late = own_deadline(rubric.late, mark.due)
    deductions = [
        *_for_cases(rubric, judged, full),
        *_for_rescues(rubric, stored.build, full),
        *_for_lateness(late, days_late(late, who) if mark.late_days is None else mark.late_days, full),
    ]
    for label, amount, detail in deductions:
        taken = min(amount, sum(line.points for line in lines))
        lines.append(ScoreLine(kind="penalty", label=label, points=-taken, detail=detail))
    lines += _by_hand(mark, sum(line.points for line in lines))

    of_cases = doubts_of_cases(judged, stored.host)
    recorded = [*intake.doubts, *stored.doubts, *of_cases]
    doubts = standing_doubts(assignment, stored, recorded, partial(_scored_alone, assignment))
    if mark.late_days is None:
        doubts += doubts_about_deadline(rubric.late, mark.due, who)
    # With no files, there is no report to mark.
    if (unmarked := [name for name in manual if name not in mark.manual]) and intake.has_files:
        doubts.append(doubt("unmarked", f"Not marked yet: {listed(unmarked)}."))
    holds = holds_for(doubts, lines, mark)
    total = round(sum(line.points for line in lines), 2) + 0.0  # The addition turns -0.0 into 0.0.
    known = stored.status != "error" or mark.override is not None
    counting = [(case, result) for case, result in judged if case.must_pass] or judged
    diagnosed, findings = Diagnosis(), tuple[Finding, ...]()
    if diagnosis:
        diagnosed, is_built = stored.diagnosis, not (stored.build and stored.build.problem)
        found = [*diagnosed.findings, *findings_without_probes(judged)]
        findings = in_order(found, assignment, judged, lines, spec_option, is_built=is_built)
    return Submission(
        **vars(who),
        status=stored.status,
        score=total if known else None,
        max_score=round(full, 2),
        passed=stored.status == "graded" and all(_is_clear(*pair) for pair in counting),
        reason=stored.reason,
        hold=in_words(holds),
        holds=holds,
        decided=(mark.adjust, mark.override) != (None, None),
        notes=(
            *_notes(stored, intake, of_cases),
            *(f"{NOT_IN_SCORE}: {what}." for what in assignment.left_out),
        ),
        grader_faults=tuple(one_line(f"Diagnosis is incomplete: {cause}.") for cause in diagnosed.faults),
        lines=tuple(lines) if known else (),
        comment=mark.comment,
        build=stored.build,
        cases=tuple(cases),
        findings=findings,
        layout=diagnosed.layout,
        ratio=measured.ratio,
        cpu_seconds=measured.speed,
        host=stored.host,
        sources=stored.sources,
    )


def _scored_alone(assignment: Assignment, stored: StoredResult) -> Submission:
    alone = stored.model_copy(update={"rivals": ()})
    return score(assignment, Identity(id=""), alone, diagnosis=False)


def _is_clear(case: Case, result: CaseResult) -> bool:
    return not result.failures if case.penalty else result.verdict == "pass"


def _notes(stored: StoredResult, intake: IntakeNotes, of_cases: Sequence[Doubt]) -> tuple[str, ...]:
    """What was chosen or left out is told whether or not it holds the score. Who else is in the class is not."""
    build = stored.build or BuildRecord()
    choices = [
        *intake.doubts,
        *stored.doubts,
        *of_cases,
        *(one for one in build.doubts if one.kind == "file"),
    ]
    told = [
        one.reason
        for one in choices
        if one.kind not in ("owner", "absent", "test-report", "run", "other-commit") and one.holds != "zero"
        if one.reason not in stored.reason
    ]
    return tuple(dict.fromkeys([*intake.notes, *told, *stored.notes, *build.notes]))


def _group_lines(assignment: Assignment, judged: Judged) -> Iterator[ScoreLine]:
    """A case with a penalty has a line of its own, if it fails."""
    earning = [(case, result) for case, result in judged if not case.penalty]
    void = ""
    if never_compresses(assignment, judged):
        void = "; round trips earn nothing, as the program does not compress"
    # Extra credit comes last, under None.
    groups = [*dict.fromkeys(case.group for case, _ in earning if not case.extra), None]
    for group in groups:
        members = [
            (case, result) for case, result in earning if group == (None if case.extra else case.group)
        ]
        if not members:
            continue
        passed = sum(result.verdict == "pass" for _, result in members)
        most = sum(worth(assignment, case) for case, _ in members)
        why = void if any(case.kind.compresses for case, _ in members) else ""
        if any(result.verdict == "pass" and case.points and not result.points for case, result in members):
            why = why or "; some earn only once the programs compress and restore a file"
        yield ScoreLine(
            kind="cases",
            label=group or EXTRA_LABEL,
            points=sum(result.points for _, result in members),
            max_points=most if group else 0,
            extra_points=0 if group else most,
            detail=f"{passed} of {counted(len(members), 'case')} passed{why}",
        )


def _by_hand(mark: Mark, total: float) -> Iterator[ScoreLine]:
    if mark.adjust:
        change = max(mark.adjust, -total)
        total += change
        yield ScoreLine(kind="adjustment", label="adjustment", points=change, detail="by the course staff")
    if mark.override is not None:
        detail = f"the course staff set the score to {number_text(mark.override)}"
        yield ScoreLine(kind="adjustment", label=OVERRIDE_LABEL, points=mark.override - total, detail=detail)


class Deduction(NamedTuple):
    label: str
    amount: float
    detail: str


def _for_cases(rubric: Rubric, judged: Judged, full: float) -> Iterator[Deduction]:
    """A case that could not be run or judged takes nothing off."""
    left = {group: most.of(full) for group, most in rubric.max_penalty.items()}
    for case, result in judged:
        if not case.penalty or not result.failures:
            continue
        amount = min(case.penalty.of(full), left.get(case.group, float("inf")))
        detail = f"it fails, which costs {case.penalty}"
        if case.group in left:
            left[case.group] -= amount
            detail += f"; all of the group {case.group} cost at most {rubric.max_penalty[case.group]}"
        yield Deduction(penalty_label(case.id), amount, detail)


def _for_rescues(rubric: Rubric, build: BuildRecord | None, full: float) -> Iterator[Deduction]:
    for rescue in build.rescues if build else ():
        if rescue in rubric.rescues:
            yield Deduction("rescued build", rubric.rescues[rescue].of(full), RESCUE_MEANINGS[rescue])


def _for_lateness(late: Late, days: float | None, full: float) -> Iterator[Deduction]:
    """`days` is None when it is late by an unknown time."""
    if days == 0 or not (late.penalty or late.per_day):
        return
    amount = late.penalty.of(full) if late.penalty else 0
    if late.per_day:
        amount += late.per_day.of(full) * (days or 1)
    if days:
        detail = "1 day late" if days == 1 else f"{number_text(days)} days late"
    elif late.per_day:
        detail = "marked late by the platform, counted as one day"
    else:
        detail = "marked late by the platform"
    yield Deduction(LATE_LABEL, amount, detail)
