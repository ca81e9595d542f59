"""What is known of a submission when a rule starts. It never changes: what a rule learns gives new knowledge."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from huffref import Layout
from huffref.analysis.layout_mistakes import ObservedFormat

from .._judge.ahead import Task
from .._judge.built import Language
from .._judge.case import Case
from .._judge.sample import Sample
from .._records.cases import CaseResult, CheckResult
from .._spec.commands import Program
from .._spec.model import Spec
from .draft import DraftFinding, Symptom

if TYPE_CHECKING:
    from .lines.locator import Locator
    from .program_tests import ProgramTest

Failure = tuple[Case, CheckResult]

LARGEST_CASE_TO_PROBE = 200_000


@dataclass(frozen=True)
class Traits:
    """How the programs behave on every input. Probes allow for it, so that the faults behind it show."""

    wrong_output_name: bool = False
    formats: Mapping[Program, ObservedFormat] = field(default_factory=dict)
    """For the programs whose files are not in the spec's format."""
    recognised: Layout | None = None
    """The layout of `huff`'s files, where the spec has no format."""
    working_tests: Mapping["ProgramTest", bytes] = field(default_factory=dict)
    """The tests that can tell one input from another, each with a plain input that passes it."""
    bad_exits: frozenset[Program] = frozenset()
    depends_on_last_byte: bool = False
    huff_is_erratic: bool = False
    odd_failures: tuple[Symptom, ...] = ()
    """Those that suggested a finding which then did not predict."""

    def plus(self, more: "Traits") -> "Traits":
        return Traits(
            wrong_output_name=self.wrong_output_name or more.wrong_output_name,
            formats={**self.formats, **more.formats},
            recognised=more.recognised or self.recognised,
            working_tests={**self.working_tests, **more.working_tests},
            bad_exits=self.bad_exits | more.bad_exits,
            depends_on_last_byte=self.depends_on_last_byte or more.depends_on_last_byte,
            huff_is_erratic=self.huff_is_erratic or more.huff_is_erratic,
            odd_failures=(*self.odd_failures, *more.odd_failures),
        )


Learned = DraftFinding | Traits


@dataclass(frozen=True)
class Setting:
    """What diagnosis is told, beside the results."""

    language: Language = "c"
    thorough: bool = False
    """Whether to look for rare faults and memory errors in a program that passes."""
    locator: "Locator | None" = None
    rehearse: Callable[[Sequence[Task]], None] | None = None
    """Makes the tasks' runs ahead, on several cores."""
    has_sanitizer: bool = False
    """Whether the student's own build turns on AddressSanitizer."""

    @property
    def starts_slowly(self) -> bool:
        return self.language in ("java", "python")


@dataclass(frozen=True)
class Knowledge:
    spec: Spec
    results: tuple[tuple[Case, CaseResult], ...] = ()
    """Of the visible cases only."""
    look_further: bool = False
    """Whether to look for faults that no visible case has shown."""
    findings: tuple[DraftFinding, ...] = ()
    traits: Traits = field(default_factory=Traits)
    setting: Setting = field(default_factory=Setting)

    def plus(self, learned: Learned) -> "Knowledge":
        if isinstance(learned, Traits):
            return replace(self, traits=self.traits.plus(learned))
        return replace(self, findings=(*self.findings, learned))

    @property
    def failures(self) -> list[Failure]:
        return [(case, check) for case, result in self.results for check in result.failures]

    @property
    def unexplained_failures(self) -> list[Failure]:
        """The smallest input first."""
        left = [
            failure
            for failure in self.failures
            if not any(found.explains(*failure) for found in self.findings)
        ]
        return sorted(left, key=lambda failure: len(failure[0].sample))

    @property
    def unexplained_inputs(self) -> list[Sample]:
        """Without large ones that went over a limit, which a probe of that size would only do again."""
        too_much = {case.id for case, result in self.results if result.verdict in ("timeout", "memory")}
        return [
            case.sample
            for case, _ in self.unexplained_failures
            if case.kind.compresses and (case.id not in too_much or len(case.sample) <= LARGEST_CASE_TO_PROBE)
        ]

    @property
    def layout(self) -> Layout | None:
        """The spec's, or else the one that was recognised."""
        return self.spec.layout or self.traits.recognised

    @property
    def plain_input(self) -> bytes:
        """One that a working test passes."""
        return next(iter(self.traits.working_tests.values()))

    def format_of(self, program: Program) -> ObservedFormat | None:
        if program in self.traits.formats:
            return self.traits.formats[program]
        return ObservedFormat(self.layout) if self.layout else None

    def can_probe_with(self, data: bytes) -> bool:
        """False if a fault that is already known would show on this input, or the format cannot hold it."""
        sample = Sample(data)
        return not self.has_known_fault(sample) and (not self.spec.layout or sample.fits(self.spec.layout))

    def has_known_fault(self, sample: Sample) -> bool:
        return any(found.trigger(sample) for found in self.findings)
