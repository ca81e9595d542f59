"""Reading one hand-in into memory, with the archives inside it, within limits."""

import io
import posixpath
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import PurePosixPath

from .._file_kinds import (
    has_archive_suffix,
    is_code,
    is_document,
    is_old_output,
    is_work_or_header,
)
from .._files import File, Files
from .._records import Doubt, doubt
from .._text import listed, size_text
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
from .handin import Unpacked

MAX_FILES = 10_000
MAX_BYTES = 256_000_000
MAX_FILE_BYTES = 64_000_000
MAX_NESTING = 4
# Clutter is not kept, but an archive must be unpacked to get past it. These only stop a bomb.
_MAX_LISTED_FILES, _MAX_LISTED_BYTES, _MAX_OPEN_ARCHIVE_BYTES = 500_000, 4_000_000_000, 1_000_000_000
_MAX_LINK_BYTES = 4096

_TOO_MANY = f"it contains more than {MAX_FILES:,} files"
_TOO_LARGE = f"it unpacks to more than {size_text(MAX_BYTES)}"
_MAY_HOLD_WORK = (".git", ".git/HEAD", ".history", ".cache", ".ipynb_checkpoints")
_ZIPS_TO_KEEP = (".jar", ".war", ".whl", ".egg", ".pyz", ".npz", ".epub")
_MAX_HOPS, _MAX_STEPS = 40, 400
_MAX_CONTENT_BYTES = 16_000_000
_LFS_POINTER = b"version https://git-lfs."
_SUBMODULE_PATH = re.compile(r"^[ \t]*path[ \t]*=[ \t]*(.*\S)", re.MULTILINE)
_MOST_SUBMODULES = 50


class _OverLimit(Exception):
    """A folder or an archive is over a limit."""


def read_entries(entries: Iterable[Entry], program_names: Collection[str]) -> Unpacked:
    reader = _Reader(program_names, _Allowance(), _ListingTotals())
    try:
        reader.add(entries)
        found = reader.result()
    except _OverLimit as refusal:
        return Unpacked(doubts=[doubt("unread", f"It was refused: {refusal}.")])
    found.doubts += _about_parts_kept_elsewhere(found.files, program_names)
    return found


def _about_parts_kept_elsewhere(files: Files, names: Collection[str]) -> Iterator[Doubt]:
    """Git leaves only a pointer to these, unless it is told to fetch them."""
    pointers = [
        path
        for path, file in files.items()
        if file.content.startswith(_LFS_POINTER)
        and (is_work_or_header(path, names) or has_archive_suffix(path))
    ]
    if pointers:
        yield doubt("unread", f"Only a Git LFS pointer is there for {listed(pointers)}; run `git lfs pull`.")
    for path in (path for path in files if posixpath.basename(path) == ".gitmodules"):
        for name in _SUBMODULE_PATH.findall(files[path].content.decode(errors="replace"))[:_MOST_SUBMODULES]:
            folder = posixpath.join(posixpath.dirname(path), name)
            if not any(other.startswith(f"{folder}/") for other in files):
                yield _about_submodule(folder)


def _about_submodule(folder: str) -> Doubt:
    return doubt(
        "unread", f"The submodule {folder} is empty; clone with --recursive to get it.", holds="zero"
    )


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
            if entry.kind == "submodule":
                self.found.doubts.append(_about_submodule(entry.path))
            elif why := self._why_left_out(entry):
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
