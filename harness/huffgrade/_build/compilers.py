"""How a compiler differs from GCC 12 and clang 14 on x86-64 Linux, and the flags that make it the same."""

import os
import re
from typing import NamedTuple

from .._files import Files
from .._languages import language_of
from .._run import Runner, bounds_for
from .._spec import Limits
from .symptoms import C_COMPILERS, CPP_COMPILERS

_ERRORS_IN_BOTH = (
    "implicit-function-declaration",
    "implicit-int",
    "int-conversion",
    "incompatible-pointer-types",
)
_ERRORS_IN_GCC_14 = (*_ERRORS_IN_BOTH, "return-mismatch", "declaration-missing-parameter-type")
_ERRORS_IN_CLANG_15 = (*_ERRORS_IN_BOTH, "incompatible-function-pointer-types")
_C_17, _CPP_14, _CPP_17 = 201710, 201402, 201703


class Differences(NamedTuple):
    flags: tuple[str, ...] = ()
    leniency: tuple[str, ...] = ()
    """They turn back into warnings what it has made errors."""
    usual_standard: str = ""
    """The flag for the version of the language that others take by default, if its own is another."""
    has_short_long: bool = False
    has_cpp_14: bool = False
    """As its default. That is usual for `clang++`, and not for a clang that is called as `g++`, as on a Mac."""


_known: dict[object, Differences] = {}


def compilers_for(files: Files, text: str = "") -> tuple[str, ...]:
    """Those that could be called on these files, by them or by a course's command."""
    if not any(language_of(path) is language_of("a.c") for path in files):
        return ()
    is_named = "clang" in text or any(b"clang" in file.content for file in files.values())
    return tuple(name for name in (*C_COMPILERS, *CPP_COMPILERS) if is_named or "clang" not in name)


def differences_of(compiler: str, language: str, runner: Runner) -> Differences:
    """The compiler is asked for its macros, once. `language` is `c` or `c++`."""
    key = os.path.realpath(compiler), os.stat(compiler).st_mtime_ns, language
    if key not in _known:
        bounds, argv = bounds_for(Limits(cpu=30), 0), [compiler, "-dM", "-E", "-x", language, "-"]
        ran = runner.run(argv, bounds, stdin=runner.keyboard, whole_text=True)
        if not ran.launch.succeeded:
            return Differences()
        numbers = re.findall(r"^#define (\w+) (\d+)", ran.launch.stdout, re.MULTILINE)
        _known[key] = differences_by({name: int(value) for name, value in numbers})
    return _known[key]


def differences_by(macros: dict[str, int]) -> Differences:
    clang = macros.get("__clang_major__", 0)
    gcc = 0 if clang else macros.get("__GNUC__", 0)
    flags = ["-fsigned-char"] if "__CHAR_UNSIGNED__" in macros else []
    if gcc >= 15:  # Else `= {0}` clears only the first member of a union.
        flags.append("-fzero-init-padding-bits=unions")
    if "__MINGW32__" in macros:
        flags.append("-D__USE_MINGW_ANSI_STDIO=1")
    errors: tuple[str, ...] = ()
    if cpp := macros.get("__cplusplus"):
        flags += ["-D_GLIBCXX_NO_ASSERTIONS"] if gcc >= 15 else []
        standard = "" if cpp == _CPP_17 else "-std=gnu++1z"
    else:
        is_strict_clang = clang >= 15 or "__apple_build_version__" in macros
        errors = _ERRORS_IN_GCC_14 if gcc >= 14 else _ERRORS_IN_CLANG_15 if is_strict_clang else ()
        standard = "-std=gnu17" if macros.get("__STDC_VERSION__", 0) > _C_17 else ""
    leniency = tuple(f"-Wno-error={name}" for name in errors)
    return Differences(tuple(flags), leniency, standard, macros.get("__SIZEOF_LONG__") == 4, cpp == _CPP_14)
