"""What is known of a submission when a rule starts. It never changes: what a rule learns gives new knowledge."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from huffref import Layout
from huffref.analysis.conformance import Flaw
from huffref.analysis.layout_mistakes import ObservedFormat

from .._judge import LARGE_BYTES, Case, CaseRuns, CheckVerdict, Each, Sample, in_turn, sample_of
from .._languages import UNKNOWN_LANGUAGE, Language
from .._programs import Candidate
from .._records import CaseResult, CheckResult, FindingCode
from .._spec import Program, Spec
from .locator import Located, Locator

Failure = tuple[Case, CheckResult]


@dataclass(frozen=True)
class Symptom:
    """What went wrong on one input."""

    programs: tuple[Program, ...]
    message: str
    runs: CaseRuns
    flaw: Flaw | None = None
    """In `huff`'s file, if that is what the message tells of."""

    @classmethod
    def of(cls, verdict: CheckVerdict, programs: tuple[Program, ...], runs: CaseRuns) -> "Symptom":
        return cls(programs, verdict.message, runs, verdict.flaw)

    @property
    def over_a_limit(self) -> bool:
        return self.runs.timed_out or any(outcome.launch.ending == "memory" for _, outcome in self.runs.made)

    @property
    def who_fails(self) -> str:
        """The start of a sentence."""
        if len(set(self.programs)) == 2:
            return "Both huff and unhuff fail"
        return f"{self.programs[0]} fails" if self.programs else "The round trip fails"


class Evidence(NamedTuple):
    """That a finding predicts."""

    text: str
    twin: bytes | None = None
    """An input that is like the failing ones, and passes."""
    more_inputs: tuple[bytes, ...] = ()
    """Others that fail, where no claim can make more."""
    is_still_shown: "Callable[[Candidate, Knowledge], bool] | None" = None
    """Whether a changed program fails the claim's test, on inputs that are new again."""


@dataclass(frozen=True)
class DraftFinding:
    code: FindingCode
    message: str
    cause: str
    symptom: Symptom | None = None
    trigger: Callable[[Sample], bool] = lambda sample: False
    """Which inputs have the fault. Later rules keep away from them, and their cases are explained."""
    covers: Callable[[Case, CheckResult], bool] = lambda case, check: False
    """Which other failed checks it explains."""
    evidence: Evidence | None = None
    """None for what was seen directly, such as a tree that is not optimal."""
    located: Located | None = None
    """Its line, if the rule already knows that."""
    is_harmless: bool = False
    """Whether no input of the course can fail by it."""
    probe: "Callable[[Candidate, Knowledge, bytes], bool] | None" = None
    """Whether an input shows it, for a fault that the checks of a case may not see."""

    def explains(self, case: Case, check: CheckResult) -> bool:
        return self.covers(case, check) or (self.trigger(case.sample) and case.kind.depends_on_input(check))


@dataclass(frozen=True)
class Traits:
    """How the programs behave on every input. Probes allow for it, so that the faults behind it show."""

    wrong_output_name: bool = False
    formats: Mapping[Program, ObservedFormat] = field(default_factory=dict)
    """For the programs whose files are not in the spec's format."""
    recognised: Layout | None = None
    """The layout of `huff`'s files, where the spec has no format."""
    working_tests: Mapping[Any, bytes] = field(default_factory=dict)
    """The `ProgramTest`s that can tell one input from another, each with a plain input that passes it."""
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

    language: Language = UNKNOWN_LANGUAGE
    thorough: bool = False
    """Whether to look for rare faults and memory errors in a program that passes."""
    locator: Locator | None = None
    each: Each = in_turn
    has_sanitizer: bool = False
    """Whether the student's own build turns on AddressSanitizer."""
    deadline: float = math.inf
    """On the monotonic clock."""

    @property
    def starts_slowly(self) -> bool:
        return self.language.pace.starts_slowly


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
            if case.kind.compresses and (case.id not in too_much or len(case.sample) <= LARGE_BYTES)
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
        sample = sample_of(data)
        return not self.has_known_fault(sample) and (not self.spec.layout or sample.fits(self.spec.layout))

    def has_known_fault(self, sample: Sample) -> bool:
        return any(found.trigger(sample) for found in self.findings)
