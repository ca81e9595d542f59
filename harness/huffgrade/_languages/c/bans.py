"""Uses in C and C++. Each source is preprocessed and compiled again, with the flags that its build gave it.

The preprocessor's output has no comments and no code under `#if 0`, and says which file each line came from. The object
file tells a library function from a variable or function of the student's own. It is made without optimisation, which
would turn loops into calls and calls into loops.
"""

import posixpath
import re
from collections.abc import Sequence
from pathlib import PurePosixPath
from typing import NamedTuple

from ..._errors import NotOnThisMachine
from ..._files import MACHINE_CODE, plain_files_in, read_plain_file
from ..._source_paths import is_test, path_penalty, placed
from ..base import BuiltCode, Found, Use
from .calls import Unit, units_of
from .compiling import C_HEADER_SUFFIXES, C_OR_CPP_SUFFIXES, C_SUFFIXES
from .names import Line, Source, code_in, headers_used, macros_used, names_used, plain, symbols_in

# __NO_CTYPE keeps isdigit and its like from becoming macros.
_PLAIN = ("-w", "-O0", "-U_FORTIFY_SOURCE", "-D__NO_CTYPE")
_LINE_MARK = re.compile(r'# (\d+) "(.*)"')


class _Compiled(NamedTuple):
    unit: Unit
    text: str
    symbols: list[tuple[str, str]]
    """Each with its letter from nm."""


def find_uses(names: Sequence[str], built: BuiltCode, found: Found) -> None:
    recorded = units_of(set(map(posixpath.basename, built.program_paths)), built.compiles)
    units = recorded or _guessed_units(built)
    if not units:
        return
    compiled = _compile(units, ["-fno-builtin"], built)
    # Some code needs the compiler to work out a call, as in `int n = strlen("HC");`.
    only_banned = [f"-fno-builtin-{name}" for name in names if name.isidentifier()]
    compiled += _compile(_not_in(compiled, units), only_banned, built)
    for unit in _not_in(compiled, units):
        # It may be a banned call that has to be worked out, which then leaves no symbol.
        needed = [name for name in names if name.isidentifier() and _needs_built_in(name, unit, built)]
        path = posixpath.relpath(unit.source, built.inside(built.folder))
        found.uses += [Use(name, path) for name in needed if path not in built.course_files]
        compiled += _compile([unit], [], built) if needed else []
    failed = _not_in(compiled, units)
    if built.record.problem or "direct-compile" in built.record.rescues:
        # The student's build failed too, and a source that does not compile at all is in no program.
        failed = [unit for unit in failed if _accepts(unit, ["-w", "-O2", "-fsyntax-only"], built)]
    for path in dict.fromkeys(posixpath.relpath(unit.source, built.inside(built.folder)) for unit in failed):
        # A guessed source may be a scrap that the build never used. It matters only if it has one of the names.
        if recorded or not compiled or _mentions(path, names, built):
            found.unread.append(path)
    found.files += len(compiled)
    defined = {plain(symbol) for one in compiled for letter, symbol in one.symbols if letter in "TDBRC"}
    own_files = set(map(posixpath.basename, built.files))
    for source in (_source_of(one, built) for one in compiled):
        found.uses += headers_used(source, names, own_files)
        found.uses += names_used(source, names, defined)
        found.uses += macros_used(source, names, lambda path: _text_of(path, built))


def _not_in(compiled: Sequence[_Compiled], units: Sequence[Unit]) -> list[Unit]:
    done = {one.unit.source for one in compiled}
    return [unit for unit in units if unit.source not in done]


def _accepts(unit: Unit, flags: Sequence[str], built: BuiltCode) -> bool:
    return built.succeeds([unit.compiler, *unit.flags, *flags, unit.source], unit.folder, None)


def _needs_built_in(name: str, unit: Unit, built: BuiltCode) -> bool:
    plainly = [*_PLAIN, "-fsyntax-only"]
    return _accepts(unit, plainly, built) and not _accepts(unit, [*plainly, f"-fno-builtin-{name}"], built)


def _text_of(path: str, built: BuiltCode) -> str:
    file = built.files.get(posixpath.normpath(path))
    return file.content.decode(errors="replace") if file else ""


def _mentions(path: str, names: Sequence[str], built: BuiltCode) -> bool:
    code = code_in(_text_of(path, built))
    return any(re.search(rf"\b{re.escape(name.rpartition('::')[2])}\b", code) for name in names)


def _guessed_units(built: BuiltCode) -> list[Unit]:
    """For a build that names its compiler by a path or a version, and so passes by the stand-ins."""
    made = plain_files_in(built.folder)
    contents = [
        read_plain_file(file) or b""
        for path, file in made.items()
        if path in built.program_paths or ".so" in path
    ]
    if not (binaries := b"".join(content for content in contents if content.startswith(MACHINE_CODE))):
        return []
    home, files = built.inside(built.folder), [path for path in built.files if not path.startswith("../")]
    folders = sorted({posixpath.dirname(path) or "." for path in files if path.endswith(C_HEADER_SUFFIXES)})
    flags = tuple(word for folder in folders for word in ("-idirafter", folder))
    flags += tuple(dict.fromkeys(re.findall(r"(?<= )-D\w+(?:=[\w.]+)?(?= )", built.record.log)))
    units = [
        Unit(f"{home}/{path}", home, "cc" if path.suffix in C_SUFFIXES else "c++", flags)
        for path in map(PurePosixPath, sorted(files))
        if path.suffix in C_OR_CPP_SUFFIXES and not is_test(path) and not path_penalty(str(path.parent))
    ]
    # A program's symbol table names its sources, unless it was stripped.
    linked = [
        unit for unit in units if posixpath.basename(unit.source).encode(errors="replace") + b"\0" in binaries
    ]
    return linked or units


def _compile(units: Sequence[Unit], flags: Sequence[str], built: BuiltCode) -> list[_Compiled]:
    if not built.has("nm"):
        raise NotOnThisMachine("nm")
    compiled = []
    for unit in units:
        with built.scratch() as out:
            to = built.inside(out)
            if (
                _accepts(unit, [*_PLAIN, *flags, "-E", "-dI", "-dD", "-o", f"{to}/text"], built)
                and _accepts(unit, [*_PLAIN, *flags, "-c", "-o", f"{to}/object"], built)
                and built.succeeds(["nm", "-C", "object"], to, "symbols")
            ):
                text, symbols = (
                    (read_plain_file(out / name) or b"").decode(errors="replace").replace("\r\n", "\n")
                    for name in ("text", "symbols")
                )
                compiled.append(_Compiled(unit, text, symbols_in(symbols, text)))
    return compiled


def _source_of(compiled: _Compiled, built: BuiltCode) -> Source:
    """The course's files are not the student's own."""
    home, root = built.inside(built.folder), built.inside(built.root)
    own, library, file, number = [], [], None, 0
    for line in compiled.text.split("\n"):
        if mark := _LINE_MARK.match(line):
            path = placed(compiled.unit.folder, mark[2])
            file, number = posixpath.relpath(path, home), int(mark[1])
            if mark[2].startswith("<") or not path.startswith(f"{root}/") or file in built.course_files:
                file = None
            continue
        if file and line:
            own.append(Line(file, number, line))
        elif line:
            library.append(line)
        number += 1
    is_cpp = any(line.startswith("#define __cplusplus ") for line in library)
    return Source(own, "\n".join(library), compiled.symbols, is_cpp)
