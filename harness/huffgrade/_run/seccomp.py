"""The system calls that a submission may not make, compiled by libseccomp."""

import errno
import os
import socket
import tempfile
from collections.abc import Iterable
from functools import cache
from typing import Any, NamedTuple

from .supervisor.calls import GUARDED, ON_SOCKET_NAMES, ONLY_ON_OWN_PROCESS, OPENS, PATHS, REFUSED
from .supervisor.protocol import Filter

_FORBIDDEN = (
    # Other processes.
    "ptrace process_vm_readv process_vm_writev process_madvise kcmp migrate_pages move_pages "
    # Namespaces, mounts and other risky kernel interfaces.
    "unshare setns mount umount2 pivot_root chroot bpf perf_event_open userfaultfd open_by_handle_at fanotify_init "
    # What outlives a run, and so could pass data to the next one.
    "shmat shmctl msgsnd msgrcv msgctl semop semtimedop semctl mq_unlink add_key request_key keyctl"
)
# These succeed and do nothing. The supervisor ends a forked run by its process group, so no process may leave that.
_IGNORED = "setsid setpriority ioprio_set"
# Callers fall back to plainer calls for these, which the filter and the supervisor can see into.
_ABSENT = "clone3 openat2 io_uring_setup pidfd_open pidfd_getfd pidfd_send_signal"
_NEWER_THAN_LIBSECCOMP = (447, *range(451, 512))
_UNSUPPORTED = "setxattr lsetxattr fsetxattr removexattr lremovexattr fremovexattr"
# Landlock does not guard these. Build tools call them but never need them.
_IGNORED_UNDER_LANDLOCK = "chown fchown lchown fchownat utime utimes futimesat utimensat"

_CLONE_UNTRACED, _CLONE_NEWUSER, _PR_SET_DUMPABLE, _SECCOMP_NEW_LISTENER = 0x800000, 0x10000000, 4, 8
_F_SETOWN, _F_SETOWN_EX, _F_SETLEASE, _F_SETPIPE_SZ = 8, 15, 1024, 1031
# Signal ownership, file attributes, fs-verity, and space reserved past RLIMIT_FSIZE.
_IOCTLS = (0x8901, 0x8902, 0x40086602, 0x401C5820, 0x40806685, 0x40305828, 0x4030582A, 0x40305839)
_TRUNCATION_ABI = 3
_INT = 0xFFFFFFFF

NO_FILTER = Filter(b"", {})


class FilterOptions(NamedTuple):
    """What a filter depends on."""

    landlock_abi: int = 0
    """0 without Landlock."""
    guards: tuple[str, ...] = ()
    can_trace: bool = False
    local_sockets: bool = False


@cache
def _library() -> Any:
    try:
        import pyseccomp
    except (ImportError, RuntimeError, OSError):
        return None
    return pyseccomp


def has_libseccomp() -> bool:
    return _library() is not None


def call_numbers() -> dict[str, int]:
    """Of those that the supervisor makes without the C library."""
    names = ("seccomp", "setgroups", "setresgid", "setresuid") if has_libseccomp() else ()
    return {name: int(_library().resolve_syscall(_library().Arch.NATIVE, name)) for name in names}


@cache
def compile_filter(options: FilterOptions, *, adapted: bool, for_spawner: bool = False) -> Filter:
    """NO_FILTER where libseccomp is missing."""
    if not has_libseccomp():
        return NO_FILTER
    rules, adapted = _Rules(_library()), adapted and options.can_trace
    _add_common(rules)
    if for_spawner:
        _add_for_spawner(rules)
    else:
        rules.fail(0, "setpgid")
    # Landlock does not judge which socket a program connects to, so there the supervisor must.
    local_sockets = options.local_sockets and (adapted or not options.landlock_abi)
    _add_refusals(rules, noted=adapted, but=("socket",) if local_sockets else ())
    if local_sockets:
        _add_local_sockets(rules, guarded=bool(options.landlock_abi))
    if options.landlock_abi:
        _add_for_landlock(rules, options, adapted=adapted)
    elif adapted:
        rules.trace([*OPENS, "creat"])
    with tempfile.TemporaryFile() as exported:
        rules.filter.export_bpf(exported)
        exported.seek(0)
        return Filter(exported.read(), rules.traced)


class _Rules:
    def __init__(self, library: Any) -> None:
        self.library = library
        self.filter = library.SyscallFilter(library.ALLOW)
        self.traced: dict[int, str] = {}

    def number(self, name: str) -> int:
        """Negative for a call that this processor does not have."""
        return int(self.library.resolve_syscall(self.library.Arch.NATIVE, name))

    def masked(self, argument: int, mask: int, value: int) -> Any:
        return self.library.Arg(argument, self.library.MASKED_EQ, mask, value)

    def add(self, action: int, names: str, *conditions: Any) -> dict[int, str]:
        numbers = {number: name for name in names.split() if (number := self.number(name)) >= 0}
        for number in numbers:
            self.filter.add_rule(action, number, *conditions)
        return numbers

    def fail(self, error: int, names: str, *conditions: Any) -> None:
        self.add(self.library.ERRNO(error), names, *conditions)

    def trace(self, names: Iterable[str], *conditions: Any) -> None:
        self.traced |= self.add(self.library.TRACE(0), " ".join(names), *conditions)


