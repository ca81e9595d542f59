"""Which source file starts a program, where no build file says."""

import re
from dataclasses import dataclass
from pathlib import PurePosixPath

from .._files import Files
from .._intake.file_kinds import SOURCE_SUFFIXES, is_named_main
from .._spec.commands import Program
from .folders import path_penalty
from .targets import other_program

_COMMENTS = re.compile(rb"/\*.*?(?:\*/|\Z)|//[^\n]*", re.DOTALL)
_MAIN = re.compile(rb"\bmain\s*\(")
_DECODER = re.compile(r"(un|de)_?huff|(de|un)_?comp|decod|unpack|unzip")
_ENCODER = re.compile(r"compress|encod")
_MAX_COMPARED = 200


@dataclass(frozen=True)
class EntryPoint:
    path: PurePosixPath
    alternatives: tuple[str, ...] = ()
    """Other files beside it that could be meant."""


def sources_in(files: Files) -> list[PurePosixPath]:
    paths = [path for path in sorted(files) if not files[path].link or files[path].content]
    return [PurePosixPath(path) for path in paths if path.endswith(SOURCE_SUFFIXES)]


def code_of(files: Files, path: PurePosixPath) -> bytes:
    return _COMMENTS.sub(b" ", files[str(path)].content)


def has_main(files: Files, path: PurePosixPath) -> bool:
    return path.suffix == ".py" or bool(_MAIN.search(code_of(files, path)))


def is_test(path: PurePosixPath) -> bool:
    return bool(re.search(r"(?<!la)test", str(path).lower()))


def runnable_sources(files: Files) -> list[str]:
    """Those in the folder to build that look like the start of a program."""
    return [
        str(path)
        for path in sources_in(files)
        if path.parts[0] != ".." and has_main(files, path) and not is_test(path)
        if path.suffix != ".py" or re.search(rb"__main__|argv|argparse", files[str(path)].content)
    ]


def belongs_to(path: PurePosixPath, name: str, program: Program) -> bool:
    """`huffmain.c` and `huff/main.c` belong to `huff`; `unhuff.c` does not, and serves `dehuff` as well as `unhuff`."""
    stem = (path.parent.name if is_named_main(path) else path.stem).lower()
    if stem == name:
        return True
    if is_test(PurePosixPath(stem)):
        return False
    if program == "unhuff":
        return name in stem or bool(_DECODER.search(stem))
    return name in stem and not _DECODER.search(stem)


def entry_point(files: Files, name: str, program: Program, other_name: str | None) -> EntryPoint | None:
    """`other_name` is that of the other program, unless one executable serves as both."""
    own = [path for path in sources_in(files) if path.parts[0] != ".."]
    mains = [path for path in own if has_main(files, path)]
    named = [path for path in own if path.stem.lower() == name]
    role: Program = program if other_name or _DECODER.search(name) else "huff"
    found = [path for path in mains if belongs_to(path, name, role)]
    if not found and role == "huff" and other_name:
        found = [path for path in mains if _is_encoder(path)]
    if not found and (named or not other_name):
        other = other_program(role)
        unclaimed = [
            path for path in mains if not is_test(path) and not belongs_to(path, other_name or "/", other)
        ]
        # Any Python file can be run, so there only the name `main` counts.
        found = [path for path in unclaimed if is_named_main(path)]
        found = found or [path for path in unclaimed if path.suffix != ".py"]
    # A file with the right name and no main is compiled all the same, for the compiler to say what is wrong.
    found = found or named
    if not found:
        return None

    def rank(path: PurePosixPath) -> tuple[int | bool, ...]:
        is_exact = path.stem.lower() == name
        return path_penalty(str(path)), len(path.parts), not is_exact, path.suffix == ".py", len(path.name)

    best = min(found, key=rank)
    beside = [path for path in own if path.parent == best.parent]
    alternatives = [
        path for path in found if path in beside and (path.suffix != ".py" or path.stem.lower() == name)
    ]
    compared = beside[:_MAX_COMPARED]
    alternatives += [path for path in compared if any(_is_copy_of(path, other) for other in compared)]
    differing = (str(path) for path in alternatives if files[str(path)].content != files[str(best)].content)
    return EntryPoint(best, tuple(dict.fromkeys(differing)))


def _is_encoder(path: PurePosixPath) -> bool:
    stem = path.stem.lower()
    return bool(_ENCODER.search(stem)) and not _DECODER.search(stem) and not is_test(path)


def _is_copy_of(path: PurePosixPath, other: PurePosixPath) -> bool:
    """As `huff (1).py` or `pack_final.c`, and not a module such as `huffman_tree.py` or `crc32.c`."""
    stem, rest = other.stem.lower(), path.stem.lower().removeprefix(other.stem.lower())
    if path.suffix != other.suffix or not path.stem.lower().startswith(stem):
        return False
    return bool(path_penalty(rest) or re.fullmatch(r"[\W_]*(v\d+|\(\d+\)|\d|final|new|fixed)", rest))
