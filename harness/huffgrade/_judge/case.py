"""A case ready to run, and the result of running it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Literal

from .._files import digest
from .._record import Record
from .._run.launch import Launch
from .._spec.cases import DEFAULT_FILE_NAME, Limits
from .._spec.model import Program
from .sample import Sample

if TYPE_CHECKING:
    from .kinds.base import CaseKind

Verdict = Literal["pass", "fail", "crash", "timeout", "memory", "output-limit", "skipped", "error"]


@dataclass(frozen=True)
class Case:
    id: str
    kind: "CaseKind"
    sample: Sample
    limits: Limits
    checks: tuple[str, ...] = ()
    repeats: int = 1
    timed: bool = False
    max_ratio: float | None = None
    solution_ratio: float | None = None
    course_file: bytes | None = field(default=None, repr=False)
    """The input as the course compresses it: the spec's `compressed`, or what the solution wrote."""
    file_name: str = DEFAULT_FILE_NAME
    poison: bool = False
    hidden: bool = False
    points: float = 0
    group: str = ""

    @cached_property
    def key(self) -> str:
        """Of all that can change its verdicts. Its id, points and secrecy cannot."""
        settings = (
            self.limits,
            self.repeats,
            self.max_ratio,
            self.solution_ratio,
            self.file_name,
            self.poison,
        )
        return digest(self.kind, self.sample.key, self.course_file, self.checks, *settings)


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


class CaseResult(Record):
    id: str
    checks: tuple[CheckResult, ...]
    points: float = 0
    compressed_size: int | None = None
    ratio: float | None = None
    """Compressed size divided by input size."""
    verbatim: bool = False
    """Whether the compressed file holds the input as it is."""
    runs: tuple[Run, ...] = ()
    exhibit: OutputComparison | None = None
    refused: tuple[str, ...] = ()
    """What the sandbox was seen to refuse its runs."""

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


def unrun(case: Case, verdict: Verdict, message: str) -> CaseResult:
    return CaseResult(
        id=case.id,
        checks=tuple(CheckResult(name=name, verdict=verdict, message=message) for name in case.checks),
    )
