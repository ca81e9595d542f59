"""Stand-ins for the compilers, put first on PATH. They change a build without touching its makefile."""

import os
import re
import shlex
from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import Literal, NamedTuple

from .._run.workspace import TOOLS_PREFIX, Workspace
from .._spec.rubric import Rescue

_C, _CPP = ("cc", "gcc", "clang"), ("c++", "g++", "clang++")
_OTHER_STANDARDS: dict[tuple[str, ...], tuple[str, ...]] = {
    _C: ("-std=gnu99 -fgnu89-inline -fcommon", "-std=gnu2x -include stdbool.h -include stdint.h"),
    _CPP: ("-std=gnu++98 -fpermissive", "-std=gnu++14", "-std=gnu++20"),
}
_WARNING_FLAGS = "-W*|-pedantic*|--pedantic*"
_ERROR_FLAGS = "-Werror*|-pedantic-errors|--pedantic-errors"
_FLAGS_OF_MACOS = "-arch|arm64|x86_64|-stdlib=*|-mmacos*"
_SCRIPT = """#!/bin/sh
{record}
for word do
  shift
  case $word in
    -Wl,*|-Wp,*|-Wa,*) ;;
    {dropped}) continue ;;
    {error_flags}) {is_students} && continue ;;
  esac
  set -- "$@" "$word"
done
{commands}
"""


class CourseWarnings(NamedTuple):
    """What a course's command asks about warnings. A rescue must not answer that for the student."""

    are_examined: bool = False
    are_errors: Literal["nowhere", "outside make", "everywhere"] = "nowhere"


# Whether a -Werror is the student's own, as a test in the shell.
_IS_STUDENTS = {"nowhere": "true", "outside make": '[ -n "$MAKELEVEL" ]', "everywhere": "false"}


def compiler_family(tool: str) -> tuple[str, ...]:
    """The compilers that can stand in for this one, such as `gcc-9`. Empty if it is no compiler."""
    name = re.sub(r"-[\d.]+$", "", tool.rpartition("/")[2])
    return next((family for family in (_C, _CPP) if name in family), ())


def shim_scripts(
    which: Callable[[str], str | None],
    rescues: Collection[Rescue],
    *,
    lacking: Collection[str],
    headers: Collection[str],
    added_flags: Sequence[str],
    record_in: str = "",
    course: CourseWarnings | None = None,
) -> dict[str, str]:
    """By compiler name. With `record_in`, each call leaves a file there for `compiles.py` to read."""
    scripts = {}
    for name in dict.fromkeys((*_C, *_CPP, *(tool for tool in lacking if "/" not in tool))):
        family, own = compiler_family(name), which(name)
        compiler = own or next(filter(None, map(which, family)), None)
        if not compiler or (not own and "other-compiler" not in rescues):
            continue
        # Another compiler has other warnings, which the student never saw.
        lenient = not own or "warnings" in rescues
        # In a course's command, warnings are still printed, as they are for a student with no -Werror.
        silent = lenient and (course is None or not (own or course.are_examined))
        added, dropped = [], []
        if silent:
            added.append("-w")
            dropped.append(_WARNING_FLAGS)
        if "math-library" in rescues:
            added.append("-lm")
        if "standard-headers" in rescues and family == _CPP:
            added += [f"-include {header}" for header in headers]
        if "other-compiler" in rescues:
            dropped.append(_FLAGS_OF_MACOS)
        added += added_flags
        standards = _OTHER_STANDARDS[family] if "older-standard" in rescues else ("",)
        if lenient or added or dropped or any(standards) or record_in:
            commands = [" ".join([shlex.quote(compiler), '"$@"', *added, standard]) for standard in standards]
            # The first that compiles it counts, and only the last one's errors are shown.
            chain = " 2>/dev/null || ".join(commands) if len(commands) > 1 else f"exec {commands[0]}"
            record = (
                f"""printf '%s\\0' "$PWD" {name} "$@" > {shlex.quote(record_in)}/$$""" if record_in else ""
            )
            scripts[name] = _SCRIPT.format(
                record=record,
                dropped="|".join(dropped) or "''",
                error_flags=_ERROR_FLAGS,
                is_students=_IS_STUDENTS[course.are_errors] if lenient and course else "false",
                commands=chain,
            )
    return scripts


def install(scripts: dict[str, str], workspace: Workspace) -> Path:
    # A new name each time, as an earlier attempt could have left a link under any that it could guess.
    folder = workspace.build / f"{TOOLS_PREFIX}{os.urandom(6).hex()}"
    workspace.make_folder(folder)
    for name, script in scripts.items():
        workspace.put(folder / name, script.encode(), executable=True)
    return folder
