"""The steps of a build: argument lists and operations on files. Paths are from the folder that is built."""

import shlex
from dataclasses import dataclass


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
    """A script that starts an interpreter. In `command`, `$here` is the folder that was built."""
    text = f'#!/bin/sh\nhere=${{HUFFGRADE_BUILD:-$(dirname "$0")}}\nexec {command} "$@"\n'
    return (Write(path, text, executable=True),)
