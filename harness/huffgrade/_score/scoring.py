"""A submission's score, as lines that add up to it."""

from collections.abc import Collection, Iterator, Sequence
from functools import partial

from .._decisions import Mark
from .._judge import Case, Judged
from .._plan import Assignment
from .._records import (
    EXTRA_LABEL,
    NOT_IN_SCORE,
    BuildRecord,
    CaseResult,
    Diagnosis,
    Doubt,
    FileChange,
    Finding,
    Identity,
    IntakeNotes,
    ScoreLine,
    StoredResult,
    Submission,
    doubt,
)
from .._text import counted, listed, one_line
from .by_hand import (
    LaidPatch,
    adjustment_lines,
    doubts_about_decisions,
    fees_for,
    manual_lines,
    remarks_for,
    unmarked_parts,
)
from .cases_in_force import in_force
from .contests import Measurements, contest_lines, measure
from .credit import case_points, never_compresses, worth
from .doubts import standing_doubts
from .findings import finding_of_missing_program, findings_without_probes, in_order
from .fixes import findings_with_lines, suggested_fixes
from .holds import doubts_of_cases, holds_for, in_words
from .lateness import doubts_about_deadline, for_lateness, lateness_of
from .penalties import for_cases, for_rescues, with_penalties

_NOT_NOTED = ("owner", "absent", "test-report", "run", "other-commit", "changed", "missing", "not-run")


def score(
    assignment: Assignment,
    who: Identity,
    stored: StoredResult,
    *,
    intake: IntakeNotes | None = None,
    peers: Sequence[Measurements] | None = None,
    mark: Mark | None = None,
    patches: Sequence[LaidPatch] = (),
    spec_option: str = "",
    diagnosis: bool = True,
) -> Submission:
    """Without `peers` this is a check of one submission, which leaves out ranks and manual marks."""
    rubric, mark, intake = assignment.spec.rubric, mark or Mark(), intake or IntakeNotes()
    # A case that is waived for all gives nothing to a student who handed in nothing.
    waived = mark.waived.union(rubric.waive if intake.has_files else ())
    judged, measured = _with_points(assignment, stored, waived), measure(assignment, stored)
    remarks = remarks_for(rubric, mark)

    lines = [
        *_group_lines(
            assignment,
            judged,
            is_partly_built=stored.status == "graded" and bool(stored.build and stored.build.problem),
        ),
        *contest_lines(assignment, measured, peers),
    ]
    lines += manual_lines(rubric, mark, remarks, has_files=intake.has_files) if peers is not None else ()
    full = sum(line.max_points or 0 for line in lines)
    lines = with_penalties(
        lines,
        [
            *for_cases(rubric, judged, full),
            *for_rescues(rubric, stored.build, full),
            *fees_for(patches, partial(_earned, assignment, waived, peers or (), full), full),
        ],
    )
    lateness = lateness_of(rubric.late, who, mark, sum(line.points for line in lines))
    lines = with_penalties(lines, for_lateness(rubric.late, lateness, full))
    lines += adjustment_lines(mark, sum(line.points for line in lines))

    of_cases = doubts_of_cases([pair for pair in judged if not pair[1].waived], stored.host)
    recorded = [*intake.doubts, *stored.doubts, *of_cases]
    doubts = standing_doubts(assignment, stored, recorded, partial(_scored_alone, assignment))
    doubts += [*doubts_about_deadline(rubric.late, who, mark), *doubts_about_decisions(assignment.spec, mark)]
    # With no files, there is no report to mark.
    if (unmarked := unmarked_parts(rubric, mark, remarks)) and intake.has_files and peers is not None:
        doubts.append(doubt("unmarked", f"Not marked yet: {listed(unmarked)}."))
    holds, released = holds_for(doubts, lines, mark, is_too_late=lateness.is_too_late)
    total = round(sum(line.points for line in lines), 2) + 0.0  # The addition turns -0.0 into 0.0.
    known = stored.status != "error" or mark.override is not None
    counting = [(case, result) for case, result in judged if case.must_pass] or judged
    diagnosed, findings = Diagnosis(), tuple[Finding, ...]()
    if diagnosis:
        diagnosed, is_built = stored.diagnosis, not (stored.build and stored.build.problem)
        found = [
            *finding_of_missing_program(assignment.spec, stored.build, judged),
            *findings_with_lines(diagnosed, assignment.spec),
            *findings_without_probes(judged),
        ]
        findings = in_order(found, assignment, judged, lines, spec_option, is_built=is_built)

    def score_with(edited: StoredResult) -> float | None:
        assert peers is not None
        field = [*peers, measure(assignment, edited)]
        return score(
            assignment, who, edited, intake=intake, peers=field, mark=mark, patches=patches, diagnosis=False
        ).score

    return Submission(
        **vars(who),
        status=stored.status,
        score=total if known else None,
        max_score=round(full, 2),
        passed=stored.status == "graded" and all(_is_clear(*pair) for pair in counting),
        reason=stored.reason,
        hold=in_words(holds),
        holds=holds,
        released_holds=released,
        decided=(mark.adjust, mark.override) != (None, None)
        or any(one.kind == "absent" for one in mark.accepted),
        notes=(
            *_notes(stored, intake, of_cases),
            *(f"{NOT_IN_SCORE}: {what}." for what in assignment.left_out),
        ),
        grader_faults=tuple(one_line(f"Diagnosis is incomplete: {cause}.") for cause in diagnosed.faults),
        lines=tuple(lines) if known else (),
        comment=mark.comment,
        build=stored.build,
        remarks=remarks,
        patched=tuple(
            FileChange(file=file.path, diff=file.diff) for one in patches for file in one.patch.files
        ),
        slip_days_used=lateness.slip_days_used,
        cases=tuple(result for _, result in judged),
        findings=findings,
        fixes=tuple(suggested_fixes(assignment, stored, score_with))
        if diagnosis and peers is not None
        else (),
        layout=diagnosed.layout,
        ratio=measured.ratio,
        cpu_seconds=measured.speed,
        host=stored.host,
        sources=(patches[0].before if patches else stored).sources,
    )


