"""What the grader and the warden say to each other."""

import marshal
import os
from typing import Any, NamedTuple


class Setup(NamedTuple):
    """Sent once. Paths are as the warden sees them."""

    writable: list[str]
    user: int | None
    seccomp: bytes
    seccomp_call: int
    mediated: dict[int, str]
    """System calls, by number, that the filter hands to the warden."""
    ruleset: int | None
    """A Landlock ruleset's descriptor."""
    own_process_count: bool
    """Whether RLIMIT_NPROC counts this sandbox's processes alone."""


class Bounds(NamedTuple):
    cpu: float
    wall: float
    memory: int
    file_size: int
    disk: int
    files: int
    printed: int
    processes: int


class Request(NamedTuple):
    argv: list[str]
    cwd: str
    env: dict[str, str]
    stdin: str | None
    stdout: str | None
    randomise: bool


class Report(NamedTuple):
    breach: str | None
    """The field of Bounds that the warden ended the run for, if any."""
    start_error: str | None
    exit_status: int | None
    signal: int | None
    cpu: float
    wall: float
    waited: float
    """How much of the wall time went on waiting for a core."""
    memory: int
    stdout: bytes
    stderr: bytes
    printed: int


def send(descriptor: int, message: Any) -> None:
    body = marshal.dumps(message)
    pending = len(body).to_bytes(4, "little") + body
    while pending:
        pending = pending[os.write(descriptor, pending) :]


def receive(descriptor: int) -> Any:
    return marshal.loads(_read(descriptor, int.from_bytes(_read(descriptor, 4), "little")))


def _read(descriptor: int, size: int) -> bytes:
    data = b""
    while len(data) < size:
        more = os.read(descriptor, size - len(data))
        if not more:
            raise EOFError
        data += more
    return data
