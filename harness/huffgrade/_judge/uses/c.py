"""Uses in C and C++. Each source is preprocessed and compiled again, with the flags that its build gave it.

The preprocessor's output has no comments and no code under `#if 0`, and says which file each line came from. The object
file tells a library function from a variable or function of the student's own. It is made without optimisation, which
would turn loops into calls and calls into loops.
"""

import posixpath
import re
import shlex
from collections.abc import Sequence
from typing import NamedTuple

from ..._build.compiles import Unit, units_of
from ..._errors import HarnessFault
from ..._files import plain_files_in, read_plain_file
from ..._intake.file_kinds import C_OR_CPP_SUFFIXES, C_SUFFIXES, ELF_MAGIC, HEADER_SUFFIXES
from ..._programs.shell import Shell
from ..._sources.entry_points import is_test, sources_in
from ..._sources.folders import path_penalty
from ..._sources.targets import targets_of
from ..._spec.cases import Limits
from .c_names import Line, Source, code_in, headers_used, macros_used, names_used, plain
from .found import Found

# __NO_CTYPE keeps isdigit and its like from becoming macros.
_PLAIN = "-w -O0 -U_FORTIFY_SOURCE -D__NO_CTYPE"
_LINE_MARK = re.compile(r'# (\d+) "(.*)"')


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
    compiled = _compile(units, "-fno-builtin", shell, limits)
    # Some code needs the compiler to work out a call, as in `int n = strlen("HC");`.
    only_banned = " ".join(f"-fno-builtin-{name}" for name in names if name.isidentifier())
    compiled += _compile(_not_in(compiled, units), only_banned, shell, limits)
    home = shell.sandbox.inside(shell.built_folder)
    failed = _not_in(compiled, units)
    if shell.build.problem or "direct-compile" in shell.build.rescues:
        # The student's build failed too, and a source that does not compile at all is in no program.
        failed = [unit for unit in failed if _is_valid(unit, shell, limits)]
    for path in dict.fromkeys(posixpath.relpath(unit.source, home) for unit in failed):
        # A guessed source may be a scrap that the build never used. It matters only if it has one of the names.
        if recorded or not compiled or _mentions(path, names, shell):
            found.unread.append(path)
    found.files += len(compiled)
    defined = {plain(symbol) for one in compiled for letter, symbol in one.symbols if letter in "TDBRC"}
    own_files = {posixpath.basename(path) for path in shell.sources.files}
    for source in (_source_of(one, shell) for one in compiled):
        found.uses += headers_used(source, names, own_files)
        found.uses += names_used(source, names, defined)
        found.uses += macros_used(source, names, lambda path: _text_of(path, shell))


def _not_in(compiled: Sequence[_Compiled], units: Sequence[Unit]) -> list[Unit]:
    done = {one.unit.source for one in compiled}
    return [unit for unit in units if unit.source not in done]


def _is_valid(unit: Unit, shell: Shell, limits: Limits) -> bool:
    command = shlex.join([unit.compiler, *unit.flags, "-w", "-O2", "-fsyntax-only", unit.source])
    script = f"cd {shlex.quote(unit.folder)} && {command}"
    return shell.run(["/bin/sh", "-c", script], shell.workspace.run, limits).launch.succeeded


def _text_of(path: str, shell: Shell) -> str:
    file = shell.sources.files.get(posixpath.normpath(posixpath.join(shell.sources.folder, path)))
    return file.content.decode(errors="replace") if file else ""


def _mentions(path: str, names: Sequence[str], shell: Shell) -> bool:
    code = code_in(_text_of(path, shell))
    return any(re.search(rf"\b{re.escape(name.rpartition('::')[2])}\b", code) for name in names)


def _guessed_units(shell: Shell, programs: Sequence[str]) -> list[Unit]:
    """For a build that names its compiler by a path or a version, and so passes by the stand-ins."""
    built = plain_files_in(shell.built_folder)
    contents = [
        read_plain_file(file) or b"" for path, file in built.items() if path in programs or ".so" in path
    ]
    if not (binaries := b"".join(content for content in contents if content.startswith(ELF_MAGIC))):
        return []
    home, files = shell.sandbox.inside(shell.built_folder), shell.sources.here()
    folders = sorted({posixpath.dirname(path) or "." for path in files if path.endswith(HEADER_SUFFIXES)})
    flags = tuple(word for folder in folders for word in ("-idirafter", folder))
    flags += tuple(dict.fromkeys(re.findall(r"(?<= )-D\w+(?:=[\w.]+)?(?= )", shell.build.log)))
    units = [
        Unit(f"{home}/{path}", home, "cc" if path.suffix in C_SUFFIXES else "c++", flags)
        for path in sources_in(files)
        if path.suffix in C_OR_CPP_SUFFIXES and not is_test(path) and not path_penalty(str(path.parent))
    ]
    # A program's symbol table names its sources, unless it was stripped.
    linked = [
        unit for unit in units if posixpath.basename(unit.source).encode(errors="replace") + b"\0" in binaries
    ]
    return linked or units


def _compile(units: Sequence[Unit], flags: str, shell: Shell, limits: Limits) -> list[_Compiled]:
    if not shell.has("nm"):
        raise HarnessFault("a case needs nm, which this machine lacks; install binutils")
    out, compiled = shell.workspace.run, []
    to = shlex.quote(shell.sandbox.inside(out))
    for unit in units:
        start = f"{shlex.join([unit.compiler, *unit.flags])} {_PLAIN} {flags} {shlex.quote(unit.source)}"
        script = (
            f"cd {shlex.quote(unit.folder)} && {start} -E -dI -dD -o {to}/text && "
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


def _source_of(compiled: _Compiled, shell: Shell) -> Source:
    """The course's files are not the student's own."""
    home, root = (shell.sandbox.inside(path) for path in (shell.built_folder, shell.workspace.build))
    own, library, file, number = [], [], None, 0
    for line in compiled.text.split("\n"):
        if mark := _LINE_MARK.match(line):
            path = posixpath.normpath(posixpath.join(compiled.unit.folder, mark[2]))
            file, number = posixpath.relpath(path, home), int(mark[1])
            if mark[2].startswith("<") or not path.startswith(f"{root}/") or file in shell.course_files:
                file = None
            continue
        if file and line:
            own.append(Line(file, number, line))
        elif line:
            library.append(line)
        number += 1
    is_cpp = any(line.startswith("#define __cplusplus ") for line in library)
    return Source(own, "\n".join(library), compiled.symbols, is_cpp)
