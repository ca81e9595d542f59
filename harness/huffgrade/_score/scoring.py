"""A submission's score, as lines that add up to it."""

import math
from collections.abc import Iterator, Sequence

from .._build.record import RESCUE_MEANINGS
from .._diagnose.finding import Finding
from .._diagnose.reproduce import CHECK_COMMAND
from .._errors import UsageError
from .._intake.handin import Identity
from .._judge.case import Case, CaseResult, Verdict, unrun
from .._judge.plan import Assignment
from .._results.model import ScoreLine, Submission
from .._results.work import Work
from .._spec.rubric import Late, Rubric
from .._text import counted, listed, number_text, one_line
from .contests import Standing, contest_lines, standing
from .credit import case_points, never_compresses, worth
from .marks import Mark


def score(
    assignment: Assignment,
    who: Identity,
    work: Work,
    *,
    peers: Sequence[Standing] | None = None,
    mark: Mark | None = None,
    spec_option: str = "",
) -> Submission:
    """Without `peers` this is a check of one submission, which leaves out ranks and manual marks."""
    rubric, mark = assignment.spec.rubric, mark or Mark()
    pairs = [(case, _result(case, work)) for case in assignment.cases]
    cases = [
        result.model_copy(update={"points": points})
        for (_, result), points in zip(pairs, case_points(assignment, pairs), strict=True)
    ]
    own = standing(assignment, work)
    manual = rubric.manual if peers is not None else {}

    lines = [
        *_group_lines(assignment, cases, never_compresses(assignment, pairs)),
        *contest_lines(assignment, own, peers),
    ]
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
    for label, amount, detail in _penalties(rubric, who, work, mark, full):
        taken = min(amount, sum(line.points for line in lines))
        lines.append(ScoreLine(kind="penalty", label=label, points=-taken, detail=detail))
    lines += _by_hand(mark, sum(line.points for line in lines))

    unmarked = [name for name in manual if name not in mark.manual]
    hold = f"{listed(unmarked)} not marked yet" if unmarked else ""
    known = work.status != "error" or mark.override is not None
    counting = [result for (case, _), result in zip(pairs, cases, strict=True) if case.points] or cases
    return Submission(
        **vars(who),
        status=work.status,
        score=round(sum(line.points for line in lines), 2) + 0.0 if known else None,
        max_score=round(full, 2),
        passed=work.status == "graded" and all(result.verdict == "pass" for result in counting),
        reason=work.reason,
        hold="" if mark.override is not None else work.reason if work.status == "error" else hold,
        notes=work.notes,
        grader_faults=tuple(
            one_line(f"Diagnosis is incomplete: {cause}.") for cause in work.diagnosis.faults
        ),
        lines=tuple(lines) if known else (),
        comment=mark.comment,
        build=work.build,
        cases=tuple(cases),
        findings=_in_order(work.diagnosis.findings, assignment, cases, spec_option),
        layout=work.diagnosis.layout,
        ratio=own.ratio,
        cpu_seconds=own.speed,
        host=work.host,
        sources=work.sources,
    )


def _result(case: Case, work: Work) -> CaseResult:
    if found := work.cases.get(case.key):
        return found.model_copy(update={"id": case.id})
    verdict: Verdict = "error" if work.status == "error" else "skipped"
    return unrun(case, verdict, "not run")


def _group_lines(
    assignment: Assignment, cases: Sequence[CaseResult], uncompressed: bool
) -> Iterator[ScoreLine]:
    for group in dict.fromkeys(case.group for case in assignment.cases):
        members = [
            (case, result)
            for case, result in zip(assignment.cases, cases, strict=True)
            if case.group == group
        ]
        passed = sum(result.verdict == "pass" for _, result in members)
        void = "; round trips earn nothing, as no file was small enough" if uncompressed else ""
        yield ScoreLine(
            kind="cases",
            label=group,
            points=sum(result.points for _, result in members),
            max_points=sum(worth(assignment, case) for case, _ in members),
            detail=f"{passed} of {counted(len(members), 'case')} passed{void}",
        )


def _penalties(
    rubric: Rubric, who: Identity, work: Work, mark: Mark, full: float
) -> Iterator[tuple[str, float, str]]:
    for rescue in work.build.rescues if work.build else ():
        if rescue in rubric.rescues:
            yield "rescued build", rubric.rescues[rescue].of(full), RESCUE_MEANINGS[rescue]
    late = rubric.late
    days = _days_late(late, who) if mark.late_days is None else mark.late_days
    if days != 0 and (late.penalty or late.per_day):
        amount = (late.penalty.of(full) if late.penalty else 0) + (
            late.per_day.of(full) * (days or 1) if late.per_day else 0
        )
        unknown = "marked late by the platform" + (", counted as one day" if late.per_day else "")
        yield "late", amount, f"{number_text(days)} day{'s' * (days != 1)} late" if days else unknown


def _days_late(late: Late, who: Identity) -> float | None:
    """None when it is late by an unknown time."""
    if not (late.due and who.submitted):
        return None if who.late else 0
    due, submitted = late.due, who.submitted
    if not submitted.tzinfo:  # The platform wrote the course's local time.
        due = due.replace(tzinfo=None)
    # Deadlines are given to the minute: 23:59:30 is in time for 23:59.
    submitted = submitted.replace(second=0, microsecond=0)
    return max(0, math.ceil((submitted - due).total_seconds() / 86400))


def require_comparable_times(late: Late, identities: Sequence[Identity]) -> None:
    zoned = next((who.submitted for who in identities if who.submitted and who.submitted.tzinfo), None)
    if late.due and not late.due.tzinfo and zoned:
        raise UsageError(
            f"the download's times have a zone ({zoned.isoformat()}), so give rubric.late.due one too, "
            f"as in {late.due:%Y-%m-%d %H:%M}-08:00"
        )


def _by_hand(mark: Mark, total: float) -> Iterator[ScoreLine]:
    if mark.adjust:
        change = max(mark.adjust, -total)
        total += change
        yield ScoreLine(kind="adjustment", label="adjustment", points=change, detail="by the course staff")
    if mark.override is not None:
        detail = f"the course staff set the score to {number_text(mark.override)}"
        yield ScoreLine(kind="adjustment", label="override", points=mark.override - total, detail=detail)


def _in_order(
    findings: Sequence[Finding], assignment: Assignment, cases: Sequence[CaseResult], spec_option: str
) -> tuple[Finding, ...]:
    """The costliest first, but what is unexplained last among those that cost: it often goes with them."""
    lost = {
        case.id: worth(assignment, case) - result.points
        for case, result in zip(assignment.cases, cases, strict=True)
    }

    def urgency(finding: Finding) -> tuple[bool, bool, float]:
        cost = sum(lost.get(case_id, 0) for case_id in finding.cases)
        return cost <= 1e-6, finding.code == "unexplained", -cost

    def with_spec(finding: Finding) -> Finding:
        before, command, after = finding.reproduce.rpartition(CHECK_COMMAND)
        return (
            finding.model_copy(update={"reproduce": before + command + spec_option + after})
            if command
            else finding
        )

    return tuple(map(with_spec, sorted(findings, key=urgency)))
