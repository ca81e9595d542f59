"""Whether a score may go into a gradebook. This is the one place that decides it.

A score is exported only when the grader is sure of it. Each stage records its doubts, those of the cases in force are
added here, and those that could have changed the score hold it until a person has looked. A program that does not build
or never works has a doubt unless `_build/proof.py` or `_judge/proof.py` shows the fault to be the student's.
"""

import errno
import os
from collections.abc import Sequence
from typing import Literal

from .._decisions import Mark, without_numbers
from .._judge import Judged
from .._languages import missing_dependency
from .._records import (
    PATCH_LABEL,
    Doubt,
    DoubtKind,
    Hold,
    Host,
    ReleasedHold,
    Run,
    ScoreLine,
    Submission,
    doubt,
)
from .._roster import Matching
from .._text import listed

_REMEDIES: dict[DoubtKind, str] = {
    "error": "Fix the cause and grade again, or give it an `override`.",
    "unmarked": "Mark it in `huffgrade review`, with `huffgrade mark`, or in a table of marks.",
    "unread": "Look at what was handed in. A zip of the same name can replace it in the download.",
    "left-out": "See whether the program needs what was left out.",
    "folder": "Name the right one with `mark --folder`.",
    "file": "If the other is meant, put it in place with `huffgrade patch`.",
    "attempt": "Name the one that counts with `mark --attempt`, or set rubric.attempts.",
    "lacking": "If the course allows it, install it and grade again.",
    "build": "Read the build log. If a small change fixes it, use `huffgrade patch`.",
    "run": "Read the case's output. If the program works on another machine, give an `override`.",
    "sandbox": "If you trust the source, `check` it with --no-isolation and give an `override`.",
    "library": "Read the code. If the course forbids it, give an `adjust` or an `override`.",
    "owner": "Give the student's id with `mark --owner`, or `none` for nobody.",
    "test-report": "Read the case's output on the student's page.",
    "commit": "Name the one to grade with `mark --commit`.",
    "other-commit": "If that one counts, name it with `mark --commit`.",
    "deadline": "Look up the time, and give it in a table with --times, or use `mark --late-days`; 0 means on time.",
    "absent": "Look on the platform. If they are in a group, name it with --groups or `mark --owner`.",
    "changed": "Read the new files, and give the marks again or `undo` them. "
    "If they are in a table, delete that row's `checksum` to confirm them.",
    "missing": "See on the platform whether it was withdrawn. `grade --drop-missing` drops it.",
    "not-run": "Run `huffgrade rescore`. For another commit, repeat your `huffgrade grade` command.",
    "rubric": "Put it back in the spec, or `huffgrade undo` the decision.",
}
CANNOT_BE_ACCEPTED: tuple[DoubtKind, ...] = ("error", "unmarked", "owner", "not-run")
_OUTLAST_AN_OVERRIDE: tuple[DoubtKind, ...] = ("owner", "changed", "missing")
"""It settles a score, but not whose that is, or which files it is for."""
_WHATEVER_THE_SCORE = (*CANNOT_BE_ACCEPTED, *_OUTLAST_AN_OVERRIDE, "rubric")
_OF_THE_TIME = ("deadline", "attempt", "commit", "other-commit", "error", "not-run", *_OUTLAST_AN_OVERRIDE)
"""After the last day, no other doubt can change the score."""
_HALF_A_CENT = 0.005


def holds_for(
    doubts: Sequence[Doubt], lines: Sequence[ScoreLine], mark: Mark, *, is_too_late: bool
) -> tuple[tuple[Hold, ...], tuple[ReleasedHold, ...]]:
    """Those that stand, and those that a decision has released."""
    holds, released = [], []
    for one in doubts:
        if not _can_matter(one, lines) or (is_too_late and one.kind not in _OF_THE_TIME):
            continue
        if not (by := _released_by(one, mark)):
            holds.append(_hold_of(one))
        elif one.kind != "unmarked":
            released.append(ReleasedHold(kind=one.kind, reason=one.reason, by=by))
    return tuple(dict.fromkeys(holds)), tuple(dict.fromkeys(released))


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
    remedy = _REMEDIES[doubt.kind]
    if doubt.kind not in CANNOT_BE_ACCEPTED:
        remedy += f" To accept the score as it is, use `huffgrade mark` with `--accept {doubt.kind}`."
    return Hold(kind=doubt.kind, reason=doubt.reason, remedy=remedy)


def in_words(holds: Sequence[Hold]) -> str:
    return " ".join([*(hold.reason for hold in holds), *(hold.remedy for hold in holds[:1])])


def _released_by(doubt: Doubt, mark: Mark) -> Literal["accept", "adjust", "override"] | None:
    accepted = [reason for one in mark.accepted if one.kind == doubt.kind for reason in one.reasons]
    is_unconfirmed = doubt.kind == "changed" and mark.stale  # Its words may be those of an earlier change.
    if without_numbers(doubt.reason) in map(without_numbers, accepted) and not is_unconfirmed:
        return "accept"
    if mark.override is not None and doubt.kind not in _OUTLAST_AN_OVERRIDE:
        return "override"
    return "adjust" if mark.adjust is not None and doubt.kind not in _WHATEVER_THE_SCORE else None


def _can_matter(doubt: Doubt, lines: Sequence[ScoreLine]) -> bool:
    if doubt.kind in _WHATEVER_THE_SCORE:
        return True
    if doubt.kind == "commit":  # Another commit could earn more, or less.
        return True
    if doubt.holds == "earning":
        return any(line.points > 0 for line in lines if line.kind == "cases")
    return any(_could_have_cost(doubt, line) for line in lines)


def _could_have_cost(doubt: Doubt, line: ScoreLine) -> bool:
    if line.kind in ("manual", "adjustment"):
        return doubt.kind == "absent"
    if line.kind == "penalty" and line.label == PATCH_LABEL:
        return False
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
