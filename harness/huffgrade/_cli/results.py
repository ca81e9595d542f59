"""`huffgrade report`, `similar`, `export` and `inspect`: commands that read what is already there."""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from huffref.common.words import listed, suggest

from .._errors import UsageError
from .._text import counted, one_line
from .common import FolderArgument, JobsOption, say, warn

if TYPE_CHECKING:
    from .._export import Filled


def report(folder: FolderArgument) -> None:
    """Draw the reports again, with any marks that have changed.

    \b
    Example:
      huffgrade report results
    """
    from .._report import CLASS_PAGE, redraw
    from .summary import open_current

    with open_current(folder) as graded:
        redraw(graded.store)
    say(f"Report: {(folder / CLASS_PAGE).absolute()}")


def similar(
    folder: FolderArgument,
    against: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="PATH", help="Also compare with this program, class or output folder; may repeat."
        ),
    ] = None,
    starter: Annotated[
        list[Path] | None, typer.Option(metavar="PATH", help="Code that students were given; may repeat.")
    ] = None,
    jobs: JobsOption = None,
) -> None:
    """Show staff which submissions are alike. No score changes.

    \b
    Examples:
      huffgrade similar results
      huffgrade similar results --starter handout --against last-term --against web/solution
    """
    from .._report import SIMILAR_PAGE, link_similar_page
    from .._run import usable_cores
    from .._similar import compare, write_similarity
    from .._store import load_results, open_store

    results = load_results(folder)
    if results.single:
        raise UsageError(
            f"{folder} holds the result of `check`; name a folder that `huffgrade grade --out` wrote"
        )
    with open_store(folder) as store:
        found = compare(
            folder, results, against=against or (), starters=starter or (), jobs=jobs or usable_cores()
        )
        options = [f"--starter {path.name}" for path in map(Path.resolve, starter or ())]
        options += [f"--against {path.name}" for path in map(Path.resolve, against or ())]
        write_similarity(folder, results, found, options)
        link_similar_page(store)
    compared = counted(found.class_size, "submission")
    if outside := len(found.works) - found.class_size:
        compared += f", and {counted(outside, 'program')} from outside"
    alike = sum(bool(pair.behaviour) for pair in found.pairs)
    say(f"{compared}. Pairs that stand out: {found.spread.outstanding:,}; that behave alike: {alike:,}.")
    for works, what in (
        (found.mostly_common, "Almost wholly code that much of the class has"),
        (found.not_compared, "Not compared"),
    ):
        if works:
            say(one_line(f"{what}: {listed(work.label for work in works)}."), "yellow")
    say(f"Page: {(folder / SIMILAR_PAGE).absolute()}")


def export(
    folder: FolderArgument,
    to: Annotated[
        str,
        typer.Option(metavar="KIND", help="canvas, moodle, blackboard, brightspace, feedback or sources."),
    ],
    roster: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The gradebook, as downloaded from the platform.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Default: inside DIR.")
    ] = None,
    column: Annotated[
        str | None, typer.Option(metavar="NAME", help="The column to fill, if there are several.")
    ] = None,
    out_of: Annotated[
        float | None, typer.Option(metavar="POINTS", min=0.01, help="Scale scores to this full mark.")
    ] = None,
    replace: Annotated[
        list[str] | None,
        typer.Option(metavar="TEXT", help="Text in a cell that a grade may overwrite; may repeat."),
    ] = None,
    changed: Annotated[
        bool, typer.Option("--changed", help="Only what changed since the last release.")
    ] = False,
) -> None:
    """Fill a gradebook, zip the students' pages, or write clean source folders.

    \b
    Examples:
      huffgrade export results --to canvas --roster gradebook.csv -o upload.csv
      huffgrade export results --to feedback
    """
    from .._classes import ExportRequest, changed_since_release, export_gradebook, export_pages
    from .._export import write_sources
    from .._roster import PLATFORMS
    from .._store import load_scores
    from .summary import open_current

    kinds = [*(name for name, platform in PLATFORMS.items() if platform.gradebooks), "feedback", "sources"]
    if to not in kinds:
        raise UsageError(f"'{to}' is nothing to export to; {suggest(to, kinds)}")
    with open_current(folder) as graded:
        if to == "feedback":
            output = output or folder / "feedback.zip"
            pages, faults = export_pages(graded, output, changed=changed)
            for fault in faults:
                warn(f"Warning: {one_line(fault)}")
            say(f"Wrote {counted(pages, 'page')} to {output}")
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
            request = ExportRequest(to, roster, output, column, out_of, replace or (), changed)
            filled, output = export_gradebook(graded, request, _tell_cells)
            grades = counted(len(filled.grades), "grade")
            say(f"Wrote {grades} into the column '{one_line(filled.column)}' of {output}")


def _tell_cells(filled: "Filled") -> None:
    for title, lines in filled.listings:
        say(f"{title}:", "yellow")
        say("\n".join(f"  {one_line(line)}" for line in lines))
    for warning in filled.warnings:
        warn(f"Warning: {one_line(warning)}")


def inspect(
    file: Annotated[Path, typer.Argument(help="A compressed file.")],
    format: Annotated[
        str | None, typer.Option(metavar="F", help="A built-in format, or a YAML file. Default: detect it.")
    ] = None,
    json: Annotated[bool, typer.Option("--json", help="Write JSON.")] = False,
) -> None:
    """Explain a compressed file: its fields, tree, codes and cost, or its first wrong bit.

    \b
    Examples:
      huffgrade inspect notes.txt.huff
      huffgrade inspect notes.txt.huff --format huffgrade.yaml --json
    """
    from huffref import UnknownFormat, load_format

    from .._report import as_text, inspect_file
    from .._spec import DEFAULT_SPEC

    if file.exists() and not file.is_file():
        raise UsageError(f"{file} is no plain file")
    found = inspect_file(file, load_format(format) if format else None)
    if found.error and not format and Path(DEFAULT_SPEC).is_file():
        with suppress(UnknownFormat):  # No built-in format reads it, so the course's is the best guess.
            found = inspect_file(file, load_format(DEFAULT_SPEC))
    print(found.as_json() if json else as_text(found))
    raise typer.Exit(1 if found.error else 0)
