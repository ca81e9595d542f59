"""What Landlock cannot judge on some kernels, or judges wrongly for us.

The supervisor does each such call itself on what it has checked, or checks only arguments held in registers,
so a program cannot change its request after the check.
"""

import errno
import os
import socket
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from . import kernel
from .protocol import is_under


def require_own(target: int, group: int) -> None:
    """Before Linux 6.12, Landlock lets a program signal any process of its user."""
    if target not in (0, -group) and (target < 0 or os.getpgid(target) != group):
        raise PermissionError(errno.EPERM, "outside the sandbox")


def change_mode(path: str, mode: int, writable: Sequence[str]) -> None:
    """Landlock lets a program change the mode of any file of its user; linkers need it for their own."""
    with _opened_inside(path, writable) as handle:
        os.chmod(f"/proc/self/fd/{handle}", mode & 0o777)


def move(source: str, target: str, writable: Sequence[str], *, link: bool, flags: int) -> None:
    """Before Linux 5.19, Landlock refuses every rename and link from one folder to another."""
    (from_folder, old), (to_folder, new) = (os.path.split(path.rstrip("/")) for path in (source, target))
    with _opened_inside(from_folder, writable) as start, _opened_inside(to_folder, writable) as end:
        if link:
            os.link(old, new, src_dir_fd=start, dst_dir_fd=end, follow_symlinks=False)
        else:
            kernel.rename(start, old, end, new, flags)


def truncate(path: str, size: int, writable: Sequence[str]) -> None:
    """Before Linux 6.2, Landlock does not judge `truncate`. Growth is refused: the supervisor has no limit on size."""
    with _opened_inside(path, writable) as handle:
        if size > os.fstat(handle).st_size:
            raise PermissionError(errno.EPERM, "longer than the file")
        os.truncate(f"/proc/self/fd/{handle}", size)


def bind(theirs: socket.socket, path: str, writable: Sequence[str]) -> None:
    folder, name = os.path.split(path)
    with _opened_inside(folder, writable) as handle:
        theirs.bind(f"/proc/self/fd/{handle}/{name}")


def connect(theirs: socket.socket, path: str, writable: Sequence[str]) -> None:
    """Landlock lets a program connect to any socket of the machine. This never waits, as the supervisor must not."""
    was_blocking = os.get_blocking(theirs.fileno())
    with _opened_inside(path, writable) as handle:
        os.set_blocking(theirs.fileno(), False)
        try:
            theirs.connect(f"/proc/self/fd/{handle}")
        finally:
            os.set_blocking(theirs.fileno(), was_blocking)


@contextmanager
def _opened_inside(path: str, writable: Sequence[str]) -> Iterator[int]:
    handle = os.open(path, os.O_PATH)
    try:
        if not is_under(os.readlink(f"/proc/self/fd/{handle}"), writable):
            raise PermissionError(errno.EPERM, "outside the scratch folder")
        yield handle
    finally:
        os.close(handle)
