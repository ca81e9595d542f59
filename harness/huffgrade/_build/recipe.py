"""What a build needed, for the course's commands and later builds to start from.

Stand-ins for the compilers, put first on PATH, make its rescues without a change to the makefile.
"""

import os
import posixpath
import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path

from .._file_kinds import CMAKE_FILE, MAKEFILES
from .._files import plain_files_in, read_plain_file
from .._run import TOOLS_PREFIX, Runner, StandIn, Workspace
from .._spec import Rescue
from .._steps import Steps
from .compilers import differences_of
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
_WARNING_FLAGS = ("-W*", "-pedantic*", "--pedantic*")
_FLAGS_OF_MACOS = ("-arch", "arm64", "x86_64", "-stdlib=*", "-lc++", "-lc++abi", "-mmacos*")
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
    records_compiles: bool = False
    """So that parts of the build can be made again."""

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

    def without_warnings(self) -> "Recipe":
        return replace(self, changes=(*self.changes, Change("warnings")))

    def for_commands(self, standards: tuple[str, ...]) -> "Recipe":
        """The rescue `warnings` would hide them from the course's own checks too; see `drop_werror`."""
        milder = warnings_that_were_errors(self.log) if "warnings" in self.by_compiler else []
        changes = tuple(change for change in self.changes if change.rescue != "warnings")
        flags = (*self.added_flags, *(f"-Wno-error={name}" for name in milder))
        return Recipe(changes, flags, self.log, standards)


def compiles_folder(workspace: Workspace) -> Path:
    return workspace.build / f"{TOOLS_PREFIX}compiles"


class StandIns:
    """Those of one recipe, in a workspace."""

    def __init__(
        self,
        recipe: Recipe,
        runner: Runner,
        in_use: Collection[str],
        *,
        record_calls: bool = False,
        warn: bool = False,
    ) -> None:
        """`in_use` are the compilers that may be called. With `warn`, one that stands in for another still warns."""
        self._recipe, self._runner, self._warn = recipe, runner, warn
        self._paths: dict[str, str] = {}
        self.has_short_long = False
        record_in = runner.inside(compiles_folder(runner.workspace)) if record_calls else ""
        # A new name each time, as an earlier attempt could have left a link under any that it could guess.
        folder = runner.workspace.build / f"{TOOLS_PREFIX}{os.urandom(6).hex()}"
        replaced = (tool for tool in recipe.replaced_compilers if "/" not in tool)
        for name in dict.fromkeys((*C_COMPILERS, *CPP_COMPILERS, *replaced)):
            if not (stand_in := self._for_rescues(name)):
                continue
            stand_in = stand_in._replace(record_in=record_in)
            if name in in_use or (in_use and name in recipe.replaced_compilers):
                stand_in = self._made_usual(stand_in)
            elif stand_in.changes_nothing:
                continue
            if path := runner.put_stand_in(folder, stand_in):
                self._paths[name] = path
        self.path = f"{runner.inside(folder)}{os.pathsep}{runner.path}" if self._paths else runner.path

    def which(self, tool: str) -> str | None:
        return self._paths.get(tool) or self._runner.which(tool)

    def _for_rescues(self, name: str) -> StandIn | None:
        recipe, which = self._recipe, self._runner.isolation.which
        rescues, family, own = recipe.by_compiler, compiler_family(name), which(name)
        compiler = own or next(filter(None, map(which, family)), None)
        if not compiler or (not own and "other-compiler" not in rescues):
            return None
        added, dropped = list[str](), list[str]()
        # Another compiler has other warnings, which the student never saw.
        if (not own and not self._warn) or "warnings" in rescues:
            added.append("-w")
            dropped += _WARNING_FLAGS
        if "math-library" in rescues:
            added.append("-lm")
        if "standard-headers" in rescues:
            fitting = [one for one in headers_forgotten(recipe.log) if "." in one or family == CPP_COMPILERS]
            added += [word for header in fitting for word in ("-include", header)]
        if "other-compiler" in rescues:
            dropped += _FLAGS_OF_MACOS
        stand_in = StandIn(name, compiler, dropped=tuple(dropped), added=(*added, *recipe.added_flags))
        if "older-standard" in rescues:
            tries = tuple(tuple(flags.split()) for flags in _OTHER_STANDARDS[family])
            stand_in = stand_in._replace(tries=tries, tried_once=recipe.kept_standards)
        return stand_in if own else stand_in._replace(warnings_of=_language_of(name))

    def _made_usual(self, stand_in: StandIn) -> StandIn:
        """That is no rescue: the student's code would build as it is with the usual compilers."""
        found = differences_of(stand_in.compiler, _language_of(stand_in.name), self._runner)
        self.has_short_long |= found.has_short_long
        stand_in = stand_in._replace(leading=found.flags, leniency=found.leniency)
        is_as_in_clang_14 = found.has_cpp_14 and "clang" in stand_in.name
        if not found.usual_standard or is_as_in_clang_14 or any(stand_in.tries):
            return stand_in
        # Its own default comes first, as the course may teach that version. A source on a pipe can be read only once.
        return stand_in._replace(
            tries=((), (found.usual_standard,)), shows_fewest_errors=True, tried_once=("-std=*", "-ansi", "-")
        )


def _language_of(compiler: str) -> str:
    return "c++" if compiler_family(compiler) == CPP_COMPILERS else "c"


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
