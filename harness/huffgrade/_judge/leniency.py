"""Keeping a submission's own -Werror, and a stand-in compiler's warnings, from deciding a course's command."""

import os
import posixpath
import re
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from .._files import plain_files_in, read_plain_file
from .._intake.file_kinds import CMAKE_FILE, MAKEFILES
from .._run.workspace import Workspace

_SUFFIXES = (".mk", ".make", ".cmake", ".sh")
_MILDER = (
    (rb"(?<![\w-])-Werror[=-]", b"-W"),
    (rb"(?<![\w-])-Werror\b", b""),
    (rb"-pedantic-errors\b", b"-pedantic"),
    (rb"COMPILE_WARNING_AS_ERROR\b", b"UNUSED_SETTING"),
)


class Leniency(NamedTuple):
    drops_werror: bool = False
    silences_stand_ins: bool = False


def mentions_werror(text: str) -> bool:
    return bool(re.search("Werror|pedantic-errors|WARNING_AS_ERROR", text))


def drop_werror(workspace: Workspace, root: Path, course_paths: Collection[str]) -> None:
    """In a copy of the build. Of the course's files, only the makefile that the build ran is changed."""
    for name, path in plain_files_in(root).items():
        is_main = posixpath.basename(name) in (*MAKEFILES, CMAKE_FILE)
        if not is_main and (name in course_paths or not name.endswith(_SUFFIXES)):
            continue
        text = original = read_plain_file(path) or b""
        for pattern, milder in _MILDER:
            text = re.sub(pattern, milder, text)
        if text != original:
            before = path.stat()
            path.unlink()
            workspace.put(path, text, executable=bool(before.st_mode & 0o100))
            os.utime(path, (before.st_atime, before.st_mtime))
