"""`huffgrade export`."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from huffref.common.words import suggest

from .._errors import UsageError
from .._text import counted, listed, one_line
from .common import FolderArgument, say, warn

OutOfOption = Annotated[
    float | None, typer.Option(metavar="POINTS", min=0.01, help="Scale scores to this maximum.")
]
RevealOption = Annotated[bool, typer.Option("--reveal", help="Show the hidden cases on the students' pages.")]


def export(
    folder: FolderArgument,
    to: Annotated[
        str,
        typer.Option(
            metavar="KIND",
            help="Grades: canvas, moodle, blackboard or brightspace. "
            "Pages: canvas-feedback, moodle-feedback, brightspace-feedback, "
            "or feedback for a plain zip. Code: sources.",
        ),
    ],
    roster: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The gradebook, as downloaded from the platform.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="What to write. Default: a file or folder inside DIR."
        ),
    ] = None,
    column: Annotated[
        str | None, typer.Option(metavar="NAME", help="The column to fill, if there are several.")
    ] = None,
    out_of: OutOfOption = None,
    replace: Annotated[
        list[str] | None,
        typer.Option(metavar="TEXT", help="Text in a cell that a grade may overwrite; may repeat."),
    ] = None,
    changed: Annotated[
        bool, typer.Option("--changed", help="Only what changed since the last release.")
    ] = False,
    reveal: RevealOption = False,
    no_comments: Annotated[
        bool, typer.Option("--no-comments", help="Leave the gradebook's column of comments as it is.")
    ] = False,
) -> None:
    """Fill a gradebook, zip the students' pages, or write clean source folders.

    \b
    Examples:
      huffgrade export results --to canvas --roster gradebook.csv -o upload.csv
      huffgrade export results --to moodle-feedback
    """
    from .._classes import (
        FEEDBACK_ZIPS,
        PLAIN_ZIP,
        ExportRequest,
        PagesRequest,
        changed_since_release,
        export_gradebook,
        export_pages,
    )
    from .._export import write_sources
    from .._roster import PLATFORMS
    from .._store import load_scores
    from .summary import open_current

    of_pages = [*FEEDBACK_ZIPS, PLAIN_ZIP]
    kinds = [*(name for name, platform in PLATFORMS.items() if platform.gradebooks), *of_pages, "sources"]
    if to not in kinds and to in (f"{name}-{PLAIN_ZIP}" for name in PLATFORMS):
        raise UsageError(
            f"{to.partition('-')[0]} has no upload for feedback files; `--to {PLAIN_ZIP}` writes a plain zip"
        )
    if to not in kinds:
        raise UsageError(f"'{to}' is nothing to export to; {suggest(to, kinds)}")
    if reveal and to not in of_pages:
        raise UsageError(f"--reveal is for the students' pages: {listed(of_pages)}")
    with open_current(folder) as graded:
        if to in of_pages:
            wanted = PagesRequest(to, output, changed, reveal, roster, column, out_of, replace or ())
            returned = export_pages(graded, wanted)
            tell_listings(returned.listings, returned.warnings)
            say(f"Wrote {counted(returned.count, 'page')} to {returned.output}")
            _advise(returned.advice)
        elif to == "sources":
            results, output = load_scores(folder), output or folder / "sources"
            if changed:
                only = changed_since_release(graded.record, results.submissions)
                chosen = tuple(one for one in results.submissions if one.id in only)
                results = results.model_copy(update={"submissions": chosen})
            say(f"Wrote {counted(write_sources(folder, results, output), 'folder')} to {output}")
        elif roster is None:
            raise UsageError(f"give {PLATFORMS[to].what_to_download} from {to}, with --roster FILE")
        else:
            request = ExportRequest(
                to, roster, output, column, out_of, replace or (), changed, None, not no_comments
            )
            filled, output = export_gradebook(
                graded, request, lambda one: tell_listings(one.listings, one.warnings)
            )
            grades = counted(len(filled.grades), "grade")
            say(f"Wrote {grades} into the column '{one_line(filled.column)}' of {output}")
            if filled.comments:
                say(f"With {counted(len(filled.comments), 'comment')} on where the points went.")
            _advise(filled.advice)


def _advise(advice: str) -> None:
    if advice:
        say(advice)


def tell_listings(listings: Iterable[tuple[str, list[str]]], warnings: Iterable[str]) -> None:
    for title, lines in listings:
        say(f"{title}:", "yellow")
        say("\n".join(f"  {one_line(line)}" for line in lines))
    for warning in warnings:
        warn(f"Warning: {one_line(warning)}")
