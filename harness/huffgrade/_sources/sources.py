"""The part of a submission that is built, and what staff should know of how it was picked.

What an earlier build or run left is dropped, as it may be of another machine or of the course's own solution.
"""

import posixpath
import re
import sys
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from typing import NamedTuple

from .._file_kinds import borrowed_scripts, is_build_file, is_code_or_header, is_makefile, is_old_output
from .._files import ELF_MAGIC, MACH_O_MAGIC, Files
from .._intake import Unpacked
from .._languages import LANGUAGES
from .._records import Doubt, doubt
from .._spec import Rescue, Spec
from .._text import listed, one_line
from .entry_points import module_of, program_names, target_of
from .folders import Choice, below, choose_folder, relative_path

_BINARY_MAGIC = (ELF_MAGIC, MACH_O_MAGIC, b"\xce\xfa\xed\xfe", b"\xca\xfe\xba\xbe", b"MZ\x90")
_CMAKE_OUTPUTS = ("CMakeCache.txt", "cmake_install.cmake", "CTestTestfile.cmake")
_CMAKE_MARK = b"# CMAKE generated file: DO NOT EDIT!"
_DEPENDENCY_FILE = re.compile(r".*\.(d|dep|Po)|\.?depends?")
_DEPENDENCY_RULE = re.compile(rb"\s*[^\n:=]*\.(o|obj|d)\b[^\n:=]*:")
_RECIPE = re.compile(rb"[^\\\r]\r?\n\t")
_MAKEDEPEND_PART = re.compile(rb"^# DO NOT DELETE.*", re.MULTILINE | re.DOTALL)


@dataclass(frozen=True)
class Sources:
    files: Files
    """All that is copied for the build."""
    course_files: Mapping[str, bytes]
    """Those that the course lays over them, in `folder`."""
    folders: frozenset[str]
    folder: str
    """Where the build runs; '' is the top."""
    parts: tuple[str, ...]
    """The folders below it, where each program has one of its own."""
    removed: tuple[str, ...]
    """What was left out, as built earlier."""
    sizes: dict[str, int]
    """Of every file, under the name that it was handed in with."""
    rescues: tuple[Rescue, ...]
    notes: tuple[str, ...]
    doubts: tuple[Doubt, ...]
    other_folders: Mapping[str, Doubt]
    """Those that could also be the submission."""
    is_chosen: bool
    """Whether the staff named the folder."""

    def here(self) -> Files:
        """The files at or below `folder`, by their path from there."""
        return below(self.files, self.folder)

    def from_folder(self) -> Files:
        """All the files, by their path from `folder`, which may start with `..`."""
        return {relative_path(path, self.folder): file for path, file in self.files.items()}

    def own_files(self) -> Files:
        """As `from_folder`, without those that the course replaces."""
        return {path: file for path, file in self.from_folder().items() if path not in self.course_files}


def choose_sources(handed_in: Unpacked, spec: Spec, course_files: Mapping[str, bytes]) -> Sources | None:
    """None if nothing in the files could be built or run."""
    kept, removed = without_leftovers(handed_in.files, spec)
    renamed = _original_names(kept) if spec.build and "renamed-file" not in spec.build.forbid else {}
    kept = {renamed.get(path, path): file for path, file in kept.items()}
    within = handed_in.folder_to_grade
    if within is None and spec.folder:
        within = _folder_of_spec(spec.folder, handed_in)
    choice = _choice(kept, spec, within)
    if choice is None:
        return None
    if handed_in.folder_to_grade is not None:  # The staff's choice settles it.
        choice = replace(choice, alternatives=())

    notes, doubts = [], []
    if spec.folder and within is None and choice.folder:
        doubts.append(doubt("folder", f"There is no one folder {spec.folder}, so {choice.folder} was built."))
    if choice.alternatives:
        alternatives = listed(map(_folder_label, choice.alternatives))
        doubts.append(
            doubt(
                "folder",
                f"Built {_folder_label(choice.folder)}; {alternatives} could also be the submission.",
            )
        )
    elif choice.folder:
        notes.append(f"The sources are in {choice.folder}.")
    notes += [f"{path} is used as {posixpath.basename(name)}." for path, name in renamed.items()]
    if removed:
        notes.append(f"Left out, as built earlier: {listed(removed)}.")
    return Sources(
        files=kept,
        course_files=course_files,
        folders=frozenset(handed_in.folders),
        folder=choice.folder,
        parts=choice.parts,
        removed=tuple(removed),
        sizes={path: len(file.content) for path, file in handed_in.files.items()},
        rescues=("renamed-file",) if renamed else (),
        notes=tuple(map(one_line, notes)),
        doubts=tuple(doubts),
        other_folders=dict.fromkeys(choice.alternatives, doubts[-1]) if choice.alternatives else {},
        is_chosen=handed_in.folder_to_grade is not None,
    )


