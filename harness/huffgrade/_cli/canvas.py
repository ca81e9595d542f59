"""`huffgrade canvas pull` and `push`."""

import shlex
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from .._errors import UsageError
from .._text import counted, one_line
from .common import FolderArgument, say, showing_progress, warn
from .export import OutOfOption, RevealOption, tell_listings

app = typer.Typer(
    help="Download a class from Canvas, and post its grades and pages there. The token comes from CANVAS_API_TOKEN.",
    epilog="\b\nExamples:\n  huffgrade canvas pull URL --out canvas\n  huffgrade canvas push results URL",
    no_args_is_help=True,
    rich_markup_mode=None,
)
AddressArgument = Annotated[str, typer.Argument(metavar="URL", help="The address of the assignment's page.")]


@app.command()
def pull(
    url: AddressArgument,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Where the class goes. Use it again to get what is new.")
    ] = Path("canvas"),
) -> None:
    """Download every attempt, with times, groups, extensions, excusals and the roster.

    \b
    Example:
      huffgrade canvas pull https://canvas.example.edu/courses/12/assignments/34 --out canvas
    """
    with _using_canvas(), showing_progress("Pulling") as progress:
        from .. import _canvas

        pulled = _canvas.pull(_canvas.connect(url), out, progress)
    course = pulled.course
    say(one_line(f"{course.assignment.name}, in {course.name}"), bold=True)
    found = f"{counted(len(course.students), 'student')}, {counted(len(pulled.submissions), 'submission')}"
    say(f"{found}, {counted(pulled.downloaded, 'new file')}.")
    for note in pulled.notes:
        say(note, "yellow")
    if pulled.submissions:
        say(f"Next: huffgrade grade {shlex.quote(str(out))} --spec SPEC --out results")


@app.command()
def push(
    folder: FolderArgument,
    url: AddressArgument,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Post without asking.")] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only show what would change.")] = False,
    out_of: OutOfOption = None,
    replace: Annotated[
        list[str] | None,
        typer.Option(metavar="GRADE", help="A grade in Canvas that may be overwritten; may repeat."),
    ] = None,
    reveal: RevealOption = False,
    no_comments: Annotated[
        bool, typer.Option("--no-comments", help="Post only the grades, with no comments and no pages.")
    ] = False,
) -> None:
    """Show what would change in Canvas; then post the grades, each with a comment and the student's page.

    \b
    Example:
      huffgrade canvas push results https://canvas.example.edu/courses/12/assignments/34
    """
    from .summary import open_current

    with _using_canvas(), open_current(folder) as graded:
        from .. import _canvas

        client, request = (
            _canvas.connect(url),
            _canvas.PushRequest(out_of, replace or (), reveal, not no_comments),
        )
        plan = _canvas.plan_push(client, graded, request)
        say(one_line(f"{plan.course.assignment.name}, in {plan.course.name}"), bold=True)
        changes = [("To post", [one.in_words for one in plan.to_do])] if plan.to_do else []
        tell_listings([*changes, *plan.listings], plan.warnings)
        if current := len(plan.deliveries) - len(plan.to_do):
            say(f"Up to date: {counted(current, 'student')}.")
        say(plan.visibility if plan.to_do else "There is nothing to post.", bold=True)
        if dry_run or (plan.to_do and not _is_confirmed(yes, len(plan.to_do))):
            return
        with showing_progress("Posting") as progress:
            posted = _canvas.post(client, graded, plan, progress)
    tell_listings(
        [("Not posted", posted.failures)] if posted.failures else [], dict.fromkeys(plan.feedback.faults)
    )
    if plan.to_do:
        say(f"Posted {counted(posted.grades, 'grade')} and {counted(posted.pages, 'page')}.")
    raise typer.Exit(3 if posted.failures else 0)


def _is_confirmed(yes: bool, students: int) -> bool:
    if yes or (sys.stdin.isatty() and typer.confirm(f"Post to {counted(students, 'student')}?")):
        return True
    say("Nothing was posted." + ("" if sys.stdin.isatty() else " To post this, add --yes."))
    return False


@contextmanager
def _using_canvas() -> Iterator[None]:
    if not find_spec("canvasapi"):
        raise UsageError(
            "this needs the extra `canvas`; in a clone of huffgrade, run: pip install '.[canvas]'"
        )
    try:
        yield
    except KeyboardInterrupt:
        warn("Stopped. Finished work is kept: run the same command again to continue.")
        raise typer.Exit(130) from None
