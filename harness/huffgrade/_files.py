"""Writing files so that a reader, or a crash, never sees half of one."""

import hashlib
import os
from pathlib import Path

from huffref.common.output import replacing


def write_whole(path: Path, content: str | bytes, *, durable: bool = False) -> None:
    """`durable` also waits for the disk, for what would cost a run to make again."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as out:
        out.write(content.encode() if isinstance(content, str) else content)
        if durable:
            out.flush()
            os.fsync(out.fileno())


def cache_folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "huffgrade"


def to_system(name: str) -> str:
    """A name as Python must be given it, for it to be UTF-8 on disk whatever the locale."""
    return os.fsdecode(name.encode(errors="surrogateescape"))


def from_system(name: str) -> str:
    return os.fsencode(name).decode(errors="surrogateescape")


def digest(*parts: object) -> str:
    """A key for these values: bytes as they are, anything else by its repr."""
    hasher = hashlib.sha256()
    for part in parts:
        raw = part if isinstance(part, bytes) else ascii(part).encode()
        hasher.update(b"%d:" % len(raw))
        hasher.update(raw)
    return hasher.hexdigest()[:32]
