"""The source code that an output folder keeps, for `similar` and `export`."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path

from .._errors import UsageError
from .._file_kinds import CODE_SUFFIXES, is_work_or_header
from .._files import File, zipped
from .._intake import ARCHIVE_ERRORS
from .._languages import HEADER_SUFFIXES
from .._plan import Assignment
from .._records import Submission
from .._sources import Sources
from .._text import one_line
from .folder import STORE_FOLDER

COURSE_CODE_KEY = "course-code"
SUFFIXES = (*CODE_SUFFIXES, *HEADER_SUFFIXES)
_PATH_UPWARDS = re.compile(rb"(?<![\w.])(?:\.\./)+[\w+-]*(?:\.\w+)?")


def students_code(sources: Sources) -> bytes:
    """That of the folder that is built, and any that it takes from outside."""
    outside, prefix = set(_used_from_outside(sources)), posixpath.join(sources.folder, "")
    top = posixpath.commonpath([sources.folder, *outside])
    own = outside | {prefix + path for path in sources.here() if path not in sources.course_files}
    return _zipped({path.removeprefix(posixpath.join(top, "")): sources.files[path].content for path in own})


def course_code(assignment: Assignment) -> bytes:
    """What students are given: the build's files, and those of the visible cases."""
    files = dict(assignment.course_files)
    for number, case in enumerate(assignment.cases):
        if not case.hidden:
            files |= {f"case-{number}/{path}": file.content for path, file in case.files.items()}
    return _zipped(files)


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
    code = {path: content for path, content in sorted(files.items()) if path.endswith(SUFFIXES)}
    return zipped({one_line(path).replace("\\", "_"): File(content) for path, content in code.items()})


def stored_code(folder: Path, submission: Submission) -> dict[str, bytes]:
    return _files_in(
        folder / STORE_FOLDER / Path(submission.sources or "").name, f"the sources of {submission.id}"
    )


def stored_course_code(folder: Path) -> dict[str, bytes]:
    """An output folder of release 1 has none."""
    path = folder / STORE_FOLDER / f"{COURSE_CODE_KEY}.bin"
    return _files_in(path, "the course's files") if path.exists() else {}


def _files_in(path: Path, what: str) -> dict[str, bytes]:
    try:
        with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as opened:
            return {name: opened.read(name) for name in opened.namelist()}
    except ARCHIVE_ERRORS:
        raise UsageError(
            one_line(f"{what} are not in {path.parent}, or are damaged; grade the class again")
        ) from None
