"""An entry is one file, folder or link that has not been read yet. This lists those of a folder or an archive.

What editors, tools and operating systems leave behind is clutter: it is dropped unseen, and counts against no limit.
"""

import bz2
import gzip
import io
import lzma
import os
import posixpath
import re
import stat
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import IO, Any, Literal

from .._file_kinds import marks_one_submission
from .._files import ZIP_MAGIC, from_system
from .._system import WINDOWS

OUTPUT_MARK = ".huffgrade-output"
"""A folder that holds this file is our own output, and not part of any submission."""
BUNDLE_FOLDER, BUNDLE_README = "huffgrade-files", "README-huffgrade.md"
"""From the students' bundle, and so no part of their work."""

_MAX_NAME_BYTES, _MAX_PATH_BYTES, _MAX_FOLDER_DEPTH = 255, 1024, 40
# Such a name leads elsewhere, to a device or to another name's file, or cannot be made.
_NO_NAME_ON_WINDOWS = re.compile(r'(?i)[\\:*?"<>|\x01-\x1f]|[. ]$|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)')
Kind = Literal["file", "folder", "link", "submodule", "special", "unsafe"]
_NAMES = {
    *("__macosx", ".ds_store", "thumbs.db", "desktop.ini", "$recycle.bin"),
    *(".git", ".hg", ".svn"),
    *(".idea", ".vscode", ".vs", ".history", ".metadata", ".ipynb_checkpoints", ".cache", ".ccls-cache"),
    *("__pycache__", ".venv", ".tox", ".pytest_cache", ".mypy_cache", ".ruff_cache", ".hypothesis"),
    *("site-packages", "cmakefiles", ".gradle"),
    *(BUNDLE_FOLDER, BUNDLE_README.lower()),
}
# The parts of a Python environment, by the name that marks one. Only these are dropped, and not the whole
# folder, as some students make an environment in their source folder.
_ENVIRONMENT_PARTS = {
    "pyvenv.cfg": {"pyvenv.cfg", "bin", "scripts", "lib64", "share"},
    "conda-meta": {"conda-meta", "bin", "scripts", "lib", "lib64", "libs", "include", "share", "etc"},
}
ARCHIVE_ERRORS = (
    *(zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError),
    *(EOFError, OSError, ValueError, RuntimeError, OverflowError, IndexError, MemoryError),
)
_MAX_TAR_HEADER_BYTES = 1 << 20
UNSUPPORTED_FORMATS = {b"Rar!\x1a": "RAR", b"7z\xbc\xaf": "7-Zip"}
_COMPRESSIONS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}


@dataclass(frozen=True)
class Entry:
    path: str
    kind: Kind = "file"
    size: int = 0
    executable: bool = False
    read: Callable[[], bytes] = bytes
    """For a link, this gives the path that it leads to."""
    on_disk: str = ""

    def moved(self, path: str) -> "Entry":
        safe = safe_path(path)
        return replace(self, path=safe) if safe or self.kind == "folder" else replace(self, kind="unsafe")


def safe_path(name: str) -> str:
    """A relative path that stays inside its folder and that a file system can hold, or ''."""
    parts = [part for part in name.split("/") if part not in ("", ".")]
    if name.startswith("/") or re.match(r"[A-Za-z]:/", name) or ".." in parts or "\0" in name:
        return ""
    if WINDOWS and any(map(_NO_NAME_ON_WINDOWS.search, parts)):
        return ""
    sizes = [len(part.encode(errors="replace")) for part in parts]
    too_long = max(sizes, default=0) > _MAX_NAME_BYTES or sum(sizes) > _MAX_PATH_BYTES
    return "" if too_long or len(parts) > _MAX_FOLDER_DEPTH else "/".join(parts)


