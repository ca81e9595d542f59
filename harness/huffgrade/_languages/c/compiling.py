"""Compiling C or C++ with no makefile. Several files may define main, so `cc *.c` will not do."""

import posixpath
import re
import shlex
from collections.abc import Iterable
from itertools import chain
from pathlib import PurePosixPath

from ..._files import Files
from ..._source_paths import (
    as_argument,
    belongs_to,
    could_be_helper,
    distance,
    nearest_of_each,
    other_program,
)
from ..._steps import Script, Steps, execute
from ..base import Language, Target
from ..own_code import without_comments

_INCLUDE = re.compile(rb'include\s*(?:"([^"\n]+)"|<([^>\n]+)>)')
_CPP_KEYWORD = re.compile(rb"\bnamespace\b|\bnew\b")
_CPP_HEADER = re.compile(rb"include\s*<\w+>")
C_SUFFIXES, CPP_SUFFIXES = (".c",), (".cc", ".cpp", ".cxx", ".c++", ".C")
C_OR_CPP_SUFFIXES = (*C_SUFFIXES, *CPP_SUFFIXES)
C_HEADER_SUFFIXES = (".h", ".hh", ".hpp", ".hxx", ".tpp", ".inc")


def compiler_commands(target: Target, language: Language, files: Files) -> list[Steps]:
    libraries = [
        PurePosixPath(path) for path in sorted(files) if path.endswith(".a") and not path.startswith("../")
    ]
    main_code = without_comments(files[str(target.main)].content)
    commands, retries_as_cpp = [], []
    for helpers in _helper_sets(target, language, files):
        sources = (target.main, *helpers)
        _, folders = _headers_of(sources, files)
        words = [f"-I{as_argument(folder)}" for folder in folders]
        words += [*map(as_argument, (*sources, *libraries)), "-o", target.output, "-lm"]
        # Some students write C++ in a .c file.
        is_cpp = any(path.suffix in CPP_SUFFIXES for path in sources) or _CPP_HEADER.search(main_code)
        if not is_cpp:
            commands.append(_command("gcc", target.flags, words))
            retries_as_cpp.append(_command("g++", target.flags, words))
            continue
        commands.append(_command("g++", target.flags, words))
        # g++ takes a .c helper for C++ unless it is told otherwise.
        if c_helpers := {as_argument(path) for path in helpers if path.suffix in C_SUFFIXES}:
            marked = [("-x", "c", word, "-x", "none") if word in c_helpers else (word,) for word in words]
            commands.append(_command("g++", target.flags, chain(*marked)))
    if _CPP_KEYWORD.search(main_code):
        commands += retries_as_cpp
    return commands


def _command(compiler: str, flags: str, words: Iterable[str]) -> Steps:
    if re.fullmatch(r"[\w =+,./:@%-]*", flags):
        return execute(compiler, *flags.split(), *words)
    return (Script(f"{compiler} {flags.strip()} {shlex.join(words)}"),)  # As for `$(pkg-config --libs x)`.


def _helper_sets(target: Target, language: Language, files: Files) -> list[tuple[PurePosixPath, ...]]:
    """The sets of other sources to try linking with `main`, starting with none."""
    main, compiled = target.main, language.sources_in(files)
    included = {PurePosixPath(name).name for path in compiled for name, _ in _includes(files, path)}
    helpers = [
        path
        for path in compiled
        if not language.has_main(files[str(path)].content) and path.name not in included and path != main
    ]
    name, other = PurePosixPath(target.output).stem.lower(), other_program(target.program)
    beside = [path for path in helpers if path.parent == main.parent]
    further = nearest_of_each(main, (path for path in helpers if could_be_helper(path, main)))

    def without_others(paths: list[PurePosixPath]) -> list[PurePosixPath]:
        return [path for path in paths if path.stem.lower() == name or not belongs_to(path, other, other)]

    choices = [[], without_others(beside), beside, _sources_of_headers(main, files, helpers)]
    choices += [without_others(further), further]
    return list(dict.fromkeys(tuple(sorted(choice)) for choice in choices))


def _includes(files: Files, path: PurePosixPath) -> list[tuple[str, bool]]:
    """Each name that it includes, and whether in quotes."""
    found = _INCLUDE.findall(without_comments(files[str(path)].content))
    return [((quoted or angled).decode(errors="replace"), bool(quoted)) for quoted, angled in found]


def _headers_of(
    sources: Iterable[PurePosixPath], files: Files
) -> tuple[list[PurePosixPath], list[PurePosixPath]]:
    """The submission's headers that these sources come to include, and the folders to search for them."""
    seen, folders = list(sources), []
    for path in seen:  # It grows as headers are found.
        for name, is_quoted in _includes(files, path):
            beside = posixpath.normpath(path.parent / name)
            if is_quoted and beside in files:
                header = PurePosixPath(beside)
            else:
                # Only quotes say that it is the student's own; `<string.h>` is not their String.h.
                fits = [
                    PurePosixPath(other)
                    for other in files
                    if f"/{other}".endswith(f"/{name}")
                    or (is_quoted and f"/{other}".lower().endswith(f"/{name}".lower()))
                ]
                if not fits or not PurePosixPath(name).suffix:
                    continue
                header = min(fits, key=lambda fit: distance(fit, path))
                folders.append(header.parents[len(PurePosixPath(name).parts) - 1])
            if header not in seen:
                seen.append(header)
    return seen, list(dict.fromkeys(folders))


def _sources_of_headers(
    main: PurePosixPath, files: Files, helpers: list[PurePosixPath]
) -> list[PurePosixPath]:
    """The sources named like the headers that `main` includes, and like theirs in turn."""
    candidates = nearest_of_each(main, helpers)
    chosen: list[PurePosixPath] = []
    while True:
        stems = {path.stem.lower() for path in _headers_of([main, *chosen], files)[0]}
        if not (more := [path for path in candidates if path.stem.lower() in stems and path not in chosen]):
            return chosen
        chosen += more
