"""The compilers and tools that submissions will find: whether they work, and whether they have changed."""

import glob
import os
import platform
import re
import resource
import site
import sys
from collections.abc import Iterator
from contextlib import suppress

from .._errors import HarnessFault
from .._files import digest
from .._spec.cases import Limits
from .._text import one_line
from .launch import bounds_for
from .sandbox import Isolation, Sandbox
from .view import TOOLCHAIN_VARIABLE, extra_toolchains, library_path

_C = """echo '#include <stdio.h>\nint main(void) { return puts("ok") < 0; }' > a.c && "$0" a.c -o a && ./a"""
_CPP = """echo '#include <cstdio>\nint main() { return *new int(puts("ok") < 0); }' > a.cpp && "$0" a.cpp -o a && ./a"""
_JAVA = """echo 'class A { public static void main(String[] a) { System.out.println("ok"); } }' > A.java"""
# For each, a script that runs a small right program through the tool at "$0", and prints `ok`.
_SAMPLES = {
    "make": """printf 'all:\\n\\t@echo ok\\n' > Makefile && "$0" -s""",
    "cmake": """echo 'project(a NONE)' > CMakeLists.txt && "$0" -Wno-dev . > /dev/null && echo ok""",
    **dict.fromkeys(("cc", "gcc", "clang"), _C),
    **dict.fromkeys(("c++", "g++", "clang++"), _CPP),
    "python3": """"$0" -c 'import struct; print("ok")'""",
    "javac": f"""{_JAVA} && "$0" A.java && java -cp . A""",
    "java": """"$0" -version && echo ok""",
    "valgrind": """"$0" -q --vgdb=no /bin/echo ok""",
}
# The shell gives 126 or 127 for what cannot be started.
_ANY_TOOL = """"$0" --version > /dev/null; status=$?; [ $status != 126 ] && [ $status != 127 ] && echo ok"""
TOOLS = tuple(_SAMPLES)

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


def problem_with(tool: str, sandbox: Sandbox) -> str | None:
    """Why a tool that is installed does not work in the sandbox."""
    script = _SAMPLES.get(tool, _ANY_TOOL)
    sandbox.workspace.clear_scratch()
    try:
        bounds = bounds_for(Limits(cpu=60, memory=2_000_000_000), 0)
        launch, _ = sandbox.launch(["/bin/sh", "-c", script, sandbox.which(tool) or tool], bounds)
    finally:
        sandbox.workspace.clear_scratch()
    return None if launch.stdout.endswith("ok\n") else one_line(launch.last_words or f"it {launch.story()}")


def require_working_tools(sandbox: Sandbox, text: str) -> None:
    """Tries the tools named in the text. Call this before blaming a failure to build or start on the student."""
    extra = {name for prefix in extra_toolchains() for name, _ in _listing(str(prefix / "bin"))}
    for tool in sorted(set(re.findall(r"[\w+.-]+", text)) & {*TOOLS, *extra}):
        path = sandbox.isolation.which(tool)
        if not path or (tool not in extra and (sandbox.isolation.means, path) in _known_to_work):
            continue
        if problem := problem_with(tool, sandbox):
            raise HarnessFault(f"{path} does not work for submissions ({problem}); see `huffgrade doctor`")
        _known_to_work.add((sandbox.isolation.means, path))


def toolchain_key(isolation: Isolation) -> str:
    """Changes when a tool is installed, removed or upgraded. Every stored result depends on it."""
    found = [_fingerprint(os.path.realpath(path)) for path in filter(None, map(isolation.which, TOOLS))]
    python = sys.prefix, _fingerprint(os.path.realpath(sys.executable))  # Under any of its names.
    return digest(platform.machine(), platform.libc_ver(), isolation.means, python, found)


def environment_key(isolation: Isolation) -> str:
    """Changes with whatever else could cause a failure: headers, libraries, modules, interpreters, limits."""
    installed = [path for pattern in _INSTALLED for path in sorted(glob.glob(pattern))]
    packages = [*site.getsitepackages(), site.getusersitepackages()]
    return digest(
        [_fingerprint(path) for pattern in _PACKAGE_LISTS for path in sorted(glob.glob(pattern))],
        [list(_tree(folder, _depth_to_list(folder))) for folder in installed],
        [list(_tree(folder, depth=1)) for folder in packages],
        [list(_tree(str(prefix), depth=8)) for prefix in extra_toolchains()],
        os.environ.get(TOOLCHAIN_VARIABLE),
        library_path(),
        [resource.getrlimit(which)[1] for which in (resource.RLIMIT_STACK, resource.RLIMIT_AS)],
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
