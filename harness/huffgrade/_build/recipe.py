"""What a build needed, for the course's commands and later builds to start from.

Stand-ins for the compilers, put first on PATH, make its rescues without a change to the makefile.
"""

import os
import posixpath
import re
import shlex
from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path

from .._file_kinds import CMAKE_FILE, MAKEFILES
from .._files import plain_files_in, read_plain_file
from .._run import TOOLS_PREFIX, Runner, Workspace
from .._spec import Rescue
from .._steps import Steps
from .symptoms import (
    C_COMPILERS,
    CPP_COMPILERS,
    compiler_family,
    headers_forgotten,
    tools_not_found,
    warnings_that_were_errors,
)

_OTHER_STANDARDS: dict[tuple[str, ...], tuple[str, ...]] = {
    C_COMPILERS: ("-std=gnu99 -fgnu89-inline -fcommon", "-std=gnu2x -include stdbool.h -include stdint.h"),
    CPP_COMPILERS: ("-std=gnu++98 -fpermissive", "-std=gnu++14", "-std=gnu++20"),
}
_WARNING_FLAGS = "-W*|-pedantic*|--pedantic*"
_FLAGS_OF_MACOS = "-arch|arm64|x86_64|-stdlib=*|-lc++|-lc++abi|-mmacos*"
_SCRIPT = """#!/bin/sh
{record}
for word do
  shift
  case $word in
    -Wl,*|-Wp,*|-Wa,*) ;;
    {dropped}) continue ;;
    -W*) {is_known} || continue ;;
  esac
  set -- "$@" "$word"
done
{commands}
"""
# Only what the one that compiles it says is shown, or the errors of the last.
_TRY = """{{ said=$({command} 2>&1 >&3) && {{ [ -z "$said" ] || printf '%s\\n' "$said" >&2; exit 0; }}; }} 3>&1"""
_SUFFIXES = (".mk", ".make", ".cmake", ".sh")
_MILDER = (
    (rb"(?<![\w-])-Werror[=-]", b"-W"),
    (rb"(?<![\w-])-Werror\b", b""),
    (rb"-pedantic-errors\b", b"-pedantic"),
    (rb"COMPILE_WARNING_AS_ERROR\b", b"UNUSED_SETTING"),
)


@dataclass(frozen=True)
class Change:
    """One thing to do differently in the next attempt."""

    rescue: Rescue | None = None
    steps: Steps = ()
    """A repair to the workspace, which then holds for every later attempt."""
    note: str = ""
    adapts: bool = False

    @property
    def lasts(self) -> bool:
        """Else it is made by the stand-ins, and for one command."""
        return bool(self.steps) or self.adapts


@dataclass(frozen=True)
class Recipe:
    changes: tuple[Change, ...] = ()
    added_flags: tuple[str, ...] = ()
    """For every compile, as an instrument or a sanitizer needs them."""
    log: str = ""
    """Of the attempts so far. It names the tools, headers and warnings that the rescues are for."""
    kept_standards: tuple[str, ...] = ()
    """A compile with one of these flags is not made as another version of the language."""

    @property
    def by_compiler(self) -> tuple[Rescue, ...]:
        return tuple(change.rescue for change in self.changes if change.rescue and not change.lasts)

    @property
    def repairs(self) -> tuple[Change, ...]:
        return tuple(change for change in self.changes if change.lasts)

    @property
    def replaced_compilers(self) -> list[str]:
        """Those that the build asked for and this machine lacks."""
        return [tool for tool in tools_not_found(self.log) if compiler_family(tool)]

    def for_commands(self, standards: tuple[str, ...]) -> "Recipe":
        """The rescue `warnings` would hide them from the course's own checks too; see `drop_werror`."""
        milder = warnings_that_were_errors(self.log) if "warnings" in self.by_compiler else []
        changes = tuple(change for change in self.changes if change.rescue != "warnings")
        flags = (*self.added_flags, *(f"-Wno-error={name}" for name in milder))
        return Recipe(changes, flags, self.log, standards)


def compiles_folder(workspace: Workspace) -> Path:
    return workspace.build / f"{TOOLS_PREFIX}compiles"


