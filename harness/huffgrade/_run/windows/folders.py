"""Linking and removing files, where a symbolic link takes a privilege and an open file cannot be deleted."""

import os
import shutil
import stat
import time
from contextlib import suppress
from pathlib import Path

_PAUSES = (0.01, 0.05, 0.1, 0.3, 0.5, 1, 2, 4)
_LINK_TAG = 0x20000000
"""Set in the tag of a symbolic link and of a junction."""


def mirror(source: Path, path: Path) -> None:
    """In place of a symbolic link: folders are made anew, and files get a hard link."""
    if source.is_dir():
        if not path.resolve().is_relative_to(source.resolve()):
            path.mkdir()
            for name in os.listdir(source):
                if not _is_link(source / name):
                    mirror(source / name, path / name)
    elif source.exists():
        try:
            os.link(source, path)
        except OSError:  # The disk has no hard links.
            shutil.copyfile(source, path)
    elif (program := Path(f"{source}.exe")).exists():
        mirror(program, path)


def remove(path: Path) -> None:
    """A process that has just ended, or a virus scanner, may hold a file for a moment."""
    for pause in _PAUSES:
        with suppress(OSError):
            return _remove(path)
        time.sleep(pause)
    return _remove(path)


def _remove(path: Path) -> None:
    if not os.path.lexists(path):
        return
    if _is_link(path):
        path.unlink()
        return
    path.chmod(stat.S_IWRITE)
    if not path.is_dir():
        path.unlink()
        return
    for name in os.listdir(path):
        _remove(path / name)
    path.rmdir()


def _is_link(path: Path) -> bool:
    return bool(getattr(path.lstat(), "st_reparse_tag", 0) & _LINK_TAG)
