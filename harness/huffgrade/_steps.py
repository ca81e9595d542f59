"""The steps of a build: argument lists and operations on files. Paths are from the folder that is built."""

import os
import shlex
from dataclasses import dataclass
from typing import NamedTuple

_LAUNCHER_START, _LAUNCHER_END = '#!/bin/sh\nhere=${HUFFGRADE_BUILD:-$(dirname "$0")}\nexec ', ' "$@"\n'


@dataclass(frozen=True)
class Execute:
    argv: tuple[str, ...]

    def __str__(self) -> str:
        return shlex.join(self.argv)


@dataclass(frozen=True)
class Script:
    """Shell text from the spec. No step of ours needs a shell."""

    text: str

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class FileStep:
    path: str

    def __str__(self) -> str:
        return f"[{type(self).__name__.lower()} {shlex.quote(self.path)}]"


class Folder(FileStep):
    """Makes one, with those above it."""


class Remove(FileStep):
    pass


@dataclass(frozen=True)
class Write(FileStep):
    text: str
    executable: bool = False


@dataclass(frozen=True)
class Link(FileStep):
    target: str


Steps = tuple[Execute | Script | FileStep, ...]
"""They are taken in turn, until one fails."""


def execute(*argv: str) -> Steps:
    return (Execute(argv),)


def launcher(path: str, command: str) -> Steps:
    """A script that starts an interpreter. In `command`, `$here` is the folder that was built.

    It may start with `env NAME=VALUE`.
    """
    return (Write(path, f"{_LAUNCHER_START}{command}{_LAUNCHER_END}", executable=True),)


def search_path_of(*folders: str) -> str:
    """For the command of a launcher."""
    return shlex.quote(os.pathsep).join(folders)


class Launched(NamedTuple):
    argv: list[str]
    variables: dict[str, str]


def launched_by(script: str, here: str) -> Launched | None:
    """What one of our launchers starts, for a system with no shell. None for any other script."""
    if not script.startswith(_LAUNCHER_START) or not script.endswith(_LAUNCHER_END):
        return None
    words = [
        word.replace("$here", here)
        for word in shlex.split(script[len(_LAUNCHER_START) : -len(_LAUNCHER_END)])
    ]
    if words[0] != "env":
        return Launched(words, {})
    name, _, value = words[1].partition("=")
    return Launched(words[2:], {name: value})
