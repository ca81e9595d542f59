"""A result as each host wants it."""

from typing import Any

from .._records import Host, StudentView
from .._report import failure_text, finding_in_full, was_judged
from .._run import guarantees_lacking
from .._text import listed, number_text, visible

_NEXT = "Mend the cause and hand in again, or ask the course staff to look."


def summary(view: StudentView) -> str:
    paragraphs = [view.reason, *view.notes]
    paragraphs += map(finding_in_full, view.findings)
    paragraphs += [f"Hint for {case.id}: {case.hint}" for _, case, _ in view.cases if case.hint]
    if view.build and view.build.problem:
        paragraphs += [view.build.problem, view.build.log]
    return visible("\n\n".join(dict.fromkeys(filter(None, paragraphs))))


def autolab_feedback(view: StudentView) -> str:
    """Autolab records 0 when it gets no scores, so it cannot hold one. The text must say what the number is not."""
    if view.score is None:
        return f"NOT GRADED. Autolab records this as 0, which is not your score. {_NEXT}\n\n{summary(view)}"
    if view.is_held:
        return f"{_held(view)} Autolab records it all the same. {_NEXT}\n\n{summary(view)}"
    return summary(view)


def missing_guarantees(host: Host | None) -> str:
    gaps = guarantees_lacking(host.guarantees) if host else []
    start = f"For the course staff: this machine does not give the guarantees {listed(gaps, 10)}."
    return f"{start} The manual's page on hosted autograders says what follows." if gaps else ""


def _held(view: StudentView) -> str:
    reasons = " ".join(one.reason for one in view.doubts)
    total = f"{number_text(view.score or 0)} of {number_text(view.max_score)}"
    return visible(f"HELD. The score, {total}, may be too low through no fault of your program. {reasons}")


def gradescope(view: StudentView, notice: str) -> dict[str, Any]:
    """The `notice` is for staff, and goes where only they see it. As a hidden test, it would hide the total."""
    common: dict[str, Any] = {"output": summary(view), "output_format": "text", "stdout_visibility": "hidden"}
    if notice:
        common["extra_data"] = {"isolation": notice}
    if view.score is None:
        return common  # With no score, Gradescope shows a failed autograder and not a zero.
    if view.is_held:  # It would add up the tests' scores, so those are left out too.
        return common | {"output": f"{_held(view)} No score is recorded. {_NEXT}\n\n{common['output']}"}
    tests = []
    for info, case, _ in view.cases:
        passed = case.verdict == "pass"
        output = ""
        if not passed and was_judged(view, case):
            _, output = failure_text(view, case.id)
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
        for line in view.lines
        if line.kind != "cases"
    ]
    measures = (("Compression ratio", view.ratio), ("CPU seconds", view.cpu_seconds))
    leaderboard = [
        {"name": name, "value": value, "order": "asc"} for name, value in measures if value is not None
    ]
    return common | {"score": view.score, "tests": tests, "leaderboard": leaderboard}


def autolab(view: StudentView) -> dict[str, Any]:
    """A problem for each line of the rubric. Penalties come off them in turn."""
    if view.score is None:
        return {"error": view.reason}
    owed = -sum(line.points for line in view.lines if line.max_points is None)
    scores = {}
    for line in (line for line in view.lines if line.max_points is not None):
        taken = min(owed, line.points)
        owed -= taken
        name = line.label.replace(":", " ")  # A colon breaks Autolab's parser.
        scores[name] = round(line.points - taken, 2)
    return {"scores": scores}
