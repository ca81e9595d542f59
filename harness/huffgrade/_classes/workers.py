"""Where jobs run: in this process, in local processes, or on a Dask cluster."""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from multiprocessing.connection import Connection
from typing import Any

from .._errors import UsageError
from .._files import digest
from .._grading import Done, Job, MachineKeys, harness_error, machine_keys, run_job
from .._run import Policy, pulse
from .._system import WINDOWS

_CONNECT_SECONDS = 30
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_GRACE_SECONDS, _WATCH_SECONDS = 30, 5
_working = False
_report_due: Callable[[float], None]
Maker = Callable[[], Job]
"""Jobs hold whole submissions, so they are made only when a worker is free."""

_ROUNDS = 3
_MOST_ON_WINDOWS = 61


class Workers:
    """This process alone."""

    @property
    def width(self) -> int:
        """How many jobs to have under way."""
        return 1

    def submit(self, job: Job) -> "Future[Done]":
        future: Future[Done] = Future()
        future.set_result(run_job(job))
        return future

    def keys(self, policy: Policy) -> MachineKeys:
        return machine_keys(policy)

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """On a machine that runs jobs."""
        return function(*arguments)

    def end_silent(self) -> bool:
        """Ends the workers that are too stuck to end their own job, and tells whether there were any."""
        return False

    def close(self) -> None:
        pass


def open_workers(jobs: int, scheduler: str | None) -> "closing[Workers]":
    if scheduler:
        return closing(_Cluster(scheduler))
    return closing(Workers() if jobs == 1 else _Processes(jobs))


class _Processes(Workers):
    def __init__(self, jobs: int) -> None:
        self.jobs = min(jobs, _MOST_ON_WINDOWS) if WINDOWS else jobs
        self._pool: ProcessPoolExecutor | None = None

    @property
    def width(self) -> int:
        return self.jobs + 1

    def submit(self, job: Job) -> "Future[Done]":
        if self._pool:
            with suppress(BrokenProcessPool):
                return self._pool.submit(_run_in_worker, job)
            self.close()
        forks = _can_fork()
        context = multiprocessing.get_context("fork" if forks else "spawn")
        lifeline, self._held_end = context.Pipe(duplex=False)
        inherited = self._held_end if forks else None
        self._due = context.Array("d", 2 * self.jobs)
        self._pool = ProcessPoolExecutor(self.jobs, context, _start_worker, (lifeline, inherited, self._due))
        # Python loses a Ctrl-C that comes during a fork, and a new worker has no handlers yet.
        _mask_stop_signals(True)
        try:
            return self._pool.submit(_run_in_worker, job)
        finally:
            _mask_stop_signals(False)

    def end_silent(self) -> bool:
        times: list[Any] = list(self._due.get_obj())
        late = {
            int(pid) for pid, due in zip(times[::2], times[1::2], strict=True) if 0 < due < time.monotonic()
        }
        silent = [worker for worker in multiprocessing.active_children() if worker.pid in late]
        for worker in silent:
            worker.kill()
        return bool(silent)

    def close(self) -> None:
        if self._pool:
            self._held_end.close()
            self._pool.shutdown(cancel_futures=True)
            self._pool = None


def _mask_stop_signals(masked: bool) -> None:
    if not WINDOWS:
        signal.pthread_sigmask(signal.SIG_BLOCK if masked else signal.SIG_UNBLOCK, _STOP_SIGNALS)


def _can_fork() -> bool:
    """A fork has the imports and the inputs already. It is safe only on Linux, and with no other thread."""
    # Before Python 3.10.5, a pool forks beside its own thread.
    if sys.platform == "linux" and sys.version_info >= (3, 10, 5):
        with suppress(OSError):
            return len(os.listdir("/proc/self/task")) == 1
    return False


class _Stop(BaseException):
    pass


