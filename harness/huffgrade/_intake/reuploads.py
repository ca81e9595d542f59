"""Undoing the suffixes that Canvas adds to the name of a file that is uploaded again."""

import re
from collections.abc import Collection
from pathlib import PurePosixPath

from .._files import File, Files
from .._records.base import doubt
from .._text import one_line
from .entries import Entry
from .file_kinds import CMAKE_FILE, has_archive_suffix
from .handin import Unpacked

_UPLOAD_SUFFIX = re.compile(r"-(\d{1,3}|[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12})(?=(\.[\w+]+)*$)")


def with_archive_chosen(entries: list[Entry], folder: str) -> list[Entry]:
    """Without the other uploads of the archive that this path starts with, if it starts with one."""
    chosen = folder.replace("\\", "/").removeprefix("./").partition("/")[0]
    if not has_archive_suffix(chosen) or all(entry.path != chosen for entry in entries):
        return entries
    original = _UPLOAD_SUFFIX.sub("", chosen)
    return [
        entry for entry in entries if entry.path == chosen or _UPLOAD_SUFFIX.sub("", entry.path) != original
    ]


def latest_archives(entries: list[Entry]) -> list[Entry]:
    """Of `a.zip` and `a-1.zip`, the later upload."""
    by_original_name = {}
    for entry in entries:
        name = _UPLOAD_SUFFIX.sub("", entry.path) if has_archive_suffix(entry.path) else entry.path
        by_original_name[name] = entry
    return list(by_original_name.values())


def restore_names(found: Unpacked, program_names: Collection[str], upload_order: list[str]) -> None:
    """Turn `huff-1.c` back into `huff.c`, but only if that is a file the build wants. Later uploads win."""
    texts = b"\n".join(file.content for file in found.files.values() if b"\0" not in file.content[:4096])
    build_files = b"\n".join(
        file.content for path, file in found.files.items() if re.search("makefile|cmakelists", path.lower())
    )

    def is_wanted_as(plain: str, path: str, file: File) -> bool:
        stem = PurePosixPath(plain).stem
        if _mentions(build_files, PurePosixPath(path).stem) or _mentions(texts, f'"{path}"'):
            return False
        return (
            stem.lower() in ("makefile", *program_names)
            or plain == CMAKE_FILE
            or _mentions(build_files, stem)
            or _mentions(file.content, f"class {stem}")
            or any(_mentions(texts, word) for word in (plain, f"{stem}.h", f"import {stem}", f"from {stem}"))
        )

    restored: Files = {}
    place = {path: index for index, path in enumerate(upload_order)}
    for path, file in sorted(found.files.items(), key=lambda item: place.get(item[0], 0)):
        name, plain = path, _UPLOAD_SUFFIX.sub("", path)
        if plain != path and "/" not in path and is_wanted_as(plain, path, file):
            found.notes.append(one_line(f"{path} was renamed by the platform; it is used as {plain}."))
            name = plain
        if name in restored and restored[name].content != file.content:
            found.doubts.append(
                doubt("file", f"{name} was uploaded twice; the later one, {path}, is graded.")
            )
        restored[name] = file
    found.files = restored


def _mentions(text: bytes, word: str) -> bool:
    return bool(re.search(rb"(?<![\w-])%s(?![\w-])" % re.escape(word.encode(errors="replace")), text))
