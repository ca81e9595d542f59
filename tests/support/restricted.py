"""Runs a command on what looks like a poorer kernel: `restricted.py namespaces,landlock,ptrace,listener COMMAND...`."""

import errno
import os
import sys

import pyseccomp as seccomp

NEW_MOUNT_NAMESPACE, NEW_LISTENER = 0x20000, 8

rules = seccomp.SyscallFilter(seccomp.ALLOW)
if "namespaces" in sys.argv[1]:  # As Docker does.
    rules.add_rule(seccomp.ERRNO(errno.EPERM), "unshare")
    rules.add_rule(seccomp.ERRNO(errno.ENOSYS), "clone3")
    flag = seccomp.Arg(0, seccomp.MASKED_EQ, NEW_MOUNT_NAMESPACE, NEW_MOUNT_NAMESPACE)
    rules.add_rule(seccomp.ERRNO(errno.EPERM), "clone", flag)
if "landlock" in sys.argv[1]:
    rules.add_rule(seccomp.ERRNO(errno.ENOSYS), 444)
if "ptrace" in sys.argv[1]:
    rules.add_rule(seccomp.ERRNO(errno.EPERM), "ptrace")
if "listener" in sys.argv[1]:  # As WSL2 does when it holds the only one.
    rules.add_rule(
        seccomp.ERRNO(errno.EBUSY), "seccomp", seccomp.Arg(1, seccomp.MASKED_EQ, NEW_LISTENER, NEW_LISTENER)
    )
rules.load()
os.execvp(sys.argv[2], sys.argv[2:])
