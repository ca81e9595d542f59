"""The public functions: the same work as the commands of the same names."""

import os
from collections.abc import Sequence
from pathlib import Path

from ._classes import Options, grade_class, rescore_class
from ._grading import Checker, Diagnosing, assignment_for
from ._plan import Selection, load_assignment
from ._records import Results, Submission
from ._run import Policy, default_isolation, separate_cores
from ._store import load_results

__all__ = ["Results", "Submission", "check", "grade", "load_results", "rescore"]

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
    diagnosing = Diagnosing(thorough=not (quick or cases)) if diagnosis else None
    checker = Checker(Path(folder), assignment, policy, diagnosing, cores=jobs or separate_cores())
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


def rescore(out: StrPath, spec: StrPath | None = None, *, marks: StrPath | None = None) -> Results:
    """Score a graded class again, under other points or marks. Nothing is run."""
    rescore_class(Path(out), spec, Path(marks) if marks else None)
    return load_results(out)
