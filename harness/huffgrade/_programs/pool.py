"""One submission on several cores."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, suppress
from typing import Any

from .._errors import HarnessFault
from .built import BuiltCandidate
from .candidate import Call, Candidate, Outcome


class _NoSandbox(Exception):
    pass


class Pool(ExitStack):
    """A candidate that gives each thread of `each` a sandbox of its own."""

    def __init__(self, built: BuiltCandidate, cores: int, solution: Candidate | None = None) -> None:
        super().__init__()
        self.built, self._solution = built, solution
        # Without isolation, runs could meet in a file under /tmp.
        self.cores = cores if built.runner.isolation.isolated else 1
        self._threads = ThreadPoolExecutor(self.cores)
        self._owner, self._own = threading.current_thread(), threading.local()
        self._spare, self._opened = [built], list[BuiltCandidate]()
        self._is_closing = False

    def of_other(self, built: BuiltCandidate) -> "Pool":
        """For another build, with as many cores and the same solution."""
        return Pool(built, self.cores, self._solution)

    def each(self, work: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        """It returns only when every core is idle again."""
        if self.cores == 1 or len(items) < 2 or threading.current_thread() is not self._owner:
            return list(map(work, items))
        futures = [self._threads.submit(work, item) for item in items]
        wait(futures)
        # A machine may be short of room for one more sandbox. The owner then does that thread's share.
        return [
            work(item) if isinstance(one.exception(), _NoSandbox) else one.result()
            for item, one in zip(items, futures, strict=True)
        ]

    def run(self, call: Call) -> Outcome:
        if call.by_solution:
            assert self._solution
            return self._solution.run(call)
        return self._for_this_thread().run(call)

    def __exit__(self, error: type[BaseException] | None, *details: object) -> None:
        self._is_closing = True
        self._threads.shutdown(wait=False, cancel_futures=True)
        for candidate in self._opened if error else ():  # After an interrupt, they may be in a long run.
            candidate.runner.interrupt()
        self._threads.shutdown()
        super().__exit__(None, None, None)

    def _for_this_thread(self) -> BuiltCandidate:
        if threading.current_thread() is self._owner:
            return self.built
        if not hasattr(self._own, "candidate"):
            self._own.candidate = None
            with suppress(IndexError):
                self._own.candidate = self._spare.pop()  # The owner only waits meanwhile.
            with suppress(HarnessFault, OSError):
                self._own.candidate = self._own.candidate or self.enter_context(self.built.another())
                self._opened.append(self._own.candidate)
        candidate: BuiltCandidate | None = self._own.candidate
        if not candidate or self._is_closing:
            raise _NoSandbox
        return candidate
