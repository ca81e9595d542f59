"""Which folder of a submission holds the work, and which others could."""

import posixpath
import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from itertools import product
from pathlib import PurePosixPath

from .._file_kinds import (
    CMAKE_FILE,
    MAKEFILES,
    is_code,
    is_makefile,
    is_makefile_or_cmake,
    is_work,
    is_work_or_header,
)
from .._files import Files
from .._languages import PROJECT_FILES, SOURCE_SUFFIXES
from .._source_paths import COPY_WORDS, SUPPORT_FOLDERS, is_named_main, path_penalty, words_of_path

_MAX_CANDIDATES = 40
_FINAL_WORDS = {"final", "latest", "new", "fixed", "submit", "submission"}
_USUAL_PARTS = {"src", "source", "sources", "lib", "app", "bin", "build"}


@dataclass(frozen=True)
class Choice:
    folder: str
    """Where the build runs; '' is the top."""
    alternatives: tuple[str, ...] = ()
    parts: tuple[str, ...] = ()
    """The folders below it, where each program has one of its own."""


@dataclass(frozen=True)
class _Folder:
    path: str
    names: tuple[str, ...]
    """Of the files directly in it."""
    build_text: str
    """Its makefile and CMake files, in lower case; empty if it has none, or nothing for them to build."""
    is_project: bool
    """Whether it has a file such as Cargo.toml, by which all that is below it belongs to it."""


def choose_folder(
    files: Files, program_names: Collection[str], *, compiled: bool, prefer_top: bool = False
) -> Choice | None:
    """`compiled` says that the programs can be built in one folder from sources in another."""
    folders = _folders_with_work(files, program_names)
    if not folders:
        return None
    programs = {folder.path: _programs_of(folder, program_names) for folder in folders}
    if compiled:
        for top, inner in product(folders, repeat=2):
            if _uses(top, inner.path) and not makefile_in(inner.names):
                programs[top.path] |= programs[inner.path]

    def rank(folder: _Folder) -> tuple[object, ...]:
        theirs = programs[folder.path]
        return (
            bool(theirs),
            prefer_top and not folder.path,
            -path_penalty(folder.path),
            len(theirs),
            bool(theirs and folder.build_text) or folder.is_project,
            -len(PurePosixPath(folder.path).parts),
            bool(_FINAL_WORDS.intersection(words_of_path(folder.path))),
            re.sub(r"\d+", lambda number: number[0].zfill(12), folder.path),  # v10 is later than v9.
        )

    best, *others = sorted(folders, key=rank, reverse=True)
    others = [folder for folder in others if not _is_part_of(best, folder)]
    parts = [best]
    if compiled and programs[best.path]:
        parts += _folders_of_other_programs(best, others, programs)
    alternatives = tuple(
        folder.path
        for folder in others
        if folder not in parts
        and _is_alternative(folder, best, programs)
        and not _same_code(folder, best, files)
    )
    if len(parts) == 1:
        return Choice(best.path, alternatives)
    paths = [part.path for part in parts]
    return Choice(posixpath.commonpath(paths), alternatives, tuple(paths))


def makefile_in(names: Iterable[str]) -> str | None:
    found = [name for name in names if is_makefile(name)]
    return next((name for name in MAKEFILES if name in found), max(found, default=None))


def below(files: Files, folder: str) -> Files:
    prefix = posixpath.join(folder, "")
    return {path.removeprefix(prefix): file for path, file in files.items() if path.startswith(prefix)}


def relative_path(path: str, start: str) -> str:
    """Both are inside the submission. Unlike a plain relpath, this never looks at the working folder."""
    return posixpath.relpath(f"/{path}", f"/{start}")


def text_of(content: bytes) -> str:
    """Good enough to look for a name in, whatever the encoding."""
    return content.replace(b"\0", b"").decode(errors="replace")


def _folders_with_work(files: Files, program_names: Collection[str]) -> list[_Folder]:
    contents = defaultdict(list)
    for path in files:
        contents[posixpath.dirname(path)].append(posixpath.basename(path))
    with_work = {
        posixpath.dirname(path)
        for path, file in files.items()
        if is_work(path, program_names, file.content) and (file.content or not file.link)
    }

    projects = {
        folder
        for folder, names in contents.items()
        for name in PROJECT_FILES.keys() & set(names)
        if "node_modules" not in folder and PROJECT_FILES[name].sources_in(below(files, folder))
    }

    def priority(path: str) -> tuple[bool, int, int, str]:
        is_named = path in projects or any(
            is_makefile_or_cmake(name) or name.lower().partition(".")[0] in program_names
            for name in contents[path]
        )
        return not is_named, path_penalty(path), len(PurePosixPath(path).parts), path

    likeliest = sorted(with_work | projects, key=priority)[:_MAX_CANDIDATES]
    folders = [
        _Folder(path, tuple(contents[path]), _build_text(path, contents[path], files), path in projects)
        for path in likeliest
    ]
    # A CMake file below another is part of that one's project, and cannot be built alone.
    with_cmake = [folder for folder in folders if CMAKE_FILE in folder.names]
    return [
        folder
        for folder in sorted(folders, key=lambda folder: folder.path)
        if folder not in with_cmake or not any(_adds_subdirectory(top, folder.path) for top in with_cmake)
    ]


