"""`huffgrade grade`, `rescore` and `demo`."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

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
    from .._classes import Options
    from .._plan import Assignment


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
    marks: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Manual marks and overrides. Remembered for regrades.")
    ] = None,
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
        from .._classes import Options, find_marks
        from .._plan import load_assignment
        from .._spec import find_spec

        assignment = load_assignment(spec or find_spec())
    if dry_run:
        from .summary import tell_dry_run

        tell_dry_run(source, assignment, roster, find_marks(marks, out))
    elif out is None:
        raise UsageError("say where the results go, with --out DIR")
    else:
        _grade(
            source, assignment, out, Options(jobs, scheduler, roster, marks, policy, fresh, not no_diagnosis)
        )


def rescore(
    folder: FolderArgument,
    spec: Annotated[str | None, typer.Option(metavar="S", help="Default: the spec of the last run.")] = None,
    marks: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Default: the marks of the last run.")
    ] = None,
) -> None:
    """Apply new points or marks to a graded class. It runs nothing, and needs no download.

    \b
    Example:
      huffgrade rescore results --marks marks.csv
    """
    from .._classes import rescore_class
    from .summary import tell_results

    tell_results(rescore_class(folder, spec, marks), 0, folder)


def demo(
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where results go.")] = Path("huffgrade-demo"),
    jobs: JobsOption = None,
) -> None:
    """Grade the sample class: small C programs, each with one known fault.

    \b
    Example:
      huffgrade demo --out demo
    """
    from importlib import resources

    from .._classes import Options
    from .._plan import load_assignment

    source = Path(str(resources.files("huffgrade.fixtures") / "class"))
    say(f"Grading the sample class in {source}")
    _grade(
        source, load_assignment("hc"), out, Options(jobs, isolation=policy_for(None, False, required=False))
    )


def _grade(source: Path, assignment: "Assignment", out: Path, options: "Options") -> None:
    from .._classes import grade_class
    from .summary import tell_results

    if not options.scheduler:
        notice_if_open(options.isolation)
    try:
        with _progress() as advance:
            summary, ran = grade_class(source, assignment, out, options, advance)
    except KeyboardInterrupt:
        warn("Stopped. Finished work is kept: the same command goes on from here.")
        raise typer.Exit(130) from None
    tell_results(summary, ran, out)


@contextmanager
def _progress() -> Iterator[Callable[[int, int], None]]:
    if not sys.stderr.isatty():

        def line(done: int, total: int) -> None:
            if done == total or done % max(1, total // 10) == 0:
                warn(f"{done} of {total} done")

        yield line
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    with Progress(
        *Progress.get_default_columns(),
        MofNCompleteColumn(),
        console=Console(stderr=True),
        transient=True,
        auto_refresh=False,  # That takes a thread, and workers are forked only where there is none.
    ) as bar:
        task = bar.add_task("Grading", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total, refresh=True)
