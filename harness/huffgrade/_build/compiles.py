"""Which C and C++ sources went into the programs, and with what flags. The compilers' stand-ins record each call."""

import os
import posixpath
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import NamedTuple

from .._files import read_plain_file
from .._intake.file_kinds import C_OR_CPP_SUFFIXES
from .._run.workspace import TOOLS_PREFIX, Workspace

_WITH_A_VALUE = ("-I", "-D", "-U", "-x", "-include", "-isystem", "-iquote", "-idirafter")
_SKIPPED_WITH_A_VALUE = ("-MF", "-MT", "-MQ", "-L", "-Xlinker", "-Xclang", "-arch")
_KEPT_FLAGS = (*_WITH_A_VALUE, "-std=", "-ansi", "-pthread", "-fpermissive", "-fopenmp", "-fgnu89", "-march")
_MOST_CALLS = 5000


class Unit(NamedTuple):
    """One source, as it was compiled. Paths are as the sandbox shows them."""

    source: str
    folder: str
    compiler: str
    flags: tuple[str, ...]
    """Those that change what the source means."""


class _Call(NamedTuple):
    units: list[Unit]
    other_inputs: list[str]
    output: str
    links: bool


def compiles_folder(workspace: Workspace) -> Path:
    return workspace.build / f"{TOOLS_PREFIX}compiles"


def units_of(programs: Collection[str], workspace: Workspace) -> list[Unit]:
    """`programs` are file names. A test program that the same build makes does not count."""
    calls = list(_calls(compiles_folder(workspace)))
    objects = {
        call.output or posixpath.join(unit.folder, Path(unit.source).stem + ".o"): unit
        for call in calls
        if not call.links
        for unit in call.units
    }
    links = [call for call in calls if call.links]
    ours = [call for call in links if posixpath.basename(call.output) in programs]
    if not ours:  # It was renamed after it was linked, or not linked at all.
        return list(dict.fromkeys(unit for call in calls for unit in call.units if not _is_a_test(unit)))
    units = [unit for call in ours for unit in call.units]
    inputs = [path for call in ours for path in call.other_inputs]
    units += [objects[path] for path in inputs if path in objects]
    if any(path.endswith((".a", ".so")) for path in inputs):  # We do not see what a library was made of.
        linked = {path for call in links if not call.output.endswith(".so") for path in call.other_inputs}
        units += [unit for path, unit in objects.items() if path not in linked and not _is_a_test(unit)]
    return list(dict.fromkeys(units))


def _is_a_test(unit: Unit) -> bool:
    return "test" in posixpath.basename(unit.source).lower() or "CMakeFiles" in unit.source


def _calls(folder: Path) -> Iterator[_Call]:
    if folder.is_symlink() or not folder.is_dir():
        return
    for name in sorted(os.listdir(folder))[:_MOST_CALLS]:
        words = (read_plain_file(folder / name) or b"").decode(errors="surrogateescape").split("\0")[:-1]
        if len(words) > 2 and not {"-E", "-M", "-MM"} & set(words):
            yield _parsed(words[0], words[1], words[2:])


def _parsed(folder: str, compiler: str, arguments: list[str]) -> _Call:
    def placed(path: str) -> str:
        return posixpath.normpath(posixpath.join(folder, path))

    flags, inputs, output, words = [], [], "", iter(arguments)
    for word in words:
        if word.startswith("-o"):
            output = placed(word[2:] or next(words, ""))
        elif word in _WITH_A_VALUE:
            flags += [word, next(words, "")]
        elif word in _SKIPPED_WITH_A_VALUE:
            next(words, "")
        elif word.startswith(_KEPT_FLAGS):
            flags.append(word)
        elif word.startswith("-l") and word not in ("-lm", "-lpthread"):
            inputs.append(f"lib{word[2:]}.a")
        elif not word.startswith("-"):
            inputs.append(placed(word))
    sources = [path for path in inputs if path.endswith(C_OR_CPP_SUFFIXES)]
    units = [Unit(source, folder, compiler, tuple(flags)) for source in sources]
    others = [path for path in inputs if path not in sources]
    return _Call(units, others, output, links=not {"-c", "-S"} & set(arguments))
