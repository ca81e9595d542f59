"""System calls that Landlock cannot judge, or judges wrongly for us. The filter hands them to the warden.

The warden does each one itself on what it has checked, or checks only arguments held in registers,
so a program cannot change its request after the check.
"""

import ctypes
import errno
import fcntl
import os
import struct
from contextlib import suppress

from .protocol import Setup

_RECEIVE, _SEND, _ADD_DESCRIPTOR = 0xC0502100, 0xC0182101, 0x40182103
_NOTICE = struct.Struct("=QIIiIQ6Q")
_CONTINUE = 1
_AT_FDCWD = -100


def mediate(listener: int, setup: Setup, group: int) -> None:
    """Answer one waiting call of the process group `group`."""
    with suppress(OSError):  # The caller was killed while it waited.
        notice = bytearray(_NOTICE.size)
        fcntl.ioctl(listener, _RECEIVE, notice)
        ticket, pid, _, number, _, _, *arguments = _NOTICE.unpack(notice)
        name, value, error, flags = setup.mediated[number], 0, 0, 0
        try:
            if "chmod" in name:
                _chmod(_chmod_target(name, pid, arguments), arguments[2 if name == "fchmodat" else 1], setup)
            elif "open" in name:
                value = _temporary_file(listener, ticket, setup)
            else:
                _require_own(ctypes.c_int(arguments[0]).value, group)
                flags = _CONTINUE
        except OSError as refusal:
            error = -(refusal.errno or errno.EPERM)
        except (ValueError, OverflowError):
            error = -errno.EFAULT
        fcntl.ioctl(listener, _SEND, struct.pack("=QqiI", ticket, value, error, flags))


def _require_own(target: int, group: int) -> None:
    """Before Linux 6.12, Landlock lets a program signal any process of its user."""
    if target not in (0, -group) and (target < 0 or os.getpgid(target) != group):
        raise PermissionError(errno.EPERM, "outside the sandbox")


def _chmod_target(name: str, pid: int, arguments: list[int]) -> str:
    descriptor = _AT_FDCWD if name == "chmod" else ctypes.c_int(arguments[0]).value
    base = f"/proc/{pid}/cwd" if descriptor == _AT_FDCWD else f"/proc/{pid}/fd/{descriptor}"
    if name == "fchmod":
        return base
    with open(f"/proc/{pid}/mem", "rb", buffering=0) as memory:
        raw = os.pread(memory.fileno(), 4096, arguments[0 if name == "chmod" else 1])
    path = os.fsdecode(raw.partition(b"\0")[0])
    return os.path.join(base, path.replace("/proc/self/", f"/proc/{pid}/", 1))


def _chmod(path: str, mode: int, setup: Setup) -> None:
    """Landlock lets a program change the mode of any file of its user; linkers need it for their own."""
    handle = os.open(path, os.O_PATH)
    try:
        pinned = f"/proc/self/fd/{handle}"
        if not os.readlink(pinned).startswith(tuple(folder + "/" for folder in setup.writable)):
            raise PermissionError(errno.EPERM, "outside the scratch folder")
        os.chmod(pinned, mode & 0o777)
    finally:
        os.close(handle)


def _temporary_file(listener: int, ticket: int, setup: Setup) -> int:
    """C's tmpfile() ignores TMPDIR and asks for /tmp, which is closed. It gets a file in the scratch folder."""
    handle = os.open(setup.writable[0], os.O_TMPFILE | os.O_RDWR | os.O_EXCL, 0o600)
    try:
        request = bytearray(struct.pack("=QIIII", ticket, 0, handle, 0, 0))
        return int(fcntl.ioctl(listener, _ADD_DESCRIPTOR, request))
    finally:
        os.close(handle)
