"""How many programs this machine can run side by side."""

import os
from contextlib import suppress
from pathlib import Path


def usable_cores() -> int:
    return len(_allowed())


def separate_cores() -> int:
    """Two threads of one core slow each other down, and a container may have a smaller share than it sees."""
    cores = {
        _read(f"/sys/devices/system/cpu/cpu{one}/topology/thread_siblings_list") or one for one in _allowed()
    }
    with suppress(ValueError):
        quota, period = map(int, _read("/sys/fs/cgroup/cpu.max").split())
        return max(1, min(len(cores), quota // period))
    return len(cores)


def _allowed() -> set[int]:
    return os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else set(range(os.cpu_count() or 1))


def _read(path: str) -> str:
    with suppress(OSError):
        return Path(path).read_text()
    return ""
