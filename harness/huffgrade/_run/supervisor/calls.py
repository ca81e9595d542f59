"""The system calls that a filter can hand to the supervisor. The grader compiles its filters from these tables."""

import errno

PATHS: dict[str, tuple[tuple[int | None, int], ...]] = {
    **dict.fromkeys(
        ("open", "creat", "stat", "lstat", "statfs", "access", "readlink", "execve"), ((None, 0),)
    ),
    **dict.fromkeys(("mkdir", "rmdir", "mknod", "unlink", "chdir", "chmod", "truncate"), ((None, 0),)),
    **dict.fromkeys(("openat", "newfstatat", "statx", "faccessat", "faccessat2", "readlinkat"), ((0, 1),)),
    **dict.fromkeys(("execveat", "mkdirat", "mknodat", "unlinkat", "fchmodat"), ((0, 1),)),
    **dict.fromkeys(("rename", "link", "symlink"), ((None, 0), (None, 1))),
    **dict.fromkeys(("renameat", "renameat2", "linkat"), ((0, 1), (2, 3))),
    "symlinkat": ((None, 0), (1, 2)),
}
"""For each path that a call takes: the argument with the folder that it starts from, and the one with the path."""

OPENS = {"open": 1, "openat": 2}
"""With the argument that holds the flags."""

GUARDED = {
    "chmod": ("chmod", "fchmod", "fchmodat"),
    "signals": ("kill", "tkill", "tgkill", "rt_sigqueueinfo", "rt_tgsigqueueinfo"),
    "moves": ("rename", "renameat", "renameat2", "link", "linkat"),
    "truncation": ("truncate",),
}
ON_SOCKET_NAMES = ("bind", "connect")
ONLY_ON_OWN_PROCESS = (
    "prlimit64",
    "sched_setaffinity",
    "sched_setscheduler",
    "sched_setparam",
    "sched_setattr",
)

# What right programs may do and no sandbox allows: it would outlive the run, or hide memory or disk from the count.
REFUSED = {
    "shmget": (errno.EPERM, "System V shared memory"),
    "semget": (errno.EPERM, "System V semaphores"),
    "msgget": (errno.EPERM, "message queues"),
    "mq_open": (errno.EPERM, "message queues"),
    "memfd_create": (errno.ENOSYS, "memfd_create"),
    "fallocate": (errno.EOPNOTSUPP, "fallocate"),
    "inotify_add_watch": (errno.EPERM, "inotify"),
    "socket": (errno.EPERM, "sockets"),
}
