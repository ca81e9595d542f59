"""Signs of life from a job, so that one which goes silent can be ended. Each launch gives one."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from .._errors import HarnessFault

SILENCE_SECONDS = 300.0
_listeners: list[Callable[[float], object]] = []
_due = 0.0


def beat(busy_for: float = 0) -> None:
    """`busy_for` is how long the next step may take, beyond the usual silence."""
    global _due
    _due = max(_due, time.monotonic() + busy_for + SILENCE_SECONDS)  # Another thread's step may be longer.
    for listener in _listeners:
        listener(_due - time.monotonic())


@contextmanager
def listening(listener: Callable[[float], object]) -> Iterator[None]:
    """It is told within how many seconds the next sign is due."""
    global _due
    _listeners.append(listener)
    _due = 0
    try:
        beat()
        yield
    finally:
        _listeners.remove(listener)


def gone_silent() -> HarnessFault:
    return HarnessFault(f"the job gave no sign of life for {SILENCE_SECONDS:g} s, and was ended")


@contextmanager
def ending_if_silent() -> Iterator[None]:
    """Raises HarnessFault in the work. That takes the main thread, and an alarm that the caller does not use."""

    def end(*_: object) -> None:
        raise gone_silent()

    with ExitStack() as stack:
        is_main = threading.current_thread() is threading.main_thread()
        if is_main and hasattr(signal, "SIGALRM") and signal.getsignal(signal.SIGALRM) == signal.SIG_DFL:
            signal.signal(signal.SIGALRM, end)
            stack.callback(signal.signal, signal.SIGALRM, signal.SIG_DFL)
            stack.callback(signal.setitimer, signal.ITIMER_REAL, 0)
            stack.enter_context(listening(lambda seconds: signal.setitimer(signal.ITIMER_REAL, seconds)))
        yield