def _scripts(
    recipe: Recipe, which: Callable[[str], str | None], record_in: str, *, stand_ins_warn: bool
) -> dict[str, str]:
    """By compiler name. With `record_in`, each call leaves a file there, for the search for banned names."""
    rescues = recipe.by_compiler
    scripts = {}
    for name in dict.fromkeys(
        (*C_COMPILERS, *CPP_COMPILERS, *(tool for tool in recipe.replaced_compilers if "/" not in tool))
    ):
        family, own = compiler_family(name), which(name)
        compiler = own or next(filter(None, map(which, family)), None)
        if not compiler or (not own and "other-compiler" not in rescues):
            continue
        # Another compiler has other warnings, which the student never saw.
        lenient = (not own and not stand_ins_warn) or "warnings" in rescues
        added, dropped = [], []
        if lenient:
            added.append("-w")
            dropped.append(_WARNING_FLAGS)
        if "math-library" in rescues:
            added.append("-lm")
        if "standard-headers" in rescues:
            fitting = [one for one in headers_forgotten(recipe.log) if "." in one or family == CPP_COMPILERS]
            added += [f"-include {header}" for header in fitting]
        if "other-compiler" in rescues:
            dropped.append(_FLAGS_OF_MACOS)
        added += recipe.added_flags
        standards = _OTHER_STANDARDS[family] if "older-standard" in rescues else ("",)
        if added or dropped or any(standards) or record_in:
            commands = [" ".join([shlex.quote(compiler), '"$@"', *added, standard]) for standard in standards]
            chain = "\n".join([*(_TRY.format(command=one) for one in commands[:-1]), f"exec {commands[-1]}"])
            if any(standards) and recipe.kept_standards:
                as_asked = " ".join([shlex.quote(compiler), '"$@"', *added])
                flags = "|".join(recipe.kept_standards)
                chain = f"for word do case $word in {flags}) exec {as_asked} ;; esac; done\n{chain}"
            language = "c++" if family == CPP_COMPILERS else "c"
            probe = f'{shlex.quote(compiler)} -Werror "$word" -E -x {language} /dev/null >/dev/null 2>&1'
            record = (
                f"""printf '%s\\0' "$PWD" {name} "$@" > {shlex.quote(record_in)}/$$""" if record_in else ""
            )
            scripts[name] = _SCRIPT.format(
                record=record,
                dropped="|".join(dropped) or "''",
                is_known="true" if own else probe,
                commands=chain,
            )
    return scripts


class StandIns:
    """Those of one recipe, in a workspace."""

    def __init__(
        self, recipe: Recipe, runner: Runner, *, record_calls: bool = False, warn: bool = False
    ) -> None:
        """With `warn`, a compiler that stands in for another still gives its warnings."""
        workspace, self._runner = runner.workspace, runner
        record_in = runner.inside(compiles_folder(workspace)) if record_calls else ""
        self._scripts = _scripts(recipe, runner.isolation.which, record_in, stand_ins_warn=warn)
        # A new name each time, as an earlier attempt could have left a link under any that it could guess.
        self._folder = workspace.build / f"{TOOLS_PREFIX}{os.urandom(6).hex()}"
        for name, script in self._scripts.items():
            workspace.make_folder(self._folder)
            workspace.put(self._folder / name, script.encode(), executable=True)
        self.path = f"{runner.inside(self._folder)}:{runner.path}" if self._scripts else runner.path

    def which(self, tool: str) -> str | None:
        return self._runner.inside(self._folder / tool) if tool in self._scripts else self._runner.which(tool)


def mentions_werror(text: str) -> bool:
    return bool(re.search("Werror|pedantic-errors|WARNING_AS_ERROR", text))


def drop_werror(workspace: Workspace, root: Path, course_paths: Collection[str]) -> None:
    """In a copy of the build, as a stand-in cannot tell the student's flag from the course's.

    Of the course's files, only the makefile that the build ran is changed.
    """
    for name, path in plain_files_in(root).items():
        is_main = posixpath.basename(name) in (*MAKEFILES, CMAKE_FILE)
        if not is_main and (name in course_paths or not name.endswith(_SUFFIXES)):
            continue
        text = original = read_plain_file(path) or b""
        for pattern, milder in _MILDER:
            text = re.sub(pattern, milder, text)
        if text != original:
            before = path.stat()
            path.unlink()
            workspace.put(path, text, executable=bool(before.st_mode & 0o100))
            os.utime(path, (before.st_atime, before.st_mtime))
