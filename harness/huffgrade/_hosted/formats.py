"""A result as each host wants it."""

from typing import Any

from .._records.results import RunInfo, Submission
from .._report.words import failure_text, finding_in_full, was_judged
from .._run.isolation import missing
from .._text import listed, number_text, visible

_NEXT = "Mend the cause and hand in again, or ask the course staff to look."


def summary(submission: Submission) -> str:
    paragraphs = [submission.reason, *submission.notes]
    paragraphs += map(finding_in_full, submission.findings)
    paragraphs += [f"Hint for {case.id}: {case.hint}" for case in submission.cases if case.hint]
    if submission.build and submission.build.problem:
        paragraphs += [submission.build.problem, submission.build.log]
    return visible("\n\n".join(dict.fromkeys(filter(None, paragraphs))))


def autolab_feedback(submission: Submission) -> str:
    """Autolab records 0 when it gets no scores, so it cannot hold one. The text must say what the number is not."""
    if submission.score is None:
        return f"NOT GRADED. Autolab records this as 0, which is not your score. {_NEXT}\n\n{summary(submission)}"
    if submission.hold:
        return f"{_held(submission)} Autolab records it all the same. {_NEXT}\n\n{summary(submission)}"
    return summary(submission)


def missing_guarantees(submission: Submission) -> str:
    gaps = missing(submission.host.guarantees) if submission.host else []
    start = f"For the course staff: this machine does not give the guarantees {listed(gaps, 10)}."
    return f"{start} The manual's page on hosted autograders says what follows." if gaps else ""


def _held(submission: Submission) -> str:
    reasons = " ".join(hold.reason for hold in submission.holds)
    total = f"{number_text(submission.score or 0)} of {number_text(submission.max_score)}"
    return visible(f"HELD. The score, {total}, may be too low through no fault of your program. {reasons}")


def gradescope(run_info: RunInfo, submission: Submission) -> dict[str, Any]:
    common: dict[str, Any] = {
        "output": summary(submission),
        "output_format": "text",
        "stdout_visibility": "hidden",
    }
    if notice := missing_guarantees(submission):
        common["extra_data"] = {"isolation": notice}
    if submission.score is None:
        return common  # With no score, Gradescope shows a failed autograder and not a zero.
    if submission.hold:  # It would add up the tests' scores, so those are left out too.
        return common | {"output": f"{_held(submission)} No score is recorded. {_NEXT}\n\n{common['output']}"}
    tests = []
    for info, case in zip(run_info.cases, submission.cases, strict=True):
        passed = case.verdict == "pass"
        output = ""
        if not passed and was_judged(submission, case):
            _, output = failure_text(submission, case.id, hidden=info.hidden)
        tests.append(
            {
                "name": case.id,
                "score": round(case.points, 4),
                "max_score": 0 if info.extra else round(info.max_points, 4),
                "status": "passed" if passed else "failed",
                "output": visible(output),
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
    if notice:
        tests.append(
            {
                "name": "Isolation",
                "score": 0,
                "max_score": 0,
                "status": "failed",
                "output": notice,
                "visibility": "hidden",
            }
        )
    measures = (("Compression ratio", submission.ratio), ("CPU seconds", submission.cpu_seconds))
    # Few digits, as these may be measured on hidden cases.
    leaderboard = [
        {"name": name, "value": float(f"{value:.3g}"), "order": "asc"}
        for name, value in measures
        if value is not None
    ]
    return common | {"score": submission.score, "tests": tests, "leaderboard": leaderboard}


def autolab(run_info: RunInfo, submission: Submission) -> dict[str, Any]:
    """A problem for each line of the rubric. Penalties come off them in turn."""
    if submission.score is None:
        return {"error": submission.reason}
    owed = -sum(line.points for line in submission.lines if line.max_points is None)
    scores = {}
    for line in (line for line in submission.lines if line.max_points is not None):
        taken = min(owed, line.points)
        owed -= taken
        name = line.label.replace(":", " ")  # A colon breaks Autolab's parser.
        scores[name] = round(line.points - taken, 2)
    return {"scores": scores}
