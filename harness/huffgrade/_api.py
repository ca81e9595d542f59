"""The public functions: the same work as the commands of the same names."""

import os
from collections.abc import Sequence
from pathlib import Path

from ._classes import Options, grade_class, named_tables, open_graded, rescore_class
from ._grading import Checker, Diagnosing, assignment_for
from ._plan import Selection, load_assignment
from ._records import Results, Submission
from ._run import Policy, default_isolation, separate_cores
from ._store import load_results

__all__ = ["Results", "Submission", "check", "grade", "load_results", "rescore"]

StrPath = str | os.PathLike[str]
Tables = StrPath | Sequence[StrPath] | None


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
    marks: Tables = None,
    scheduler: str | None = None,
    isolation: str | None = None,
    diagnosis: bool = True,
    times: Tables = None,
    groups: Tables = None,
    slip_days: Tables = None,
    drop_missing: bool = False,
) -> Results:
    """Grade a class into `out`. With more than one job, call it under `if __name__ == "__main__":`."""
    options = Options(
        jobs,
        scheduler,
        Path(roster) if roster else None,
        named_tables(marks, times, groups, slip_days),
        Policy(isolation or default_isolation()),
        diagnosis=diagnosis,
        drop_missing=drop_missing,
    )
    grade_class(Path(source), load_assignment(spec), Path(out), options)
    return load_results(out)


def rescore(
    out: StrPath,
    spec: StrPath | None = None,
    *,
    marks: Tables = None,
    times: Tables = None,
    groups: Tables = None,
    slip_days: Tables = None,
    isolation: str | None = None,
) -> Results:
    """Score a graded class again, under other points or tables. Only other code that a table chooses is run."""
    with open_graded(Path(out)) as graded:
        tables = named_tables(marks, times, groups, slip_days)
        rescore_class(graded, tables, spec, Policy(isolation or default_isolation()))
    return load_results(out)