def folder_entries(root: Path, prefix: str = "") -> Iterator[Entry]:
    try:
        found = sorted(os.scandir(root), key=lambda item: item.name)
    except OSError as error:
        yield Entry(prefix + "(its contents)", read=partial(_raise, error))
        return
    names = {item.name for item in found}
    for item in found:
        path, info = prefix + from_system(item.name), item.stat(follow_symlinks=False)
        if is_clutter(item.name) or is_part_of_environment(item.name, names):
            if is_clutter(item.name) and item.is_dir(follow_symlinks=False) and safe_path(path):
                # Not its contents. It shows that the hand-in was not empty.
                yield Entry(path, "folder", on_disk=item.path)
            elif item.name == ".git" and stat.S_ISREG(info.st_mode) and safe_path(path):  # Of a worktree.
                yield Entry(
                    path, "file", info.st_size, read=partial(_read_file, item.path), on_disk=item.path
                )
            continue
        if not safe_path(path):
            yield Entry(path, "unsafe")
        elif stat.S_ISDIR(info.st_mode):
            if not _is_our_output(Path(item)):
                yield Entry(path, "folder")
                yield from folder_entries(Path(item), path + "/")
        elif stat.S_ISREG(info.st_mode):
            executable = bool(info.st_mode & stat.S_IXUSR)
            yield Entry(path, "file", info.st_size, executable, partial(_read_file, item.path), item.path)
        elif stat.S_ISLNK(info.st_mode):
            yield Entry(path, "link", read=partial(_link_target, Path(item)))
        else:
            yield Entry(path, "special")


def _link_target(link: Path) -> bytes:
    """Relative to the link's folder, so that an absolute link into the submission counts as inside it."""
    target = os.path.relpath(os.path.realpath(link), os.path.realpath(link.parent))
    return os.fsencode(target.replace(os.sep, "/"))


def _is_our_output(folder: Path) -> bool:
    return os.path.exists(folder / OUTPUT_MARK) and not any(map(marks_one_submission, os.listdir(folder)))


def _read_file(path: str) -> bytes:
    careful = 0 if WINDOWS else os.O_NOFOLLOW | os.O_NONBLOCK
    with open(path, "rb", opener=lambda name, flags: os.open(name, flags | careful)) as file:
        return file.read()


def _raise(error: OSError) -> bytes:
    raise error


def is_clutter(path: str) -> bool:
    parts = path.lower().split("/")
    return any(part in _NAMES or part.startswith("._") or part.endswith(".dsym") for part in parts)


def is_part_of_environment(name: str, beside: Collection[str]) -> bool:
    return any(mark in beside and name.lower() in parts for mark, parts in _ENVIRONMENT_PARTS.items())


def clutter_among(paths: Collection[str]) -> set[str]:
    """Takes a whole listing, as a path is known to be in a Python environment only from the paths beside it."""
    marks: dict[str, set[str]] = {}
    for mark in _ENVIRONMENT_PARTS:
        for path in paths:
            folder, found, _ = f"/{path}/".partition(f"/{mark}/")
            if found:
                marks.setdefault(folder, set()).add(mark)

    def in_environment(path: str) -> bool:
        folder = f"/{path}"
        while marks and folder:
            folder, _, name = folder.rpartition("/")
            if is_part_of_environment(name, marks.get(folder, ())):
                return True
        return False

    return {path for path in paths if is_clutter(path) or in_environment(path)}


class UnreadableArchive(Exception):
    """Says why, in words for the person who has to deal with it."""


def decompressor_for(start: bytes) -> Callable[[IO[bytes]], Any] | None:
    return next((opener for magic, opener in _COMPRESSIONS.items() if start.startswith(magic)), None)


def is_archive(content: bytes) -> bool:
    """By its content, as the name may be wrong. One compressed file, such as `sample.txt.gz`, does not count."""
    if content.startswith((ZIP_MAGIC, *UNSUPPORTED_FORMATS)):
        return True
    with suppress(*ARCHIVE_ERRORS):
        if opener := decompressor_for(content):
            header = opener(io.BytesIO(content)).read(tarfile.BLOCKSIZE)
        else:
            header = content[: tarfile.BLOCKSIZE]
        tarfile.TarInfo.frombuf(header, "utf-8", "replace")
        return True
    return False


