"""What a run's processes hold right now, read from /proc."""

import os
import stat
from contextlib import suppress

from .protocol import Bounds, ResourceUsage

_TICK = 1 / os.sysconf("SC_CLK_TCK")
PAGE_BYTES = os.sysconf("SC_PAGE_SIZE")


def measure_usage(most_tasks: int, rough_below: int = 0) -> ResourceUsage:
    """Of all the supervisor's descendants, up to just past `most_tasks`.

    Up to `rough_below` bytes, shared pages may be counted more than once: to split them is slow.
    """
    me = os.getpid()
    # Some kernels keep no list of each thread's children.
    by_parent = None if os.path.exists(f"/proc/{me}/task/{me}/children") else _all_by_parent()

    def children(pid: int, thread: str) -> list[int]:
        if by_parent is not None:
            return by_parent.pop(pid, [])
        return list(map(int, _read(f"/proc/{pid}/task/{thread}/children").split()))

    pids = [pid for thread in _listing(f"/proc/{me}/task") for pid in children(me, thread)]
    ticks, resident, waits, states = 0, {}, {}, set()
    for pid in pids:
        threads = _listing(f"/proc/{pid}/task")
        for thread in threads:
            pids += children(pid, thread)
            waits[thread] = int((_read(f"/proc/{pid}/task/{thread}/schedstat") or b"0 0").split()[1]) / 1e9
        if len(waits) > most_tasks:
            return ResourceUsage(pids, len(waits), 0, 0, {}, True, False)
        fields = _read(f"/proc/{pid}/stat").rpartition(b")")[2].split()
        states.add(fields[0] if fields else b"R")  # One that has gone ran a moment ago.
        if fields:
            ticks += sum(map(int, fields[11:15]))
            # The last thread, as the first one shows no memory once it has exited.
            pages = _read(f"/proc/{pid}/task/{threads[-1]}/statm").split() if threads else []
            resident[pid] = int(pages[1]) * PAGE_BYTES if pages else 0
    if len(resident) > 1 and sum(resident.values()) > rough_below:
        resident = {pid: _proportional(pid) or size for pid, size in resident.items()}
    memory = sum(resident.values())
    return ResourceUsage(pids, len(waits), ticks * _TICK, memory, waits, b"R" in states, b"t" in states)


def _all_by_parent() -> dict[int, list[int]]:
    found: dict[int, list[int]] = {}
    for pid in filter(str.isdigit, _listing("/proc")):
        if fields := _read(f"/proc/{pid}/stat").rpartition(b")")[2].split():
            found.setdefault(int(fields[1]), []).append(int(pid))
    return found


def _proportional(pid: int) -> int:
    """Memory with each shared page split among its users, so that a fork does not double it."""
    return int((_read(f"/proc/{pid}/smaps_rollup").partition(b"\nPss:")[2] or b"0").split()[0]) * 1024


def deleted_files(pids: list[int]) -> list[int]:
    """The sizes of those that the processes hold open."""
    found = {}
    for pid in pids:
        for descriptor in _listing(f"/proc/{pid}/fd"):
            with suppress(OSError):
                info = os.stat(f"/proc/{pid}/fd/{descriptor}")
                if stat.S_ISREG(info.st_mode) and not info.st_nlink:
                    found[info.st_ino] = info.st_size
    return list(found.values())


def _read(path: str) -> bytes:
    try:
        with open(path, "rb", buffering=0) as file:
            return file.read()
    except OSError:  # The process has gone.
        return b""


def _listing(path: str) -> list[str]:
    try:
        return os.listdir(path)
    except OSError:
        return []


class LoneProcess:
    """A quick sample of a run that is one process with one thread. A full one costs a tenth of such a run's time."""

    def __init__(self, pid: int, disk: os.statvfs_result, bounds: Bounds) -> None:
        self._pid, self._disk, self._bounds = pid, disk, bounds
        self._files: list[int] = []
        self._lost_bytes = self._lost_files = 0

    def memory(self) -> int | None:
        """None if it may not be alone: the kernel has since given out another process or thread id."""
        try:
            if not self._files:
                for path in ("/proc/loadavg", f"/proc/{self._pid}/statm"):
                    self._files.append(os.open(path, os.O_RDONLY))
            load, pages = (os.pread(file, 128, 0).split() for file in self._files)
            return int(pages[1]) * PAGE_BYTES if int(load[4]) == self._pid else None
        except (OSError, ValueError, IndexError):
            return None

    def has_written_little(self, disk: os.statvfs_result) -> bool:
        """Whether the whole disk has lost too little room for the run to be near a limit.

        Room that comes back between two samples is not counted, as it may be a neighbour's.
        """
        self._lost_bytes += max(0, self._disk.f_bfree - disk.f_bfree) * disk.f_frsize
        self._lost_files += max(0, self._disk.f_ffree - disk.f_ffree)
        self._disk = disk
        return self._lost_bytes < self._bounds.disk / 2 and self._lost_files < self._bounds.files / 2

    def close(self) -> None:
        for file in self._files:
            os.close(file)
