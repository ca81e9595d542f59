"""Reading one hand-in into memory, with the archives inside it, within limits."""

import io
import posixpath
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import PurePosixPath

from .._file_kinds import (
    CMAKE_FILE,
    has_archive_suffix,
    is_code,
    is_document,
    is_old_output,
    is_work,
    is_work_or_header,
)
from .._files import File, Files
from .._records import Identity, doubt
from .._text import counted, listed, one_line, size_text
from .entries import (
    ARCHIVE_ERRORS,
    UNSUPPORTED_FORMATS,
    Entry,
    UnreadableArchive,
    archive_entries,
    clutter_among,
    decompressor_for,
    is_archive,
    safe_path,
)
from .handin import Handin, Unpacked

MAX_FILES = 10_000
MAX_BYTES = 256_000_000
MAX_FILE_BYTES = 64_000_000
MAX_NESTING = 4
# Clutter is not kept, but an archive must be unpacked to get past it. These only stop a bomb.
_MAX_LISTED_FILES, _MAX_LISTED_BYTES, _MAX_OPEN_ARCHIVE_BYTES = 500_000, 4_000_000_000, 1_000_000_000
_MAX_LINK_BYTES = 4096

_TOO_MANY = f"it holds more than {MAX_FILES:,} files"
_TOO_LARGE = f"it unpacks to more than {size_text(MAX_BYTES)}"
_MAY_HOLD_WORK = (".git", ".git/HEAD", ".history", ".cache", ".ipynb_checkpoints")
_ZIPS_TO_KEEP = (".jar", ".war", ".whl", ".egg", ".pyz", ".npz", ".epub")
_MAX_HOPS, _MAX_STEPS = 40, 400
_MAX_CONTENT_BYTES = 16_000_000
_UPLOAD_SUFFIX = re.compile(r"-(\d{1,3}|[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12})(?=(\.[\w+]+)*$)")


class _OverLimit(Exception):
    """A folder or an archive is over a limit."""


def unpack(handin: Handin, program_names: Collection[str]) -> Unpacked:
    entries = latest_archives(handin.entries) if handin.renamed else handin.entries
    reader = _Reader(program_names, _Allowance(), _ListingTotals())
    try:
        reader.add(entries)
        found = reader.result()
    except _OverLimit as refusal:
        found = Unpacked(doubts=[doubt("unread", f"It was refused: {refusal}.")])
    found.doubts += handin.doubts
    if replaced := {entry.path for entry in handin.entries} - {entry.path for entry in entries}:
        found.doubts.append(
            doubt("folder", f"The latest archive is graded, and not {listed(sorted(replaced))}.")
        )
    if handin.renamed:
        restore_names(found, program_names, [entry.path for entry in entries])
    return found


@dataclass
class _Allowance:
    """What may still be kept, and how many bytes of archives may still be open at once."""

    files: int = MAX_FILES
    size: int = MAX_BYTES
    archives: int = _MAX_OPEN_ARCHIVE_BYTES

    def take(self, entry: Entry) -> str | None:
        """Counts the entry, or else returns the limit that it would exceed."""
        if self.files < 1:
            return _TOO_MANY
        if entry.size > self.size:
            return _TOO_LARGE
        self.files, self.size = self.files - 1, self.size - entry.size
        return None


@dataclass
class _ListingTotals:
    """All that a hand-in's archives have listed so far, kept or not."""

    files: int = 0
    size: int = 0

    def count(self, entry: Entry) -> Entry:
        self.files, self.size = self.files + 1, self.size + entry.size
        if self.files > _MAX_LISTED_FILES:
            raise _OverLimit(f"{_TOO_MANY}, or {_MAX_LISTED_FILES:,} with all that would be left out")
        if self.size > _MAX_LISTED_BYTES:
            raise _OverLimit(
                f"{_TOO_LARGE}, or {size_text(_MAX_LISTED_BYTES)} with all that would be left out"
            )
        return entry


