"""Choosing among what a student uploaded more than once: attempts, archives and files."""

import re
from collections import defaultdict
from collections.abc import Collection
from pathlib import PurePosixPath

from .._file_kinds import CMAKE_FILE, has_archive_suffix, is_work
from .._files import File, Files
from .._records import Identity, doubt
from .._text import counted, one_line
from .entries import Entry
from .handin import Handin, Unpacked
from .unpacking import read_entries

_UPLOAD_SUFFIX = re.compile(r"-(\d{1,3}|[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12})(?=(\.[\w+]+)*$)")


def unpack(handin: Handin, program_names: Collection[str]) -> Unpacked:
    read = _read_uploads if handin.renamed else read_entries
    found = read(handin.entries, program_names)
    found.doubts += handin.doubts
    return found


def _read_uploads(entries: list[Entry], names: Collection[str]) -> Unpacked:
    """Of `a.zip` and `a-1.zip`, the later upload that holds code is graded."""
    versions = defaultdict(list)
    for entry in entries:
        versions[_UPLOAD_SUFFIX.sub("", entry.path) if has_archive_suffix(entry.path) else entry.path].append(
            entry
        )
    for name, alike in versions.items():
        if len(alike) > 1:
            with_code = [entry for entry in alike if _may_hold_code(read_entries([entry], names), names)]
            versions[name] = with_code or alike[-1:]

    def read(chosen: dict[str, Entry]) -> Unpacked:
        found = read_entries(chosen.values(), names)
        restore_names(found, names, [entry.path for entry in chosen.values()])
        return found

    latest = {name: alike[-1] for name, alike in versions.items()}
    found = read(latest)
    for name, alike in versions.items():
        for entry in alike[:-1]:
            about = doubt(
                "folder", f"The later archive, {latest[name].path}, is graded, and not {entry.path}."
            )
            found.add_other(about, entry.path, read(latest | {name: entry}))
    return found


def choose_attempt(
    handin: Handin, names: Collection[str], wanted: int | None = None
) -> tuple[Identity, Unpacked]:
    """The attempt that the staff named, counted from 1; or else the latest that holds code."""
    attempts = [*handin.earlier, handin]
    if len(attempts) == 1:
        return handin.who, unpack(handin, names)

    numbers = [wanted] if wanted else range(len(attempts), 0, -1)
    graded: tuple[int, Unpacked] | None = None
    has_other_code = False
    for number in numbers:
        found = unpack(attempts[number - 1], names)
        if not wanted and not _may_hold_code(found, names):
            continue
        if graded is None:
            graded = number, found
        elif found.key != graded[1].key:
            has_other_code = True
            break
    number, found = graded or (len(attempts), unpack(handin, names))

    attempt = attempts[number - 1]
    which = f"Attempt {number} of {len(attempts)}"
    if attempt is not handin:  # Doubts about the owner apply to every attempt.
        found.doubts += handin.doubts
    if has_other_code:
        found.doubts.append(doubt("attempt", f"{which} is graded, and an earlier one contains other code."))
    elif wanted:
        found.notes.append(f"{which} is graded, as the course staff chose.")
    elif number < len(attempts):
        found.notes.append(
            f"{which} is graded: there is no code in {counted(len(attempts) - number, 'later one')}."
        )
    else:
        found.notes.append(f"{which} is graded.")
    return handin.who.model_copy(update={"submitted": attempt.who.submitted}), found


def _may_hold_code(found: Unpacked, names: Collection[str]) -> bool:
    return bool(found.unread) or any(is_work(path, names, file.content) for path, file in found.files.items())


def repeated_archives(handin: Handin) -> tuple[str, ...]:
    """Those of which the platform has more than one upload."""
    paths = [entry.path for entry in handin.entries if handin.renamed and has_archive_suffix(entry.path)]
    originals = [_UPLOAD_SUFFIX.sub("", path) for path in paths]
    return tuple(
        path for path, original in zip(paths, originals, strict=True) if originals.count(original) > 1
    )


def with_archive_chosen(entries: list[Entry], chosen: str) -> list[Entry]:
    """Without the other uploads of this archive."""
    original = _UPLOAD_SUFFIX.sub("", chosen)
    return [
        entry for entry in entries if entry.path == chosen or _UPLOAD_SUFFIX.sub("", entry.path) != original
    ]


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
    replaced: list[tuple[str, str, File]] = []
    place = {path: index for index, path in enumerate(upload_order)}
    for path, file in sorted(found.files.items(), key=lambda item: place.get(item[0], 0)):
        name, plain = path, _UPLOAD_SUFFIX.sub("", path)
        if plain != path and "/" not in path and is_wanted_as(plain, path, file):
            found.notes.append(one_line(f"{path} was renamed by the platform; it is used as {plain}."))
            name = plain
        if name in restored and restored[name].content != file.content:
            replaced.append((name, path, restored[name]))
        restored[name] = file
    found.files = restored
    for name, path, earlier in replaced:
        about = doubt("file", f"{name} was uploaded twice; the later one, {path}, is graded.")
        found.add_other(about, f"The earlier {name}", Unpacked(restored | {name: earlier}, found.folders))


def _mentions(text: bytes, word: str) -> bool:
    return bool(re.search(rb"(?<![\w-])%s(?![\w-])" % re.escape(word.encode(errors="replace")), text))