def _add_common(rules: _Rules) -> None:
    rules.fail(errno.EPERM, _FORBIDDEN)
    rules.fail(0, _IGNORED)
    rules.fail(errno.ENOSYS, _ABSENT)
    rules.fail(errno.EOPNOTSUPP, _UNSUPPORTED)
    for number in _NEWER_THAN_LIBSECCOMP:
        rules.filter.add_rule(rules.library.ERRNO(errno.ENOSYS), number)
    for flag in (_CLONE_NEWUSER, _CLONE_UNTRACED):
        rules.fail(errno.EPERM, "clone", rules.masked(0, flag, flag))
    rules.fail(errno.EPERM, "prctl", rules.masked(0, _INT, _PR_SET_DUMPABLE))
    # A listener's answer would outrank the supervisor's.
    rules.fail(errno.EPERM, "seccomp", rules.masked(1, _SECCOMP_NEW_LISTENER, _SECCOMP_NEW_LISTENER))
    # A datagram pair (type 2 or 3) can send to any named socket.
    rules.fail(errno.EPERM, "socketpair", rules.masked(1, 0xE, 2))
    for command in (_F_SETOWN, _F_SETOWN_EX, _F_SETLEASE, _F_SETPIPE_SZ):
        rules.fail(errno.EPERM, "fcntl", rules.masked(1, _INT, command))
    for request in _IOCTLS:
        rules.fail(errno.EPERM, "ioctl", rules.masked(1, _INT, request))


def _add_for_spawner(rules: _Rules) -> None:
    """Its programs inherit soft limits alone. Their groups do not matter, as the whole namespace is ended."""
    import resource

    for which in (resource.RLIMIT_FSIZE, resource.RLIMIT_NPROC):
        rules.fail(errno.EPERM, "setrlimit", rules.masked(0, _INT, which))
        is_setting = rules.library.Arg(2, rules.library.NE, 0)
        rules.fail(errno.EPERM, "prlimit64", rules.masked(1, _INT, which), is_setting)


def _add_refusals(rules: _Rules, *, noted: bool, but: tuple[str, ...]) -> None:
    """With `noted`, the supervisor gives the answer, and so learns of the call."""
    refused = {name: error for name, (error, _) in REFUSED.items() if name not in but}
    if not noted:
        for name, error in refused.items():
            rules.fail(error, name)
        rules.fail(errno.EPERM, " ".join(ONLY_ON_OWN_PROCESS), rules.library.Arg(0, rules.library.NE, 0))
        return
    rules.trace([*refused, *ONLY_ON_OWN_PROCESS])


def _add_local_sockets(rules: _Rules, *, guarded: bool) -> None:
    """Only those that must connect first: a datagram can be sent to any name."""
    rules.fail(errno.EPERM, "socket", rules.library.Arg(0, rules.library.NE, socket.AF_UNIX))
    rules.fail(errno.EPERM, "socket", rules.masked(1, 0xE, 2))
    if guarded:
        rules.trace(ON_SOCKET_NAMES)


def _add_for_landlock(rules: _Rules, options: FilterOptions, *, adapted: bool) -> None:
    rules.fail(0, _IGNORED_UNDER_LANDLOCK)
    guarded = {name for guard in options.guards for name in GUARDED[guard]}
    paths = set(PATHS) if adapted else set()
    if options.landlock_abi < _TRUNCATION_ABI:
        if not options.can_trace:
            rules.fail(errno.EPERM, "truncate")
        for name, flags in OPENS.items():
            for access in (os.O_RDONLY, os.O_ACCMODE):
                rules.fail(
                    errno.EPERM, name, rules.masked(flags, os.O_ACCMODE | os.O_TRUNC, access | os.O_TRUNC)
                )
            if adapted:
                # libseccomp lets a rule with no condition replace those with one, so the rest is spelled out.
                for access in (os.O_WRONLY, os.O_RDWR):
                    rules.trace([name], rules.masked(flags, os.O_ACCMODE, access))
                rules.trace([name], rules.masked(flags, os.O_ACCMODE | os.O_TRUNC, os.O_RDONLY))
        paths -= set(OPENS)
    if options.can_trace:
        rules.trace(sorted(guarded | paths))
    elif "chmod" in options.guards:
        rules.fail(0, " ".join(GUARDED["chmod"]))
