"""One run, from its start until the last of its processes is gone."""

import os
import shutil
import signal
import subprocess
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, suppress
from typing import IO, TypeVar

import psutil

from ..supervisor.capture import Capture
from ..supervisor.disk_usage import disk_breach, disk_use
from ..supervisor.portable_usage import Load
from ..supervisor.protocol import STARVED, Bounds, Report, Request, longest_wait
from .jobs import Job

_SAMPLE_SECONDS, _THREAD_SECONDS = 0.01, 0.1
_Answer = TypeVar("_Answer")
_NEARLY_FULL = 1 << 20
_SUSPENDED, _OWN_HIDDEN_CONSOLE = 0x4, 0x08000000
# What Linux would call each of these endings.
_SIGNALS = {
    **dict.fromkeys((0xC0000005, 0xC0000006, 0xC00000FD, 0xC000008C, 0x80000001, 0xC0000028), signal.SIGSEGV),
    **dict.fromkeys(range(0xC000008D, 0xC0000096), signal.SIGFPE),
    **dict.fromkeys((0xC000001D, 0xC0000096, 0x80000003), signal.SIGILL),
    **dict.fromkeys((0x40000015, 0xC0000409, 0xC0000417, 0xC0000374, 0xE06D7363, 0x20474343), signal.SIGABRT),
}
_HEAP_CORRUPTION = 0xC0000374
_NOT_LOADED = (0xC0000135, 0xC0000139, 0xC000007B, 0xC0000142)


