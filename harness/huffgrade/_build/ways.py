"""The ways to build a submission, in the order that they are tried: the student's own first."""

import posixpath
import re
import shlex
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Literal

from .._files import Files
from .._intake.file_kinds import CMAKE_FILE, MAKEFILES
from .._records.base import Doubt, doubt
from .._sources.entry_points import entry_point
from .._sources.folders import relative_path, text_of
from .._sources.sources import Sources
from .._sources.targets import java_class_of, other_program, target_of, targets_of
from .._spec.commands import Program
from .._spec.model import Build, Spec
from .._spec.rubric import Rescue
from .._text import listed
from .direct import direct_commands
from .direct_java import java_class_commands

CMAKE_FOLDER = "cmake"
"""Beside the sources and not among them, where a recursive glob would find CMake's own test programs."""


@dataclass(frozen=True)
class Way:
    kind: Literal["command", "make-targets", "make", "cmake", "direct"]
    commands: tuple[str, ...]
    """Alternatives."""
    programs: tuple[Program, ...]
    """What it should give."""
    rescue: Rescue | None = None
    doubts: tuple[Doubt, ...] = ()
    """About what we had to guess, such as the entry point."""
    entry_point: str = ""


def ways_to_build(sources: Sources, files: Files, spec: Spec, settings: Build) -> list[Way]:
    own = list(_by_makefile_or_command(files, spec, settings))
    is_told_how = bool(settings.command or own)
    for part in ("", *(relative_path(part, sources.folder) for part in sources.parts)):
        rescue: Rescue | None = "direct-compile" if settings.command else None
        if part not in ("", ".") and _has_makefile(files, part):
            own.append(Way("make", (shlex.join(["make", "-C", part]),), spec.programs, rescue))
        elif part != "." and posixpath.join(part, CMAKE_FILE) in files and targets_of(spec):
            own.append(Way("cmake", (_cmake(sources.folder, part, files, spec),), spec.programs, rescue))
    fallback: Rescue | None = "direct-compile" if is_told_how or own else None
    direct = [way for program in spec.programs if (way := _direct(program, files, spec, settings, fallback))]
    if not is_told_how and not direct and _runs_java(spec) and any(path.endswith(".java") for path in files):
        direct = [Way("direct", ("javac -encoding UTF-8 -d . *.java",), spec.programs)]
    return own + direct


def _has_makefile(files: Files, folder: str = "") -> bool:
    return any(posixpath.join(folder, name) in files for name in MAKEFILES)


def _runs_java(spec: Spec) -> bool:
    return not targets_of(spec) and any("java" in " ".join(spec.words(program)) for program in spec.programs)


def _by_makefile_or_command(files: Files, spec: Spec, settings: Build) -> Iterator[Way]:
    command = settings.command or shlex.join(["make", *dict.fromkeys(targets_of(spec).values())])
    if not re.match(r"make\b", command):
        yield Way("command", (command,), spec.programs)
    elif _has_makefile(files) or re.search(r"\s-[Cf]", command):
        yield Way("command" if settings.command else "make-targets", (command,), spec.programs)
        if command != "make":
            yield Way("make", ("make",), spec.programs, "default-target")


def _cmake(folder: str, part: str, files: Files, spec: Spec) -> str:
    to_workspace = [".."] * (1 + len(PurePosixPath(folder).parts))
    out = shlex.quote(posixpath.join(*to_workspace, CMAKE_FOLDER, part).rstrip("/"))
    text = "\n".join(text_of(file.content) for path, file in files.items() if path.endswith(CMAKE_FILE))
    names = list(dict.fromkeys(map(posixpath.basename, targets_of(spec).values())))
    # Where it can be, only what is needed is built: a project's tests may take minutes.
    is_named = all(re.search(rf'(?i:add_executable)\s*\(\s*"?{re.escape(name)}["\s]', text) for name in names)
    wanted = shlex.join(["--target", *names]) if is_named and not part else ""
    # CMake remembers its compiler, and a rescue may bring another.
    return f"rm -rf {out} && cmake -S {shlex.quote(part or '.')} -B {out} && cmake --build {out} {wanted}".strip()


def _direct(program: Program, files: Files, spec: Spec, settings: Build, rescue: Rescue | None) -> Way | None:
    target, java_class = target_of(spec, program), java_class_of(spec, program)
    if not target and not java_class:
        return None
    if java_class:
        files = {path: file for path, file in files.items() if path.endswith((".java", ".jar"))}
    start = entry_point(files, _name_of(spec, program), program, _name_of_other(spec, program))
    if start is None:
        return None
    if java_class:
        commands = java_class_commands(start.path, java_class, files)
    else:
        assert target
        is_taken = any(path.startswith(f"{target}/") for path in files)
        output = f"{target}.out" if is_taken else target
        commands = direct_commands(start.path, output, program, files, settings.flags)
    doubts = []
    if start.alternatives:
        doubts.append(doubt("file", f"Built {start.path}; {listed(start.alternatives)} could also be meant."))
    return Way("direct", tuple(commands), (program,), rescue, tuple(doubts), str(start.path))


def _name_of_other(spec: Spec, program: Program) -> str | None:
    """None if one executable serves as both programs."""
    if len(spec.programs) != 2:
        return other_program(program)  # It is not graded, but may still be among the files.
    names = {_name_of(spec, other) for other in spec.programs} - {_name_of(spec, program)}
    return names.pop() if names else None


def _name_of(spec: Spec, program: Program) -> str:
    java_class = java_class_of(spec, program) or ""
    return (posixpath.basename(target_of(spec, program) or "") or java_class.rpartition(".")[2]).lower()
