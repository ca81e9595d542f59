"""`huffgrade grade`, `rescore` and `demo`."""

from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .._errors import UsageError
from .common import (
    FolderArgument,
    IsolationOption,
    JobsOption,
    NoDiagnosisOption,
    NoIsolationOption,
    SpecOption,
    notice_if_open,
    policy_for,
    say,
    trying_sandbox,
    warn,
)

if TYPE_CHECKING:
    from .._classes import Named, Options
    from .._plan import Assignment


def _table_option(what: str) -> Any:
    return typer.Option(metavar="FILE", help=f"A table of {what}; may repeat. It is remembered.")


MarksOption = Annotated[list[Path] | None, _table_option("manual marks and decisions")]
TimesOption = Annotated[list[Path] | None, _table_option("the times of handing in")]
GroupsOption = Annotated[list[Path] | None, _table_option("groups")]
SlipDaysOption = Annotated[list[Path] | None, _table_option("the slip days that are left")]


def grade(
    source: Annotated[Path, typer.Argument(help="A folder of submissions, or a platform's download.")],
    spec: SpecOption = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where results go. Use it again to resume or regrade.")
    ] = None,
    jobs: JobsOption = None,
    roster: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The gradebook, so that absent students get a row.")
    ] = None,
    marks: MarksOption = None,
    times: TimesOption = None,
    groups: GroupsOption = None,
    slip_days: SlipDaysOption = None,
    drop_missing: Annotated[
        bool,
        typer.Option("--drop-missing", help="Drop the students of earlier runs whom this download lacks."),
    ] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show who was found and what would be built.")
    ] = False,
    fresh: Annotated[bool, typer.Option("--fresh", help="Run everything again, whatever is stored.")] = False,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    ] = None,
    isolation: IsolationOption = None,
    no_isolation: NoIsolationOption = False,
    no_diagnosis: NoDiagnosisOption = False,
) -> None:
    """Grade a class.

    \b
    Examples:
      huffgrade grade submissions.zip --spec hc --dry-run
      huffgrade grade submissions.zip --spec hc --out results --roster gradebook.csv
    """
    policy = policy_for(isolation, no_isolation, required=True)
    with nullcontext() if dry_run or scheduler else trying_sandbox(policy):
        from .._classes import Options, named_tables
        from .._plan import load_assignment
        from .._spec import find_spec

        assignment = load_assignment(spec or find_spec())
    tables = named_tables(marks, times, groups, slip_days)
    options = Options(jobs, scheduler, roster, tables, policy, fresh, not no_diagnosis, drop_missing)
    if dry_run:
        from .summary import tell_dry_run

        tell_dry_run(source, assignment, out, options)
    elif out is None:
        raise UsageError("say where the results go, with --out DIR")
    else:
        _grade(source, assignment, out, options)


def rescore(
    folder: FolderArgument,
    spec: Annotated[
        str | None, typer.Option(metavar="SPEC", help="The spec to apply. Default: that of the last run.")
    ] = None,
    marks: MarksOption = None,
    times: TimesOption = None,
    groups: GroupsOption = None,
    slip_days: SlipDaysOption = None,
    isolation: IsolationOption = None,
    no_isolation: NoIsolationOption = False,
) -> None:
    """Apply new points or tables to a graded class. It needs no download.

    \b
    Example:
      huffgrade rescore results --marks marks.csv
    """
    from .._classes import named_tables, open_graded, rescore_class
    from .summary import tell_results

    policy = policy_for(isolation, no_isolation, required=True)
    with open_graded(folder) as graded:
        tell_results(
            rescore_class(graded, named_tables(marks, times, groups, slip_days), spec, policy), folder
        )


def demo(
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where results go.")] = Path("huffgrade-demo"),
    jobs: JobsOption = None,
) -> None:
    """Grade the sample class: small C programs, each with one known bug. Some are left for you to mark.

    \b
    Example:
      huffgrade demo --out demo
    """
    import shlex
    import shutil
    from importlib import resources
    from tempfile import TemporaryDirectory

    from .._classes import Options
    from .._plan import load_assignment

    fixtures = Path(str(resources.files("huffgrade.fixtures")))
    if not (fixtures / "class").is_dir():
        raise UsageError("this huffgrade came in a course's bundle, which has no sample class")
    say(f"Grading the sample class in {fixtures / 'class'}")
    with TemporaryDirectory() as scratch:
        source = shutil.copytree(fixtures / "class", Path(scratch, "class"))
        for student in source.iterdir():
            student.chmod(0o700)
            shutil.copyfile(fixtures / "demo/REPORT.md", student / "REPORT.md")
        tables: Named = {"marks": [fixtures / "demo/marks.csv"]}
        options = Options(jobs, tables=tables, isolation=policy_for(None, False, required=False))
        _grade(source, load_assignment(fixtures / "demo/demo.yaml"), out, options)
    say(f"To mark the rest in your browser: huffgrade review {shlex.quote(str(out))}", bold=True)


def _grade(source: Path, assignment: "Assignment", out: Path, options: "Options") -> None:
    from .._classes import grade_class
    from .summary import Stages, tell_results

    if not options.scheduler:
        notice_if_open(options.isolation)
    stages = Stages(out)
    try:
        update = grade_class(source, assignment, out, options, stages)
    except KeyboardInterrupt:
        standing = "Every score is ready, and only findings are missing. " if stages.are_scores_out else ""
        warn(f"Stopped. {standing}Finished work is kept: run the same command again to continue.")
        raise typer.Exit(130) from None
    tell_results(update, out)
