"""The facts of one run, and the result of one case."""

import re
from collections.abc import Iterable
from typing import Literal

from .._spec import Program
from .base import Doubt, Record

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
Verdict = Literal["pass", "fail", "crash", "timeout", "memory", "output-limit", "skipped", "error"]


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
    left_output: bool = False
    """Whether it had written its file when it was stopped at a limit."""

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


class CheckResult(Record):
    name: str
    verdict: Verdict
    message: str = ""
    program: Program | None = None
    """The one at fault, if that is known."""

    @property
    def failed(self) -> bool:
        return self.verdict not in ("pass", "skipped")


class Run(Launch):
    """For a timed case, the times are medians, and the spread is the slowest minus the fastest."""

    program: Program
    repeats: int = 1
    cpu_spread_seconds: float = 0
    hurried: bool = False
    """Whether its limit was shortened, as the program hangs on ordinary texts."""


class OutputComparison(Record):
    """What a program wrote for a small input, beside what was expected (`due`). Bytes are in hex."""

    program: Program
    input: str
    written: str
    written_size: int
    due: str
    wrong_bit: int | None = None


class UnitTest(Record):
    """One test of a JUnit report."""

    name: str
    verdict: Literal["pass", "fail", "skipped"]
    message: str = ""
    counted_as: str = ""
    """The entry of the case's `tests` that it falls under."""


class CaseResult(Record):
    id: str
    checks: tuple[CheckResult, ...]
    points: float = 0
    compressed_size: int | None = None
    compressed_digest: str = ""
    """Of the compressed file, where the format is free."""
    ratio: float | None = None
    """Compressed size divided by input size."""
    verbatim: bool = False
    """Whether the compressed file holds the input as it is."""
    runs: tuple[Run, ...] = ()
    exhibit: OutputComparison | None = None
    refused: tuple[str, ...] = ()
    """What the sandbox was seen to refuse its runs. If the case failed, only what could be the cause."""
    adapted: bool = False
    """Whether the programs needed a /tmp, or their own files beside them."""
    tests: tuple[UnitTest, ...] = ()
    failed_text: int | None = None
    """Which of a `varied` case's texts failed; 1 is the first."""
    printed: str = ""
    """By the course's command, if the case failed."""
    doubts: tuple[Doubt, ...] = ()
    hint: str = ""
    """The instructor's, if the case failed."""
    lacking: str = ""
    """What the case needs and this machine lacks. Its verdict is then `error`."""
    waived: bool = False
    """Whether it earns in full, whatever its verdict."""

    @property
    def verdict(self) -> Verdict:
        return worst(self.checks)

    @property
    def failures(self) -> list[CheckResult]:
        return [check for check in self.checks if check.failed]

    @property
    def headline(self) -> str:
        """The failure nearest to its cause: a broken round trip often only follows from another."""
        failures = sorted(self.failures, key=lambda check: check.name in ("round-trip", "exit"))
        return failures[0].message if failures else ""

    def passed(self, name: str) -> bool:
        return any(check.verdict == "pass" for check in self.checks if check.name == name)

    def run_of(self, program: Program) -> Run | None:
        return next((run for run in self.runs if run.program == program), None)


def worst(checks: Iterable[CheckResult]) -> Verdict:
    order: tuple[Verdict, ...] = ("error", "timeout", "memory", "output-limit", "crash", "fail", "pass")
    found = {check.verdict for check in checks}
    return next((verdict for verdict in order if verdict in found), "skipped")
