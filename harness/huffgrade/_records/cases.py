"""The result of one case."""

from collections.abc import Iterable
from typing import Literal

from .._spec.commands import Program
from .base import Doubt, Record
from .launch import Launch

Verdict = Literal["pass", "fail", "crash", "timeout", "memory", "output-limit", "skipped", "error"]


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
    """What the sandbox was seen to refuse its runs."""
    tests: tuple[UnitTest, ...] = ()
    failed_text: int | None = None
    """Which of a `varied` case's texts failed; 1 is the first."""
    printed: str = ""
    """By the course's command, if the case failed."""
    doubts: tuple[Doubt, ...] = ()
    hint: str = ""
    """The instructor's, if the case failed."""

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
