"""Source code as the output folder keeps it, for `similar` and `export`."""

import io
import posixpath
import re
import zipfile
from collections.abc import Collection, Iterator, Mapping

from .._intake.file_kinds import HEADER_SUFFIXES, SOURCE_SUFFIXES, is_work_or_header
from .._plan.assignment import Assignment
from .._sources.sources import Sources
from .._text import one_line

COURSE_CODE_KEY = "course-code"
SUFFIXES = (*SOURCE_SUFFIXES, *HEADER_SUFFIXES)
_PATH_UPWARDS = re.compile(rb"(?<![\w.])(?:\.\./)+[\w+-]*(?:\.\w+)?")


def students_code(sources: Sources, course_files: Collection[str]) -> bytes:
    """That of the folder that is built, and any that it takes from outside."""
    outside, prefix = set(_used_from_outside(sources)), posixpath.join(sources.folder, "")
    top = posixpath.commonpath([sources.folder, *outside])
    own = outside | {prefix + path for path in sources.here() if path not in course_files}
    return _zipped({path.removeprefix(posixpath.join(top, "")): sources.files[path].content for path in own})


def course_code(assignment: Assignment) -> bytes:
    """What students are given: the build's files, and those of the visible cases."""
    files = dict(assignment.course_files)
    for number, case in enumerate(assignment.cases):
        if not case.hidden:
            files |= {f"case-{number}/{path}": file.content for path, file in case.files.items()}
    return _zipped(files)


def files_in(archive: bytes) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(archive)) as opened:
        return {name: opened.read(name) for name in opened.namelist()}


def _used_from_outside(sources: Sources) -> Iterator[str]:
    """As by `../lib/bits.c` in a makefile, or `#include "../common.h"`."""
    named = set()
    for path, file in sources.here().items() if sources.folder else ():
        if is_work_or_header(path, (), file.content):
            start = posixpath.join(sources.folder, posixpath.dirname(path))
            named |= {
                posixpath.normpath(f"{start}/{one.decode()}") for one in _PATH_UPWARDS.findall(file.content)
            }
    # A bare `../` does not bring in the other assignments of a repository.
    folders = tuple(f"{name}/" for name in named if not f"{sources.folder}/".startswith(f"{name}/"))
    for path in sources.files:
        is_named = path in named or (posixpath.dirname(path) or ".") in named or path.startswith(folders)
        if is_named and path.endswith(SUFFIXES) and not path.startswith(f"{sources.folder}/"):
            yield path


def _zipped(files: Mapping[str, bytes]) -> bytes:
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for path, content in sorted(files.items()):
            if path.endswith(SUFFIXES):
                member = zipfile.ZipInfo(one_line(path).replace("\\", "_"))
                archive.writestr(member, content, zipfile.ZIP_DEFLATED)
    return out.getvalue()
