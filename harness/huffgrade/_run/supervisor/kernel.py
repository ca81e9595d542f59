"""The few Linux calls that Python does not wrap."""

import ctypes
import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

LINUX = sys.platform == "linux"

PR_SET_PDEATHSIG, PR_SET_DUMPABLE, PR_SET_CHILD_SUBREAPER, PR_SET_NO_NEW_PRIVS = 1, 4, 36, 38
_ADDR_NO_RANDOMIZE = 0x0040000
_PIDFD_OPEN, _PIDFD_GETFD, _LANDLOCK_RESTRICT_SELF = 434, 438, 446
_SECCOMP_SET_MODE_FILTER = 1
_PR_SET_SECUREBITS, _PR_CAP_AMBIENT, _PR_CAP_AMBIENT_RAISE = 28, 47, 2
_NO_SETUID_FIXUP = 4
_CAPABILITY_VERSION = 0x20080522

_libc = ctypes.CDLL(None, use_errno=True)
if LINUX:  # Looked up now, so that no forked child pays for it.
    _prctl, _personality, _syscall = _libc.prctl, _libc.personality, _libc.syscall
    _prctl.argtypes = [ctypes.c_ulong] * 5
    _syscall.argtypes = [ctypes.c_long] * 4
    _libc.ptrace.argtypes, _libc.ptrace.restype = [ctypes.c_ulong] * 4, ctypes.c_long


class _Program(ctypes.Structure):
    _fields_ = (("length", ctypes.c_ushort), ("instructions", ctypes.c_char_p))


def prctl(option: int, value: int) -> None:
    if LINUX:
        _checked("prctl", _prctl(option, value, 0, 0, 0))


def release_free_memory() -> None:
    """A child's peak memory includes the supervisor's, so keep that low."""
    gc.collect()
    if hasattr(_libc, "malloc_trim"):
        _libc.malloc_trim(0)


def fix_addresses() -> None:
    """Turn off address randomisation where that is allowed, so that stray reads repeat."""
    if LINUX:
        _personality(_ADDR_NO_RANDOMIZE)


def enter_landlock(ruleset: int) -> None:
    _checked("landlock_restrict_self", _syscall(_LANDLOCK_RESTRICT_SELF, ruleset, 0, 0))


def enter_seccomp(call: int, instructions: bytes) -> None:
    program = _Program(len(instructions) // 8, instructions)
    _checked("seccomp", _syscall(call, _SECCOMP_SET_MODE_FILTER, 0, ctypes.addressof(program)))


def ptrace(request: int, pid: int, address: int = 0, data: int = 0) -> int:
    ctypes.set_errno(0)
    result = int(_libc.ptrace(request, pid, address, data))
    # A word that was read can be any number, so only errno tells of a failure.
    _checked("ptrace", -1 if ctypes.get_errno() else 0)
    return result


def rename(from_folder: int, source: str, to_folder: int, target: str, flags: int) -> None:
    _checked(
        "renameat2", _libc.renameat2(from_folder, os.fsencode(source), to_folder, os.fsencode(target), flags)
    )


def copy_descriptor(thread: int, descriptor: int) -> int:
    """Another process's open file, as one of ours."""
    with open(f"/proc/{thread}/status") as status:
        process = next(int(line.split()[1]) for line in status if line.startswith("Tgid:"))
    handle = _checked("pidfd_open", _syscall(_PIDFD_OPEN, process, 0, 0))
    try:
        return _checked("pidfd_getfd", _syscall(_PIDFD_GETFD, handle, descriptor, 0))
    finally:
        os.close(handle)


def become_user_in_this_thread(user: int, group: int, numbers: dict[str, int]) -> None:
    """The C library's own functions would change every thread."""
    for name, value in (("setgroups", 0), ("setresgid", group), ("setresuid", user)):
        _checked(name, _syscall(numbers[name], value, value, value))
    if os.getresuid() != (user,) * 3 or os.getresgid() != (group,) * 3:
        raise OSError("the ids were not taken")


def become_user(user: int, group: int, *, keep: int | None) -> None:
    """`keep` is one capability to pass on to the program."""
    os.setgroups([])
    os.setgid(group)
    # Without this bit `access`, by which make finds a compiler, would not count the capability.
    if keep is not None and _prctl(_PR_SET_SECUREBITS, _NO_SETUID_FIXUP, 0, 0, 0):
        keep = None
    os.setuid(user)
    if keep is not None:
        _capabilities(_libc.capset, (ctypes.c_uint32 * 6)(1 << keep, 1 << keep, 1 << keep))
        _checked("prctl", _prctl(_PR_CAP_AMBIENT, _PR_CAP_AMBIENT_RAISE, keep, 0, 0))


@contextmanager
def reading_as(user: int | None, group: int) -> Iterator[None]:
    """In a container root lacks CAP_SYS_PTRACE, and can look into a process in /proc only under that one's ids."""
    if user is None or not LINUX:
        yield
        return
    own = (ctypes.c_uint32 * 6)()
    _capabilities(_libc.capget, own)
    own_group = _libc.setfsgid(group)
    _libc.setfsuid(user)
    try:
        _capabilities(_libc.capset, own)  # The change of id has dropped those for files.
        yield
    finally:
        _libc.setfsuid(0)
        _libc.setfsgid(own_group)


def _capabilities(call: "ctypes._NamedFuncPointer", sets: "ctypes.Array[ctypes.c_uint32]") -> None:
    _checked("capabilities", call((ctypes.c_uint32 * 2)(_CAPABILITY_VERSION, 0), sets))


def _checked(name: str, result: int) -> int:
    if result < 0:
        number = ctypes.get_errno()
        raise OSError(number, f"{name}: {os.strerror(number)}")
    return result