def archive_entries(stream: IO[bytes]) -> Iterator[Entry]:
    """Entries can be read while `stream` is open."""
    start = stream.read(8)
    stream.seek(0)
    for magic, kind in UNSUPPORTED_FORMATS.items():
        if start.startswith(magic):
            raise UnreadableArchive(f"it is a {kind} archive; only zip and tar are read")
    try:
        yield from _zip_entries(stream) if start.startswith(b"PK") else _tar_entries(stream)
    except ARCHIVE_ERRORS as error:
        detail = str(error).splitlines()[0].rstrip(":") if str(error) else type(error).__name__
        raise UnreadableArchive(f"it is damaged, or not a zip or tar archive ({detail})") from None


def _zip_entries(stream: IO[bytes]) -> Iterator[Entry]:
    archive = zipfile.ZipFile(stream)
    for member in archive.infolist():
        mode = member.external_attr >> 16
        name = _zip_name(member)
        kind: Kind = "link" if stat.S_ISLNK(mode) else "file"
        if name.endswith(("/", "\\")):
            kind = "folder"
        yield from _entry(name, kind, member.file_size, mode, partial(_read_zipped, archive, member))


def _zip_name(member: zipfile.ZipInfo) -> str:
    if member.flag_bits & 0x800:
        return member.filename
    try:  # Many tools write UTF-8 without saying so.
        return member.filename.encode("cp437").decode()
    except UnicodeError:
        return member.filename


class _BoundedTarInfo(tarfile.TarInfo):
    """tarfile reads an extended header whole, whatever size it claims."""

    def _proc_member(self, archive: tarfile.TarFile) -> tarfile.TarInfo:
        if self.size < 0 or (self.type in b"LKxgX" and self.size > _MAX_TAR_HEADER_BYTES):
            raise ValueError("a header claims an impossible size")
        return super()._proc_member(archive)  # type: ignore[misc,no-any-return]


def _tar_entries(stream: IO[bytes]) -> Iterator[Entry]:
    # The stream's owner closes it.
    archive = tarfile.open(fileobj=stream, tarinfo=_BoundedTarInfo, encoding="utf-8")  # noqa: SIM115
    for member in archive:
        read: Callable[[], bytes] = partial(_read_tarred, archive, member)
        kind: Kind = "file" if member.isfile() else "special"
        if member.isdir():
            kind = "folder"
        elif member.issym() or member.islnk():
            kind, read = "link", partial(_tarred_target, member)
        yield from _entry(member.name, kind, member.size, member.mode, read)


def _tarred_target(member: tarfile.TarInfo) -> bytes:
    target = member.linkname
    if member.islnk():  # A hard link names its file from the archive's top.
        target = posixpath.relpath(f"/{target}", posixpath.dirname(f"/{member.name}"))
    return target.encode(errors="surrogateescape")


def _entry(name: str, kind: Kind, size: int, mode: int, read: Callable[[], bytes]) -> Iterator[Entry]:
    name = name.replace("\\", "/")
    path = safe_path(name)
    if path or kind != "folder":
        yield Entry(path or name, kind if path else "unsafe", size, bool(mode & stat.S_IXUSR), read)


def _read_zipped(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    if member.flag_bits & 1:
        raise ValueError("it needs a password")
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        # zipfile puts no bound on what these unpack to.
        raise ValueError("it uses an unusual compression method; zip it again the ordinary way")
    with archive.open(member) as file:
        return file.read(member.file_size + 1)


def _read_tarred(archive: tarfile.TarFile, member: tarfile.TarInfo) -> bytes:
    file = archive.extractfile(member)
    return file.read() if file else b""
