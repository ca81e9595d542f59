"""Seeing that a program failed for want of something that the student's machine has and this one lacks."""

import re
from collections.abc import Sequence

from .._doubt import Doubt, doubt
from .case import Case, CaseResult, Run

_LACKING = re.compile(
    r"^(?:ModuleNotFound|Import)Error: .*"
    r"|^Error: Cannot find (?:module|package) .*"
    r"|^\S*env: .*: No such file or directory"
    r"|error while loading shared libraries: .*"
    r"|\S*UnsupportedClassVersionError"
    r"|^(?:\S*sh|\S+): (?:line )?\d+: (?:exec: )?[\w.+-]+: (?:command )?not found",
    re.MULTILINE,
)


def lacking_at_run_time(judged: Sequence[tuple[Case, CaseResult]]) -> tuple[Doubt, ...]:
    """The first sign of it. What a program says on a hidden case is not repeated, as it could be the input."""
    for case, result in sorted(judged, key=lambda pair: pair[0].hidden):
        for said in filter(None, map(_lack_in, result.runs if result.failures else ())):
            detail = "." if case.hidden else f": {said[:200]}"
            return (doubt("lacking", f"The program needs something that this machine lacks{detail}"),)
    return ()


def _lack_in(run: Run) -> str | None:
    if run.ending == "not-started" and run.detail.startswith("No such file"):
        return "the interpreter that its first line names"
    found = _LACKING.search(run.stderr)
    return found[0] if found else None
