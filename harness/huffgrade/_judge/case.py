"""A case ready to run, and the result of running it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

from .._doubt import Doubt
from .._files import digest
from .._intake.files import Files
from .._record import Record
from .._run.launch import Launch
from .._spec.cases import DEFAULT_FILE_NAME, Limits
from .._spec.expect import Expect
from .._spec.model import Program, Spec
from .._spec.side_outputs import SideOutput
from .._spec.values import Amount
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
    penalty: Amount | None = None
    extra: bool = False
    hint: str = ""
    test_points: Mapping[str, float] = field(default_factory=dict)
    expect: Expect | None = None
    changes: Mapping[str, Any] = field(default_factory=dict)
    """To the spec, for this case alone: other programs, commands or format."""
    side_outputs: Mapping[str, SideOutput] = field(default_factory=dict)
    files: Files = field(default_factory=dict, repr=False)
    """The course's, for the case's command."""

    @property
    def regular_points(self) -> float:
        """What it adds to the full score."""
        return 0 if self.extra else self.points

    @property
    def must_pass(self) -> bool:
        """Whether failing it leaves a score short of full."""
        return bool(self.regular_points or self.penalty)

    @property
    def is_usual(self) -> bool:
        """Whether another input could be put in its place, and be run in the spec's own way."""
        return self.kind.compresses and not self.changes and self.expect is None

    def own_spec(self, spec: Spec) -> Spec:
        return spec.model_copy(update=self.changes) if self.changes else spec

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
            self.expect,
            self.changes,
            self.side_outputs,
        )
        files = (part for path, file in sorted(self.files.items()) for part in (path, *file))
        return digest(self.kind, self.sample.key, self.course_file, self.checks, *settings, *files)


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


def unrun(case: Case, verdict: Verdict, message: str) -> CaseResult:
    return CaseResult(
        id=case.id,
        checks=tuple(CheckResult(name=name, verdict=verdict, message=message) for name in case.checks),
    )
