"""What a student may see. Whatever is written for a student is made from a `StudentView`, and from nothing else.

A field of a submission or of a hidden case stays with the staff unless it is named here. Visible cases, the build and
the findings never meet hidden content, so they pass whole.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

from .base import Doubt
from .builds import BuildRecord
from .cases import CaseResult, CheckResult
from .findings import Finding
from .results import CaseInfo, FileChange, Remark, RunInfo, ScoreLine, Submission
from .stored import Status

_WITHHELD = "What the programs wrote or printed is not shown, as this class was graded without isolation."
_AS_THEY_ARE = (
    *("id", "name", "commit", "status", "score", "max_score", "passed", "lines"),
    *("comment", "remarks", "patched"),
)
_FOR_STAFF = ("owner", "absent", "error", "changed", "missing", "not-run", "rubric")
ON_HIDDEN_CASE = "on a hidden case, "
"""It starts the cause of a grader's error that may quote hidden content."""


class CaseView(NamedTuple):
    info: CaseInfo
    result: CaseResult
    is_hidden: bool
    """If so, the result has only its verdict, points and hint."""


@dataclass(frozen=True)
class StudentView:
    title: str
    spec: str
    grader_version: str
    format: dict[str, Any] | None
    program_names: dict[str, str]
    partial: bool
    id: str
    name: str
    commit: str | None
    status: Status
    score: float | None
    max_score: float
    passed: bool
    reason: str
    is_held: bool
    doubts: tuple[Doubt, ...]
    """Those that hold the score."""
    notes: tuple[str, ...]
    lines: tuple[ScoreLine, ...]
    comment: str
    remarks: tuple[Remark, ...]
    patched: tuple[FileChange, ...]
    build: BuildRecord | None
    cases: tuple[CaseView, ...]
    findings: tuple[Finding, ...]
    """Diagnosis never sees a hidden case."""
    layout: dict[str, Any] | None
    ratio: float | None
    cpu_seconds: float | None
    """This and the ratio have few digits, as they may be measured on hidden cases."""

    def case(self, case_id: str) -> CaseView:
        return next(case for case in self.cases if case.info.id == case_id)


def student_view(submission: Submission, run_info: RunInfo) -> StudentView:
    """With no isolation, a program could have kept a classmate's hidden input, and printed it anywhere."""
    can_carry = submission.host is not None and submission.host.guarantees.get("no-carry-over") is False
    can_leak = can_carry and not run_info.single and any(case.hidden for case in run_info.cases)
    return _view(submission, run_info, hides_cases=True, hides_text=can_leak)


def staff_view(submission: Submission, run_info: RunInfo) -> StudentView:
    """The same, with the evidence on hidden cases."""
    return _view(submission, run_info, hides_cases=False, hides_text=False)


def _view(submission: Submission, run_info: RunInfo, *, hides_cases: bool, hides_text: bool) -> StudentView:
    results, build = {result.id: result for result in submission.cases}, submission.build
    cases = tuple(
        _hidden_case(info, results[info.id])
        if info.hidden and hides_cases
        else CaseView(info, _verdicts_of(results[info.id]) if hides_text else results[info.id], False)
        for info in run_info.cases
        if info.id in results
    )
    if build and hides_text:
        problem = "The build failed." if build.problem else ""
        build = BuildRecord(programs=build.programs, rescues=build.rescues, problem=problem)
    holds = [] if hides_text else [hold for hold in submission.holds if hold.kind not in _FOR_STAFF]
    reason = build.problem if build and submission.status == "build-failed" else submission.reason
    if hides_cases and ON_HIDDEN_CASE in reason:
        reason = "huffgrade failed on a hidden case. The staff's results say why."
    return StudentView(
        title=run_info.title,
        spec=run_info.spec,
        grader_version=run_info.grader_version,
        format=run_info.format,
        program_names=run_info.program_names,
        partial=run_info.partial,
        **{name: getattr(submission, name) for name in _AS_THEY_ARE},
        reason=reason,
        is_held=bool(submission.hold),
        doubts=tuple(Doubt(kind=hold.kind, reason=hold.reason) for hold in holds),
        notes=(_WITHHELD,) if hides_text else submission.notes,
        build=build,
        cases=cases,
        findings=tuple(map(_outline_of, submission.findings)) if hides_text else submission.findings,
        layout=None if hides_text else submission.layout,
        ratio=_rounded(submission.ratio),
        cpu_seconds=_rounded(submission.cpu_seconds),
    )


def _hidden_case(info: CaseInfo, result: CaseResult) -> CaseView:
    terms = CaseInfo(
        id=info.id,
        max_points=info.max_points,
        hidden=True,
        group=info.group,
        extra=info.extra,
        penalty=info.penalty,
        waived=info.waived,
    )
    return CaseView(terms, _with_only(result, (CheckResult(name="hidden", verdict=result.verdict),)), True)


def _verdicts_of(result: CaseResult) -> CaseResult:
    checks = tuple(
        CheckResult(name=one.name, verdict=one.verdict, program=one.program) for one in result.checks
    )
    return _with_only(result, checks)


def _with_only(result: CaseResult, checks: tuple[CheckResult, ...]) -> CaseResult:
    return CaseResult(
        id=result.id, checks=checks, points=result.points, hint=result.hint, waived=result.waived
    )


def _outline_of(finding: Finding) -> Finding:
    return Finding(
        code=finding.code,
        message=_WITHHELD,
        cause=finding.cause,
        programs=finding.programs,
        cases=finding.cases,
        points_lost=finding.points_lost,
    )


def _rounded(value: float | None) -> float | None:
    return None if value is None else float(f"{value:.3g}")
