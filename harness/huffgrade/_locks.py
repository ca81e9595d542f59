"""Locks between processes. The system frees one when its holder dies."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ._system import WINDOWS

_held: set[int] = set()


def _let_go_in_child() -> None:
    """A forked worker would otherwise hold its parent's locks for as long as it outlives the parent."""
    while _held:
        os.close(_held.pop())


if not WINDOWS:
    os.register_at_fork(after_in_child=_let_go_in_child)


@contextmanager
def locked(path: Path, *, wait: bool = True) -> Iterator[None]:
    """`path` is a folder, or a file that is made if need be. Raises BlockingIOError rather than wait, if told to."""
    with (_by_file_beside if WINDOWS else _by_flock)(path, wait):
        yield


@contextmanager
def _by_flock(path: Path, wait: bool) -> Iterator[None]:
    """On the file itself, as earlier releases take it."""
    import fcntl

    handle = os.open(path, os.O_RDONLY if path.is_dir() else os.O_WRONLY | os.O_CREAT, 0o666)
    _held.add(handle)
    try:
        fcntl.flock(handle, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
        yield
    finally:
        _held.discard(handle)
        os.close(handle)


@contextmanager
def _by_file_beside(path: Path, wait: bool) -> Iterator[None]:
    """Windows would keep even the holder from writing to a locked file, and cannot lock a folder."""
    import filelock

    lock = filelock.FileLock(f"{path}.held", timeout=-1 if wait else 0)
    try:
        lock.acquire()
    except filelock.Timeout:
        raise BlockingIOError(f"{path} is locked") from None
    try:
        yield
    finally:
        lock.release()
