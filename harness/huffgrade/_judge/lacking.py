"""Seeing that a program failed for want of something that the student's machine has and this one lacks."""

import errno
import os
from collections.abc import Sequence

from .._records.base import Doubt, doubt
from .._records.cases import CaseResult, Run
from .._run.stderr import missing_dependency
from .case import Case


def lacking_at_run_time(judged: Sequence[tuple[Case, CaseResult]]) -> tuple[Doubt, ...]:
    """The first sign of it. What a program says on a hidden case is not repeated, as it could be the input."""
    for case, result in sorted(judged, key=lambda pair: pair[0].hidden):
        complaints = [said for run in result.runs if (said := _lack_in(run))]
        if result.failures and complaints:
            detail = "." if case.hidden else f": {complaints[0][:200]}"
            return (doubt("lacking", f"The program needs something that this machine lacks{detail}"),)
    return ()


def _lack_in(run: Run) -> str | None:
    if run.ending == "not-started" and run.detail.startswith(os.strerror(errno.ENOENT)):
        return "the interpreter that its first line names"
    return missing_dependency(run.stderr)