class _Reader:
    """Reads one folder or archive. Code is read first, so that at a limit only data is left out."""

    def __init__(
        self, names: Collection[str], allowance: _Allowance, listed: _ListingTotals, nesting: int = 0
    ) -> None:
        self.names, self.allowance, self.listed, self.nesting = names, allowance, listed, nesting
        self.found = Unpacked()
        self.links: dict[str, str] = {}
        self.clutter: list[str] = []
        """A sample of what was dropped, of the kinds that may hold code."""
        self.left_out: dict[str, list[str]] = defaultdict(list)

    def add(self, listing: Iterable[Entry]) -> None:
        entries = list(listing)
        clutter = clutter_among({entry.path for entry in entries if entry.kind != "unsafe"})
        entries = [entry for entry in entries if entry.path not in clutter and entry.path]
        if may_hold_work := [path for path in clutter if path.endswith(_MAY_HOLD_WORK) or is_code(path)]:
            self.clutter.append(min(may_hold_work))
        over_limit: list[tuple[Entry, str]] = []
        for entry in sorted(entries, key=self._reading_order):
            if why := self._why_left_out(entry):
                self._leave_out(entry, why)
            elif has_archive_suffix(entry.path) and entry.kind == "file":
                self._read(entry)
            elif limit := self.allowance.take(entry):
                over_limit.append((entry, limit))
            else:
                self._read(entry)
        for entry, limit in over_limit:
            if self._is_program_part(entry) or not self.has_work:
                raise _OverLimit(limit)
            self._leave_out(entry, limit)

    @property
    def has_work(self) -> bool:
        files = self.found.files.items()
        return any(is_work_or_header(path, self.names, file.content) for path, file in files)

    def result(self) -> Unpacked:
        links, outside = resolve_links(self.links, self.found.files)
        self.found.files |= links
        if self.clutter and not self.has_work:
            self.left_out["it is a tool's own folder"] += self.clutter
        if outside:
            self.left_out["a link must stay inside the submission"] += outside
        self.found.doubts += [
            doubt("left-out", f"Left out, as {why}: {listed(path[:100] for path in paths)}.")
            for why, paths in self.left_out.items()
        ]
        return self.found

    def _is_program_part(self, entry: Entry) -> bool:
        return entry.kind != "folder" and is_work_or_header(entry.path, self.names)

    def _reading_order(self, entry: Entry) -> int:
        """Only a few ranks, as each step back in a compressed tar decompresses it from the start."""
        if self._is_program_part(entry):
            return 0
        if has_archive_suffix(entry.path):
            return 1
        return 3 if is_old_output(entry.path) else 2

    def _why_left_out(self, entry: Entry) -> str | None:
        if entry.kind == "unsafe":
            return "the path leaves the folder or is too long"
        if entry.kind == "special" or (entry.kind == "link" and entry.size > _MAX_LINK_BYTES):
            return "it is not a regular file"
        path = PurePosixPath(entry.path)
        must_be_folders = (path, *path.parents) if entry.kind == "folder" else path.parents
        clashes = any(
            str(folder) in self.found.files or str(folder) in self.links for folder in must_be_folders
        )
        if clashes or (entry.kind != "folder" and entry.path in self.found.folders):
            return "a file and a folder have the same name"
        most = self.allowance.archives if has_archive_suffix(entry.path) else MAX_FILE_BYTES
        return f"it is over {size_text(most)}" if entry.size > most else None

    def _leave_out(self, entry: Entry, why: str) -> None:
        # An old output would be dropped before the build in any case.
        if entry.kind == "unsafe" or not (is_old_output(entry.path) or entry.kind == "folder"):
            self.left_out[why].append(entry.path)

    def _read(self, entry: Entry) -> None:
        try:
            content = entry.read() if entry.kind != "folder" else b""
            self.found.files.pop(entry.path, None)  # A tar may hold a name twice, and the later one counts.
            self.links.pop(entry.path, None)
            if entry.kind == "folder":
                self.found.folders.add(entry.path)
            elif entry.kind == "link" and len(content) > _MAX_LINK_BYTES:
                self._leave_out(entry, "it is not a regular file")
            elif entry.kind == "link":
                self.links[entry.path] = content.decode(errors="surrogateescape")
            elif not self._unpack_if_archive(entry, content):
                self._keep(entry, content)
        except (_OverLimit, UnreadableArchive, *ARCHIVE_ERRORS) as error:
            cause = getattr(error, "strerror", None) or error
            self.found.doubts.append(doubt("unread", f"{entry.path} cannot be read: {cause}."))
        self.found.folders.update(str(folder) for folder in PurePosixPath(entry.path).parents[:-1])

    def _keep(self, entry: Entry, content: bytes) -> None:
        if has_archive_suffix(entry.path):  # It stays a file after all, and has not been counted as one.
            entry, content = self._decompressed_if_code(entry, content)
            if entry.size > MAX_FILE_BYTES:
                self._leave_out(entry, f"it is over {size_text(MAX_FILE_BYTES)}")
                return
            if limit := self.allowance.take(entry):
                self._leave_out(entry, limit)
                return
        self.found.files[entry.path] = File(content, entry.executable)

    def _decompressed_if_code(self, entry: Entry, content: bytes) -> tuple[Entry, bytes]:
        """`huff.c.gz` becomes `huff.c`, unless that name is taken."""
        opener, plain = decompressor_for(content), entry.path.rpartition(".")[0]
        is_taken = plain in self.found.files or plain in self.found.folders or plain in self.links
        if not opener or not is_code(plain) or is_taken:
            return entry, content
        content = opener(io.BytesIO(content)).read(MAX_FILE_BYTES + 1)
        return replace(entry, path=plain, size=len(content)), content

    def _unpack_if_archive(self, entry: Entry, content: bytes) -> bool:
        """Unpacks it if it is an archive that may hold the work. One of sample data stays a file."""
        name = entry.path.lower()
        one_compressed_file = name.endswith((".gz", ".bz2", ".xz")) and ".tar" not in name
        if has_archive_suffix(name) and not one_compressed_file:
            return self._unpack_archive(entry, content)
        if name.endswith(_ZIPS_TO_KEEP) or not is_archive(content):
            return False
        if content.startswith(tuple(UNSUPPORTED_FORMATS)) or not (self.has_work or is_document(name)):
            return self._unpack_archive(entry, content)
        with suppress(_OverLimit, UnreadableArchive):  # It may only happen to start like an archive.
            return self._unpack_archive(entry, content, only_for_work=True)
        return False

    def _unpack_archive(self, entry: Entry, content: bytes, *, only_for_work: bool = False) -> bool:
        if self.nesting == MAX_NESTING:
            raise _OverLimit(f"it has archives more than {MAX_NESTING} deep")
        allowance = replace(self.allowance, archives=self.allowance.archives - len(content))
        inner = _Reader(self.names, allowance, self.listed, self.nesting + 1)
        # Into a folder of its own name, so that an old archive cannot overwrite the files beside it.
        inner.add(
            member if member.kind == "unsafe" else member.moved(f"{entry.path}/{member.path}")
            for member in map(self.listed.count, archive_entries(io.BytesIO(content)))
        )
        is_whole = not inner.found.doubts and not inner.left_out
        if not inner.has_work and (only_for_work or (self.has_work and is_whole)):
            return False
        self.allowance.files, self.allowance.size = allowance.files, allowance.size
        self.found.files |= inner.found.files
        self.found.folders |= inner.found.folders | {entry.path}
        self.found.doubts += inner.found.doubts
        self.links |= inner.links
        self.clutter += inner.clutter
        for why, paths in inner.left_out.items():
            self.left_out[why] += paths
        return True


