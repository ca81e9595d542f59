"""What an earlier build or run left in a submission, perhaps of another machine or of the course's own solution."""

import posixpath
import re
import sys
from fnmatch import fnmatchcase
from typing import NamedTuple

from .._file_kinds import is_makefile, is_old_output
from .._files import ELF_MAGIC, MACH_O_MAGIC, Files
from .._languages import LANGUAGES
from .._spec import Spec

_BINARY_MAGIC = (ELF_MAGIC, MACH_O_MAGIC, b"\xce\xfa\xed\xfe", b"\xca\xfe\xba\xbe", b"MZ\x90")
_CMAKE_OUTPUTS = ("CMakeCache.txt", "cmake_install.cmake", "CTestTestfile.cmake")
_CMAKE_MARK = b"# CMAKE generated file: DO NOT EDIT!"
_DEPENDENCY_FILE = re.compile(r".*\.(d|dep|Po)|\.?depends?")
_DEPENDENCY_RULE = re.compile(rb"\s*[^\n:=]*\.(o|obj|d)\b[^\n:=]*:")
_RECIPE = re.compile(rb"[^\\\r]\r?\n\t")
_MAKEDEPEND_PART = re.compile(rb"^# DO NOT DELETE.*", re.MULTILINE | re.DOTALL)


class Cleaned(NamedTuple):
    files: Files
    removed: list[str]
    """Those that a build could have used; not old outputs of the programs."""


def without_leftovers(files: Files, spec: Spec) -> Cleaned:
    if spec.build is None:
        return Cleaned(files, [])
    kept, removed = {}, []
    for path, file in files.items():
        name = posixpath.basename(path)
        is_kept_by_spec = any(
            fnmatchcase(name, pattern) or fnmatchcase(path, pattern) for pattern in spec.build.keep
        )
        if is_kept_by_spec or file.link:
            kept[path] = file
        elif _is_built(path, files, spec):
            removed.append(path)
        elif not is_old_output(name):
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
