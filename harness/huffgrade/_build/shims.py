"""Stand-ins for the compilers, put first on PATH. They change a build without touching its makefile."""

import shlex
from collections.abc import Callable, Collection

from .._spec.rubric import Rescue

_FAMILIES = (("cc", "gcc", "clang"), ("c++", "g++", "clang++"))
COMPILERS = tuple(name for family in _FAMILIES for name in family)

_SCRIPT = """#!/bin/sh
for word do
  shift
  case $word in
    -Wl,*|-Wp,*|-Wa,*) ;;
    {dropped}) continue ;;
  esac
  set -- "$@" "$word"
done
exec {compiler} "$@" {added}
"""
_OLDER = {"cc": "-std=gnu99 -fgnu89-inline -fcommon", "c++": "-std=gnu++98 -fpermissive"}


def shim_scripts(which: Callable[[str], str | None], rescues: Collection[Rescue], *, debug: bool) -> dict[str, str]:
    """By compiler name. `debug` adds line numbers, in a form that older valgrinds read."""
    scripts = {}
    for family in _FAMILIES:
        installed = {name: path for name in family if (path := which(name))}
        for name in family if installed else ():
            stands_in = name not in installed
            if stands_in and "other-compiler" not in rescues:
                continue
            # Another compiler has other warnings, which the student never saw.
            lenient = stands_in or "warnings" in rescues
            added = ["-w"] if lenient else []
            added += [_OLDER[family[0]]] if "older-standard" in rescues else []
            added += ["-lm"] if "math-library" in rescues else []
            added += ["-gdwarf-4"] if debug else []
            if added:
                scripts[name] = _SCRIPT.format(
                    dropped="-W*|-pedantic*|--pedantic*" if lenient else "''",
                    compiler=shlex.quote(installed.get(name) or next(iter(installed.values()))),
                    added=" ".join(added),
                )
    return scripts