def _start_worker(lifeline: Connection, parents_end: Connection | None, due: Any) -> None:
    """A worker stops, and tidies up, when the parent lets go of the lifeline: on purpose or by dying.

    `due` has two numbers for each worker: its process id, and when its next sign of life is due.
    """
    global _report_due
    with due.get_lock():
        place = 2 * due[::2].index(0)
        due[place] = os.getpid()

    def report_due(seconds: float) -> None:
        due.get_obj()[place + 1] = seconds and time.monotonic() + seconds + _GRACE_SECONDS

    _report_due = report_due

    def stop(*_: object) -> None:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        if _working:
            raise _Stop
        os._exit(0)

    def watch() -> None:
        with suppress(BrokenPipeError):
            lifeline.poll(None)
        # On Windows nothing can interrupt a wait, and a run ends with the process that started it.
        while _working and not WINDOWS:
            # Python misses a signal that comes just before a wait, so one is not enough.
            signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)
            time.sleep(0.1)
        os._exit(0)

    if parents_end:
        parents_end.close()
    signal.set_wakeup_fd(-1)  # Else an event loop in the parent would take our signals for its own.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, stop)
    _mask_stop_signals(False)
    threading.Thread(target=watch, daemon=True).start()


def _run_in_worker(job: Job) -> Done:
    global _working
    try:
        _working = True
        with pulse.listening(_report_due):
            return run_job(job)
    except _Stop:
        os._exit(0)
    finally:
        _working = False
        _report_due(0)


class _Cluster(Workers):
    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise UsageError("--scheduler needs Dask: install huffgrade with its `cluster` extra") from None
        try:
            self._client: Any = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise UsageError(f"no Dask scheduler answers at {address}: {error}") from None
        self._executor = self._client.get_executor(pure=False)

    @property
    def width(self) -> int:
        return 2 * max(1, sum(self._client.nthreads().values()))

    def submit(self, job: Job) -> "Future[Done]":
        # Bound, as Dask would search its arguments for tasks.
        future: Future[Done] = self._executor.submit(partial(run_job, job))
        return future

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        return self._executor.submit(partial(function, *arguments)).result()

    def keys(self, policy: Policy) -> MachineKeys:
        self._client.wait_for_workers(1)  # Under a batch system they may still be in the queue.
        answers = self._client.run(machine_keys, policy, on_error="return").values()
        for answer in answers:
            if isinstance(answer, UsageError):
                raise UsageError(f"on a worker, {answer}")
        keys = [answer for answer in answers if isinstance(answer, tuple | list)]
        if not keys:
            raise UsageError(
                f"the workers cannot run huffgrade; install the same version there: {next(iter(answers), '')}"
            )
        kinds = [sorted(set(column)) for column in zip(*keys, strict=True)]
        return MachineKeys(*(found[0] if len(found) == 1 else digest(found) for found in kinds))

    def close(self) -> None:
        self._client.close()


def dispatch(workers: Workers, jobs: Iterable[tuple[str, Maker]]) -> Iterator[tuple[str, Done]]:
    """Yields each key once, as its job ends. A job that the harness failed gets another try."""
    for round_number in range(1, _ROUNDS + 1):
        last, again = round_number == _ROUNDS, []
        # A dying worker takes its neighbours' jobs with it, so on its last try a job has none.
        for key, maker, done in _round(workers, jobs, last=last):
            if done[0].status == "error" and not last:
                again.append((key, maker))
            else:
                yield key, done
        jobs = again


def _round(
    workers: Workers, jobs: Iterable[tuple[str, Maker]], *, last: bool
) -> Iterator[tuple[str, Maker, Done]]:
    running: dict[Future[Done], tuple[str, Maker]] = {}

    def finished() -> Iterator[tuple[str, Maker, Done]]:
        was_silent = False
        while not (ended := wait(running, _WATCH_SECONDS, FIRST_COMPLETED).done):
            was_silent |= workers.end_silent()
        for future in ended:
            error = "it was cancelled" if future.cancelled() else future.exception()
            error = pulse.gone_silent() if error and was_silent else error
            done = (harness_error(f"a worker was lost ({error})"), {}) if error else future.result()
            yield *running.pop(future), done

    for key, maker in jobs:
        running[workers.submit(replace(maker(), last_try=last))] = key, maker
        while len(running) >= (1 if last else workers.width):
            yield from finished()
    while running:
        yield from finished()
