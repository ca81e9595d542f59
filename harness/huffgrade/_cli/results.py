"""`huffgrade report`, `similar` and `inspect`: commands that read what is already there."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from huffref.common.words import listed

from .._errors import UsageError
from .._text import counted, one_line
from .common import FolderArgument, JobsOption, say


def report(folder: FolderArgument) -> None:
    """Write the pages again, with any marks that have changed.

    \b
    Example:
      huffgrade report results
    """
    from .._report import CLASS_PAGE, redraw
    from .summary import open_current

    with open_current(folder) as graded:
        redraw(graded.store)
    say(f"Class page: {(folder / CLASS_PAGE).absolute()}")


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
            f"{folder} contains the result of `check`; name a folder that `huffgrade grade --out` wrote"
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
        (found.mostly_common, "Almost all their code is common in the class"),
        (found.not_compared, "Not compared"),
    ):
        if works:
            say(one_line(f"{what}: {listed(work.label for work in works)}."), "yellow")
    say(f"Page: {(folder / SIMILAR_PAGE).absolute()}")


def inspect(
    file: Annotated[Path, typer.Argument(help="A compressed file.")],
    format: Annotated[
        str | None,
        typer.Option(metavar="FORMAT", help="A built-in format, or a YAML file. Default: detect it."),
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
