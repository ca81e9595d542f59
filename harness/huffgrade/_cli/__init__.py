"""The `huffgrade` command. Each subcommand imports its stage late, so that none waits for the others'."""

import gc
import io
import os
import sys
from typing import Annotated

import typer

from huffref import BadLayout, HuffError, UnknownFormat

from .._errors import HarnessFault, UsageError
from .._system import WINDOWS
from .._text import visible
from .._version import VERSION
from . import authoring, canvas, check, decisions, export, grade, results, review
from .common import say, sign


def doctor() -> None:
    """Show which sandboxes and compilers this machine has, and how to fix each gap.

    \b
    Example:
      huffgrade doctor
    """
    from .._run import examine_machine

    for is_good, text in examine_machine():
        if is_good is None:
            say(text, bold=True)
        else:
            say(f"  {sign(is_good)} {text}", None if is_good else "yellow")


_COMMANDS = (
    *(check.check, grade.grade, grade.rescore, review.review),
    *(decisions.mark, decisions.patch, decisions.undo, decisions.decisions),
    *(decisions.release, decisions.history),
    *(results.report, results.similar, export.export, results.inspect),
    *(authoring.init, authoring.audit, authoring.bundle, doctor, grade.demo),
)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"huffgrade {VERSION}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


def make_app(first_word: str = "") -> typer.Typer:
    """With only the command that `first_word` names, if any, as Typer prepares every option before it runs one."""
    app = typer.Typer(
        help="Grade Huffman coding assignments, and say what is wrong with each.",
        epilog="\b\nExamples:\n  huffgrade demo\n  huffgrade check my-work --spec hc\n"
        "  huffgrade grade submissions.zip --spec hc --out results"
        "\n\nExit status: 0 done, 1 check failed or a file is corrupt, 2 bad usage or spec, "
        "3 an error in huffgrade or the machine.",
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_options)
    named = [command for command in _COMMANDS if command.__name__ == first_word]
    for command in named or _COMMANDS:
        app.command()(command)
    if not named:
        app.add_typer(canvas.app, name="canvas")
    return app


def main() -> None:
    # With the default, sweeping freshly imported modules is a tenth of a quick check.
    gc.set_threshold(50_000)
    sys.setswitchinterval(0.0002)  # Else a helper thread at work holds up each system call by 5 ms.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # NumPy would start a thread for each core, and we use none.
    _open_closed_streams()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    if WINDOWS and sys.stdout.isatty():
        os.system("")  # This makes an older console read colours.
    try:
        make_app(*sys.argv[1:2])(prog_name="huffgrade")
    except (UsageError, BadLayout, UnknownFormat) as error:
        _end(2, str(error))
    except HuffError as error:
        _end(1, str(error))
    except HarnessFault as error:
        _end(3, str(error))
    except OSError as error:
        is_usage = isinstance(
            error,
            FileNotFoundError | PermissionError | IsADirectoryError | NotADirectoryError | FileExistsError,
        )
        advice = (
            ""
            if is_usage
            else ". Finished work is kept: fix this, and run the same command again to continue."
        )
        _end(2 if is_usage else 3, f"{error.filename or 'the machine'}: {error.strerror or error}{advice}")
    except Exception as bug:
        if os.environ.get("HUFFGRADE_DEBUG"):
            raise
        _end(3, f"a bug in huffgrade: {bug!r}. Set HUFFGRADE_DEBUG=1 for the traceback.")
    finally:
        gc.freeze()  # Or Python sweeps every module on its way out.


def _open_closed_streams() -> None:
    """After `>&-`, the next file opened would take the stream's number, and get its text."""
    for number, name in enumerate(("stdin", "stdout", "stderr")):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, "w" if number else "r"))  # noqa: SIM115
            os.set_inheritable(number, True)


def _end(status: int, message: str) -> None:
    print(f"huffgrade: {visible(message)}", file=sys.stderr)
    sys.exit(status)
