"""Working within a host's own limits. One counts against a result only if the run may have met it."""

import os
import re
import signal
from contextlib import suppress
from functools import cache
from pathlib import Path

from .._system import WINDOWS
from .supervisor.protocol import Bounds, Report

_MEMORY_FILES = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_NO_PROCESS = re.compile(rb"(?i)temporarily unavailable|fork|thread|EAGAIN")
_NO_MEMORY = re.compile(rb"(?i)memory|alloc|heap|thread|reserve|mmap|map segment")
_FEW_FILES = 64


@cache
def container_memory() -> int | None:
    """What the grader and the programs have between them, where a container sets a limit."""
    for name in _MEMORY_FILES:
        with suppress(OSError, ValueError):
            return int(Path(name).read_text())
    return None


def machine_memory() -> int:
    if WINDOWS:
        import psutil

        return int(psutil.virtual_memory().total)
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return min(memory, container_memory() or memory)


def inherited_limits() -> list[int]:
    """Those that can change what a program does."""
    if WINDOWS:
        return []
    import resource

    return [resource.getrlimit(which)[1] for which in (resource.RLIMIT_STACK, resource.RLIMIT_AS)]


def memory_for_runtime(bounds: Bounds) -> int:
    """For one that grows until it is told to stop, as the JVM does. The grader needs some too."""
    return min(bounds.memory, (container_memory() or 2 * bounds.memory) * 3 // 4)


def limits_met(report: Report, bounds: Bounds) -> list[str]:
    """The host's limits that could have made this run go wrong, before it came to its own."""
    said, has_failed = report.stdout + report.stderr, report.exit_status != 0
    has_crashed = bool(report.signal or (report.exit_status or 0) > 128) and not report.breach

    def was_met(name: str, ceiling: int) -> bool:
        return bool(
            {
                "ulimit -t": report.cpu > ceiling - 1,
                "ulimit -f": report.largest_file >= ceiling
                or report.breach == "file_size"
                or b"File too l" in said,
                "ulimit -u": 4 * report.most_tasks > ceiling or (has_failed and _NO_PROCESS.search(said)),
                "ulimit -s": has_crashed,
                "ulimit -n": b"Too many open files" in said or ceiling < _FEW_FILES,
            }.get(name, has_crashed or (has_failed and _NO_MEMORY.search(said)))
        )

    met = [name for name, ceiling in report.tight_limits.items() if was_met(name, ceiling)]
    was_killed = report.signal == signal.SIGKILL and not report.breach
    if was_killed and memory_for_runtime(bounds) < bounds.memory and report.memory < bounds.memory:
        met.append("the container's memory")
    return met
