"""The public functions: the same work as the commands of the same names."""

import os
from collections.abc import Sequence
from pathlib import Path

from ._grading.single import Checker, assignment_for
from ._grading.whole_class import Options, grade_class
from ._plan.assignment import Selection, load_assignment
from ._records.results import Results, Submission
from ._results.store import load_results
from ._run.cores import separate_cores
from ._run.isolation import Policy, default_isolation

__all__ = ["Results", "Submission", "check", "grade", "load_results"]

StrPath = str | os.PathLike[str]


def check(
    folder: StrPath,
    spec: StrPath | None = None,
    *,
    out: StrPath | None = None,
    cases: Sequence[str] = (),
    quick: bool = False,
    isolation: str | None = None,
    jobs: int | None = None,
    diagnosis: bool = True,
) -> Submission:
    """Check one submission. Files are written only if `out` is given."""
    selection = Selection((cases,) if isinstance(cases, str) else tuple(cases), quick)
    assignment = assignment_for(Path(folder), spec, selection)
    policy = Policy(isolation or default_isolation(), required=False)
    checker = Checker(
        Path(folder),
        assignment,
        policy,
        thorough=not (quick or cases),
        cores=jobs or separate_cores(),
        diagnosis=diagnosis,
    )
    return checker.examine()[0] if out is None else checker.publish(Path(out))[1]


def grade(
    source: StrPath,
    spec: StrPath,
    out: StrPath,
    *,
    jobs: int | None = None,
    roster: StrPath | None = None,
    marks: StrPath | None = None,
    scheduler: str | None = None,
    isolation: str | None = None,
    diagnosis: bool = True,
) -> Results:
    """Grade a class into `out`. With more than one job, call it under `if __name__ == "__main__":`."""
    options = Options(
        jobs,
        scheduler,
        Path(roster) if roster else None,
        Path(marks) if marks else None,
        Policy(isolation or default_isolation()),
        diagnosis=diagnosis,
    )
    grade_class(Path(source), load_assignment(spec), Path(out), options)
    return load_results(out)
