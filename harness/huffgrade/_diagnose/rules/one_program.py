"""Trying and blaming one program alone, for the rules that need no working test."""

from collections.abc import Callable

from ..._judge.candidate import Outcome
from ..._judge.case import Case
from ..._judge.case_runs import CaseRuns
from ..._records.cases import CheckResult
from ..._spec.commands import Program


def outcome_of(program: Program, runs: CaseRuns) -> Outcome | None:
    """On the best file that there is for it. None if `unhuff` can be given none."""
    if program == "huff":
        return runs.packed
    if runs.right_file is not None:
        return runs.run("unhuff", runs.right_file)
    if "huff" not in runs.spec.programs:
        return None
    return runs.restored if runs.packed.launch.ending == "exited" else None


def failures_of(program: Program, *, even_with_no_file: bool = False) -> Callable[[Case, CheckResult], bool]:
    def covers(case: Case, check: CheckResult) -> bool:
        return check.program in (program, None) and (even_with_no_file or case.kind.gives_a_file)

    return covers
