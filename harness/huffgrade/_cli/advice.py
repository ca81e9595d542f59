"""What `check` says after the score: the one thing to fix first, and what else bears on the result."""

import textwrap
from pathlib import Path

from huffref.common.words import listed

from .._build import errors_in
from .._records import NOT_IN_SCORE, RESCUE_MEANINGS, BuildRecord, StudentView
from .._report import finding_text, source_text
from .._text import counted, number_text
from .common import say, screen_width

_LOG_LINES, _HINTS = 12, 5


def advise(view: StudentView, folder: Path) -> None:
    build = view.build or BuildRecord()
    if view.status in ("error", "empty"):
        where = f" ({folder.absolute()})" if view.status == "empty" else ""
        _say_wrapped(view.reason + where, "red", bold=True)
    elif build.problem:
        say("\n".join(map(_cut, build.first_log.splitlines()[:_LOG_LINES])))
        _say_wrapped(f"Fix first: {build.problem}", "red", bold=True)
    elif view.findings:
        _tell_first_finding(view)
    for case in [case for _, case, _ in view.cases if case.hint][:_HINTS]:
        _say_wrapped(f"Hint for {case.id}: {case.hint}", "yellow")
    for term in view.lines:
        if term.kind == "penalty" and term.points:
            say(f"Taken off: {number_text(-term.points)} for the {term.label}.", "yellow")
    _tell_choices(view, build)


def _tell_first_finding(view: StudentView) -> None:
    first, *others = view.findings
    headline, *details = finding_text(first, view.program_names, preview=48)
    start, colour = ("Worth a look", "yellow") if view.passed else ("Fix first", "red")
    say()
    _say_wrapped(f"{start}, {headline}", colour, bold=True)
    for line in details:
        _say_wrapped(line, indent="  ")
    for line in source_text(first, 1 if first.faulty_line else 3).splitlines():
        say(_cut(f"  {line}"), bold=line.startswith(">"))
    if first.edit:
        say("\n".join(_cut(f"  {line}") for line in ["An edit that works:", *first.edit.splitlines()]))
    if any(len(line) > screen_width() - 6 for line in first.reproduce.splitlines()):
        say("  The page has the commands that reproduce it.")
    elif first.reproduce:
        say(textwrap.indent(first.reproduce, "  $ "))
    if others:
        codes = dict.fromkeys(finding.code for finding in others)
        _say_wrapped(f"The page has {counted(len(others), 'more finding')}: {listed(codes)}.")


def _tell_choices(view: StudentView, build: BuildRecord) -> None:
    """A student must learn that another folder was checked, even if that one passes."""
    held = [one.reason for one in view.doubts if one.kind != "error"]
    for reason in held:
        _say_wrapped(f"This score is in doubt. {reason if reason != build.problem else ''}", "yellow")
    for note in view.notes:
        if note not in held and not note.startswith(NOT_IN_SCORE):
            _say_wrapped(note)
    if build.programs and build.rescues:
        meanings = "; ".join(RESCUE_MEANINGS[name] for name in build.rescues)
        error = next(errors_in(build.first_log.partition("\n")[2]), None)
        said = f" The first try ended with: {error.text}" if error else ""
        _say_wrapped(f"It built only with a rescue: {meanings}.{said}", "yellow")


def _cut(line: str) -> str:
    return line if len(line) <= screen_width() else f"{line[: screen_width() - 3]}..."


def _say_wrapped(text: str, colour: str | None = None, *, bold: bool = False, indent: str = "") -> None:
    wrapped = textwrap.fill(
        text, screen_width(), initial_indent=indent, subsequent_indent="  ", break_on_hyphens=False
    )
    say(wrapped, colour, bold=bold)
