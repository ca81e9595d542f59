"""`huffgrade review`."""

from pathlib import Path
from typing import Annotated

import typer

from .._text import one_line
from .common import FolderArgument, say, warn


def review(
    folder: FolderArgument,
    port: Annotated[
        int | None,
        typer.Option(
            metavar="N", min=0, max=65535, help="The port. Default: the last one, or any that is free."
        ),
    ] = None,
    graders: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B", help="The graders' names. Each gets a link, and they are remembered."),
    ] = None,
    by: Annotated[
        str | None, typer.Option(metavar="NAME", help="The lead's name. Default: your login name.")
    ] = None,
    last_term: Annotated[
        Path | None, typer.Option(metavar="DIR", help="An earlier output folder, to compare findings with.")
    ] = None,
    new_links: Annotated[
        bool, typer.Option("--new-links", help="Withdraw every link, and make new ones.")
    ] = False,
    host: Annotated[str, typer.Option(metavar="ADDRESS", help="Where to listen.")] = "127.0.0.1",
    url: Annotated[
        str | None,
        typer.Option(
            "--url", metavar="URL", help="The address that others use, such as that of an HTTPS proxy."
        ),
    ] = None,
) -> None:
    """Mark a graded class in the browser. It prints the lead's link, then each grader's.

    \b
    Examples:
      huffgrade review results
      huffgrade review results --graders Kim,Lee --port 8357
    """
    from .._review import Serving, open_server

    names = [name.strip() for given in graders or () for name in given.split(",") if name.strip()]
    with open_server(folder, Serving(host, port, url, names, by, last_term, new_links)) as server:
        for person, link in server.links:
            say(f"{one_line(person.name)}{' (lead)' if person.is_lead else ''}: {link}", bold=person.is_lead)
        say("Each link is its person's password. Press Ctrl-C to stop; every mark is saved as it is made.")
        if server.is_exposed:
            warn(
                "Warning: other machines can reach this, and it is not encrypted. The manual shows a safer way."
            )
        server.run()
