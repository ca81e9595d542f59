"""The facts of one run."""

import re
from typing import Literal

from .base import Record

_CAUSE = re.compile(r"^\w*Error\b|^Exception in |Assertion|Sanitizer")
_COMPILER_ERROR = re.compile(r"^\S+:\d+(:\d+)?: (fatal )?error: |undefined reference to")
_LONGEST_LINE = 160
Ending = Literal[
    "exited",
    "signalled",
    "not-started",
    "cpu",
    "wall",
    "memory",
    "file_size",
    "disk",
    "files",
    "printed",
    "processes",
]


def likeliest_cause(stderr: str) -> str:
    """The line that most likely says why the program failed."""
    lines = [line.strip() for line in stderr.splitlines() if line.strip()]
    if first_error := next(filter(_COMPILER_ERROR.search, lines), None):
        return first_error[:_LONGEST_LINE]
    lines = list(filter(_CAUSE.search, lines)) or lines
    return lines[-1][:_LONGEST_LINE] if lines else ""


class Launch(Record):
    """One run. Why it ended is kept apart from its exit status."""

    ending: Ending = "exited"
    exit_status: int | None = 0
    signal: str | None = None
    detail: str = ""
    """The limit that was passed, or why the program did not start."""
    cpu_seconds: float = 0
    wall_seconds: float = 0
    memory_bytes: int = 0
    printed_bytes: int = 0
    stdout: str = ""
    stderr: str = ""
    refused: tuple[str, ...] = ()
    """What the sandbox was seen to refuse it, that an ordinary machine allows."""

    @property
    def succeeded(self) -> bool:
        return self.ending == "exited" and self.exit_status == 0

    @property
    def ran_to_its_end(self) -> bool:
        """Whether it ended by itself, well or badly, within its limits."""
        return self.ending in ("exited", "signalled")

    @property
    def timed_out(self) -> bool:
        return self.ending in ("cpu", "wall")

    @property
    def last_words(self) -> str:
        return likeliest_cause(self.stderr)

    def story(self) -> str:
        """To follow a program's name."""
        if self.ending == "exited":
            return f"exited with status {self.exit_status}"
        if self.ending == "signalled":
            return f"crashed with {self.signal}"
        if self.ending == "not-started":
            return f"could not be started: {self.detail}"
        return f"went over {self.detail}"
