"""The cause of each gap in a machine's isolation, and its cure."""

import ctypes
import errno
import os
import shutil
import sys
from contextlib import suppress
from pathlib import Path

from .isolation import self_test
from .sandbox import Means
from .seccomp import has_libseccomp

_LANDLOCK_CREATE_RULESET, _LANDLOCK_VERSION = 444, 1


def cure_for(means: Means) -> str:
    if sys.platform != "linux":
        return "Grade in a Linux virtual machine."
    if self_test(means).blames_tmpdir:
        return "Set TMPDIR to a folder with free space, from which programs can be run."
    return _for_bubblewrap() if means == "bubblewrap" else _for_landlock()


def cure_for_tracing() -> str:
    if not has_libseccomp():
        return "Install libseccomp2."
    if _setting("kernel/yama/ptrace_scope") in ("2", "3"):
        return "Yama forbids ptrace: set kernel.yama.ptrace_scope to 1."
    return "Allow ptrace in the container's seccomp profile, and do not run the grader under a debugger."


def _for_bubblewrap() -> str:
    if not shutil.which("bwrap"):
        return "Install the package bubblewrap. In a container it will not work, so use Landlock there."
    if os.geteuid() and _setting("kernel/apparmor_restrict_unprivileged_userns") == "1":
        return "AppArmor restricts user namespaces: give bwrap a profile that allows them."
    for name in ("kernel/unprivileged_userns_clone", "user/max_user_namespaces"):
        if os.geteuid() and _setting(name) == "0":
            return f"User namespaces are turned off: raise {name.replace('/', '.')}."
    return "Namespaces are refused here, as in most containers. Landlock needs none."


def _for_landlock() -> str:
    libc = ctypes.CDLL(None, use_errno=True)
    failed = libc.syscall(_LANDLOCK_CREATE_RULESET, None, 0, _LANDLOCK_VERSION) < 0
    error = ctypes.get_errno() if failed else 0
    if error == errno.EOPNOTSUPP:
        return "The kernel has Landlock, but it is turned off: add landlock to lsm= on its command line."
    if error:
        return (
            "The kernel has no Landlock, or a seccomp profile hides it. It needs Linux 5.13, or RHEL 9.6; "
            "gVisor has none."
        )
    if not has_libseccomp():
        return "Install libseccomp2."
    return "The kernel's Landlock works, so the cause is the one above."


def _setting(name: str) -> str:
    with suppress(OSError):
        return Path("/proc/sys", name).read_text().strip()
    return ""
