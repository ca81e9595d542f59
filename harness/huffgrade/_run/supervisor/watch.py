"""One run, from its start until the last of its processes is gone."""

import os
import resource
import select
import signal
import time
from contextlib import suppress

from . import kernel, limits
from .capture import Capture
from .disk_usage import disk_breach, disk_use
from .light_typing import TYPE_CHECKING
from .protocol import STARVED, Bounds, Filter, Report, Request, ResourceUsage, Setup, longest_wait
from .resource_usage import LoneProcess, deleted_files, measure_usage
from .spawner import Spawner

if TYPE_CHECKING:
    from .tracer import Tracer

_SAMPLE_SECONDS = 0.01
_FULL_SAMPLE_SECONDS = 0.1
_EVENTS_AT_ONCE = 200
_NEARLY_FULL = 1 << 20
_WAIT_FOR_ALL = 0x40000000


def _cpu_of_children() -> float:
    """CPU time of ended children. wait4's figures would count twice, as a tracer also reaps grandchildren."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


class Watch:
    def __init__(
        self, setup: Setup, bounds: Bounds, control: int, child_ended: int, spawner: Spawner | None
    ) -> None:
        self.spawner = spawner
        self.setup, self.bounds, self.control, self.child_ended = setup, bounds, control, child_ended
        self.captures: dict[int, Capture] = {}
        self.tracer: Tracer | None = None
        self.spawned_by: Spawner | None = None
        self.disk_ran_out = False
        self.cpu_before = _cpu_of_children()
        self.disk_before = disk_use(setup.writable, [])
        self.pid = self.memory = 0
        self.status: int | None = None
        self.sampled_cpu = self.next_disk_check = self.started = self.last_full_sample = 0.0
        self.lone: LoneProcess | None = None
        self.waits: dict[str, float] = {}
        self.busy = 0.0
        """For how long some process has wanted a core."""
        self.most_tasks = self.largest_file = 0
        self.meter = None
        if setup.psutil_home:
            from .portable_usage import Meter

            self.meter = Meter()

    def run(self, request: Request) -> Report:
        try:
            start_error = self._start(request)
            breach = self._wait()
            wall = time.monotonic() - self.started
        finally:
            self._end_everything()
            if self.lone:
                self.lone.close()
        for pipe, capture in self.captures.items():
            with suppress(BlockingIOError):
                while capture.read(pipe):
                    pass
        for descriptor in self.captures:
            os.close(descriptor)

        assert self.status is not None
        code = os.waitstatus_to_exitcode(self.status)
        by_rlimit = {-signal.SIGXCPU: "cpu", -signal.SIGXFSZ: "file_size"}.get(code)
        stdout, stderr = self.captures.values()
        return Report(
            breach=breach or by_rlimit or self._printed_breach() or self._disk_breach([]),
            start_error=start_error,
            exit_status=code if code >= 0 else None,
            signal=-code if code < 0 else None,
            cpu=max(_cpu_of_children() - self.cpu_before, self.sampled_cpu),
            wall=wall,
            waited=min(wall, self._waited()),
            memory=self.memory,
            stdout=stdout.kept(),
            stderr=stderr.kept(),
            printed=stdout.size + stderr.size,
            refused=list(self.tracer.refused) if self.tracer else [],
            tight_limits=limits.too_tight(self.bounds),
            most_tasks=self.most_tasks,
            largest_file=self.largest_file,
            disk_ran_out=self.disk_ran_out,
        )

    def _waited(self) -> float:
        """The kernel's own figures miss the processes that live between two samples."""
        cpu = max(_cpu_of_children() - self.cpu_before, self.sampled_cpu)
        return max(sum(self.waits.values()) + (self.tracer.seconds if self.tracer else 0), self.busy - cpu)

    def _start(self, request: Request) -> str | None:
        readers, writers = zip(os.pipe(), os.pipe(), strict=True)
        for pipe in readers:
            os.set_blocking(pipe, False)
            self.captures[pipe] = Capture(request.kept_bytes)
            if self.setup.user is not None:  # Else the program could not open /dev/stdout.
                os.fchown(pipe, self.setup.user, -1)
        try:
            if self.spawner and self.spawner.can_start(request, self.bounds):
                return self._spawn(self.spawner, request, list(writers))
            return self._fork(request, list(writers))
        finally:
            for pipe in writers:
                os.close(pipe)

    def _spawn(self, spawner: Spawner, request: Request, pipes: list[int]) -> str | None:
        self.started = time.monotonic()
        try:
            self.pid = spawner.start(request, self.bounds, pipes)
        except (OSError, ValueError):  # A fork tells a fault of the machine from one of the program.
            self.cpu_before = _cpu_of_children()
            return self._fork(request, pipes)
        self.spawned_by = spawner
        return None

    def _fork(self, request: Request, pipes: list[int]) -> str | None:
        import socket  # Late, as many sandboxes never fork.

        from . import child
        from .tracer import Tracer

        ours, theirs = socket.socketpair()
        calls = Filter(*self.setup.filters[request.adapted])
        if calls.traced:  # A child inherits this, and can be attached to only if it is set.
            kernel.prctl(kernel.PR_SET_DUMPABLE, 1)
        self.started = time.monotonic()
        self.pid = os.fork()
        if not self.pid:
            ours.close()
            child.exec_program(self.setup, calls, request, self.bounds, pipes, theirs)
        theirs.close()
        with ours:
            if calls.traced:
                kernel.prctl(kernel.PR_SET_DUMPABLE, 0)
                self.tracer = Tracer(self.setup, calls.traced, self.pid, adapted=request.adapted)
                ours.send(b"!")
                self._serve_until_readable(ours.fileno())
            message = ours.recv(1024)
        if message.startswith(child.SETUP_FAILED):
            raise OSError(message[1:].decode())
        return message[1:].decode() or None

    def _serve_until_readable(self, descriptor: int) -> None:
        """A traced child stops at some of its own calls, so it must be served while we wait for its exec."""
        while descriptor not in select.select([descriptor, self.child_ended], [], [])[0]:
            os.read(self.child_ended, 4096)
            self._reap()

    def _wait(self) -> str | None:
        """Until the first process ends or a bound is passed."""
        watched = [self.control, self.child_ended, *self.captures]
        poller = select.poll()
        for descriptor in watched:
            poller.register(descriptor, select.POLLIN)
        next_sample = self.started + _SAMPLE_SECONDS
        while self.status is None:
            for descriptor, _ in poller.poll(max(0.0, next_sample - time.monotonic()) * 1000):
                if descriptor == self.control:
                    raise EOFError  # The grader is gone.
                if descriptor == self.child_ended:
                    os.read(descriptor, 4096)
                    self._reap()
                elif not self.captures[descriptor].read(descriptor):
                    poller.unregister(descriptor)
            if self.status is None and time.monotonic() >= next_sample:
                if breach := self._sample():
                    return breach
                self._reap()
                next_sample = time.monotonic() + _SAMPLE_SECONDS
        return None

    def _sample(self) -> str | None:
        disk = os.statvfs(self.setup.writable[0])
        self.disk_ran_out |= disk.f_bavail * disk.f_frsize < _NEARLY_FULL
        if self.meter or (memory := self._memory_if_alone(disk)) is None:
            return self._full_sample()
        self.memory = max(self.memory, memory)
        return "memory" if self.memory > self.bounds.memory else self._printed_breach()

    def _memory_if_alone(self, disk: os.statvfs_result) -> int | None:
        """None if it takes a full sample to tell whether the run is within its limits."""
        self.lone = self.lone or LoneProcess(self.pid, disk, self.bounds)
        wall = time.monotonic() - self.started
        # One thread's CPU time is at most its wall time. Half, as the bounds include a grace.
        is_early = wall < min(self.bounds.cpu, self.bounds.wall) / 2
        is_due = wall > self.last_full_sample + _FULL_SAMPLE_SECONDS
        return self.lone.memory() if is_early and not is_due and self.lone.has_written_little(disk) else None

    def _full_sample(self) -> str | None:
        # A build's peak is told to nobody, so it matters only at the limit.
        is_building = self.setup.build in self.setup.writable
        with kernel.reading_as(self.setup.user, self.setup.group):
            usage = self._usage(self.bounds.processes, self.bounds.memory if is_building else self.memory)
        # A traced process waits for the supervisor to get a core, unless it has stopped itself and never moves.
        has_moved = not usage.waits.items() <= self.waits.items()
        wants_a_core = usage.wants_a_core or (usage.is_at_tracer and has_moved)
        self.waits |= usage.waits
        of_ended = 0 if self.meter else _cpu_of_children() - self.cpu_before
        self.sampled_cpu = max(self.sampled_cpu, of_ended + usage.cpu)
        self.memory = max(self.memory, usage.memory)
        self.most_tasks = max(self.most_tasks, usage.tasks)
        wall = time.monotonic() - self.started
        self.busy += wall - self.last_full_sample if wants_a_core else 0
        self.last_full_sample = wall
        used = {
            "processes": usage.tasks,
            "memory": self.memory,
            "cpu": self.sampled_cpu,
            "wall": wall - self._waited(),
        }
        for name, amount in used.items():
            if amount > getattr(self.bounds, name):
                return name
        if wall > longest_wait(self.bounds):
            return STARVED
        if breach := self._printed_breach():
            return breach
        if time.monotonic() >= self.next_disk_check:
            return self._disk_breach(usage.pids)
        return None

    def _usage(self, most_tasks: int, rough_below: int = 0) -> ResourceUsage:
        if self.meter:
            return self.meter.measure(self.meter.processes_of(self.pid))
        return measure_usage(most_tasks, rough_below)

    def _printed_breach(self) -> str | None:
        printed = sum(capture.size for capture in self.captures.values())
        return "printed" if printed > self.bounds.printed else None

    def _disk_breach(self, pids: list[int]) -> str | None:
        began, before = time.process_time(), self.disk_before
        with kernel.reading_as(self.setup.user if pids else None, self.setup.group):
            use = disk_use(self.setup.writable, deleted_files(pids), before.files + self.bounds.files)
        self.next_disk_check = time.monotonic() + 10 * (time.process_time() - began)
        self.largest_file = max(self.largest_file, use.largest if use.largest > before.largest else 0)
        return disk_breach(use, before, self.bounds)

    def _reap(self) -> bool:
        """Collect what has ended, and serve what has stopped. Tells whether any process is left."""
        for _ in range(_EVENTS_AT_ONCE):
            try:
                pid, status, usage = os.wait4(-1, os.WNOHANG | (_WAIT_FOR_ALL if self.tracer else 0))
            except ChildProcessError:
                return False
            if not pid:
                break
            if self.tracer and os.WIFSTOPPED(status):
                self.tracer.resume(pid, status)
                continue
            peak = usage.ru_maxrss * (1024 if kernel.LINUX else 1)
            self.memory = max(self.memory, self.spawned_by.own_part_of(peak) if self.spawned_by else peak)
            if pid == self.pid:
                self.status = status
        return True

    def _end_everything(self) -> None:
        if self.pid and self.meter:  # Orphans are not handed to the supervisor there.
            for pid in (*self.meter.processes_of(self.pid), -self.pid):
                self._kill(pid)
        while self._reap():
            # Process 1 has only the run to end. Elsewhere the filter forbids leaving the group; and without
            # a filter, the list of processes shows those who did.
            self._kill(-1 if self.spawner else -self.pid)
            for pid in self._usage(4096).pids:
                self._kill(pid)
            time.sleep(0.001)

    @staticmethod
    def _kill(pid: int) -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.kill(pid, signal.SIGKILL)
