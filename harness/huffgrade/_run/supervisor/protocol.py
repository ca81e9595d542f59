"""What the grader and the supervisor say to each other."""

import marshal
import os

from .light_typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

CAP_DAC_OVERRIDE = 1
STARVED = "starved"
"""In place of a bound, for a run that was ended after it had mostly waited for a core."""


class Filter(NamedTuple):
    instructions: bytes
    traced: dict[int, str]
    """System calls, by number, that it hands to the supervisor."""


class Setup(NamedTuple):
    """Sent once. Paths are as the supervisor sees them."""

    writable: list[str]
    build: str
    tmp: str
    passwd: str
    """A list of users that has the program's own."""
    user: int | None
    group: int
    passes_closed_folders: bool
    """Whether that user keeps CAP_DAC_OVERRIDE. Only under Landlock, which then decides alone what it can open."""
    filters: tuple[tuple[bytes, dict[int, str]], ...]
    """A `Filter` for plain runs, and one for adapted runs."""
    spawner_filter: bytes
    """Empty if every program must be forked."""
    call_numbers: dict[str, int]
    ruleset: int | None
    """A Landlock ruleset's descriptor."""
    visible: list[str]
    """What that ruleset opens."""
    guards: list[str]
    """What the supervisor must check, as the kernel does not: keys of `calls.GUARDED`."""
    tmp_links: dict[str, str]
    """Links to keep in `tmp`, for tools that are installed under the real /tmp."""
    own_process_count: bool
    """Whether RLIMIT_NPROC counts this sandbox's processes alone."""
    psutil_home: str
    """Where to import it from, on a system that has no /proc. Else empty."""


class Bounds(NamedTuple):
    cpu: float
    wall: float
    memory: int
    file_size: int
    disk: int
    files: int
    printed: int
    processes: int


def longest_wait(bounds: Bounds) -> float:
    """For a run to end, under any load."""
    return max(120, 10 * bounds.wall)


class Request(NamedTuple):
    argv: list[str]
    cwd: str
    env: dict[str, str]
    stdin: str | None
    stdout: str | None
    randomise: bool
    adapted: bool
    probe: "dict[str, Any] | None"
    """With this, no program is run: `probe.py` tries what the sandbox should stop."""
    kept_bytes: int
    """Of the start of each stream, and as many of its end."""


class Report(NamedTuple):
    breach: str | None
    """The field of Bounds that the supervisor ended the run for, if any."""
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
    refused: list[str]
    """What an adapted run asked for that an ordinary machine would have allowed."""
    tight_limits: dict[str, int]
    """Inherited limits that are below the bounds, and cannot be raised."""
    most_tasks: int
    largest_file: int
    disk_ran_out: bool


class ResourceUsage(NamedTuple):
    pids: list[int]
    tasks: int
    cpu: float
    memory: int
    waits: dict[str, float]
    """For each thread, the seconds that it has waited for a core."""
    wants_a_core: bool
    """Whether a process is running, or waiting to."""
    is_at_tracer: bool
    """Whether one has stopped for the supervisor, or has stopped itself."""


def is_under(path: str, folders: "Sequence[str]") -> bool:
    return f"{path}/".startswith(tuple(f"{folder}/" for folder in folders))


def send(descriptor: int, message: "Any") -> None:
    body = marshal.dumps(message)
    pending = len(body).to_bytes(4, "little") + body
    while pending:
        pending = pending[os.write(descriptor, pending) :]


def receive(descriptor: int) -> "Any":
    return marshal.loads(_read(descriptor, int.from_bytes(_read(descriptor, 4), "little")))


def _read(descriptor: int, size: int) -> bytes:
    data = b""
    while len(data) < size:
        more = os.read(descriptor, size - len(data))
        if not more:
            raise EOFError
        data += more
    return data
