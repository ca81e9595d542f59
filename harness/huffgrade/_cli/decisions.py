"""`huffgrade mark`, `patch` and `undo`, which make a decision; and `release`, `history` and `decisions`."""

import json as json_module
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .._errors import UsageError
from .._text import counted, listed, one_line
from .common import FolderArgument, IsolationOption, NoIsolationOption, policy_for, say

if TYPE_CHECKING:
    from .._classes import GradedClass

IdArgument = Annotated[
    str, typer.Argument(metavar="ID", help="The submission's id, or any id of its student.")
]
OptionalId = Annotated[str | None, typer.Argument(metavar="[ID]", help="Only this submission.")]
WhyOption = Annotated[
    str, typer.Option(metavar="TEXT", help="The reason, for staff. Students do not see it.")
]
ByOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="Who is deciding. Default: your login name.")
]
JsonOption = Annotated[bool, typer.Option("--json", help="Write JSON.")]


def _option(metavar: str, help: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help)


def _one(name: str, values: list[str] | None) -> str | None:
    """The parser would silently keep the last."""
    if values and len(values) > 1:
        raise UsageError(f"--{name} is given {len(values)} times; give it once")
    return values[0] if values else None


def mark(
    folder: FolderArgument,
    id: IdArgument,
    why: WhyOption,
    by: ByOption = None,
    set: Annotated[list[str] | None, _option("PART=POINTS", "Mark a manual part; may repeat.")] = None,
    deduct: Annotated[
        list[str] | None, _option("NAME[@FILE:LINE]", "Give one of the spec's deductions; may repeat.")
    ] = None,
    comment: Annotated[
        list[str] | None, _option("TEXT", "A comment for the student. With --deduct, it goes with that.")
    ] = None,
    at: Annotated[
        list[str] | None, _option("FILE:LINE", "The line of the comment, or lines as in 12-15.")
    ] = None,
    adjust: Annotated[
        list[str] | None, _option("POINTS", "Add points, or take them away. It clears no hold.")
    ] = None,
    override: Annotated[str | None, _option("POINTS", "Set the final score.")] = None,
    accept: Annotated[
        list[str] | None, _option("KIND", "Accept the score despite holds of this kind; may repeat.")
    ] = None,
    waive: Annotated[list[str] | None, _option("CASE", "Give this case's points; may repeat.")] = None,
    late_days: Annotated[
        str | None, _option("DAYS", "How many days late it is, whatever the platform says.")
    ] = None,
    due: Annotated[str | None, _option("TIME", "The student's own deadline.")] = None,
    grade_folder: Annotated[
        str | None, _option("PATH", "The folder or archive to grade.", "--folder")
    ] = None,
    attempt: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="The attempt to grade; 1 is the first.")
    ] = None,
    commit: Annotated[str | None, _option("NAME", "The commit or tag to grade.")] = None,
    owner: Annotated[
        list[str] | None,
        _option("ID", "Who gets this grade, or `none`. Repeat it for each member of a group."),
    ] = None,
    isolation: IsolationOption = None,
    no_isolation: NoIsolationOption = False,
) -> None:
    """Record a decision about one submission. It takes effect at once.

    \b
    Examples:
      huffgrade mark results 1001 --set report=18 --why "Read it"
      huffgrade mark results 1001 --deduct names@huff.c:42 --why "Bare constants"
      huffgrade mark results 1002 --accept folder --why "The other is an old copy"
    """
    from .._classes import Decider, MarkRequest, open_graded
    from .summary import tell_decision

    request = MarkRequest(
        set=set or (),
        deduct=deduct or (),
        adjust=adjust or (),
        accept=accept or (),
        waive=waive or (),
        comment=comment or (),
        at=_one("at", at),
        override=override,
        late_days=late_days,
        due=due,
        folder=grade_folder,
        attempt=attempt,
        commit=commit,
        owner=owner or (),
    )
    with open_graded(folder) as graded:
        tell_decision(
            Decider(graded, why, by, policy_for(isolation, no_isolation, required=True)).mark(id, request)
        )


def patch(
    folder: FolderArgument,
    id: IdArgument,
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="The fixed files. Each replaces the file of its name."),
    ],
    why: WhyOption,
    by: ByOption = None,
    fee: Annotated[
        str | None, _option("POINTS", "What the fix costs: points, or a share of the full score.")
    ] = None,
    share: Annotated[
        str | None,
        _option("PERCENT", "In place of --fee: the share of the regained points that the student keeps."),
    ] = None,
    path: Annotated[
        str | None, _option("PATH", "The file that one FILE replaces, if its name does not say.", "--as")
    ] = None,
    isolation: IsolationOption = None,
    no_isolation: NoIsolationOption = False,
) -> None:
    """Replace files of a submission with fixed ones, and grade it again. The student sees the change.

    \b
    Examples:
      huffgrade patch results 1002 huff.c --fee 5 --why "A missing semicolon"
      huffgrade patch results 1002 huff.c --share 50% --why "Their regrade request"
    """
    from .._classes import Decider, PatchRequest, open_graded
    from .summary import tell_decision

    with open_graded(folder) as graded:
        decider = Decider(graded, why, by, policy_for(isolation, no_isolation, required=True))
        tell_decision(decider.patch(id, PatchRequest(files, path, fee, share)))


