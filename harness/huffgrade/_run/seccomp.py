"""The system calls that a submission may not make, compiled by libseccomp."""

import errno
import os
import tempfile
from functools import cache
from typing import Any, NamedTuple

_FORBIDDEN = (
    # Other processes, and the process group by which the warden ends a run.
    "ptrace process_vm_readv process_vm_writev process_madvise kcmp setsid setpgid setpriority ioprio_set "
    "migrate_pages move_pages "
    # The network, and the kernel's less guarded corners.
    "socket unshare setns mount umount2 pivot_root chroot bpf perf_event_open userfaultfd open_by_handle_at "
    "inotify_add_watch fanotify_init "
    # What outlives a run, and so could pass data to the next one.
    "shmget shmat shmctl msgget msgsnd msgrcv msgctl semget semop semtimedop semctl mq_open mq_unlink "
    "add_key request_key keyctl"
)
# Callers fall back to plainer calls for these, which the filter and the warden can see into.
_ABSENT = "clone3 openat2 io_uring_setup memfd_create pidfd_open pidfd_getfd pidfd_send_signal"
_NEWER_THAN_LIBSECCOMP = (447, *range(451, 512))
_UNSUPPORTED = "fallocate setxattr lsetxattr fsetxattr removexattr lremovexattr fremovexattr"
_ONLY_ON_ITSELF = "prlimit64 sched_setaffinity sched_setscheduler sched_setparam sched_setattr"
# Landlock does not guard these. Build tools call them but never need them, so they succeed and do nothing.
_IGNORED_UNDER_LANDLOCK = "chown fchown lchown fchownat utime utimes futimesat utimensat"
_MEDIATED = "chmod fchmod fchmodat kill tkill tgkill rt_sigqueueinfo rt_tgsigqueueinfo"
_OPEN_FLAGS_ARGUMENT = {"open": 1, "openat": 2}

_CLONE_NEWUSER, _PR_SET_DUMPABLE, _SECCOMP_NEW_LISTENER = 0x10000000, 4, 8
_F_SETOWN, _F_SETOWN_EX, _F_SETLEASE, _F_SETPIPE_SZ = 8, 15, 1024, 1031
# Signal ownership, file attributes, and space reserved past RLIMIT_FSIZE.
_IOCTLS = (0x8901, 0x8902, 0x40086602, 0x401C5820, 0x40305828, 0x4030582A, 0x40305839)
_INT = 0xFFFFFFFF


class Filter(NamedTuple):
    instructions: bytes
    seccomp_call: int
    mediated: dict[int, str]


NO_FILTER = Filter(b"", 0, {})


@cache
def compile_filter(*, landlock: bool) -> Filter:
    """NO_FILTER where libseccomp is missing."""
    try:
        import pyseccomp
    except (ImportError, RuntimeError, OSError):
        return NO_FILTER
    rules = _Rules(pyseccomp)
    _add_common(rules)
    mediated = _add_for_landlock(rules) if landlock else {}
    with tempfile.TemporaryFile() as exported:
        rules.filter.export_bpf(exported)
        exported.seek(0)
        return Filter(exported.read(), rules.number("seccomp"), mediated)


class _Rules:
    def __init__(self, library: Any) -> None:
        self.library = library
        self.filter = library.SyscallFilter(library.ALLOW)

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


def _add_common(rules: _Rules) -> None:
    rules.fail(errno.EPERM, _FORBIDDEN)
    rules.fail(errno.ENOSYS, _ABSENT)
    rules.fail(errno.EOPNOTSUPP, _UNSUPPORTED)
    for number in _NEWER_THAN_LIBSECCOMP:
        rules.filter.add_rule(rules.library.ERRNO(errno.ENOSYS), number)
    rules.fail(errno.EPERM, _ONLY_ON_ITSELF, rules.library.Arg(0, rules.library.NE, 0))
    rules.fail(errno.EPERM, "clone", rules.masked(0, _CLONE_NEWUSER, _CLONE_NEWUSER))
    rules.fail(errno.EPERM, "prctl", rules.masked(0, _INT, _PR_SET_DUMPABLE))
    rules.fail(errno.EPERM, "seccomp", rules.masked(1, _SECCOMP_NEW_LISTENER, _SECCOMP_NEW_LISTENER))
    # A datagram pair (type 2 or 3) can send to any named socket.
    rules.fail(errno.EPERM, "socketpair", rules.masked(1, 0xE, 2))
    for command in (_F_SETOWN, _F_SETOWN_EX, _F_SETLEASE, _F_SETPIPE_SZ):
        rules.fail(errno.EPERM, "fcntl", rules.masked(1, _INT, command))
    for request in _IOCTLS:
        rules.fail(errno.EPERM, "ioctl", rules.masked(1, _INT, request))


def _add_for_landlock(rules: _Rules) -> dict[int, str]:
    rules.fail(0, _IGNORED_UNDER_LANDLOCK)
    mediated = rules.add(rules.library.NOTIFY, _MEDIATED)
    # Before Linux 6.2, Landlock does not guard truncation.
    rules.fail(errno.EPERM, "truncate")
    for name, flags in _OPEN_FLAGS_ARGUMENT.items():
        for access in (os.O_RDONLY, os.O_ACCMODE):
            rules.fail(errno.EPERM, name, rules.masked(flags, os.O_ACCMODE | os.O_TRUNC, access | os.O_TRUNC))
        mediated |= rules.add(rules.library.NOTIFY, name, rules.masked(flags, os.O_TMPFILE, os.O_TMPFILE))
    return mediated
