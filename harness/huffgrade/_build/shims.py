"""Stand-ins for the compilers, put first on PATH. They change a build without touching its makefile."""

import os
import re
import shlex
from collections.abc import Callable, Collection, Sequence
from pathlib import Path

from .._run.workspace import TOOLS_PREFIX, Workspace
from .._spec.rubric import Rescue

_C, _CPP = ("cc", "gcc", "clang"), ("c++", "g++", "clang++")
_OTHER_STANDARDS: dict[tuple[str, ...], tuple[str, ...]] = {
    _C: ("-std=gnu99 -fgnu89-inline -fcommon", "-std=gnu2x -include stdbool.h -include stdint.h"),
    _CPP: ("-std=gnu++98 -fpermissive", "-std=gnu++14", "-std=gnu++20"),
}
_WARNING_FLAGS = "-W*|-pedantic*|--pedantic*"
_FLAGS_OF_MACOS = "-arch|arm64|x86_64|-stdlib=*|-mmacos*"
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
    stand_ins_warn: bool = False,
) -> dict[str, str]:
    """By compiler name. With `record_in`, each call leaves a file there for `compiles.py` to read."""
    scripts = {}
    for name in dict.fromkeys((*_C, *_CPP, *(tool for tool in lacking if "/" not in tool))):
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
        if "standard-headers" in rescues and family == _CPP:
            added += [f"-include {header}" for header in headers]
        if "other-compiler" in rescues:
            dropped.append(_FLAGS_OF_MACOS)
        added += added_flags
        standards = _OTHER_STANDARDS[family] if "older-standard" in rescues else ("",)
        if added or dropped or any(standards) or record_in:
            commands = [" ".join([shlex.quote(compiler), '"$@"', *added, standard]) for standard in standards]
            chain = "\n".join([*(_TRY.format(command=one) for one in commands[:-1]), f"exec {commands[-1]}"])
            language = "c++" if family == _CPP else "c"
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


def install(scripts: dict[str, str], workspace: Workspace) -> Path:
    # A new name each time, as an earlier attempt could have left a link under any that it could guess.
    folder = workspace.build / f"{TOOLS_PREFIX}{os.urandom(6).hex()}"
    workspace.make_folder(folder)
    for name, script in scripts.items():
        workspace.put(folder / name, script.encode(), executable=True)
    return folder