def _with_points(assignment: Assignment, stored: StoredResult, waived: Collection[str]) -> Judged:
    """Waiving a case changes no other's points, as its verdict still counts as evidence for them."""
    pairs = in_force(assignment, stored)
    return [
        (case, result.model_copy(update={"points": round(worth(assignment, case), 6), "waived": True}))
        if case.id in waived
        else (case, result.model_copy(update={"points": points}))
        for (case, result), points in zip(pairs, case_points(assignment, pairs), strict=True)
    ]


def _earned(
    assignment: Assignment,
    waived: Collection[str],
    peers: Sequence[Measurements],
    full: float,
    stored: StoredResult,
) -> float:
    """By the programs alone."""
    rubric, judged = assignment.spec.rubric, _with_points(assignment, stored, waived)
    own = measure(assignment, stored)
    field = peers if own in peers else [*peers, own]
    lines = [*_group_lines(assignment, judged), *contest_lines(assignment, own, field)]
    penalties = [*for_cases(rubric, judged, full), *for_rescues(rubric, stored.build, full)]
    return sum(line.points for line in with_penalties(lines, penalties))


def _scored_alone(assignment: Assignment, stored: StoredResult) -> Submission:
    alone = stored.model_copy(update={"rivals": ()})
    return score(assignment, Identity(id=""), alone, diagnosis=False)


def _is_clear(case: Case, result: CaseResult) -> bool:
    return result.waived or (not result.failures if case.penalty else result.verdict == "pass")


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
        if one.kind not in _NOT_NOTED and one.holds != "zero"
        if one.reason not in stored.reason
    ]
    return tuple(dict.fromkeys([*intake.notes, *told, *stored.notes, *build.notes]))


def _group_lines(
    assignment: Assignment, judged: Judged, *, is_partly_built: bool = False
) -> Iterator[ScoreLine]:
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
        if is_partly_built and any(result.points and result.failures for _, result in members):
            why += "; the others earn in part, as only one program was built"
        if given := sum(result.waived and result.verdict != "pass" for _, result in members):
            why += f"; {given} more waived"
        yield ScoreLine(
            kind="cases",
            label=group or EXTRA_LABEL,
            points=sum(result.points for _, result in members),
            max_points=most if group else 0,
            extra_points=0 if group else most,
            detail=f"{passed} of {counted(len(members), 'case')} passed{why}",
        )
