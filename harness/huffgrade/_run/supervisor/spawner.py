"""Starting programs without a fork, which costs a quarter as much. Only under bubblewrap.

On Linux a user id and a seccomp filter belong to a thread. So one thread is confined once, and each program inherits
that from it. A program cannot harm the thread: the supervisor is process 1 of its namespace, and cannot be traced.
"""

import _thread
import os
import resource
from collections.abc import Callable
from contextlib import suppress

from . import kernel, limits
from .protocol import Bounds, Request, Setup
from .resource_usage import PAGE_BYTES

# A spawned program's peak memory counts the whole of the supervisor's, which must be far below any limit.
_LEAST_MEMORY = 64_000_000
_COUNTERS_LAG = 1 << 19


class Spawner:
    def __init__(self, setup: Setup) -> None:
        """Raises OSError if the thread cannot be confined."""
        self._setup = setup
        self._asked, self._answered = _thread.allocate_lock(), _thread.allocate_lock()
        self._asked.acquire()
        self._answered.acquire()
        self._job: tuple[Request, list[int]]
        self._answer: int | Exception = 0
        try:
            _thread.start_new_thread(self._serve, ())
        except RuntimeError as error:
            raise OSError(str(error)) from None
        self._wait()
        with open("/proc/self/statm", "rb") as pages:
            self._mapped_files = int(pages.read().split()[2]) * PAGE_BYTES

    def own_part_of(self, peak: int) -> int:
        """A peak that is no more than the supervisor's is the supervisor's, with the files that it has mapped."""
        is_inherited = peak <= resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 + _COUNTERS_LAG
        return peak - self._mapped_files if is_inherited else peak

    @staticmethod
    def can_start(request: Request, bounds: Bounds) -> bool:
        is_plain = not (request.adapted or request.randomise or request.probe is not None)
        return is_plain and bounds.memory >= _LEAST_MEMORY

    def start(self, request: Request, bounds: Bounds, pipes: list[int]) -> int:
        """The program's process id. Raises OSError if it cannot be started."""
        limits.limit_next_spawn(self._setup, bounds)
        self._job = request, pipes
        self._asked.release()
        pid = self._wait()
        with suppress(OSError):  # It only backs up the sampling. Set before, it would bind the supervisor.
            resource.prlimit(pid, resource.RLIMIT_CPU, limits.cpu_limit(bounds))
        return pid

    def _wait(self) -> int:
        self._answered.acquire()
        if isinstance(self._answer, Exception):
            raise self._answer
        return self._answer

    def _serve(self) -> None:
        is_confined = self._answer_with(self._confine)
        while is_confined:
            self._asked.acquire()
            self._answer_with(self._spawn)

    def _answer_with(self, step: Callable[[], int]) -> bool:
        try:
            answer: int | Exception = step()
        except Exception as error:
            answer = error
        self._answer = answer
        self._answered.release()
        return isinstance(answer, int)

    def _confine(self) -> int:
        setup = self._setup
        kernel.fix_addresses()
        if setup.user is not None:
            kernel.become_user_in_this_thread(setup.user, setup.group, setup.call_numbers)
        kernel.prctl(kernel.PR_SET_DUMPABLE, 0)
        kernel.prctl(kernel.PR_SET_NO_NEW_PRIVS, 1)
        kernel.enter_seccomp(setup.call_numbers["seccomp"], setup.spawner_filter)
        return 0

    def _spawn(self) -> int:
        request, pipes = self._job
        actions: list[tuple[object, ...]] = [
            (os.POSIX_SPAWN_DUP2, pipes[0], 1),
            (os.POSIX_SPAWN_DUP2, pipes[1], 2),
        ]
        if request.stdin:
            actions.append((os.POSIX_SPAWN_OPEN, 0, request.stdin, os.O_RDONLY, 0))
        if request.stdout:
            actions.append(
                (os.POSIX_SPAWN_OPEN, 1, request.stdout, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o644)
            )
        os.chdir(request.cwd)
        try:
            return os.posix_spawn(
                request.argv[0], request.argv, request.env, file_actions=actions, setpgroup=0
            )
        finally:
            os.chdir("/")
