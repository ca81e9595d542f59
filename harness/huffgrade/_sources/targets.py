"""What a spec's commands need a build to give."""

import posixpath
import re
from pathlib import PurePosixPath

from .._spec.commands import Program
from .._spec.model import Spec

_CLASS_PATH_OPTIONS = ("-cp", "-classpath", "--class-path")


def other_program(program: Program) -> Program:
    return "unhuff" if program == "huff" else "huff"


def target_of(spec: Spec, program: Program) -> str | None:
    """The file that the command runs, if it is one of the submission's."""
    word = spec.words(program)[0]
    return posixpath.normpath(word) if "/" in word and not word.startswith("/") else None


def targets_of(spec: Spec) -> dict[Program, str]:
    return {program: target for program in spec.programs if (target := target_of(spec, program))}


def java_class_of(spec: Spec, program: Program) -> str | None:
    """The class that a command such as `java Huff` looks for in the submission's folder."""
    command, *rest = spec.words(program)
    if command != "java":
        return None
    words = iter(rest)
    for word in words:
        if word == "-jar" or (word in _CLASS_PATH_OPTIONS and "." not in next(words, "").split(":")):
            return None
        if not word.startswith("-"):
            return word if re.fullmatch(r"[\w.]+", word) and not word.endswith(".java") else None
    return None


def program_names(spec: Spec) -> list[str]:
    """The words of the commands that could name the submission's files, without folder or suffix."""
    names = set()
    for program in spec.programs:
        if java_class := java_class_of(spec, program):
            words = [java_class.rpartition(".")[2]]
        elif target := target_of(spec, program):
            words = [target]
        else:
            words = spec.words(program)
        names |= {PurePosixPath(word).stem.lower() for word in words if re.fullmatch(r"\w[\w./-]*", word)}
    return sorted(names)
