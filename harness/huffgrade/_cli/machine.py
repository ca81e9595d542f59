"""`huffgrade doctor`: what this machine can guarantee and build, and the cure for each gap."""

import shutil
import sys
from importlib.util import find_spec

from .common import policy_for, say, sign

_CURES = {
    "bubblewrap": "Install the package bubblewrap. It needs user namespaces, which Docker and Ubuntu 24.04 restrict.",
    "landlock": "It needs Linux 5.13 or later with landlock among the security modules (lsm=), and libseccomp2.",
}
_PACKAGES = {"cc": "gcc", "c++": "g++", "clang++": "clang", "javac": "default-jdk", "java": "default-jdk"}
_NEEDED_FOR = {
    "clang": "gcc stands in for it",
    "clang++": "g++ stands in for it",
    "cmake": "only CMake projects need it",
    "valgrind": "only the memcheck check needs it",
}


def doctor() -> None:
    """Show what isolation and which compilers this machine has, and how to mend each gap.

    \b
    Example:
      huffgrade doctor
    """
    from .._run.isolation import FULL_MEANS, GUARANTEES, guarantees, obstacle
    from .._run.toolchain import TOOLS
    from .._run.view import TOOLCHAIN_VARIABLE

    def line(good: bool, text: str) -> None:
        say(f"  {sign(good)} {text}", None if good else "yellow")

    say("Means of isolation", bold=True)
    for means in FULL_MEANS:
        problem = obstacle(means)
        cure = _CURES[means] if sys.platform == "linux" else "Grade in a Linux virtual machine."
        line(not problem, f"{means}: {problem}\n      {cure}" if problem else f"{means} works")
    isolation = policy_for(None, False, required=False).resolve()
    say(f"With {isolation.means if isolation.isolated else 'no isolation'}, a submission", bold=True)
    held = guarantees(isolation.means)
    for name, promise in GUARANTEES.items():
        line(held[name], promise + ("" if held[name] else " (NOT guaranteed)"))
    if not all(held.values()):
        say(
            "      Install libseccomp2."
            if isolation.isolated
            else "      `grade` needs one of the means above, or --no-isolation."
        )

    say("Tools that submissions can use", bold=True)
    for tool in TOOLS:
        if path := isolation.which(tool):
            line(True, f"{tool:<9}{path}")
        elif elsewhere := shutil.which(tool):
            line(
                False,
                f"{tool:<9}{elsewhere} is out of their sight; set {TOOLCHAIN_VARIABLE} to the folder above its bin",
            )
        else:
            note = f" ({_NEEDED_FOR[tool]})" if tool in _NEEDED_FOR else ""
            line(False, f"{tool:<9}not found; install the package {_PACKAGES.get(tool, tool)}{note}")
    say("Extras", bold=True)
    for extra, module, use in (
        ("fast", "numba", "faster large files"),
        ("cluster", "distributed", "grade --scheduler"),
    ):
        found = find_spec(module) is not None
        line(found, f"{extra:<9}{use}" + ("" if found else f"; install huffgrade with [{extra}]"))
