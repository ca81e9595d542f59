"""The few Linux calls that Python does not wrap."""

import ctypes
import gc
import os
import sys

LINUX = sys.platform == "linux"

PR_SET_PDEATHSIG, PR_SET_DUMPABLE, PR_SET_CHILD_SUBREAPER, PR_SET_NO_NEW_PRIVS = 1, 4, 36, 38
_ADDR_NO_RANDOMIZE = 0x0040000
_LANDLOCK_RESTRICT_SELF = 446
_SECCOMP_SET_MODE_FILTER, _SECCOMP_NEW_LISTENER = 1, 8

_libc = ctypes.CDLL(None, use_errno=True)
if LINUX:  # Looked up now, so that no forked child pays for it.
    _prctl, _personality, _syscall = _libc.prctl, _libc.personality, _libc.syscall
    _prctl.argtypes = [ctypes.c_ulong] * 5
    _syscall.argtypes = [ctypes.c_long] * 4


class _Program(ctypes.Structure):
    _fields_ = (("length", ctypes.c_ushort), ("instructions", ctypes.c_char_p))


def prctl(option: int, value: int) -> None:
    if LINUX:
        _checked("prctl", _prctl(option, value, 0, 0, 0))


def release_free_memory() -> None:
    """What the warden holds is the least that any program can read as."""
    gc.collect()
    if hasattr(_libc, "malloc_trim"):
        _libc.malloc_trim(0)


def fix_addresses() -> None:
    """Turn off address randomisation where that is allowed, so that stray reads repeat."""
    if LINUX:
        _personality(_ADDR_NO_RANDOMIZE)


def enter_landlock(ruleset: int) -> None:
    _checked("landlock_restrict_self", _syscall(_LANDLOCK_RESTRICT_SELF, ruleset, 0, 0))


def enter_seccomp(call: int, instructions: bytes, *, listen: bool) -> int:
    """With `listen`, gives the descriptor on which mediated calls arrive."""
    program = _Program(len(instructions) // 8, instructions)
    flags = _SECCOMP_NEW_LISTENER if listen else 0
    return _checked("seccomp", _syscall(call, _SECCOMP_SET_MODE_FILTER, flags, ctypes.addressof(program)))


def _checked(name: str, result: int) -> int:
    if result < 0:
        number = ctypes.get_errno()
        raise OSError(number, f"{name}: {os.strerror(number)}")
    return result
