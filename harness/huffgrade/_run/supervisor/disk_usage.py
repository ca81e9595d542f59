"""What a run's folders hold."""

import os
from contextlib import suppress

from .light_typing import NamedTuple
from .protocol import Bounds

_MAX_FOLDER_DEPTH = 64
_OVER_ANY_LIMIT = 1 << 62
_BEING_DELETED = (PermissionError,) if os.name == "nt" else ()


class DiskUse(NamedTuple):
    files: int
    size: int
    largest: int


def disk_use(folders: list[str], deleted: list[int], most_files: int = _OVER_ANY_LIMIT) -> DiskUse:
    """Of the folders, and of deleted files of these sizes."""
    sizes = list(deleted)
    pending = [(folder, 0) for folder in folders]
    while pending and len(sizes) <= most_files:
        folder, depth = pending.pop()
        try:
            with os.scandir(folder) as entries:
                for entry in entries:
                    with suppress(FileNotFoundError, *_BEING_DELETED):
                        # Not the entry's own figure, which Windows leaves as it was while a file is open.
                        sizes.append(os.lstat(entry).st_size)
                        if entry.is_dir(follow_symlinks=False):
                            pending.append((entry.path, depth + 1))
                    if len(sizes) > most_files:
                        break
        except (FileNotFoundError, NotADirectoryError, *_BEING_DELETED):
            continue
        except OSError:  # What cannot be listed could hide anything.
            depth = _MAX_FOLDER_DEPTH
        if depth >= _MAX_FOLDER_DEPTH:
            return DiskUse(_OVER_ANY_LIMIT, 0, 0)
    return DiskUse(len(sizes), sum(sizes), max(sizes, default=0))


def disk_breach(use: DiskUse, before: DiskUse, bounds: Bounds) -> str | None:
    if use.files > before.files + bounds.files:
        return "files"
    if use.largest > max(bounds.file_size, before.largest):
        return "file_size"
    return "disk" if use.size > before.size + bounds.disk else None
