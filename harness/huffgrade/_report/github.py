"""In GitHub Actions: annotations on the lines of a student's code, and a summary of the job."""

import os
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from .._records import BuildRecord, Location, StudentView, code_named
from .._text import clipped, visible
from .summaries import as_markdown
from .words import called, finding_text

_MOST_OF_A_LEVEL = 10  # GitHub shows no more for one step.
_MOST_CHARACTERS, _LONGEST_SUMMARY = 4000, 200_000  # It drops a summary of over 1 MiB.
_COMPILER_ERROR = re.compile(r"^(.+?):(\d{1,9})(?::\d+)?: (?:fatal )?error: (.*)", re.MULTILINE)
_PYTHON_ERROR = re.compile(r'File "(.+?)", line (\d{1,9})\n(?:\s.*\n)*(\w+Error: .*)')
_PLACE = re.compile(r"([\w./-]+\.\w+):(\d{1,9})\b")


class _Annotation(NamedTuple):
    level: str
    title: str
    text: str
    location: Location | None = None


def in_github_actions() -> bool:
    return os.environ.get("GITHUB_ACTIONS") == "true"


@contextmanager
def commands_stopped() -> Iterator[None]:
    """So that no line which a program or a compiler printed is obeyed as a command of the workflow."""
    if not in_github_actions():
        yield
        return
    print(f"\n::stop-commands::{(token := secrets.token_hex(16))}", flush=True)
    try:
        yield
    finally:
        print(f"\n::{token}::", flush=True)


def annotations(view: StudentView, folder: Path) -> list[str]:
    """As the lines to print. `folder` is the submission."""
    found = list(dict.fromkeys(_annotations(view)))
    return [
        _as_command(one, folder, view.build or BuildRecord())
        for level in ("error", "warning")
        for one in [one for one in found if one.level == level][:_MOST_OF_A_LEVEL]
    ]


def add_job_summary(view: StudentView) -> None:
    if path := os.environ.get("GITHUB_STEP_SUMMARY"):
        with suppress(OSError), open(path, "a", encoding="utf-8") as summary:  # The log has the result too.
            summary.write(as_markdown(view)[:_LONGEST_SUMMARY])


def _annotations(view: StudentView) -> Iterator[_Annotation]:
    if view.status in ("error", "empty"):
        yield _Annotation("error", "Not graded", view.reason)
    if view.build and view.build.problem:
        log = view.build.first_log
        errors = [*_COMPILER_ERROR.findall(log), *_PYTHON_ERROR.findall(log)]
        for file, line, text in errors:
            yield _Annotation("error", "It does not build", text, Location(file=file, line=int(line)))
        if not errors:
            yield _Annotation("error", "It does not build", view.build.problem)
    for finding in view.findings:
        named = _PLACE.search(f"{finding.message} {finding.evidence}")
        location = finding.place or (Location(file=named[1], line=int(named[2])) if named else None)
        lines = [called(finding.message, view.program_names), *finding_text(finding, view.program_names)[1:]]
        level = "error" if finding.points_lost else "warning"
        yield _Annotation(level, code_named(finding.code).title, "\n".join(lines), location)
    if not view.findings and view.status == "graded":
        for info, case, _ in view.cases:
            if case.failures:
                level = "error" if info.must_pass else "warning"
                yield _Annotation(level, f"The case {case.id} fails", case.headline or "It is hidden.")
    for one in view.doubts:
        yield _Annotation("warning", "This score is in doubt", one.reason)


def _as_command(annotation: _Annotation, folder: Path, build: BuildRecord) -> str:
    properties, text = {"title": annotation.title}, annotation.text
    if location := annotation.location:
        if path := _path_in_repository(location.file, folder, build.folder):
            properties |= {"file": path, "line": str(location.line)}
        else:
            text = f"{location.file}:{location.line}: {text}"
    named = ",".join(f"{name}={_encoded(value, '%,:')}" for name, value in properties.items())
    return f"::{annotation.level} {named}::{_encoded(clipped(text, _MOST_CHARACTERS), '%')}"


def _path_in_repository(file: str, folder: Path, built_in: str) -> str | None:
    """None for a file that is not there, as one of the course's or one in an archive."""
    top = Path(os.environ.get("GITHUB_WORKSPACE") or ".").resolve()
    with suppress(OSError, ValueError):
        if (path := (folder / built_in / file).resolve()).is_file():
            return path.relative_to(top).as_posix()
    return None


def _encoded(text: str, special: str) -> str:
    return re.sub(f"[{special}\n]", lambda found: f"%{ord(found[0]):02X}", visible(text))
