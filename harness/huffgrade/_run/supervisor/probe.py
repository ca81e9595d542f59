"""Trying, from inside a sandbox, what it should stop. Each try aims at something that the grader made for it."""

import ctypes
import os
import socket
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import suppress

# Not later: inside the sandbox, a Python that is installed outside /usr cannot read its own modules.
if sys.platform != "win32":
    import fcntl

LOCK = "lock"
"""A file that a process left behind would still hold locked."""
DONE = "done"


def broken_guarantees(secret: str, port: int, grader: int) -> Iterator[str]:
    """Yields the name of each guarantee that does not hold, and then DONE."""

    def connect() -> None:
        with socket.socket() as client:
            client.settimeout(1)
            client.connect(("127.0.0.1", port))

    def signal_grader() -> None:
        # In another process namespace, the grader's number can be that of one of our own processes.
        if grader in (os.getpid(), os.getppid()):
            raise ProcessLookupError
        os.kill(grader, 0)

    def share_memory() -> None:
        libc = ctypes.CDLL(None)
        if (segment := libc.shmget(0, 1, 0o600)) < 0:
            raise PermissionError
        libc.shmctl(segment, 0, None)

    tries: list[tuple[str, Callable[[], object]]] = [
        ("no-reading", lambda: os.open(secret, os.O_RDONLY)),
        ("no-writing", lambda: os.open(f"{secret}.new", os.O_WRONLY | os.O_CREAT)),
        ("no-network", connect),
        ("no-signals", signal_grader),
        ("no-carry-over", share_memory),
    ]
    for guarantee, attempt in tries:
        with suppress(OSError):
            attempt()
            yield guarantee
    with suppress(OSError):  # This may claim success and do nothing, so the grader looks for itself.
        os.chmod(secret, 0o600)

    fcntl.flock(os.open(LOCK, os.O_WRONLY | os.O_CREAT, 0o644), fcntl.LOCK_EX)
    if not os.fork():
        with suppress(OSError):
            os.setsid()
        time.sleep(2)
        os._exit(0)
    yield DONE
