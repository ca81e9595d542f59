"""The compilers and tools that submissions will find."""

import os
import platform

from .._files import digest
from .sandbox import Isolation

TOOLS = (
    "make",
    "cmake",
    "cc",
    "gcc",
    "clang",
    "c++",
    "g++",
    "clang++",
    "python3",
    "javac",
    "java",
    "valgrind",
)


def toolchain_key(isolation: Isolation) -> str:
    """Changes when a tool is installed, removed or upgraded."""
    found = []
    for path in filter(None, map(isolation.which, TOOLS)):
        info = os.stat(path)
        found.append((os.path.realpath(path), info.st_size, int(info.st_mtime)))
    return digest(platform.machine(), platform.libc_ver(), isolation.means, found)


def processor() -> str:
    """What kind of machine this is. Times are compared only between equals."""
    try:
        with open("/proc/cpuinfo") as info:
            return next(line.partition(":")[2].strip() for line in info if line.startswith("model name"))
    except (OSError, StopIteration):
        return platform.machine()