def why_empty(handed_in: Unpacked) -> str:
    if handed_in.unread:
        return " ".join(handed_in.unread)
    if handed_in.files:
        return one_line(f"No source file or makefile was handed in, only {listed(sorted(handed_in.files))}.")
    return "Nothing was handed in."


def _original_names(files: Files) -> dict[str, str]:
    """For a source that was saved as `huff (1).c` or `huff.c.txt`, where nothing else has its plain name."""
    claims: dict[str, list[str]] = defaultdict(list)
    for path in files:
        name = re.sub(r" ?\(\d+\)(?=\.\w+$)", "", path.removesuffix(".txt"))
        if name != path and is_code_or_header(name):
            claims[name].append(path)
    mentions = b" ".join(file.content for path, file in files.items() if claims and is_build_file(path))
    return {
        paths[0]: name
        for name, paths in claims.items()
        if len(paths) == 1 and not any(f"{other}/".startswith(f"{name}/") for other in files)
        if posixpath.basename(paths[0]).encode(errors="replace") not in mentions
    }


def _folder_of_spec(name: str, handed_in: Unpacked) -> str | None:
    """An archive may wrap it in another folder. None where there is none, as in a check of that folder itself."""
    name = posixpath.normpath(name.replace("\\", "/")).strip("/")
    if name == ".":
        return ""
    fitting = [folder for folder in handed_in.folders if f"/{folder}".lower().endswith(f"/{name}".lower())]
    if name in fitting:
        return name
    return fitting[0] if len(fitting) == 1 else None


def _choice(files: Files, spec: Spec, within: str | None) -> Choice | None:
    compiled = spec.build is not None and all(
        target_of(spec, program) or module_of(spec, program) or spec.command(program).calls
        for program in spec.programs
    )
    if within is None:
        return choose_folder(files, program_names(spec), compiled=compiled)
    choice = choose_folder(below(files, within), program_names(spec), compiled=compiled, prefer_top=True)
    if choice is None:
        return None
    parts = tuple(posixpath.join(within, part) for part in choice.parts)
    folder, *others = (
        posixpath.join(within, one).rstrip("/") for one in (choice.folder, *choice.alternatives)
    )
    return Choice(folder, tuple(others), parts)


def _folder_label(folder: str) -> str:
    return folder or "the top folder"


class Cleaned(NamedTuple):
    files: Files
    removed: list[str]
    """Those that a build could have used; not old outputs of the programs."""


def without_leftovers(files: Files, spec: Spec) -> Cleaned:
    if spec.build is None:
        return Cleaned(files, [])
    kept, removed, borrowed = {}, [], borrowed_scripts(files)
    for path, file in files.items():
        name = posixpath.basename(path)
        is_kept_by_spec = any(
            fnmatchcase(name, pattern) or fnmatchcase(path, pattern) for pattern in spec.build.keep
        )
        if is_kept_by_spec or file.link:
            kept[path] = file
        elif _is_built(path, files, spec):
            removed.append(path)
        elif not is_old_output(name) and path not in borrowed:
            kept[path] = file._replace(content=_without_old_dependencies(name, file.content))
            if file.content and not kept[path].content:
                removed.append(path)
    return Cleaned(kept, sorted(removed))


def _is_built(path: str, files: Files, spec: Spec) -> bool:
    name, content = posixpath.basename(path), files[path].content
    if content.startswith((*_BINARY_MAGIC, _CMAKE_MARK)) or name in _CMAKE_OUTPUTS:
        return True
    if name.endswith(".a") and sys.platform == "linux":  # A library stays, unless it is another system's.
        return content.startswith(b"!<arch>") and ELF_MAGIC not in content and b"BC\xc0\xde" not in content
    is_run = any(
        posixpath.basename(word) == name for program in spec.programs for word in spec.words(program)
    )
    has_source = any(
        path + suffix in files for one in LANGUAGES if not one.runtime for suffix in one.suffixes
    )
    return is_run and (has_source or name.endswith(".jar"))


def _without_old_dependencies(name: str, content: bytes) -> bytes:
    """They name another machine's headers. The file stays, empty, as a makefile may insist on including it."""
    lists_dependencies = _DEPENDENCY_FILE.fullmatch(name) and _DEPENDENCY_RULE.match(content[:2000])
    if lists_dependencies and not _RECIPE.search(content):
        return b""
    if is_makefile(name):
        return _MAKEDEPEND_PART.sub(lambda part: re.sub(rb"(?<=\s)/\S+\.h\b", b"", part[0]), content)
    return content
