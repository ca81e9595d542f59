"""Zip and tar archives, each listed as entries."""

import bz2
import gzip
import io
import lzma
import posixpath
import stat
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import IO, Any

from .entries import Entry, Kind, safe_path
from .file_kinds import ZIP_MAGIC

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
