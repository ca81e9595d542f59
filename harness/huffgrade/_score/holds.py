"""Whether a score may go into a gradebook. This is the one place that decides it.

A score is exported only when the grader is sure of it. Each stage records its doubts, those of the cases in force are
added here, and those that could have changed the score hold it until a person has looked. A program that does not build
or never works has a doubt unless `_build/proof.py` or `_judge/proof.py` shows the fault to be the student's.
"""

import errno
import os
from collections.abc import Sequence

from .._judge import Judged
from .._languages import missing_dependency
from .._records import Doubt, DoubtKind, Hold, Host, Run, ScoreLine, Submission, doubt
from .._roster import Matching
from .._text import listed
from .marks import Mark

_ACCEPT = "To accept the score, give it `adjust` 0 in the marks file."
_REMEDIES: dict[DoubtKind, str] = {
    "error": "Mend the cause and grade again, or give it an `override` in the marks file.",
    "unmarked": "Enter the mark in the marks file.",
    "unread": f"Look at what was handed in. A zip of the same name can replace it in the download. {_ACCEPT}",
    "left-out": f"See whether the program needs what was left out. {_ACCEPT}",
    "folder": f"Name the right one under `folder` in the marks file. {_ACCEPT}",
    "file": f"If the other is meant, `huffgrade check` it and give an `override` in the marks file. {_ACCEPT}",
    "attempt": f"Name the one that counts under `attempt` in the marks file, or set rubric.attempts. {_ACCEPT}",
    "lacking": f"If the course allows it, install it and grade again. {_ACCEPT}",
    "build": f"Read the build log. If it builds by hand, give an `override` in the marks file. {_ACCEPT}",
    "run": f"Read the case's output. If the program works on another machine, give an `override`. {_ACCEPT}",
    "sandbox": f"If you trust the source, `check` it with --no-isolation and give an `override`. {_ACCEPT}",
    "library": f"Read the code. If the course forbids it, give an `adjust` or an `override`. {_ACCEPT}",
    "owner": "Give the student's id under `owner` in the marks file, or `none` for nobody.",
    "test-report": f"Read the case's output on the student's page. {_ACCEPT}",
    "commit": f"Name the one to grade under `commit` in the marks file. {_ACCEPT}",
    "other-commit": f"If that one counts, name it under `commit` in the marks file. {_ACCEPT}",
    "deadline": f"Look up the time, and give `late days` in the marks file. {_ACCEPT}",
    "absent": f"Look on the platform. If they did hand in, give an `override` in the marks file. {_ACCEPT}",
}
_WHATEVER_THE_SCORE: tuple[DoubtKind, ...] = ("error", "unmarked", "owner")
_HALF_A_CENT = 0.005


def holds_for(doubts: Sequence[Doubt], lines: Sequence[ScoreLine], mark: Mark) -> tuple[Hold, ...]:
    return tuple(dict.fromkeys(_hold_of(doubt) for doubt in doubts if _holds(doubt, lines, mark)))


def hold_in_gradebook(submission: Submission, matching: Matching) -> str:
    """The hold as it stands for one gradebook, which may know more or fewer students than the roster did."""
    if submission.id in matching.unowned:
        return in_words([_hold_of(matching.unowned[submission.id])])
    if holds := [hold for hold in submission.holds if hold.kind != "owner"]:
        return in_words(holds)
    if submission.hold and not submission.holds:  # Results of release 1 have only the text.
        return submission.hold
    owners = matching.owners[submission.id]
    if submission.absent and not submission.decided and (doubt := matching.doubt_about_absent(owners[0])):
        return in_words([_hold_of(doubt)])
    return ""


def _hold_of(doubt: Doubt) -> Hold:
    return Hold(kind=doubt.kind, reason=doubt.reason, remedy=_REMEDIES[doubt.kind])


def in_words(holds: Sequence[Hold]) -> str:
    return " ".join([*(hold.reason for hold in holds), *(hold.remedy for hold in holds[:1])])


def _holds(doubt: Doubt, lines: Sequence[ScoreLine], mark: Mark) -> bool:
    if mark.override is not None:
        return doubt.kind == "owner"  # The score is settled, but not whose it is.
    if doubt.kind in _WHATEVER_THE_SCORE:
        return True
    if mark.adjust is not None:
        return False
    if doubt.kind == "commit":  # Another commit could earn more, or less.
        return True
    if doubt.holds == "earning":
        return any(line.points > 0 for line in lines if line.kind == "cases")
    return any(_could_have_cost(doubt, line) for line in lines)


def _could_have_cost(doubt: Doubt, line: ScoreLine) -> bool:
    if line.kind in ("manual", "adjustment"):
        return doubt.kind == "absent"
    if doubt.kind != "attempt" and line.is_for_lateness != (doubt.kind == "deadline"):
        return False
    return line.points < (line.max_points or 0) + line.extra_points - _HALF_A_CENT


def doubts_of_cases(judged: Judged, host: Host | None) -> list[Doubt]:
    """Of the cases in force. Their results are those that `in_force` gives."""
    visible_first = sorted(judged, key=lambda pair: pair[0].hidden)
    counting = [result for case, result in visible_first if case.points or (case.penalty and result.failures)]
    doubts = [one for result in counting for one in result.doubts if one.kind != "run"]
    of_runs = [one for result in counting for one in result.doubts if one.kind == "run"]
    for case, result in visible_first:
        if result.failures and (said := next(filter(None, map(_lack_in, result.runs)), None)):
            # What a program says on a hidden case is not repeated, as it could be the input.
            detail = "." if case.hidden else f": {said[:200]}"
            doubts.append(doubt("lacking", f"The program needs something that this machine lacks{detail}"))
            break
    else:  # Most cases would repeat it, so only the one that holds the most scores is told.
        doubts += sorted(of_runs, key=lambda one: one.holds == "zero")[:1]
    costly = [result for case, result in judged if result.failures and (case.points or case.penalty)]
    if host and (refused := sorted({what for result in costly for what in result.refused})):
        reason = f"The program fails where the sandbox ({host.isolation}) refuses it {listed(refused)}."
        doubts.append(doubt("sandbox", reason))
    return doubts


def _lack_in(run: Run) -> str | None:
    if run.ending == "not-started" and run.detail.startswith(os.strerror(errno.ENOENT)):
        return "the interpreter that its first line names"
    return missing_dependency(run.stderr)
