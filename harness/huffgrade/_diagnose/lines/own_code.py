"""Telling the student's own files from the course's and the system's."""

import posixpath
import re
from collections.abc import Collection, Iterable

from ..._sources.folders import relative_path
from ..._sources.sources import Sources
from ..._sources.text import in_utf8
from ..._text import visible
from .reports import ErrorReport, Frame, Located

_LINES_AROUND, _LONGEST_LINE = 3, 160


class OwnCode:
    def __init__(self, sources: Sources, course_files: Collection[str]) -> None:
        files = {relative_path(path, sources.folder): file for path, file in sources.files.items()}
        self._files = {path: file.content for path, file in files.items() if path not in course_files}

    def located(self, report: ErrorReport, homes: Iterable[str]) -> Located | None:
        """At its innermost frame in the student's code. `homes` are the paths by which a run saw the folder."""
        homes = list(homes)
        if not (frame := self._innermost(report.frames, homes)):
            return None
        text = in_utf8(frame.path, self._files[frame.path]).decode(errors="replace")
        lines = re.split(r"\r\n|\r|\n", text.removesuffix("\n"))
        numbers = range(max(1, frame.line - _LINES_AROUND), min(len(lines), frame.line + _LINES_AROUND) + 1)
        if frame.line not in numbers:  # The file was changed by its own build.
            return None
        what = report.what
        if origin := self._innermost(report.origin, homes):
            what += f". The memory is from {origin.path}:{origin.line}"
        around = tuple((n, visible(lines[n - 1].expandtabs(4).rstrip()[:_LONGEST_LINE])) for n in numbers)
        return Located(frame.path, frame.line, f"{what}.", around)

    def _innermost(self, frames: Iterable[Frame], homes: list[str]) -> Frame | None:
        own = (Frame(path, frame.line) for frame in frames if (path := self._own_path(frame.path, homes)))
        return next(own, None)

    def _own_path(self, path: str, homes: list[str]) -> str | None:
        if posixpath.isabs(path):
            paths = [posixpath.relpath(path, home) for home in homes]
        elif path.endswith(".java"):  # A class file knows its package, and not the folder above that.
            paths = sorted((own for own in self._files if f"/{own}".endswith(f"/{path}")), key=len)
            paths += [own for own in self._files if posixpath.basename(own) == posixpath.basename(path)]
        else:
            paths = [posixpath.normpath(path)]
            # The compiler may have been started in another folder.
            ending = "/" + re.sub(r"^(\.\./)+", "", paths[0])
            alike = [own for own in self._files if f"/{own}".endswith(ending)]
            paths += alike if len(alike) == 1 else []
        return next((own for own in paths if own in self._files), None)
