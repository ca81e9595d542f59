"""A quick sample of a run that is one process with one thread. A full one costs a tenth of such a run's time."""

import os

from .protocol import Bounds
from .resource_usage import PAGE_BYTES


class LoneProcess:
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
