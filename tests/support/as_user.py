"""For root: runs a command as an ordinary user, `as_user.py UID COMMAND...`.

Python or the project may lie under a folder that is closed to other users, such as root's home. Then,
in a mount namespace of this process alone, that folder is swapped for an open one that holds only them.
"""

import ctypes
import os
import stat
import sys
from pathlib import Path

NEW_MOUNT_NAMESPACE, BIND, RECURSIVE, PRIVATE = 0x20000, 0x1000, 0x4000, 0x40000
libc = ctypes.CDLL(None, use_errno=True)


def mount(source, target, kind, flags):
    assert libc.mount(os.fsencode(source), os.fsencode(target), kind, flags, None) == 0, os.strerror(
        ctypes.get_errno()
    )


def closed_parent(path):
    return next(
        (parent for parent in reversed(path.parents) if not parent.stat().st_mode & stat.S_IXOTH), None
    )


needed = sorted({Path(path).resolve() for path in (sys.base_prefix, sys.prefix, Path(__file__).parents[2])})
if any(map(closed_parent, needed)):
    assert libc.unshare(NEW_MOUNT_NAMESPACE) == 0
    mount("none", "/", None, RECURSIVE | PRIVATE)
    handles = {path: os.open(path, os.O_PATH) for path in needed if closed_parent(path)}
    for parent in set(map(closed_parent, handles)):
        mount("tmpfs", parent, b"tmpfs", 0)
        parent.chmod(0o755)
    for path, handle in handles.items():
        path.mkdir(parents=True, exist_ok=True)
        mount(f"/proc/self/fd/{handle}", path, None, BIND | RECURSIVE)

user = int(sys.argv[1])
os.setgroups([])
os.setgid(user)
os.setuid(user)
os.execv(sys.argv[2], sys.argv[2:])
