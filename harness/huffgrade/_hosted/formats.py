"""A result as each host wants it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, timezone
from typing import Any

from .._records import Host, ScoreLine, StudentView
from .._report import as_markdown, failure_text, finding_in_full, was_judged
from .._run import guarantees_lacking
from .._text import listed, number_text, visible

_NEXT = "Fix the cause and hand in again, or ask the course staff to look."


def summary(view: StudentView) -> str:
    paragraphs = [view.reason, *view.notes]
    paragraphs += (finding_in_full(one, view.program_names) for one in view.findings)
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
    """A problem for each line of the rubric. A colon in a name breaks Autolab's parser."""
    if view.score is None:
        return {"error": view.reason}
    return {"scores": {line.label.replace(":", " "): round(line.points, 2) for line in _net_lines(view)}}


def classroom_50(view: StudentView, env: Mapping[str, str]) -> dict[str, Any]:
    """It takes whole numbers up to the full score, and wants them to be the sums of its tests'.

    With no score to record, it is 0 of 0, as the runner itself writes for an error.
    """
    lines = [line for line in _net_lines(view) if line.max_points] if is_final(view) else []
    fulls = _whole_numbers([line.max_points or 0 for line in lines], max(1, _nearest(view.max_score)))
    score = view.score or 0
    # What is short of the full score never rounds up to it.
    total = min(_nearest(score), sum(fulls) - (score < view.max_score))
    earned = _whole_numbers([line.points for line in lines], total, fulls)
    tests = [
        {
            "test-name": line.label,
            "passed": round(line.points, 2) >= round(line.max_points or 0, 2),
            "score": points,
            "max-score": full,
        }
        for line, points, full in zip(lines, earned, fulls, strict=True)
    ]
    named = {"classroom": "CLASSROOM", "assignment": "ASSIGNMENT", "submission": "SUBMISSION_TAG"}
    named |= {"commit": "COMMIT_URL", "release": "RELEASE_URL", "review": "REVIEW_URL"}
    return {
        "schema": "classroom50/result/v1",
        **{key: env.get(variable, "") for key, variable in named.items()},
        "datetime": f"{datetime.now(timezone.utc):%Y-%m-%dT%H:%M:%SZ}",
        "score": sum(earned),
        "max-score": sum(fulls),
        "tests": tests,
    }


def classroom_50_release(view: StudentView, result: Mapping[str, Any], notice: str) -> str:
    if not is_final(view):
        recorded = f"No score is recorded. {_NEXT}"
    elif (result["score"], result["max-score"]) != (view.score, view.max_score):
        recorded = (
            f"Classroom 50 takes whole numbers, so it records {result['score']} of {result['max-score']}."
        )
    else:
        recorded = ""
    return "\n".join(filter(None, (as_markdown(view), recorded, notice and f"\n{notice}")))


def is_final(view: StudentView) -> bool:
    return view.score is not None and not view.is_held


def _net_lines(view: StudentView) -> Iterator[ScoreLine]:
    """Those that earn points. Penalties come off them in turn."""
    owed = -sum(line.points for line in view.lines if line.max_points is None)
    for line in (line for line in view.lines if line.max_points is not None):
        taken = min(owed, line.points)
        owed -= taken
        yield line.model_copy(update={"points": line.points - taken})


def _nearest(points: float) -> int:
    return math.floor(points + 0.5)


def _whole_numbers(shares: Sequence[float], total: int, most: Sequence[int] | None = None) -> list[int]:
    """As near to the shares as they can be, with this sum."""
    limits = most or [total] * len(shares)
    whole = [min(math.floor(share), limit) for share, limit in zip(shares, limits, strict=True)]
    while shares and (step := (total > sum(whole)) - (total < sum(whole))):
        movable = [at for at, limit in enumerate(limits) if 0 <= whole[at] + step <= limit]
        whole[max(movable, key=lambda at: step * (shares[at] - whole[at]))] += step
    return whole
