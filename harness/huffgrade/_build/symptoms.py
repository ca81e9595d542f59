"""Reading what a failed build printed."""

import re
from collections.abc import Iterator
from itertools import takewhile
from typing import Literal, NamedTuple

from .other_systems import in_gnu_words

ErrorKind = Literal["tool", "package", "file", "warning", "source", "link", "other"]

_NOT_INSTALLED = re.compile(
    r"^(?:huffgrade|g?make(?:\[\d+\])?|\S*sh(?:: (?:line )?\d+)?): (\w[\w+.-]*|/[\w+./-]+): "
    r"(?:[Cc]ommand )?(?:not found|No such file or directory)$",
    re.MULTILINE,
)
_FILE_NOT_FOUND = re.compile(
    r"No rule to make target [`']([^']+)'"
    r"|error: '?((?:[A-Z]:)?[^\s':][^':\n]*?)'?(?:: No such file or directory| file not found)"
    r"|no such file or directory: '([^']+)'"
    r"|(?:Cannot find source file:\s+|error: file not found: )(\S+)"
    r'|add_subdirectory given source "([^"]+)"'
    r"|ld: cannot find ([^-\s][^\s:]*)"
)
_FORGOTTEN_HEADER = re.compile(
    r"is defined in header '<(?!stdint.h|stdbool.h)([\w.]+)>'; (?:did you forget|this is probably fixable)"
)
WARNING_AS_ERROR = re.compile(r"\[-Werror|warnings being treated as errors|error: .*\[-W[\w-]+\]")
# The first that fits a line decides.
_ERRORS: dict[ErrorKind, re.Pattern[str]] = {
    "tool": _NOT_INSTALLED,
    "package": re.compile(
        r"cannot find -l|Could NOT find|Could not find a package configuration|or higher is required"
        r"|error: (package [\w.]+ does not exist|module not found)|was not found in the PATH|No CMAKE_\w+_COMPILER"
        r"|unrecognized command.line option|unknown argument|invalid value '.*' in '-std"
        r"|Failed to clone|Each download failed|step for \S+ failed|Could not resolve host"
        r"|no matching package named|failed to (get|load source|download|parse lock file)|requires rustc|is required$"
        r"|no required module provides|cannot find package|is not in (GOROOT|std)|go\.sum entry|GOPROXY=off"
        r"|go\.mod requires go|invalid go version"
    ),
    "file": _FILE_NOT_FOUND,
    "warning": WARNING_AS_ERROR,
    "link": re.compile(r"undefined reference|multiple definition"),
    "source": re.compile(
        r":\d+(:\d+)?: (fatal )?error(\[E\d+\])?: |\.go:\d+:\d+: |^\S+:\d+: \*\*\* |^CMake Error|^error(\[E\d+\])?: "
    ),
    "other": re.compile(r"(?<!-W)(?<!-Wno-)(?i:error)\b|\*\*\* |not found"),
}
_KILLED = re.compile(r"Killed signal terminated|unable to execute command: Killed|\] Killed$", re.MULTILINE)
C_COMPILERS, CPP_COMPILERS = ("cc", "gcc", "clang"), ("c++", "g++", "clang++")


class BuildError(NamedTuple):
    kind: ErrorKind
    text: str
    name: str = ""
    """Of the tool or file that was not found."""
    detail: str = ""
    """What the compiler adds below it."""


def tools_not_found(output: str) -> list[str]:
    return sorted(set(_NOT_INSTALLED.findall(in_gnu_words(output))))


def files_not_found(output: str) -> list[str]:
    return ["".join(groups) for groups in _FILE_NOT_FOUND.findall(output)]


def warnings_that_were_errors(output: str) -> list[str]:
    """Those that are errors even with no -Werror, such as `narrowing`."""
    return sorted(set(re.findall(r"error: .*\[-W(?!error|pedantic)([\w+-]+)\]", output)))


def headers_forgotten(output: str) -> list[str]:
    """As GCC names them. The rescue `older-standard` brings the two that C23 has made needless."""
    return sorted(set(_FORGOTTEN_HEADER.findall(output)))


def ran_out_of_disk(output: str) -> bool:
    return "No space left on device" in output or "Disk quota exceeded" in output


def was_killed(output: str) -> bool:
    """As when the machine, and not the build, runs out of memory."""
    return bool(_KILLED.search(output))


def errors_in(stderr: str) -> Iterator[BuildError]:
    for line, detail in _messages(in_gnu_words(stderr)):
        for kind, pattern in _ERRORS.items():
            if match := pattern.search(line):
                name = "".join(filter(None, match.groups())) if kind in ("tool", "file") else ""
                yield BuildError(kind, line[:300], name, detail[:300])
                break


def _messages(stderr: str) -> Iterator[tuple[str, str]]:
    """A line each, without warnings and quoted source. CMake gives its reason in the indented lines below."""
    blocks = re.split(r"\n(?=\S)", stderr)
    for number, block in enumerate(blocks):
        first = block.strip().partition("\n")[0]
        if first.startswith("CMake Error"):
            yield " ".join(block.split()), ""
        elif symbol := re.search(r"^\s+symbol:\s+(.*)", block, re.MULTILINE):
            yield f"{first}: {symbol[1]}", " ".join(block[symbol.start() :].split())
        elif not re.search(r"\b[Ww]arning\b|: note: ", first.partition("error: ")[0]):
            below = takewhile(lambda one: "error: " not in one, blocks[number + 1 : number + 8])
            yield first, next((one.partition("\n")[0] for one in below if "note: previous" in one), "")


def compiler_family(tool: str) -> tuple[str, ...]:
    """The compilers that can stand in for this one, such as `gcc-9`. Empty if it is no compiler."""
    name = re.sub(r"-[\d.]+$", "", tool.rpartition("/")[2])
    return next((family for family in (C_COMPILERS, CPP_COMPILERS) if name in family), ())
