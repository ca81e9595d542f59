"""Titles and signs that every kind of report shares."""

from .._diagnose.finding import Finding
from .._judge.case import CaseResult, Verdict
from .._results.model import RunInfo, Submission, penalty_label
from .._text import counted

SIGNS: dict[Verdict, str] = {
    "pass": "✓",
    "fail": "✗",
    "crash": "C",
    "timeout": "T",
    "memory": "M",
    "output-limit": "O",
    "skipped": "·",
    "error": "!",
}
_MOST_TESTS = 20
HIDDEN_DETAIL = "This case is hidden, so its details are not shown."


def points_lost(finding: Finding, submission: Submission, run_info: RunInfo) -> float:
    """On the visible cases that it accounts for."""
    full = {case.id: case.max_points for case in run_info.cases}
    labels = {penalty_label(case_id) for case_id in finding.cases}
    taken = -sum(line.points for line in submission.lines if line.kind == "penalty" and line.label in labels)
    return taken + sum(
        full.get(case.id, 0) - case.points for case in submission.cases if case.id in finding.cases
    )


def finding_text(finding: Finding, preview: int = 200) -> list[str]:
    """As plain lines, for a terminal or a test's failure."""
    lines = [f"{finding.code}: {finding.message}"]
    if finding.input_size is not None:
        shown = finding.input_preview
        if len(shown) > preview:
            shown = shown[:preview] + "..."
        lines.append(f"Smallest input: {shown} ({counted(finding.input_size, 'byte')})")
    if finding.evidence:
        lines.append(f"Seen: {finding.evidence}")
    if finding.cause:
        lines.append(f"Usual cause: {finding.cause}")
    return lines


def finding_in_full(finding: Finding) -> str:
    lines = finding_text(finding)
    if finding.reproduce:
        lines += ["Reproduce:", finding.reproduce]
    return "\n".join(lines)


def was_judged(submission: Submission, case: CaseResult) -> bool:
    """Cases that call no program are judged even if the build failed."""
    return submission.status == "graded" or (submission.status == "build-failed" and bool(case.failures))


def failure_text(submission: Submission, case_id: str, *, hidden: bool) -> tuple[str, str]:
    """Why a case did not pass: in one line, and in full with its diagnosis."""
    case = next(case for case in submission.cases if case.id == case_id)
    hint = [f"Hint: {case.hint}"] if case.hint else []
    if submission.status != "graded" and not was_judged(submission, case):
        log = submission.build.log if submission.build else ""
        return submission.reason, f"{submission.reason}\n{log}".strip()
    if hidden:
        return HIDDEN_DETAIL, "\n\n".join([HIDDEN_DETAIL, *hint])
    findings = [finding for finding in submission.findings if case_id in finding.cases]
    checks = [f"{check.name} ({check.verdict}): {check.message}" for check in case.failures]
    checks += [
        f"{test.name} ({test.verdict}): {test.message}" for test in case.tests if test.verdict != "pass"
    ][:_MOST_TESTS]
    checks += [f"\nIt printed:\n{case.printed}"] if case.printed else []
    blocks = [*hint, *map(finding_in_full, findings)]
    if submission.build and submission.build.problem and submission.status == "graded":
        return submission.build.problem, "\n\n".join([submission.build.problem, *blocks, "\n".join(checks)])
    first = finding_text(findings[0])[0] if findings else case.headline or "not run"
    return first, "\n\n".join([*blocks, "\n".join(checks)])
