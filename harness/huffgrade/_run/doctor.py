"""What this machine can guarantee and build, and the cure for each gap."""

import ctypes
import errno
import os
import shutil
import sys
from collections.abc import Iterator
from dataclasses import replace
from importlib.util import find_spec
from typing import NamedTuple

from .._errors import HarnessFault
from .._system import WINDOWS
from .cures import WHERE_LINUX_IS, how_to_install
from .isolation import FULL_MEANS, GUARANTEES, Policy, default_isolation, obstacle, open_runner, self_test
from .machine import TOOLS, kernel_says, problem_with
from .runner import PYTHON_COMMANDS, Isolation, Means, Runner
from .seccomp import has_libseccomp
from .view import TOOLCHAIN_VARIABLE
from .workspace import open_workspace

_NEEDED_FOR = {
    "clang": "gcc stands in for it",
    "clang++": "g++ stands in for it",
    "cmake": "only CMake projects need it",
    "valgrind": "only the memcheck check needs it",
    **dict.fromkeys(("rustc", "cargo"), "only Rust needs it"),
    "go": "only Go needs it",
    "node": "only JavaScript and TypeScript need it",
    "tsc": "only TypeScript needs it",
}
_COMPILERS = ("gcc", "g++", "clang", "clang++")
_LANDLOCK_CREATE_RULESET, _LANDLOCK_VERSION = 444, 1


class Line(NamedTuple):
    is_good: bool | None
    """None for a heading."""
    text: str


def examine_machine() -> Iterator[Line]:
    yield from _of_means()
    try:
        isolation = Policy(default_isolation(), required=False).resolve()
        yield from _of_guarantees(isolation) if sys.platform == "linux" else ()
        yield from _of_tools(isolation)
    except HarnessFault as fault:
        yield Line(False, str(fault))
    yield Line(None, "Extras")
    for extra, module, use in (
        ("fast", "numba", "faster large files"),
        ("cluster", "distributed", "grade --scheduler"),
    ):
        found = find_spec(module) is not None
        yield Line(found, f"{extra:<9}{use}" + ("" if found else f"; install huffgrade with [{extra}]"))


def _of_means() -> Iterator[Line]:
    yield Line(None, "Sandboxes")
    if sys.platform != "linux":
        yield Line(
            False, f"none: `check` runs your own code without it, and `grade` needs it. {WHERE_LINUX_IS}"
        )
        return
    for means in FULL_MEANS:
        problem = obstacle(means)
        yield Line(
            not problem, f"{means}: {problem}\n      {_cure_for(means)}" if problem else f"{means} works"
        )


def _of_guarantees(isolation: Isolation) -> Iterator[Line]:
    seen = self_test(isolation.means)
    yield Line(None, f"With {isolation.means if isolation.isolated else 'no isolation'}, a submission")
    for name, promise in GUARANTEES.items():
        yield Line(
            seen.guarantees[name], promise + ("" if seen.guarantees[name] else f" (NOT guaranteed: {name})")
        )
    if not isolation.isolated:
        yield Line(False, "`grade` needs one of the sandboxes above, or --no-isolation.")
    elif seen.why_untraced:
        yield Line(
            False,
            f"cannot be traced ({seen.why_untraced}), so some right programs are held\n      {_cure_for_tracing()}",
        )
    elif not all(seen.guarantees.values()):
        yield Line(False, "Install libseccomp2, and mount /proc without hidepid.")


def _of_tools(isolation: Isolation) -> Iterator[Line]:
    yield Line(None, "Tools, each tried on a small right program")
    for folder in os.environ.get(TOOLCHAIN_VARIABLE, "").split(os.pathsep):
        if folder and not os.path.isdir(os.path.join(folder, "bin")):
            yield Line(False, f"{TOOLCHAIN_VARIABLE} names {folder}, which has no bin folder")
    with (
        open_workspace() as workspace,
        open_runner(replace(isolation, with_python=True), workspace) as runner,
    ):
        yield from (_of_tool(tool, runner) for tool in TOOLS)
        runner.require_sound_machine(0)
    if WINDOWS:
        shell = isolation.which("sh")
        lacking = (
            f"not found; {how_to_install('git')} (only a course's shell commands and some makefiles need it)"
        )
        yield Line(bool(shell), f"{'sh':<9}{shell or lacking}")


def _of_tool(tool: str, runner: Runner) -> Line:
    isolation, in_shell = runner.isolation, shutil.which(tool)
    install = how_to_install(TOOLS[tool].package)
    to_show = f"set {TOOLCHAIN_VARIABLE} to the folder above its bin"
    if not (found := runner.which(tool)):
        if in_shell and not WINDOWS:
            return Line(False, f"{tool:<9}{in_shell} is out of their sight; {to_show}")
        note = f" ({_NEEDED_FOR[tool]})" if tool in _NEEDED_FOR else ""
        return Line(False, f"{tool:<9}not found; {install}{note}")
    path = sys.executable if tool in PYTHON_COMMANDS and found != isolation.which(tool) else found
    if problem := problem_with(tool, runner):
        to_open = f"its folders must be open to other users, and its libraries under {TOOLCHAIN_VARIABLE}"
        return Line(
            False, f"{tool:<9}{path} fails: {problem}; {install if isolation.means == 'none' else to_open}"
        )
    is_other = isolation.isolated and tool in _COMPILERS and in_shell and not os.path.samefile(in_shell, path)
    return Line(
        True, f"{tool:<9}{path}" + (f"; to use your shell's {in_shell}, {to_show}" if is_other else "")
    )


def _cure_for(means: Means) -> str:
    if self_test(means).blames_tmpdir:
        return "Set TMPDIR to a folder with free space, from which programs can be run."
    return _for_bubblewrap() if means == "bubblewrap" else _for_landlock()


def _cure_for_tracing() -> str:
    if not has_libseccomp():
        return "Install libseccomp2."
    if kernel_says("/proc/sys/kernel/yama/ptrace_scope") in ("2", "3"):
        return "Yama forbids ptrace: set kernel.yama.ptrace_scope to 1."
    return "Allow ptrace in the container's seccomp profile, and do not run huffgrade under a debugger."


def _for_bubblewrap() -> str:
    if not shutil.which("bwrap"):
        return f"To get it, {how_to_install('bubblewrap')}. In a container it will not work, so use Landlock there."
    if os.geteuid() and kernel_says("/proc/sys/kernel/apparmor_restrict_unprivileged_userns") == "1":
        return "AppArmor restricts user namespaces: give bwrap a profile that allows them."
    for name in ("kernel/unprivileged_userns_clone", "user/max_user_namespaces"):
        if os.geteuid() and kernel_says(f"/proc/sys/{name}") == "0":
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
    return "The kernel does have Landlock. One working sandbox is enough."
