"""The languages that are built with no makefile, and the questions that are put to them all."""

import re
from collections.abc import Collection
from pathlib import PurePosixPath

from .base import Language
from .c import C
from .go import Go
from .java import Java
from .javascript import JavaScript
from .python import Python
from .rust import Rust

LANGUAGES: tuple[Language, ...] = (C(), Java(), Python(), Rust(), Go(), JavaScript())

UNKNOWN_LANGUAGE = Language()
SOURCE_SUFFIXES = tuple(suffix for language in LANGUAGES for suffix in language.suffixes)
HEADER_SUFFIXES = tuple(suffix for language in LANGUAGES for suffix in language.header_suffixes)
PROJECT_FILES = {name: language for language in LANGUAGES for name in language.project_files}
_NOTICES = tuple(language.notice for language in LANGUAGES if language.notice)
_UNCAUGHT_EXCEPTION = "|".join(filter(None, (language.uncaught_exception for language in LANGUAGES)))
_MISSING_DEPENDENCY = "|".join(
    [
        *filter(None, (language.missing_dependency for language in LANGUAGES)),
        r"^\S*env: .*: No such file or directory",
        r"^(?:\S*sh|\S+): (?:line )?\d+: (?:exec: )?[\w.+-]+: (?:command )?not found",
    ]
)


def language_of(path: str | PurePosixPath) -> Language:
    fitting = (one for one in LANGUAGES if str(path).endswith((*one.suffixes, *one.header_suffixes)))
    return next(fitting, UNKNOWN_LANGUAGE)


def language_of_programs(paths: Collection[str], tools_named: str, *, are_native: bool) -> Language:
    """A submission may also hold scripts or samples in other languages, so how it is run decides."""
    present = [one for one in LANGUAGES if any(path.lower().endswith(one.suffixes) for path in paths)]
    if are_native:
        return next((one for one in present if not one.runtime), UNKNOWN_LANGUAGE)
    present.sort(key=lambda one: (not one.runtime, (one.runtime or "").rstrip("3") not in tools_named))
    return next(iter(present), UNKNOWN_LANGUAGE)


def language_names() -> str:
    """As in `C, C++ or Java`."""
    return " or ".join(", ".join(language.name for language in LANGUAGES).rsplit(", ", 1))


def shows_uncaught_exception(stderr: str) -> bool:
    return bool(re.search(_UNCAUGHT_EXCEPTION, stderr, re.MULTILINE))


def missing_dependency(stderr: str) -> str | None:
    """The complaint about a module, library or tool that is not installed."""
    found = re.search(_MISSING_DEPENDENCY, stderr, re.MULTILINE)
    return found[0] if found else None


def without_notices(printed: bytes) -> bytes:
    if not any(notice in printed for notice in _NOTICES):
        return printed
    return b"".join(line for line in printed.splitlines(True) if not line.startswith(_NOTICES))
