"""Uses in C and C++. Each source is preprocessed and compiled again, with the flags that its build gave it.

The preprocessor's output has no comments and no code under `#if 0`, and says which file each line came from. The object
file tells a library function from a variable or function of the student's own. It is made without optimisation, which
would turn loops into calls and calls into loops.
"""

import posixpath
import re
import shlex
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..._build.compiles import Unit, units_of
from ..._build.entry_points import is_test, sources_in
from ..._build.folders import path_penalty
from ..._build.targets import targets_of
from ..._errors import HarnessFault
from ..._intake.file_kinds import C_OR_CPP_SUFFIXES, C_SUFFIXES, ELF_MAGIC, HEADER_SUFFIXES
from ..._run.workspace import plain_files_in, read_plain_file
from ..._spec.cases import Limits
from ..shell import Shell
from .found import Found, Use

# __NO_CTYPE keeps isdigit and its like from becoming macros.
_PLAIN = "-w -O0 -fno-builtin -U_FORTIFY_SOURCE -D__NO_CTYPE"
_LINE_MARK = re.compile(r'# (\d+) "(.*)"')
_INCLUDE = re.compile(r'#include(?:_next)? *[<"]([^>"]+)')
_LITERAL = re.compile(r""""(?:\\.|[^"\\])*"|(?<!\w)'(?:\\.|[^'\\])+'""")
_NAME = re.compile(r"(?<![\w.])(?<!->)[A-Za-z_]\w*")
_LIBRARY_PREFIX = re.compile(r"^(__isoc\d+_|__builtin_|_IO_)")
_BY_MACRO = {"__assert_fail": "assert", "__assert_rtn": "assert", "_setjmp": "setjmp"}
_KEYWORDS = {
    "goto",
    "new",
    "delete",
    "asm",
    "__asm__",
    "static",
    "while",
    "for",
    "do",
    "switch",
    "try",
    "throw",
}


class _Compiled(NamedTuple):
    unit: Unit
    text: str
    symbols: list[tuple[str, str]]
    """Each with its letter from nm."""


def search(names: Sequence[str], shell: Shell, limits: Limits, found: Found) -> None:
    paths = [shell.build.paths.get(program, target) for program, target in targets_of(shell.spec).items()]
    recorded = units_of({posixpath.basename(path) for path in paths}, shell.workspace)
    units = recorded or _guessed_units(shell, paths)
    if not units:
        return
    compiled = _compile(units, shell, limits)
    home = shell.sandbox.inside(shell.built_folder)
    if recorded or not compiled:
        done = {one.unit for one in compiled}
        found.unread += [posixpath.relpath(unit.source, home) for unit in units if unit not in done]
    found.files += len(compiled)
    defined = {_plain(symbol) for one in compiled for letter, symbol in one.symbols if letter in "TDBRC"}
    for one in compiled:
        found.uses += _uses_in(one, names, defined, shell)


def _guessed_units(shell: Shell, programs: Sequence[str]) -> list[Unit]:
    """For a build that names its compiler by a path or a version, and so passes by the stand-ins."""
    built = plain_files_in(shell.built_folder)
    if not any(
        (read_plain_file(built[path]) or b"").startswith(ELF_MAGIC) for path in programs if path in built
    ):
        return []
    home, files = shell.sandbox.inside(shell.built_folder), shell.sources.here()
    folders = sorted({posixpath.dirname(path) or "." for path in files if path.endswith(HEADER_SUFFIXES)})
    flags = tuple(word for folder in folders for word in ("-idirafter", folder))
    return [
        Unit(f"{home}/{path}", home, "cc" if path.suffix in C_SUFFIXES else "c++", flags)
        for path in sources_in(files)
        if path.suffix in C_OR_CPP_SUFFIXES and not is_test(path) and not path_penalty(str(path.parent))
    ]


def _compile(units: Sequence[Unit], shell: Shell, limits: Limits) -> list[_Compiled]:
    if not shell.has("nm"):
        raise HarnessFault("a case needs nm, which this machine lacks; install binutils")
    out, compiled = shell.workspace.run, []
    to = shlex.quote(shell.sandbox.inside(out))
    for unit in units:
        start = f"{shlex.join([unit.compiler, *unit.flags])} {_PLAIN} {shlex.quote(unit.source)}"
        script = (
            f"cd {shlex.quote(unit.folder)} && {start} -E -dI -o {to}/text && "
            f"{start} -c -o {to}/object && nm -C {to}/object > {to}/symbols"
        )
        try:
            if shell.run(["/bin/sh", "-c", script], out, limits).launch.succeeded:
                text, symbols = (
                    (read_plain_file(out / name) or b"").decode(errors="replace")
                    for name in ("text", "symbols")
                )
                compiled.append(
                    _Compiled(unit, text, re.findall(r"^[\da-f ]+ (\w) (.*)", symbols, re.MULTILINE))
                )
        finally:
            shell.workspace.clear_scratch()
    return compiled


def _uses_in(compiled: _Compiled, names: Sequence[str], defined: set[str], shell: Shell) -> Iterator[Use]:
    needed = {_plain(symbol) for letter, symbol in compiled.symbols if letter == "U"} - defined
    every_symbol = "\n".join(symbol for _, symbol in compiled.symbols).replace("__cxx11::", "")
    own_files = {posixpath.basename(path) for path in shell.sources.files}

    def is_the_librarys(name: str, token: str) -> bool:
        if name in needed or name in _KEYWORDS or token.startswith("__builtin_"):
            return True
        qualified = re.escape(name if "::" in name else f"std::{name}")
        return bool(re.search(rf"(?<![\w:]){qualified}\b", every_symbol))

    by_last_part = {name.rpartition("::")[2]: name for name in names}
    for place, line in _own_lines(compiled, shell):
        if included := _INCLUDE.match(line):
            header = included[1]
            is_own = header in own_files and '"' in line
            aliases = (header, f"{header[1:]}.h") if re.fullmatch(r"c\w+", header) else (header,)
            yield from (Use(name, place) for name in names if name in aliases and not is_own)
            continue
        for token in _NAME.findall(_LITERAL.sub(" ", line)):
            if (name := by_last_part.get(_plain(token))) and is_the_librarys(name, token):
                yield Use(name, place)


def _plain(symbol: str) -> str:
    """As it is written in the source: the C library gives `sscanf` and `fopen` other names."""
    symbol = _BY_MACRO.get(symbol) or _LIBRARY_PREFIX.sub("", symbol)
    return (
        symbol.removesuffix("64") if re.fullmatch(r"(f?open|mmap|lseek|f?stat|creat)64", symbol) else symbol
    )


def _own_lines(compiled: _Compiled, shell: Shell) -> Iterator[tuple[str, str]]:
    """Those of the student's own files, each with its place. The course's files are not theirs."""
    home, root = (shell.sandbox.inside(path) for path in (shell.built_folder, shell.workspace.build))
    file, number = None, 0
    for line in compiled.text.split("\n"):
        if mark := _LINE_MARK.match(line):
            path = posixpath.normpath(posixpath.join(compiled.unit.folder, mark[2]))
            file, number = posixpath.relpath(path, home), int(mark[1])
            if mark[2].startswith("<") or not path.startswith(f"{root}/") or file in shell.course_files:
                file = None
            continue
        if file and line:
            yield f"{file}:{number}", line
        number += 1
