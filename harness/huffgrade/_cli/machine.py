"""`huffgrade doctor`: what this machine can guarantee and build, and the cure for each gap."""

import os
import shutil
import sys
from importlib.util import find_spec
from typing import TYPE_CHECKING

from .common import policy_for, say, sign

if TYPE_CHECKING:
    from .._run.sandbox import Isolation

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
    from .._errors import HarnessFault

    _show_means()
    try:
        isolation = policy_for(None, False, required=False).resolve()
        _show_guarantees(isolation)
        _show_tools(isolation)
    except HarnessFault as fault:
        _line(False, str(fault))
    say("Extras", bold=True)
    for extra, module, use in (
        ("fast", "numba", "faster large files"),
        ("cluster", "distributed", "grade --scheduler"),
    ):
        found = find_spec(module) is not None
        _line(found, f"{extra:<9}{use}" + ("" if found else f"; install huffgrade with [{extra}]"))


def _line(good: bool, text: str) -> None:
    say(f"  {sign(good)} {text}", None if good else "yellow")


def _show_means() -> None:
    from .._run.cures import cure_for
    from .._run.isolation import FULL_MEANS, obstacle

    say("Means of isolation", bold=True)
    for means in FULL_MEANS:
        problem = obstacle(means)
        _line(
            not problem,
            f"{means}: {problem}\n      {cure_for(means)}" if problem else f"{means} works",
        )


def _show_guarantees(isolation: "Isolation") -> None:
    from .._run.cures import cure_for_tracing
    from .._run.isolation import GUARANTEES, self_test

    seen = self_test(isolation.means)
    say(f"With {isolation.means if isolation.isolated else 'no isolation'}, a submission", bold=True)
    for name, promise in GUARANTEES.items():
        _line(
            seen.guarantees[name], promise + ("" if seen.guarantees[name] else f" (NOT guaranteed: {name})")
        )
    if not isolation.isolated:
        say("      `grade` needs one of the means above, or --no-isolation.")
    elif seen.why_untraced:
        _line(
            False,
            f"cannot be traced ({seen.why_untraced}), so some right programs are held\n      {cure_for_tracing()}",
        )
    elif not all(seen.guarantees.values()):
        say("      Install libseccomp2, and mount /proc without hidepid.")


def _show_tools(isolation: "Isolation") -> None:
    from dataclasses import replace

    from .._run.sandbox import Sandbox
    from .._run.toolchain import TOOLS, problem_with
    from .._run.view import TOOLCHAIN_VARIABLE
    from .._run.workspace import open_workspace

    say("Tools, each tried on a small right program", bold=True)
    for folder in os.environ.get(TOOLCHAIN_VARIABLE, "").split(os.pathsep):
        if folder and not os.path.isdir(os.path.join(folder, "bin")):
            _line(False, f"{TOOLCHAIN_VARIABLE} names {folder}, which has no bin folder")
    with open_workspace() as workspace, Sandbox(replace(isolation, with_python=True), workspace) as sandbox:
        for tool in TOOLS:
            if sandbox.which(tool):
                path = (
                    isolation.which(tool) if sandbox.which(tool) == isolation.which(tool) else sys.executable
                )
                problem = problem_with(tool, sandbox)
                cure = (
                    f"; its folders must be open to other users, and its libraries under {TOOLCHAIN_VARIABLE}"
                )
                _line(not problem, f"{tool:<9}{path}" + (f" fails: {problem}{cure}" if problem else ""))
            elif elsewhere := shutil.which(tool):
                _line(
                    False,
                    f"{tool:<9}{elsewhere} is out of their sight; set {TOOLCHAIN_VARIABLE} to the folder above its bin",
                )
            else:
                note = f" ({_NEEDED_FOR[tool]})" if tool in _NEEDED_FOR else ""
                _line(False, f"{tool:<9}not found; install the package {_PACKAGES.get(tool, tool)}{note}")
        sandbox.require_sound_machine(0)
