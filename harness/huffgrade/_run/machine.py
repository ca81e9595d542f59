"""What this machine has: its cores, and the tools that submissions will find, whether they work and have changed."""

import glob
import os
import platform
import re
import shlex
import site
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from .._errors import HarnessFault
from .._files import digest
from .._languages import LANGUAGES, Tool
from .._spec import Limits
from .._system import WINDOWS
from .._text import one_line
from .host_limits import inherited_limits
from .runner import Isolation, Runner, bounds_for
from .view import TOOLCHAIN_VARIABLE, extra_toolchains, library_path

TOOLS = {
    "make": Tool(["$0 -s"], "make", {"Makefile": "all:\n\t@echo ok\n"}),
    "cmake": Tool(
        ["$0 -Wno-dev ."],
        "cmake",
        {"CMakeLists.txt": "cmake_minimum_required(VERSION 3.10)\nproject(a NONE)"},
    ),
    **{name: tool for language in LANGUAGES for name, tool in language.tools.items()},
    "valgrind": Tool(["$0 -q --vgdb=no /bin/echo ok"], "valgrind", is_usual=False),
}
_ANY_TOOL = Tool(["$0 --version"], "")
_NOT_STARTED = (None, 126, 127)

_PACKAGE_LISTS = (
    "/var/lib/dpkg/status",
    "/var/lib/rpm/*.sqlite",
    "/var/lib/rpm/Packages",
    "/lib/apk/db/installed",
)
_INSTALLED = (
    "/usr/bin",
    "/usr/include",
    "/usr/lib/python3*/*-packages",
    "/usr/lib/node_modules",
    "/usr/local/*",
)
_MOST_LISTED = 20_000

_known_to_work: set[tuple[str, str]] = set()


def problem_with(tool: str, runner: Runner) -> str | None:
    """Why a tool that is installed does not work in the sandbox."""
    sample, workspace = TOOLS.get(tool, _ANY_TOOL), runner.workspace
    bounds = bounds_for(Limits(cpu=60, memory=2_000_000_000), 0)
    workspace.clear_scratch()
    try:
        for name, text in sample.files.items():
            workspace.put(workspace.run / name, text.encode())
        for command, *arguments in map(shlex.split, sample.commands):
            word = tool if command == "$0" else command
            launch = runner.run(
                [word if "/" in word else runner.which(word) or word, *arguments], bounds
            ).launch
            # A tool that we know nothing of may not know the option.
            if not launch.succeeded and (tool in TOOLS or launch.exit_status in _NOT_STARTED):
                return one_line(launch.last_words or f"it {launch.story()}")
    finally:
        workspace.clear_scratch()
    return None


def require_working_tools(runner: Runner, text: str) -> None:
    """Tries the tools named in the text. Call this before blaming a failure to build or start on the student."""
    extra = {name for prefix in extra_toolchains() for name, _ in _listing(str(prefix / "bin"))}
    for tool in sorted(set(re.findall(r"[\w+.-]+", text)) & {*TOOLS, *extra}):
        path = runner.isolation.which(tool)
        if not path or (tool not in extra and (runner.isolation.means, path) in _known_to_work):
            continue
        if problem := problem_with(tool, runner):
            raise HarnessFault(f"{path} does not work for submissions ({problem}); see `huffgrade doctor`")
        _known_to_work.add((runner.isolation.means, path))


def toolchain_key(isolation: Isolation) -> str:
    """Changes when a tool is installed, removed or upgraded. Every stored result depends on it."""
    found = [_fingerprint(os.path.realpath(path)) for path in filter(None, map(isolation.which, TOOLS))]
    python = sys.prefix, _fingerprint(os.path.realpath(sys.executable))  # Under any of its names.
    return digest(platform.machine(), platform.libc_ver(), isolation.means, python, found)


def environment_key(isolation: Isolation) -> str:
    """Changes with whatever else could cause a failure: headers, libraries, modules, interpreters, limits."""
    installed = [path for pattern in (() if WINDOWS else _INSTALLED) for path in sorted(glob.glob(pattern))]
    packages = [*site.getsitepackages(), site.getusersitepackages()]
    return digest(
        [_fingerprint(path) for pattern in _PACKAGE_LISTS for path in sorted(glob.glob(pattern))],
        [list(_tree(folder, _depth_to_list(folder))) for folder in installed],
        [list(_tree(folder, depth=1)) for folder in packages],
        [list(_tree(str(prefix), depth=8)) for prefix in extra_toolchains()],
        os.environ.get(TOOLCHAIN_VARIABLE),
        library_path(),
        "" if isolation.isolated else isolation.path,
        inherited_limits(),
        isolation.can_trace,
    )


def _depth_to_list(folder: str) -> int:
    return 3 if "include" in folder or "local" in folder else 1


def _tree(root: str, depth: int) -> Iterator[object]:
    """The shallowest first, up to a limit."""
    pending, count = [(root, depth)], 0
    for folder, left in pending:
        for name, is_folder in _listing(folder):
            path, count = f"{folder}/{name}", count + 1
            if count > _MOST_LISTED:
                return
            yield path if is_folder else _fingerprint(path)
            if is_folder and left > 1:
                pending.append((path, left - 1))


def _listing(folder: str) -> list[tuple[str, bool]]:
    with suppress(OSError), os.scandir(folder) as entries:
        return sorted(
            (entry.name, entry.is_dir(follow_symlinks=False))
            for entry in entries
            if entry.name != "__pycache__"
        )
    return []


def _fingerprint(path: str) -> tuple[object, ...]:
    with suppress(OSError):
        info = os.stat(path)
        return path, info.st_size, info.st_mtime_ns, info.st_mode
    return (path,)


def processor() -> str:
    """What kind of machine this is. Times are compared only between equals."""
    try:
        with open("/proc/cpuinfo") as info:
            return next(line.partition(":")[2].strip() for line in info if line.startswith("model name"))
    except (OSError, StopIteration):
        return platform.machine()


def usable_cores() -> int:
    return len(_allowed())


def separate_cores() -> int:
    """Two threads of one core slow each other down, and a container may have a smaller share than it sees."""
    cores = {
        kernel_says(f"/sys/devices/system/cpu/cpu{one}/topology/thread_siblings_list") or one
        for one in _allowed()
    }
    with suppress(ValueError):
        quota, period = map(int, kernel_says("/sys/fs/cgroup/cpu.max").split())
        return max(1, min(len(cores), quota // period))
    return len(cores)


def _allowed() -> set[int]:
    return os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else set(range(os.cpu_count() or 1))


def kernel_says(path: str) -> str:
    with suppress(OSError):
        return Path(path).read_text().strip()
    return ""
