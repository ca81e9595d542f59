"""What a run's processes hold right now, by psutil, where there is no /proc."""

import os
import time
from collections.abc import Iterable
from contextlib import suppress

import psutil

from .protocol import ResourceUsage

_LOAD_SECONDS = 0.1
_BUSY_PERCENT = 90


class Load:
    """Only Linux tells how long a process has waited. Elsewhere, one that works on a full machine is taken to wait."""

    def __init__(self) -> None:
        self._time, self._cpu, self._holds_back = time.monotonic(), 0.0, False
        psutil.cpu_percent()

    def holds_back(self, cpu: float) -> bool:
        """`cpu` is what the run has used so far."""
        if time.monotonic() > self._time + _LOAD_SECONDS:
            self._holds_back = psutil.cpu_percent() > _BUSY_PERCENT and cpu > self._cpu
            self._time, self._cpu = time.monotonic(), cpu
        return self._holds_back


class Meter:
    """For one run. It remembers each process, as no system but Linux adds an ended child's time to its parent's."""

    def __init__(self) -> None:
        self._processes: dict[int, psutil.Process] = {}
        self._cpu: dict[int, float] = {}
        self._load = Load()

    def measure(self, pids: Iterable[int]) -> ResourceUsage:
        alive, tasks, memory = [], 0, 0
        for pid in pids:
            with suppress(psutil.Error):
                process = self._processes.get(pid) or self._processes.setdefault(pid, psutil.Process(pid))
                self._cpu[pid] = sum(process.cpu_times()[:2])
                memory += process.memory_info().rss
                tasks += process.num_threads()
                alive.append(pid)
        cpu = sum(self._cpu.values())
        return ResourceUsage(alive, tasks, cpu, memory, {}, self._load.holds_back(cpu), False)

    def processes_of(self, leader: int) -> list[int]:
        """Those in its session, and any that has left it and was seen in time."""
        found = {pid: one for pid, one in self._processes.items() if one.is_running()}
        for process in psutil.process_iter():
            with suppress(psutil.Error, OSError):
                if os.getsid(process.pid) == leader or process.ppid() in found:
                    found[process.pid] = process
        return list(found)


def all_processes() -> int:
    return len(psutil.pids())
