"""`huffgrade doctor`: what this machine can guarantee and build, and the cure for each gap."""

import os
import shutil
import sys
from dataclasses import replace
from importlib.util import find_spec

from .._errors import HarnessFault
from .._run import (
    FULL_MEANS,
    GUARANTEES,
    TOOLCHAIN_VARIABLE,
    TOOLS,
    Isolation,
    cure_for,
    cure_for_tracing,
    obstacle,
    open_runner,
    open_workspace,
    problem_with,
    self_test,
)
from .common import policy_for, say, sign

_NEEDED_FOR = {
    "clang": "gcc stands in for it",
    "clang++": "g++ stands in for it",
    "cmake": "only CMake projects need it",
    "valgrind": "only the memcheck check needs it",
}


def examine_machine() -> None:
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
    say("Means of isolation", bold=True)
    for means in FULL_MEANS:
        problem = obstacle(means)
        _line(
            not problem,
            f"{means}: {problem}\n      {cure_for(means)}" if problem else f"{means} works",
        )


def _show_guarantees(isolation: Isolation) -> None:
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


def _show_tools(isolation: Isolation) -> None:
    say("Tools, each tried on a small right program", bold=True)
    for folder in os.environ.get(TOOLCHAIN_VARIABLE, "").split(os.pathsep):
        if folder and not os.path.isdir(os.path.join(folder, "bin")):
            _line(False, f"{TOOLCHAIN_VARIABLE} names {folder}, which has no bin folder")
    with (
        open_workspace() as workspace,
        open_runner(replace(isolation, with_python=True), workspace) as runner,
    ):
        for tool in TOOLS:
            if runner.which(tool):
                path = (
                    isolation.which(tool) if runner.which(tool) == isolation.which(tool) else sys.executable
                )
                problem = problem_with(tool, runner)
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
                _line(False, f"{tool:<9}not found; install the package {TOOLS[tool].package}{note}")
        runner.require_sound_machine(0)
