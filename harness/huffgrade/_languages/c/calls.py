"""The calls of a compiler that a build made, as its stand-ins recorded them."""

import os
import posixpath
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import NamedTuple

from ..._files import read_plain_file
from ..._source_paths import placed
from .compiling import C_OR_CPP_SUFFIXES

WITH_A_VALUE = ("-I", "-D", "-U", "-x", "-include", "-isystem", "-iquote", "-idirafter")
SKIPPED_WITH_A_VALUE = ("-MF", "-MT", "-MQ", "-L", "-Xlinker", "-Xclang", "-arch")
_KEPT_FLAGS = (*WITH_A_VALUE, "-std=", "-ansi", "-pthread", "-fpermissive", "-fopenmp", "-fgnu89", "-march")
_MOST_CALLS = 5000


class Unit(NamedTuple):
    """One source, as it was compiled. Paths are as the sandbox shows them."""

    source: str
    folder: str
    compiler: str
    flags: tuple[str, ...]
    """Those that change what the source means."""


class CompilerCall(NamedTuple):
    units: list[Unit]
    other_inputs: list[str]
    output: str
    links: bool
    folder: str
    compiler: str
    arguments: tuple[str, ...]

    def object_of(self, unit: Unit) -> str:
        """For a call that does not link."""
        return self.output or posixpath.join(unit.folder, Path(unit.source).stem + ".o")


def units_of(programs: Collection[str], compiles: Path) -> list[Unit]:
    """`programs` are file names. A test program that the same build makes does not count."""
    calls = list(calls_in(compiles))
    objects = {call.object_of(unit): unit for call in calls if not call.links for unit in call.units}
    links = [call for call in calls if call.links]
    ours = [call for call in links if program_name(call.output) in map(program_name, programs)]
    if not ours:  # It was renamed after it was linked, or not linked at all.
        return list(dict.fromkeys(unit for call in calls for unit in call.units if not _is_a_test(unit)))
    units = [unit for call in ours for unit in call.units]
    inputs = [path for call in ours for path in call.other_inputs]
    units += [objects[path] for path in inputs if path in objects]
    if any(path.endswith((".a", ".so")) for path in inputs):  # We do not see what a library was made of.
        linked = {path for call in links if not call.output.endswith(".so") for path in call.other_inputs}
        units += [unit for path, unit in objects.items() if path not in linked and not _is_a_test(unit)]
    return list(dict.fromkeys(units))


def program_name(path: str) -> str:
    return posixpath.basename(path).removesuffix(".exe")


def _is_a_test(unit: Unit) -> bool:
    return "test" in posixpath.basename(unit.source).lower() or "CMakeFiles" in unit.source


def calls_in(folder: Path) -> Iterator[CompilerCall]:
    """The earliest first."""
    if folder.is_symlink() or not folder.is_dir():
        return
    names = sorted(
        os.listdir(folder), key=lambda name: ((folder / name).lstat().st_mtime_ns, len(name), name)
    )
    for name in names[:_MOST_CALLS]:
        words = (read_plain_file(folder / name) or b"").decode(errors="surrogateescape").split("\0")[:-1]
        if len(words) > 2 and not {"-E", "-M", "-MM"} & set(words):
            yield _parsed(placed("", words[0]), words[1], words[2:])


def _parsed(folder: str, compiler: str, arguments: list[str]) -> CompilerCall:
    flags, inputs, output, words = [], [], "", iter(arguments)
    for word in words:
        if word.startswith("-o"):
            output = placed(folder, word[2:] or next(words, ""))
        elif word in WITH_A_VALUE:
            flags += [word, next(words, "")]
        elif word in SKIPPED_WITH_A_VALUE:
            next(words, "")
        elif word.startswith(_KEPT_FLAGS):
            flags.append(word)
        elif word.startswith("-l") and word not in ("-lm", "-lpthread"):
            inputs.append(f"lib{word[2:]}.a")
        elif not word.startswith("-"):
            inputs.append(placed(folder, word))
    sources = [path for path in inputs if path.endswith(C_OR_CPP_SUFFIXES)]
    units = [Unit(source, folder, compiler, tuple(flags)) for source in sources]
    others = [path for path in inputs if path not in sources]
    links = not {"-c", "-S"} & set(arguments)
    return CompilerCall(units, others, output, links, folder, compiler, tuple(arguments))