def _build_text(folder: str, names: Collection[str], files: Files) -> str:
    makefile = makefile_in(names)
    if not makefile and CMAKE_FILE not in names:
        return ""
    inside = below(files, folder)
    build_files = [makefile] if makefile else []
    if CMAKE_FILE in names:
        build_files += [path for path in inside if posixpath.basename(path) == CMAKE_FILE]
    text = re.sub("#.*", "", "\n".join(text_of(inside[path].content) for path in build_files).lower())
    return text if any(map(is_code, inside)) or "../" in text else ""


def _programs_of(folder: _Folder, names: Collection[str]) -> set[str]:
    """The programs that it has a source for, or that its build files or its own name mention."""
    files = [PurePosixPath(name.lower()) for name in folder.names]
    found = {file.stem for file in files if file.suffix in (*SOURCE_SUFFIXES, "", ".sh", ".jar")} & set(names)
    found |= {name for name in names if re.search(rf"\b{re.escape(name)}\b", folder.build_text)}
    if not found and any(map(is_named_main, files)):
        return {posixpath.basename(folder.path).lower()} & set(names)
    return found


def _subfolder_towards(top: _Folder, path: str) -> str | None:
    """The subfolder of `top` that the path lies in."""
    prefix = posixpath.join(top.path, "")
    if path == top.path or not path.startswith(prefix):
        return None
    return path.removeprefix(prefix).partition("/")[0].lower()


def _adds_subdirectory(top: _Folder, path: str) -> bool:
    step = _subfolder_towards(top, path)
    return bool(step and re.search(rf"(add_subdirectory|subdirs)\s*\([^)]*{re.escape(step)}", top.build_text))


def _uses(top: _Folder, path: str) -> bool:
    """Whether the folder at `path` is part of what the build files of `top` build."""
    if top.is_project and _subfolder_towards(top, path):
        return not COPY_WORDS.intersection(words_of_path(relative_path(path, top.path))[:1])
    if not top.build_text or path == top.path:
        return False
    relative = relative_path(path, top.path).lower()
    if re.search(rf"(?<![\w-]){re.escape(relative)}/", top.build_text):
        return True
    step = _subfolder_towards(top, path)
    if step is None or COPY_WORDS.intersection(words_of_path(relative)):
        return False
    is_mentioned = re.search(rf"(?<![\w.-]){re.escape(step)}(?![\w.:-])", top.build_text)
    return step in _USUAL_PARTS or bool(is_mentioned)


def _is_part_of(top: _Folder, folder: _Folder) -> bool:
    """A folder with a build file of its own stands alone, unless the top's goes into it."""
    if not _uses(top, folder.path):
        return False
    if not folder.build_text:
        return True
    step = re.escape(_subfolder_towards(top, folder.path) or folder.path.lower())
    return bool(re.search(rf"(-c|cd|dirs\s*[:+]?=.*)\s*(\./)?\b{step}\b|\b{step}/", top.build_text))


def _folders_of_other_programs(
    best: _Folder, others: list[_Folder], programs: dict[str, set[str]]
) -> list[_Folder]:
    """For a submission in which each program has a folder of its own."""
    found, taken = [], set(programs[best.path])
    for folder in others:
        theirs = programs[folder.path]
        if theirs and not theirs & taken and path_penalty(folder.path) <= path_penalty(best.path):
            found.append(folder)
            taken |= theirs
    return found


def _is_alternative(folder: _Folder, best: _Folder, programs: dict[str, set[str]]) -> bool:
    theirs, ours = programs[folder.path], programs[best.path]
    if len(theirs) >= len(ours) > 0:
        return True
    supports = SUPPORT_FOLDERS.intersection(folder.path.lower().split("/"))
    if supports or not (folder.is_project or any(map(is_code, folder.names))):
        return False
    # With no program's name anywhere, any code beside the chosen folder could be meant.
    return bool(theirs) if ours else _subfolder_towards(best, folder.path) is None


def _same_code(one: _Folder, other: _Folder, files: Files) -> bool:
    def code(folder: _Folder) -> dict[str, bytes]:
        return {
            path: file.content
            for path, file in below(files, folder.path).items()
            if ("/" not in path or folder.build_text or folder.is_project)
            and is_work_or_header(path, (), file.content)
        }

    # A copy below the chosen folder is no part of it.
    inside = posixpath.join(relative_path(one.path, other.path), "")
    return code(one) == {path: text for path, text in code(other).items() if not path.startswith(inside)}