def resolve_links(links: Mapping[str, str], files: Files) -> tuple[Files, list[str]]:
    """The links that stay inside, each rewritten to point at its final target; and the paths of the others."""
    kept, outside, room = {}, [], _MAX_CONTENT_BYTES
    for path in links:
        end = _end_of(path, links)
        if end is None:
            outside.append(path)
        else:
            # The end may not exist until the build makes it.
            straight = posixpath.relpath(f"/{end}", posixpath.dirname(f"/{path}"))
            file = files.get(end, File(b""))
            # The content is only for choosing what to build, and many links to one large file must cost nothing.
            content = file.content if len(file.content) <= min(room, _MAX_CONTENT_BYTES // 16) else b""
            room -= len(content)
            kept[path] = File(content, file.executable, straight)
    return kept, outside


def _end_of(path: str, links: Mapping[str, str]) -> str | None:
    """As the kernel would follow it. None if it leaves the submission, or goes round in a circle."""
    reached: list[str] = []
    ahead, hops = path.split("/"), 0
    for _ in range(_MAX_STEPS):
        if not ahead:
            break
        step = ahead.pop(0)
        if step == "..":
            if not reached:
                return None
            reached.pop()
        elif (target := links.get("/".join([*reached, step]))) is not None:
            hops += 1
            if target.startswith("/") or "\0" in target or hops > _MAX_HOPS:
                return None
            ahead = target.split("/") + ahead
        elif step not in ("", "."):
            reached.append(step)
    end = "/".join(reached)
    return end if not ahead and (not end or safe_path(end)) else None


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
        found.doubts.append(doubt("attempt", f"{which} is graded, and an earlier one holds other code."))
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
