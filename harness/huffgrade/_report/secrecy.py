"""Keeping hidden inputs from students where a class was graded with no isolation.

A program could then have kept one from an earlier run, or had it from a classmate's, and printed it anywhere.
"""

from .._records.cases import CaseResult
from .._records.findings import Finding
from .._records.results import RunInfo, Submission

_WITHHELD = "What the programs wrote or printed is not shown, as this class was graded without isolation."


def as_students_see(submission: Submission, run_info: RunInfo) -> Submission:
    can_leak = submission.host is not None and submission.host.guarantees.get("no-carry-over") is False
    if run_info.single or not can_leak or not any(case.hidden for case in run_info.cases):
        return submission
    build = submission.build
    problem = "The build failed." if build and build.problem else ""
    update = {
        "reason": problem if submission.status == "build-failed" else submission.reason,
        "notes": (_WITHHELD,),
        "build": build and build.model_copy(update={"log": "", "problem": problem}),
        "cases": tuple(map(_verdicts_of, submission.cases)),
        "findings": tuple(
            Finding(
                code=one.code,
                message=_WITHHELD,
                cause=one.cause,
                programs=one.programs,
                cases=one.cases,
                points_lost=one.points_lost,
            )
            for one in submission.findings
        ),
        "layout": None,
    }
    return submission.model_copy(update=update)


def _verdicts_of(case: CaseResult) -> CaseResult:
    checks = tuple(check.model_copy(update={"message": ""}) for check in case.checks)
    return CaseResult(id=case.id, checks=checks, points=case.points, hint=case.hint)
