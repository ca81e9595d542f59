"""Files in memory and on disk. One that is written is never seen half done, even after a crash."""

import hashlib
import io
import os
import stat
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from huffref.common.output import replacing

from ._system import WINDOWS

ZIP_MAGIC, ELF_MAGIC, MACH_O_MAGIC = b"PK\3\4", b"\x7fELF", b"\xcf\xfa\xed\xfe"
MACHINE_CODE = (ELF_MAGIC, MACH_O_MAGIC, b"MZ\x90\0", b"MZx\0")
"""How a compiled program starts on Linux, on macOS, and on Windows by either linker."""


def write_whole(path: Path, content: str | bytes, *, durable: bool = False) -> None:
    """`durable` also waits for the disk, for what would cost a run to make again."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as out:
        out.write(content.encode() if isinstance(content, str) else content)
        if durable:
            out.flush()
            os.fsync(out.fileno())


def cache_folder() -> Path:
    named = os.environ.get("XDG_CACHE_HOME") or (WINDOWS and os.environ.get("LOCALAPPDATA"))
    return Path(named or os.path.expanduser("~/.cache")) / "huffgrade"


def to_system(name: str) -> str:
    """A name as Python must be given it, for it to be UTF-8 on disk whatever the locale."""
    return name if WINDOWS else os.fsdecode(name.encode(errors="surrogateescape"))


def from_system(name: str) -> str:
    return name if WINDOWS else os.fsencode(name).decode(errors="surrogateescape")


def digest(*parts: object) -> str:
    """A key for these values: bytes as they are, anything else by its repr."""
    hasher = hashlib.sha256()
    for part in parts:
        raw = part if isinstance(part, bytes) else ascii(part).encode()
        hasher.update(b"%d:" % len(raw))
        hasher.update(raw)
    return hasher.hexdigest()[:32]


class File(NamedTuple):
    content: bytes
    executable: bool = False
    link: str = ""
    """For a link, where it leads from its own folder. Its content is then that of the file there, if small."""


Files = dict[str, File]


def read_plain_file(path: Path | str) -> bytes | None:
    """What a program wrote there; None for nothing, or for a link, FIFO or folder."""
    try:
        mode = os.lstat(path).st_mode
    except OSError:
        return None
    if not stat.S_ISREG(mode):
        return None
    # No process of the run is left to swap the file after that check.
    if not mode & stat.S_IRUSR:
        os.chmod(path, 0o600)
    with open(path, "rb", buffering=0) as file:
        return file.read()


def plain_files_in(folder: Path) -> dict[str, Path]:
    """By their path from there. No link is followed, not even one in the folder's own place."""
    found = {}
    for parent, _, names in os.walk(folder) if folder.resolve() == folder else ():
        for path in (Path(parent, name) for name in names):
            if stat.S_ISREG(path.lstat().st_mode):
                found[from_system(path.relative_to(folder).as_posix())] = path
    return dict(sorted(found.items()))


def zipped(files: Mapping[str, File]) -> bytes:
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, (content, executable, _) in files.items():
            member = zipfile.ZipInfo(name)
            member.external_attr = (0o100755 if executable else 0o100644) << 16
            archive.writestr(member, content, zipfile.ZIP_DEFLATED)
    return out.getvalue()


def resolved_inside(path: Path, root: Path) -> Path | None:
    """Where it really leads, if that is under `root`. A build may have left any links."""
    real = Path(os.path.realpath(path))
    # At a loop of links, realpath gives up and leaves the rest unresolved.
    return real if real.is_relative_to(root) and Path(os.path.realpath(real)) == real else None
