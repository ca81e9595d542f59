"""Reading one hand-in into memory, with the archives inside it, within limits."""

import io
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import NamedTuple

from .._files import digest
from .._text import listed, one_line, size_text
from .entries import ARCHIVE_ERRORS, ARCHIVE_SUFFIX, Entry, UnreadableArchive, archive_entries, is_clutter
from .handin import Handin

MAX_FILES = 10_000
MAX_BYTES = 256_000_000
MAX_FILE_BYTES = 64_000_000
MAX_NESTING = 4
RIVAL = "could also be the submission"
"""A note with these words is brought to a person's attention."""

_UPLOAD_SUFFIX = re.compile(r"-(\d{1,3}|[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12})(?=(\.[\w+]+)*$)")


class File(NamedTuple):
    content: bytes
    executable: bool = False


Files = dict[str, File]


@dataclass
class Unpacked:
    files: Files = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)
    """Why each part that might have held work could not be read."""

    @property
    def key(self) -> str:
        return digest(
            self.unread, *(part for path, file in sorted(self.files.items()) for part in (path, *file))
        )


class _Refused(Exception):
    """The hand-in is over a limit."""


def unpack(handin: Handin, program_names: Collection[str]) -> Unpacked:
    reader = _Reader()
    entries = _latest_archives(handin.entries) if handin.renamed else handin.entries
    try:
        reader.add(entries, "", 0)
    except _Refused as refusal:
        return Unpacked(notes=list(handin.notes), unread=[f"It was refused: {refusal}."])
    found = reader.found
    found.notes = [
        *handin.notes,
        *(f"Left out, as {why}: {listed(paths)}." for why, paths in reader.left_out.items()),
    ]
    if not found.files and reader.left_out:
        found.unread += found.notes[len(handin.notes) :]
    if replaced := {entry.path for entry in handin.entries} - {entry.path for entry in entries}:
        found.notes.append(one_line(f"The latest archive is used; {listed(sorted(replaced))} {RIVAL}."))
    found.unread += filter(None, [handin.doubt])
    if handin.renamed:
        _restore_names(found, program_names)
    return found


class _Reader:
    def __init__(self) -> None:
        self.found = Unpacked()
        self.left_out: dict[str, list[str]] = {}
        self.folders: set[str] = set()
        self.count = self.size = 0

    def add(self, entries: Iterable[Entry], prefix: str, nesting: int) -> None:
        for listed_entry in entries:
            self.count += 1
            if self.count > MAX_FILES:
                raise _Refused(f"it holds more than {MAX_FILES:,} files")
            entry = (
                listed_entry
                if listed_entry.kind == "unsafe"
                else listed_entry.moved(prefix + listed_entry.path)
            )
            is_archive = bool(ARCHIVE_SUFFIX.search(entry.path))
            too_large = entry.size > MAX_FILE_BYTES and not is_archive
            # Passing over a file costs nothing in a folder, but in an archive it may have to be unpacked.
            self.size += entry.size if nesting or not too_large else 0
            if self.size > MAX_BYTES:
                raise _Refused(f"it unpacks to more than {size_text(MAX_BYTES)}")
            if entry.kind == "folder" or is_clutter(entry.path):
                continue
            if why := self._objection(entry, too_large):
                self.left_out.setdefault(why, []).append(one_line(entry.path[:100]))
            else:
                self._read(entry, is_archive, nesting)

    def _objection(self, entry: Entry, too_large: bool) -> str | None:
        if entry.kind != "file":
            return (
                "links are not followed"
                if entry.kind == "link"
                else "the path leaves the folder or is too long"
            )
        parents = map(str, PurePosixPath(entry.path).parents)
        if entry.path in self.folders or any(parent in self.found.files for parent in parents):
            return "a file and a folder have the same name"
        return f"it is over {size_text(MAX_FILE_BYTES)}" if too_large else None

    def _read(self, entry: Entry, is_archive: bool, nesting: int) -> None:
        try:
            content = entry.read()
            if not is_archive:
                self.found.files[entry.path] = File(content, entry.executable)
                self.folders.update(map(str, PurePosixPath(entry.path).parents))
                return
            if nesting == MAX_NESTING:
                raise _Refused(f"it has archives more than {MAX_NESTING} deep")
            # Into a folder of its own name, so that an old archive cannot overwrite the files beside it.
            self.add(archive_entries(io.BytesIO(content)), entry.path + "/", nesting + 1)
        except (UnreadableArchive, *ARCHIVE_ERRORS) as error:
            cause = getattr(error, "strerror", None) or error
            self.found.unread.append(one_line(f"{entry.path} cannot be read: {cause}."))


def _latest_archives(entries: list[Entry]) -> list[Entry]:
    """Of `a.zip` and `a-1.zip`, the later upload."""
    plain = {_UPLOAD_SUFFIX.sub("", e.path) if ARCHIVE_SUFFIX.search(e.path) else e.path: e for e in entries}
    return list(plain.values())


def _restore_names(found: Unpacked, program_names: Collection[str]) -> None:
    """Turn `huff-1.c` back into `huff.c`, but only if that is a file the build wants. Later uploads win."""
    texts = b"\n".join(file.content for file in found.files.values() if b"\0" not in file.content[:4096])
    makefiles = b"\n".join(file.content for path, file in found.files.items() if "makefile" in path.lower())

    def mentioned(word: str, text: bytes) -> bool:
        return bool(re.search(rb"(?<![\w-])%s(?![\w-])" % re.escape(word.encode(errors="replace")), text))

    restored: Files = {}
    for path, file in found.files.items():
        plain = _UPLOAD_SUFFIX.sub("", path)
        stem, old_stem = PurePosixPath(plain).stem, PurePosixPath(path).stem
        known = stem.lower() in ("makefile", *program_names)
        wanted = (
            known
            or mentioned(plain, texts)
            or mentioned(stem, makefiles)
            or mentioned(f"import {stem}", texts)
        )
        wanted = wanted or mentioned(f"{stem}.h", texts) or mentioned(f"class {stem}", file.content)
        as_it_is = mentioned(old_stem, makefiles) or mentioned(f'"{path}"', texts)
        if plain != path and "/" not in path and wanted and not as_it_is:
            found.notes.append(one_line(f"{path} was renamed by the platform; it is used as {plain}."))
            path = plain
        restored[path] = file
    found.files = restored
