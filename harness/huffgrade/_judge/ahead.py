"""Using several cores for one submission, so that no result depends on how many there are.

Work is first rehearsed in parallel, only to collect the outcomes of its runs. It is then done in its usual order, and
each call that was rehearsed is answered from the collection.
"""

import queue
import threading
from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress

from .._programs.built import BuiltCandidate
from .._programs.candidate import Call, Candidate, Outcome
from .._run.launch import GRACE
from .sample import LARGE_BYTES

Task = Callable[[Candidate], "Sequence[Task] | None"]
"""It may give more tasks, to come after the rest."""

_SLOW_SECONDS = 0.008
_MANY_TASKS = 12
"""Where runs are not slow, it takes this many tasks to repay the start of another sandbox."""


class _Abandoned(Exception):
    pass


class RunsAhead(ExitStack):
    """A candidate. Nothing runs beside its own calls: `rehearse` returns only when every core is idle again."""

    def __init__(self, candidate: BuiltCandidate, cores: int) -> None:
        super().__init__()
        self.shell = candidate.shell
        # Without isolation, runs could meet in a file under /tmp.
        self.cores = cores if candidate.sandbox.isolation.isolated else 1
        self.built = candidate
        self._outcomes: dict[Call, deque[Outcome]] = defaultdict(deque)
        self._inboxes: list[queue.SimpleQueue[deque[Task] | None]] = []
        self._others: list[BuiltCandidate] = []
        self._idle = threading.Semaphore(0)
        self._solution_lock = threading.Lock()
        self.is_slow = False
        self._has_stopped = False
        """Whether rehearsing is over for good: a small run has timed out, or this is closing."""

    def run(self, call: Call) -> Outcome:
        ready = self._outcomes.get(call) if self._outcomes and not self.built.sandbox.adapted else None
        outcome = ready.popleft() if ready else self.built.run(call)
        if call.original_size < LARGE_BYTES and not call.by_solution:
            self.is_slow |= outcome.launch.wall_seconds > _SLOW_SECONDS
            # A program that hangs is best left to shortened limits.
            self._has_stopped |= outcome.launch.timed_out
        return outcome

    def rehearse(self, tasks: Sequence[Task], *, are_large: bool = False) -> None:
        """They are started in this order."""
        self._outcomes.clear()
        threads = min(self.cores, len(tasks))
        is_worth_it = self.is_slow or are_large or len(tasks) >= _MANY_TASKS
        if threads < 2 or self._has_stopped or self.built.sandbox.adapted or not is_worth_it:
            return
        while len(self._inboxes) < threads - 1:
            self._start_thread()
        pending = deque(tasks)
        for inbox in self._inboxes:
            inbox.put(pending)
        self._work_on(pending, self.built)
        for _ in self._inboxes:
            self._idle.acquire()

    def __exit__(self, *details: object) -> None:
        self._has_stopped = True
        for other in self._others:  # After an interrupt, they may be in the middle of a long run.
            other.sandbox.interrupt()
        super().__exit__(None, None, None)

    def _start_thread(self) -> None:
        inbox: queue.SimpleQueue[deque[Task] | None] = queue.SimpleQueue()
        thread = threading.Thread(target=self._serve, args=(inbox,), daemon=True)
        thread.start()
        self._inboxes.append(inbox)
        self.callback(thread.join)
        self.callback(inbox.put, None)

    def _serve(self, inbox: "queue.SimpleQueue[deque[Task] | None]") -> None:
        with ExitStack() as stack:
            own = None
            with suppress(Exception):  # The other threads then do its share.
                own = stack.enter_context(self.built.another())
                self._others.append(own)
            while (pending := inbox.get()) is not None:
                if own:
                    self._work_on(pending, own)
                self._idle.release()

    def _work_on(self, pending: deque[Task], own: BuiltCandidate) -> None:
        # Whatever goes wrong here goes wrong again when the work is really done, and is told then.
        with suppress(Exception):
            while not self._has_stopped:
                task = pending.popleft()
                pending.extend(task(_Rehearsal(lambda call: self._collect(call, own))) or ())

    def _collect(self, call: Call, own: BuiltCandidate) -> Outcome:
        if self._has_stopped:
            raise _Abandoned
        if call.by_solution:
            with self._solution_lock:
                outcome = self.built.run(call)
        else:
            outcome = own.run(call)
        launch = outcome.launch
        # A run that met a limit may owe that to its neighbours, unless it was far over. It is made again, alone.
        if (
            launch.ran_to_its_end and launch.signal != "SIGKILL"
        ) or launch.cpu_seconds >= GRACE * call.limits.cpu:
            self._outcomes[call].append(outcome)
        self._has_stopped |= launch.timed_out and call.original_size < LARGE_BYTES and not call.by_solution
        return outcome


class _Rehearsal:
    def __init__(self, run: Callable[[Call], Outcome]) -> None:
        self._run = run

    def run(self, call: Call) -> Outcome:
        return self._run(call)
