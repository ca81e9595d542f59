"""Compiling C or C++ with no makefile. Several files may define main, so `cc *.c` will not do."""

import posixpath
import re
import shlex
from collections.abc import Iterable
from pathlib import PurePosixPath

from .._files import Files
from .._intake.file_kinds import C_OR_CPP_SUFFIXES, C_SUFFIXES, CPP_SUFFIXES
from .._sources.entry_points import belongs_to, code_of, has_main, sources_in
from .._sources.targets import other_program
from .._spec.commands import Program
from .source_paths import could_be_helper, distance, nearest_of_each, shell_word

_INCLUDE = re.compile(rb'include\s*(?:"([^"\n]+)"|<([^>\n]+)>)')
_CPP_KEYWORD = re.compile(rb"\bnamespace\b|\bnew\b")
_CPP_HEADER = re.compile(rb"include\s*<\w+>")


def compiler_commands(
    main: PurePosixPath, output: str, program: Program, files: Files, flags: str
) -> list[str]:
    libraries = [
        PurePosixPath(path) for path in sorted(files) if path.endswith(".a") and not path.startswith("../")
    ]
    main_code = code_of(files, main)
    commands, retries_as_cpp = [], []
    for helpers in _helper_sets(main, output, program, files):
        sources = (main, *helpers)
        _, folders = _headers_of(sources, files)
        words = [flags] if flags else []
        words += [f"-I{shell_word(folder)}" for folder in folders]
        words += [*map(shell_word, (*sources, *libraries)), "-o", shlex.quote(output), "-lm"]
        # Some students write C++ in a .c file.
        is_cpp = any(path.suffix in CPP_SUFFIXES for path in sources) or _CPP_HEADER.search(main_code)
        if not is_cpp:
            commands.append(" ".join(["gcc", *words]))
            retries_as_cpp.append(" ".join(["g++", *words]))
            continue
        commands.append(" ".join(["g++", *words]))
        # g++ takes a .c helper for C++ unless it is told otherwise.
        if c_helpers := {shell_word(path) for path in helpers if path.suffix in C_SUFFIXES}:
            marked = [f"-x c {word} -x none" if word in c_helpers else word for word in words]
            commands.append(" ".join(["g++", *marked]))
    if _CPP_KEYWORD.search(main_code):
        commands += retries_as_cpp
    return commands


def _helper_sets(
    main: PurePosixPath, output: str, program: Program, files: Files
) -> list[tuple[PurePosixPath, ...]]:
    """The sets of other sources to try linking with `main`, starting with none."""
    compiled = [path for path in sources_in(files) if path.suffix in C_OR_CPP_SUFFIXES]
    included = {PurePosixPath(name).name for path in compiled for name, _ in _includes(files, path)}
    helpers = [
        path for path in compiled if not has_main(files, path) and path.name not in included and path != main
    ]
    name, other = PurePosixPath(output).stem.lower(), other_program(program)
    beside = [path for path in helpers if path.parent == main.parent]
    further = nearest_of_each(main, (path for path in helpers if could_be_helper(path, main)))

    def without_others(paths: list[PurePosixPath]) -> list[PurePosixPath]:
        return [path for path in paths if path.stem.lower() == name or not belongs_to(path, other, other)]

    choices = [[], without_others(beside), beside, _sources_of_headers(main, files, helpers)]
    choices += [without_others(further), further]
    return list(dict.fromkeys(tuple(sorted(choice)) for choice in choices))


def _includes(files: Files, path: PurePosixPath) -> list[tuple[str, bool]]:
    """Each name that it includes, and whether in quotes."""
    found = _INCLUDE.findall(code_of(files, path))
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
