"""Options that several commands take, and the one way that text reaches the terminal."""

import os
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .._text import listed, visible

if TYPE_CHECKING:
    from .._run import Policy

SpecOption = Annotated[
    str | None,
    typer.Option(
        "--spec",
        metavar="SPEC",
        help="A spec file, or a built-in such as hc or open. Default: huffgrade.yaml.",
    ),
]
IsolationOption = Annotated[
    str | None,
    typer.Option(
        "--isolation", metavar="KIND", help="The sandbox: auto (the default), bubblewrap or landlock."
    ),
]
JobsOption = Annotated[
    int | None,
    typer.Option(
        "--jobs",
        "-j",
        min=1,
        metavar="N",
        help="How many submissions to work on at once. Default: one for each core.",
    ),
]
NoIsolationOption = Annotated[
    bool,
    typer.Option("--no-isolation", help="Use no sandbox. Submissions can then read and change your files."),
]
NoDiagnosisOption = Annotated[
    bool, typer.Option("--no-diagnosis", help="Give the same scores sooner, with no findings.")
]

FolderArgument = Annotated[Path, typer.Argument(metavar="DIR", help="An output folder of `grade`.")]


def policy_for(means: str | None, no_isolation: bool, *, required: bool) -> "Policy":
    from .._run import Policy, default_isolation

    return Policy("none" if no_isolation else means or default_isolation(), required)


@contextmanager
def trying_sandbox(policy: "Policy") -> Iterator[None]:
    """Beside the block's own work, as it is mostly waiting. The answer is remembered, and a fault is met again."""
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(1) as helper:
        helper.submit(policy.resolve)
        yield


def styled(text: str, colour: str | None = None, *, bold: bool = False) -> str:
    """Text from anyone, made harmless; in colour only on a terminal that wants it."""
    wants_colour = sys.stdout.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
    if wants_colour and (colour or bold):
        return typer.style(visible(text), fg=colour, bold=bold)
    return visible(text)


def say(text: str = "", colour: str | None = None, *, bold: bool = False, end: str = "\n") -> None:
    print(styled(text, colour, bold=bold), end=end, flush=True)


def warn(text: str) -> None:
    print(visible(text), file=sys.stderr, flush=True)


def screen_width() -> int:
    return min(shutil.get_terminal_size().columns, 120)


def sign(passed: bool) -> str:
    if "utf" in (sys.stdout.encoding or "").lower():
        return "✓" if passed else "✗"
    return "+" if passed else "x"


def notice_if_open(policy: "Policy") -> None:
    from .._run import guarantees, guarantees_lacking

    isolation = policy.resolve()
    if not isolation.isolated:
        warn("Notice: programs run without isolation here, and can reach your files. See `huffgrade doctor`.")
    elif gaps := guarantees_lacking(guarantees(isolation.means)):
        warn(f"Notice: the sandbox here does not guarantee {listed(gaps)}. See `huffgrade doctor`.")


@contextmanager
def showing_progress(title: str, state: str = "done") -> Iterator[Callable[[int, int], None]]:
    if not sys.stderr.isatty():

        def line(done: int, total: int) -> None:
            if done == total or done % max(1, total // 10) == 0:
                warn(f"{done} of {total} {state}")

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
        task = bar.add_task(title, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total, refresh=True)
