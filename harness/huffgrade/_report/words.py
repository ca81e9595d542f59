"""Titles and signs that every kind of report shares."""

from .._diagnose.finding import Finding
from .._judge.case import Verdict
from .._results.model import RunInfo, Submission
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
HIDDEN_DETAIL = "This case is hidden, so its details are not shown."


def points_lost(finding: Finding, submission: Submission, run_info: RunInfo) -> float:
    """On the visible cases that it accounts for."""
    full = {case.id: case.max_points for case in run_info.cases}
    return sum(full.get(case.id, 0) - case.points for case in submission.cases if case.id in finding.cases)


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


def failure_text(submission: Submission, case_id: str, *, hidden: bool) -> tuple[str, str]:
    """Why a case did not pass: in one line, and in full with its diagnosis."""
    if submission.status != "graded":
        log = submission.build.log if submission.build else ""
        return submission.reason, f"{submission.reason}\n{log}".strip()
    if hidden:
        return HIDDEN_DETAIL, HIDDEN_DETAIL
    case = next(case for case in submission.cases if case.id == case_id)
    findings = [finding for finding in submission.findings if case_id in finding.cases]
    checks = [f"{check.name} ({check.verdict}): {check.message}" for check in case.failures]
    blocks = list(map(finding_in_full, findings))
    if submission.build and submission.build.problem:
        return submission.build.problem, "\n\n".join([submission.build.problem, *blocks, "\n".join(checks)])
    first = finding_text(findings[0])[0] if findings else case.headline or "not run"
    return first, "\n\n".join([*blocks, "\n".join(checks)])
