"""Changes to the workspace, for when a build's errors show that it differs from the student's machine."""

import posixpath
import re
import shlex
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import PurePosixPath

from .._files import Files
from .._intake.file_kinds import CMAKE_FILE, SOURCE_SUFFIXES, is_build_file
from .._sources.folders import relative_path, text_of
from .._spec.rubric import Rescue
from .symptoms import files_not_found

_NO_FOLDER = re.compile(
    r"(?:can't create|opening dependency file|cannot open output file|unable to open output file|error opening"
    r"|cannot create(?: regular file)?|cannot move '[^']*' to|^ar:) '?([^\s':]*)/[^\s':/]*'?: "
    r"'?(?:No such file|Directory nonexistent|Not a directory)"
    r"|(?:can't cd to|directory not found:) (\S+)$",
    re.MULTILINE,
)
_NOTHING_FOUND = re.compile(
    r"No such file|not found|No rule to make|no input files|No SOURCES|reference to .main"
)
_FOLDER_WORD = re.compile(
    r"(?:-[IL]\s*|directories\s*\(\s*)(?:\./)?(\w+)|=\s*(?:\./)?(\w+)\s*$|(\w+)/", re.MULTILINE
)
_OLD_CMAKE = re.compile(r"CMake [\d.]+ or higher is required\.\s+You are running version\s+(\d+\.\d+)")


@dataclass(frozen=True)
class Repair:
    command: str
    note: str
    rescue: Rescue | None = None


def suggested_repairs(output: str, files: Files, targets: Collection[str]) -> list[Repair]:
    found = [
        *_missing_folders(output),
        *_other_spellings(output, files, targets),
        *_older_cmake(output, files),
    ]
    return list(dict.fromkeys(found))


def _missing_folders(output: str) -> Iterator[Repair]:
    """Git and most platforms drop an empty folder, and some makefiles make theirs only for the default target."""
    for match in _NO_FOLDER.finditer(output):
        folder = match[1] or match[2]
        if folder and not folder.startswith("/"):
            yield Repair(f"mkdir -p -- {shlex.quote(folder)}", f"The folder {folder} was made for the build.")


def _older_cmake(output: str, files: Files) -> Iterator[Repair]:
    """An IDE asks for its own version of CMake, whatever the project needs."""
    if not (match := _OLD_CMAKE.search(output)):
        return
    for path, file in files.items():
        is_own_cmake_file = posixpath.basename(path) == CMAKE_FILE and not path.startswith("../")
        if is_own_cmake_file and len(file.content) < 30_000:
            text = text_of(file.content)
            lowered = re.sub(
                r"(?i)(cmake_minimum_required\s*\(\s*VERSION\s+)[\d.]+", rf"\g<1>{match[1]}", text
            )
            if lowered != text:
                note = f"The project asks for a later CMake than this machine's {match[1]}, which was used."
                yield Repair(f"printf %s {shlex.quote(lowered)} > {shlex.quote(path)}", note)


def _other_spellings(output: str, files: Files, targets: Collection[str]) -> Iterator[Repair]:
    """Windows and macOS find a file in any letter case, and Windows by backslashes."""
    for name in files_not_found(output):
        if "\\" in name:
            yield from _backslashed(name, files)
        elif name.endswith(".o"):
            for suffix in SOURCE_SUFFIXES:
                yield from _in_other_case(PurePosixPath(name).stem + suffix, files)
        elif name not in targets:
            yield from _in_other_case(name, files)
    if not _NOTHING_FOUND.search(output):
        return
    # A folder that is searched, as by -I or a wildcard, is never itself reported as missing.
    folders = {str(folder) for path in files for folder in PurePosixPath(path).parents}
    build_text = "\n".join(text_of(file.content) for path, file in files.items() if is_build_file(path))
    for name in sorted(set(map("".join, _FOLDER_WORD.findall(re.sub("#.*", "", build_text))))):
        if name not in targets:
            yield from _in_other_case(name, folders)


def _ending_like(name: str, paths: Collection[str]) -> tuple[list[str], list[str]]:
    """The steps of a name, and the paths that end in them in any letter case."""
    steps = [step for step in name.split("/") if step not in ("", ".", "..")]
    ending = "/" + "/".join(steps).lower()
    return steps, sorted(path for path in paths if steps and f"/{path}".lower().endswith(ending))


def _in_other_case(name: str, paths: Collection[str]) -> Iterator[Repair]:
    steps, fits = _ending_like(name, paths)
    for path in fits:
        real = path.split("/")
        for index, step in enumerate(steps, start=len(real) - len(steps)):
            link = "/".join([*real[:index], step])
            if step != real[index] and link not in paths:
                yield _link(link, real[index], f"{step} was taken to mean {real[index]}.")


def _backslashed(name: str, files: Files) -> Iterator[Repair]:
    _, fits = _ending_like(name.replace("\\", "/"), files)
    if not fits:
        return
    for path, file in files.items():
        folder = posixpath.dirname(path)
        if name.encode(errors="replace") in file.content and not folder.startswith(".."):
            target = f"{relative_path('', folder)}/{fits[0]}"
            yield _link(posixpath.join(folder, name), target, f"{name} was taken to mean {fits[0]}.")


def _link(link: str, target: str, note: str) -> Repair:
    return Repair(f"ln -sn -- {shlex.quote(target)} {shlex.quote(link)}", note, "letter-case")
