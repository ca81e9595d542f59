"""`huffgrade grade` and `huffgrade demo`."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .._errors import UsageError
from .._text import counted, listed, number_text, one_line
from .common import (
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
    from .._grading.whole_class import Options
    from .._plan.assignment import Assignment
    from .._report.publish import Summary

_ROWS_SHOWN = 40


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
        from .._grading.class_intake import find_marks
        from .._grading.whole_class import Options
        from .._plan.assignment import load_assignment
        from .._spec.loader import find_spec

        assignment = load_assignment(spec or find_spec())
    if dry_run:
        _dry_run(source, assignment, roster, find_marks(marks, out))
    elif out is None:
        raise UsageError("say where the results go, with --out DIR")
    else:
        _grade(
            source, assignment, out, Options(jobs, scheduler, roster, marks, policy, fresh, not no_diagnosis)
        )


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

    from .._grading.whole_class import Options
    from .._plan.assignment import load_assignment

    source = Path(str(resources.files("huffgrade.fixtures") / "class"))
    say(f"Grading the sample class in {source}")
    _grade(
        source, load_assignment("hc"), out, Options(jobs, isolation=policy_for(None, False, required=False))
    )


def _grade(source: Path, assignment: "Assignment", out: Path, options: "Options") -> None:
    from .._grading.whole_class import grade_class
    from .._report.publish import CLASS_PAGE

    if not options.scheduler:
        notice_if_open(options.isolation)
    try:
        with _progress() as advance:
            summary, ran = grade_class(source, assignment, out, options, advance)
    except KeyboardInterrupt:
        warn("Stopped. Finished work is kept: the same command goes on from here.")
        raise typer.Exit(130) from None
    _summarise(summary, ran)
    say(f"Report: {(out / CLASS_PAGE).absolute()}", bold=True)
    if errors := sum(row.status == "error" for row in summary.rows):
        warn(f"The grader failed on {counted(errors, 'submission')}. The same command tries those again.")
        raise typer.Exit(3)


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


def _summarise(summary: "Summary", ran: int) -> None:
    from .._report.class_rows import isolation_gaps, passed_by_nobody
    from .._report.triage import FAILED, GRADER_FAULT, HELD, NOT_FOUND, TO_JUDGE, UNMARKED, UNOWNED

    def points(score: float | None) -> str:
        return "none" if score is None else number_text(score)

    rows = summary.rows
    width = min(40, max(len(one_line(row.label)) for row in rows))
    shown = rows if len(rows) <= _ROWS_SHOWN else []
    for row in shown:
        faults = ("partly built", *row.findings) if row.is_partly_built else row.findings
        about = ", ".join(faults) if row.status == "graded" else row.status
        about = f"(held) {about}" if row.is_held and row.score is not None else about
        full = row.score is not None and row.score >= row.max_score
        total = f"{points(row.score):>6} / {points(row.max_score)}"
        say(f"{one_line(row.label):<{width}} {total}  {about}".rstrip(), "green" if full else None)
    info = summary.run_info
    for notice in filter(
        None, (isolation_gaps(rows), passed_by_nobody(info, rows), *info.notices, *info.notes)
    ):
        say(notice, "yellow")
    for row in rows:
        label = one_line(row.label)
        if row.changed:
            say(f"Changed: {label}, {points(row.previous_score)} -> {points(row.score)}", "yellow")
        for item in (*row.concerns, *row.notes):
            if item.kind == FAILED:
                say(f"{label}: {item.text}", "red")
            elif item.kind == GRADER_FAULT:
                say(f"{label}: {item.text} The score stands.", "yellow")
            elif item.kind == UNOWNED or (item.kind in (HELD, NOT_FOUND) and shown):
                say(f"Held: {label}. {item.text}", "yellow")
            elif item.kind == TO_JUDGE and shown:
                say(f"To look at: {label}. {item.text}", "yellow")
    if unmarked := sum(item.kind == UNMARKED for row in rows for item in row.concerns):
        say(f"Held for a manual mark: {counted(unmarked, 'submission')}.", "yellow")
    concerns = sum(bool(row.concerns) for row in rows)
    say(f"{counted(len(rows), 'submission')}: {ran} run now; {concerns} for a person to look at.")
    if concerns:
        say("The report says what to do about each.")


def _dry_run(source: Path, assignment: "Assignment", roster: Path | None, marks: Path | None) -> None:
    from .._grading.class_intake import open_intake
    from .._intake.file_kinds import is_work_or_header
    from .._sources.sources import choose_sources, why_empty

    with open_intake(source, assignment.spec, roster, marks) as intake:
        found = intake.source
        say(f"Read as {found.platform}: {counted(len(found.handins), 'submission')}.", bold=True)
        for handin in found.handins:
            who, handed_in = intake.read(handin)
            say(one_line(f"{who.id} {who.name}".strip() + (" (late)" if who.late else "")), bold=True)
            notes = [*handed_in.notes, *(doubt.reason for doubt in handed_in.doubts)]
            if sources := choose_sources(handed_in, assignment.spec):
                files = sorted(sources.here())
                built = [path for path in files if is_work_or_header(path, ()) or path.endswith(".a")]
                notes.insert(0, one_line(f"Files: {listed(built or files, 30)}"))
                notes += [*(doubt.reason for doubt in sources.doubts), *sources.notes]
            else:
                notes = [why_empty(handed_in), *(note for note in notes if note not in handed_in.unread)]
            for note in notes:
                say(f"  {note}")
        for notice in (*found.notices, *found.notes):
            say(notice, "yellow")
