"""A result as each host wants it."""

from typing import Any

from .._report.words import failure_text, finding_in_full
from .._results.model import Heading, Submission
from .._text import visible


def summary(submission: Submission) -> str:
    paragraphs = [submission.reason, *submission.notes]
    paragraphs += map(finding_in_full, submission.findings)
    if submission.build and submission.build.problem:
        paragraphs += [submission.build.problem, submission.build.log]
    return visible("\n\n".join(dict.fromkeys(filter(None, paragraphs))))


def gradescope(heading: Heading, submission: Submission) -> dict[str, Any]:
    common = {"output": summary(submission), "output_format": "text", "stdout_visibility": "hidden"}
    if submission.score is None:
        return common  # With no score, Gradescope shows a failed autograder and not a zero.
    tests = []
    for info, case in zip(heading.cases, submission.cases, strict=True):
        passed = case.verdict == "pass"
        explained = not passed and submission.status == "graded"
        tests.append(
            {
                "name": case.id,
                "score": round(case.points, 4),
                "max_score": round(info.max_points, 4),
                "status": "passed" if passed else "failed",
                "output": visible(failure_text(submission, case.id, hidden=info.hidden)[1])
                if explained
                else "",
                "visibility": "after_published" if info.hidden else "visible",
            }
        )
    tests += [
        {
            "name": line.label,
            "score": round(line.points, 4),
            "max_score": line.max_points or 0,
            "output": line.detail,
            "visibility": "visible",
        }
        for line in submission.lines
        if line.kind != "cases"
    ]
    measures = (("Compression ratio", submission.ratio), ("CPU seconds", submission.cpu_seconds))
    # Few digits, as these may be measured on hidden cases.
    leaderboard = [
        {"name": name, "value": float(f"{value:.3g}"), "order": "asc"}
        for name, value in measures
        if value is not None
    ]
    return common | {"score": submission.score, "tests": tests, "leaderboard": leaderboard}


def autolab(heading: Heading, submission: Submission) -> dict[str, Any]:
    """A problem for each line of the rubric. Penalties come off them in turn."""
    if submission.score is None:
        return {"error": submission.reason}
    owed = -sum(line.points for line in submission.lines if line.max_points is None)
    scores = {}
    for line in (line for line in submission.lines if line.max_points is not None):
        taken = min(owed, line.points)
        owed -= taken
        scores[line.label.replace(":", " ")] = round(
            line.points - taken, 2
        )  # A colon breaks Autolab's parser.
    return {"scores": scores}