class Watch:
    def __init__(self, request: Request, bounds: Bounds, writable: list[str], stop: threading.Event) -> None:
        self._request, self._bounds, self._writable, self._stop = request, bounds, writable, stop
        self._stdout, self._stderr = Capture(request.kept_bytes), Capture(request.kept_bytes)
        self._disk_before, self._load = disk_use(writable, []), Load()
        self._known: dict[int, psutil.Process | None] = {}
        self._started = self._last_sample = time.monotonic()
        self._cpu = self._busy = self._next_disk_check = 0.0
        self._next_thread_check = self._started + _THREAD_SECONDS
        self._memory, self._disk_ran_out = 0, False

    def run(self) -> Report:
        with ExitStack() as stack:
            job = stack.enter_context(closing(Job(2 * self._bounds.processes + 8)))
            try:
                process = self._start(stack)
            except OSError as error:
                return self._report(None, 0, 0, error.strerror or str(error))
            stack.callback(process.kill)
            job.take(process.pid)
            stack.callback(job.end)
            self._started = self._last_sample = time.monotonic()
            psutil.Process(process.pid).resume()
            breach = self._wait(process, job)
            wall = time.monotonic() - self._started
            self._cpu, self._memory = max(self._cpu, job.cpu()), max(self._memory, job.peak_memory())
        problem = (
            "a DLL that it needs is missing, or does not fit" if process.returncode in _NOT_LOADED else None
        )
        return self._report(
            breach or self._printed_breach() or self._disk_breach(), process.returncode, wall, problem
        )

    def _start(self, stack: ExitStack) -> "subprocess.Popen[bytes]":
        """Suspended, so that it can start no other before it is in the job."""
        request = self._request

        def opened(name: str, mode: str) -> IO[bytes]:
            return stack.enter_context(open(os.path.join(request.cwd, name), mode))

        process = subprocess.Popen(
            request.argv,
            executable=request.argv[0],
            cwd=request.cwd,
            env=request.env,
            stdin=opened(request.stdin, "rb") if request.stdin else subprocess.DEVNULL,
            stdout=opened(request.stdout, "wb") if request.stdout else subprocess.PIPE,
            stderr=subprocess.PIPE,
            creationflags=_SUSPENDED | _OWN_HIDDEN_CONSOLE,
        )
        stack.enter_context(process)
        for pipe, capture in ((process.stdout, self._stdout), (process.stderr, self._stderr)):
            if pipe:
                reader = threading.Thread(target=_read_all, args=(pipe.fileno(), capture), daemon=True)
                reader.start()
                stack.callback(reader.join)
        return process

    def _wait(self, process: "subprocess.Popen[bytes]", job: Job) -> str | None:
        while not self._stop.is_set():
            try:
                process.wait(_SAMPLE_SECONDS)
                return None
            except subprocess.TimeoutExpired:
                if breach := self._sample(job):
                    return breach
        raise InterruptedError("the run was stopped")

    def _sample(self, job: Job) -> str | None:
        processes, now = self._processes_in(job), time.monotonic()
        self._memory = max(self._memory, sum(_each(processes, lambda one: one.memory_info().rss)))
        self._cpu = max(self._cpu, job.cpu() or self._cpu_by_threads(processes))
        self._busy += now - self._last_sample if self._load.holds_back(self._cpu) else 0
        self._last_sample, wall = now, now - self._started
        # Threads are not counted: that takes a list of the whole system's, and Windows adds its own to each process.
        used = {
            "processes": len(processes),
            "memory": self._memory,
            "cpu": self._cpu,
            "wall": wall - self._waited(),
        }
        if breach := next((name for name in used if used[name] > getattr(self._bounds, name)), None):
            return breach
        if wall > longest_wait(self._bounds):
            return STARVED
        return self._printed_breach() or (self._disk_breach() if now >= self._next_disk_check else None)

    def _processes_in(self, job: Job) -> list[psutil.Process]:
        """Without the one that Windows starts for the console."""
        pids = job.pids()
        for pid in set(pids) - self._known.keys():
            with suppress(psutil.Error, OSError):
                process = self._known[pid] = psutil.Process(pid)
                if process.name().lower() == "conhost.exe":
                    self._known[pid] = None
        return list(filter(None, map(self._known.get, pids)))

    def _cpu_by_threads(self, processes: list[psutil.Process]) -> float:
        """Wine keeps no account for a job, and gives any process's time as the caller's own."""
        if time.monotonic() < self._next_thread_check:
            return 0
        self._next_thread_check = time.monotonic() + _THREAD_SECONDS
        threads = (thread for listing in _each(processes, psutil.Process.threads) for thread in listing)
        return sum(float(thread.user_time + thread.system_time) for thread in threads)

    def _waited(self) -> float:
        return max(0, self._busy - self._cpu)

    def _printed_breach(self) -> str | None:
        return "printed" if self._stdout.size + self._stderr.size > self._bounds.printed else None

    def _disk_breach(self) -> str | None:
        began, before = time.monotonic(), self._disk_before
        use = disk_use(self._writable, [], before.files + self._bounds.files)
        self._disk_ran_out |= shutil.disk_usage(self._writable[0]).free < _NEARLY_FULL
        self._next_disk_check = began + min(1, 5 * (time.monotonic() - began))
        return disk_breach(use, before, self._bounds)

    def _report(self, breach: str | None, code: int, wall: float, start_error: str | None) -> Report:
        # Windows ends such a program without a word.
        why = b"the heap is corrupted (found by Windows)\n" if code == _HEAP_CORRUPTION else b""
        return Report(
            breach=breach,
            start_error=start_error,
            exit_status=None if code in _SIGNALS else code & 0xFF,
            signal=_SIGNALS.get(code),
            cpu=self._cpu,
            wall=wall,
            waited=min(wall, self._waited()),
            memory=self._memory,
            stdout=self._stdout.kept(),
            stderr=self._stderr.kept() + why,
            printed=self._stdout.size + self._stderr.size,
            refused=[],
            tight_limits={},
            most_tasks=0,
            largest_file=0,
            disk_ran_out=self._disk_ran_out,
        )


def _each(processes: list[psutil.Process], ask: Callable[[psutil.Process], _Answer]) -> Iterator[_Answer]:
    """Of those that are still there."""
    for process in processes:
        with suppress(psutil.Error, OSError):
            yield ask(process)


def _read_all(pipe: int, capture: Capture) -> None:
    while capture.read(pipe):
        pass