def undo(
    folder: FolderArgument,
    number: Annotated[
        int, typer.Argument(metavar="NUMBER", help="The decision's number, from `huffgrade decisions`.")
    ],
    why: WhyOption,
    by: ByOption = None,
    isolation: IsolationOption = None,
    no_isolation: NoIsolationOption = False,
) -> None:
    """Withdraw a decision or a release. The record keeps both.

    \b
    Example:
      huffgrade undo results 12 --why "Wrong student"
    """
    from .._classes import Decider, open_graded
    from .summary import tell_decision

    with open_graded(folder) as graded:
        tell_decision(
            Decider(graded, why, by, policy_for(isolation, no_isolation, required=True)).undo(number)
        )


def release(folder: FolderArgument, why: WhyOption = "released", by: ByOption = None) -> None:
    """Record the scores as given out. `history` and `export --changed` start from here.

    \b
    Example:
      huffgrade release results
    """
    from .._classes import changed_since_export, release_scores
    from .summary import open_current

    with open_current(folder) as graded:
        changed = changed_since_export(graded.record)
        count, held = release_scores(graded, why, by)
    say(f"Released {counted(count, 'score')}.")
    held_ids = {one.id for one in held}
    if unsent := [id for id in changed if id not in held_ids]:
        advice = "Export their grades and pages again; for the pages, leave out --changed."
        say(one_line(f"These changed after your last export: {listed(unsent, 12)}. {advice}"), "yellow")
    if held:
        say(
            one_line(f"Not released, as the score is held: {listed((one.label for one in held), 12)}."),
            "yellow",
        )


def history(
    folder: FolderArgument,
    id: OptionalId = None,
    whole: Annotated[
        bool, typer.Option("--all", help="Start from the first scores, not from the last release.")
    ] = False,
    json: JsonOption = False,
) -> None:
    """Say which scores changed since the last release, by whom and why.

    \b
    Examples:
      huffgrade history results
      huffgrade history results 1001 --all --json
    """
    from .._classes import history_of, last_release
    from .summary import open_current, points_text

    with open_current(folder) as graded:
        changes = history_of(graded.record, id and _submission_named(graded, id), whole=whole)
        since = None if whole else last_release(graded.record)
    if json:
        print(json_module.dumps([change.model_dump(mode="json") for change in changes], indent=1))
        return
    if since:
        say(one_line(f"Released on {since.time.astimezone():%Y-%m-%d %H:%M} by {since.by}."), bold=True)
    for change in changes:
        scores = f"{points_text(change.before)} -> {points_text(change.after)}"
        what = f"{change.what} ({change.why})" if change.what else change.why
        say(
            one_line(f"{change.time.astimezone():%Y-%m-%d %H:%M}  {change.id}  {scores}  {change.by}: {what}")
        )
    if not changes:
        say("Nothing has changed.")


def decisions(
    folder: FolderArgument,
    id: OptionalId = None,
    json: JsonOption = False,
    repair: Annotated[
        bool, typer.Option("--repair", help="Make a damaged record again from its text copy.")
    ] = False,
    accept_loss: Annotated[
        bool, typer.Option("--accept-loss", help="With --repair: go on without entries that are gone.")
    ] = False,
) -> None:
    """List the record of decisions.

    \b
    Examples:
      huffgrade decisions results 1001
      huffgrade decisions results --json
    """
    from .._classes import open_graded
    from .._decisions import described, undone_entries

    if repair:
        _repair(folder, accepts_loss=accept_loss)
        return
    with open_graded(folder) as graded:
        record = graded.record
        record.verify()
        entries = record.of(_submission_named(graded, id)) if id else record.since(0)
        undone = undone_entries(record.of_kind("undo"))
    entries = [entry for entry in entries if entry.actions[0].do not in ("scored", "claim")]
    if json:
        listing = [entry.model_dump(mode="json") | {"undone": entry.number in undone} for entry in entries]
        print(json_module.dumps(listing, indent=1))
        return
    for entry in entries:
        what = ", ".join(map(described, entry.actions)) + (" [undone]" if entry.number in undone else "")
        start = (
            f"{entry.number:>5}  {entry.time.astimezone():%Y-%m-%d %H:%M}  {entry.submission or '(class)'}"
        )
        say(one_line(f"{start}  {entry.by}: {what} ({entry.why})"))
    if not entries:
        say("There are no decisions.")


def _repair(folder: Path, *, accepts_loss: bool) -> None:
    from .._classes import repair_class

    saved, lost = repair_class(folder, accepts_loss=accepts_loss)
    say(f"The record is whole again, with {counted(saved, 'entry', 'entries')}.")
    if lost:
        say(
            f"Lost: {counted(lost, 'entry', 'entries')}. Make those decisions again before you export.", "red"
        )


def _submission_named(graded: "GradedClass", given: str) -> str:
    """One that has left the class still has its entries."""
    from .._decisions import submission_named
    from .._store import load_scores

    if given in graded.record.submissions():
        return given
    return submission_named(given, load_scores(graded.folder).submissions)
