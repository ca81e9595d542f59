"""Running a candidate on inputs of a rule's choice, allowing for what is known of it.

There are three tests of whether the programs handle an input: `huff` alone, `unhuff` alone, and the two together.
"""

from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from huffref.analysis.layout_mistakes import ObservedFormat
from huffref.analysis.original import Pair

from .._judge import (
    PASS,
    Case,
    CaseRuns,
    CheckVerdict,
    Compression,
    decode,
    on_compressed_file,
    restores_course_file,
    round_trip,
    sample_of,
    solution_restores,
)
from .._programs import OUTPUT, Call, Candidate, Outcome
from .._spec import DEFAULT_FILE_NAME, Limits, Program, Spec
from .budget import Budget
from .inputs import at_each_place, layout_inputs, plain_inputs
from .knowledge import Knowledge, Learned, Symptom

PROBE = "probe"
"""The id of a case that diagnosis makes."""
_TIME_MARGIN = 5
_SMALL_BYTES = 10_000
_LEAST_CPU_PER_BYTE, _MOST_CPU_PER_BYTE = 3e-6, 5e-5
_MEMORY_PER_BYTE = 40
_MOST_TIMEOUTS = 3


class ProgramTest(ABC):
    @abstractmethod
    def is_possible(self, spec: Spec) -> bool: ...

    @abstractmethod
    def symptom(self, prober: "Prober", runs: CaseRuns) -> Symptom | None: ...


class FormatTest(ProgramTest):
    """One program against the format that it is known to use, or against the solution."""

    program: Program

    @abstractmethod
    def verdict(self, runs: CaseRuns, observed: ObservedFormat) -> CheckVerdict:
        """Against any format."""

    def is_possible(self, spec: Spec) -> bool:
        if self.program == "unhuff" and spec.in_one_run:
            return False
        is_readable = spec.layout or spec.solution_sets_format or (spec.codes and self.program == "huff")
        return bool(is_readable) and self.program in spec.programs

    def symptom(self, prober: "Prober", runs: CaseRuns) -> Symptom | None:
        if runs.spec.codes and runs.format_undefined:
            return None
        if runs.spec.codes and self.program == "huff":
            verdict = on_compressed_file(runs, runs.conformance.unreadable if runs.conformance else None)
            return Symptom.of(verdict, ("huff",), runs) if verdict.failed else None
        if not runs.layout:
            verdict = solution_restores(runs) if self.program == "huff" else restores_course_file(runs)
            return Symptom.of(verdict, (self.program,), runs) if verdict.failed else None
        observed = prober.known.format_of(self.program)
        assert observed
        if not observed.layout.defines(runs.sample.counts) or not runs.sample.fits(observed.layout):
            return None
        verdict = self.verdict(runs, observed)
        return Symptom.of(verdict, (self.program,), runs) if verdict.failed else None


class _HuffTest(FormatTest):
    """Whether the file holds the input. Whether its tree is optimal is another matter."""

    program = "huff"

    def verdict(self, runs: CaseRuns, observed: ObservedFormat) -> CheckVerdict:
        if runs.packed.output is None:
            return on_compressed_file(runs, None)
        file = observed.adapt(runs.packed.output, runs.sample)
        return on_compressed_file(runs, runs.sample.conformance(file, observed.layout).unreadable)


class _UnhuffTest(FormatTest):
    program = "unhuff"

    def verdict(self, runs: CaseRuns, observed: ObservedFormat) -> CheckVerdict:
        if runs.layout and observed == ObservedFormat(runs.layout):
            return decode(runs)
        if not runs.sample.fits(observed.layout):
            return CheckVerdict("fail", "that layout cannot store the input", "unhuff")
        file = observed.adapt(runs.sample.reference(observed.layout), runs.sample)
        if runs.run("unhuff", file).output == runs.sample.data:
            return PASS
        return CheckVerdict("fail", "unhuff did not restore a file in its own layout", "unhuff")


class _RoundTripTest(ProgramTest):
    def is_possible(self, spec: Spec) -> bool:
        return len(spec.programs) == 2

    def symptom(self, prober: "Prober", runs: CaseRuns) -> Symptom | None:
        verdict = round_trip(runs)
        if not verdict.failed:
            return None
        if not runs.restored or runs.packed.launch.ending != "exited":
            return Symptom.of(verdict, ("huff",), runs)
        # The check blames by the spec's format, which may not be the one in use.
        observed = prober.known.format_of("huff")
        if not observed or not observed.layout.defines(runs.sample.counts):
            return Symptom.of(verdict, (), runs)
        if runs.layout and not prober.passing_input(HUFF_TEST):
            return Symptom.of(verdict, (), runs)
        if (of_huff := HUFF_TEST.verdict(runs, observed)).failed:
            return Symptom.of(of_huff, ("huff",), runs)
        return Symptom.of(verdict, ("unhuff",), runs)


HUFF_TEST, UNHUFF_TEST, ROUND_TRIP_TEST = _HuffTest(), _UnhuffTest(), _RoundTripTest()
TEST_OF: dict[Program, FormatTest] = {"huff": HUFF_TEST, "unhuff": UNHUFF_TEST}


def ever_works(program: Program, known: Knowledge) -> bool:
    """Whether it gets some plain input right, alone or in a round trip."""
    return any(test in known.traits.working_tests for test in (TEST_OF[program], ROUND_TRIP_TEST))


class _CpuLimit(NamedTuple):
    start_up: float
    per_byte: float


class Prober:
    """Its knowledge is fixed. Only its budget changes, which no other rule shares."""

    def __init__(self, known: Knowledge, budget: Budget) -> None:
        self.known, self._budget = known, budget

    def knowing(self, learned: Learned) -> "Prober":
        """One that draws on the same budget."""
        return Prober(self.known.plus(learned), self._budget)

    def with_budget(self, runs: int, *, remembers: bool = True) -> "Prober":
        return Prober(self.known, self._budget.another(runs, remembers=remembers))

    def run(self, call: Call) -> Outcome:
        return self._as_told(self._budget.run(call))

    def run_again(self, call: Call) -> Outcome:
        """Even if this call was made before."""
        return self._as_told(self._budget.run_again(call))

    def runs_of(self, case: Case) -> CaseRuns:
        return CaseRuns(self, self.known.spec, case)

    def runs_on(
        self,
        data: bytes,
        *,
        file_name: str = DEFAULT_FILE_NAME,
        poison: bool = False,
        checks: tuple[str, ...] = (),
    ) -> CaseRuns:
        limits, data = self._limits(len(data)), self.known.spec.input_domain.fitted(data)
        if self.known.spec.solution_sets_format:
            checks = checks or ("payload",)  # So that a wrong file is shown beside the solution's.
        return self.runs_of(
            Case(PROBE, Compression(), sample_of(data), limits, checks, file_name=file_name, poison=poison)
        )

    def passing_input(self, test: ProgramTest) -> bytes | None:
        """The first plain input that passes this test."""
        if not test.is_possible(self.known.spec):
            return None
        timeouts = 0
        for data in plain_inputs():
            runs = self.runs_on(data)
            if not test.symptom(self, runs):
                return data
            if runs.timed_out:
                timeouts += 1
            if timeouts == _MOST_TIMEOUTS:
                break
        return None

    def symptom(self, data: bytes) -> Symptom | None:
        """What goes wrong on this input, leaving aside the faults that show on every input."""
        found = self.symptom_at_this_length(data)
        if found and self.known.traits.depends_on_last_byte and self._fails_only_by_length(found.runs):
            return None
        return found

    def symptom_at_this_length(
        self, data: bytes, *, file_name: str = DEFAULT_FILE_NAME, poison: bool = False
    ) -> Symptom | None:
        """As `symptom`, but a fault that depends on where the codes end counts too."""
        runs, traits = self.runs_on(data, file_name=file_name, poison=poison), self.known.traits
        layouts = (runs.layout, *(observed.layout for observed in traits.formats.values()))
        # It is right to refuse what cannot be stored.
        if not all(runs.sample.fits(layout) for layout in layouts if layout):
            return None
        if runs.format_undefined and runs.spec.codes and ROUND_TRIP_TEST not in traits.working_tests:
            return None
        alone = [test.symptom(self, runs) for test in TEST_OF.values() if test in traits.working_tests]
        if found := list(filter(None, alone)):
            return replace(found[0], programs=tuple(program for one in found for program in one.programs))
        if ROUND_TRIP_TEST in traits.working_tests and (together := ROUND_TRIP_TEST.symptom(self, runs)):
            return together
        for call, outcome in runs.made:
            if not outcome.launch.succeeded and call.program not in traits.bad_exits:
                after = " after writing the right bytes" if data else ""
                return Symptom((call.program,), f"{call.program} {outcome.launch.story()}{after}", runs)
        return None

    def written_files(self) -> list[Pair]:
        """The layout inputs, with the files that `huff` writes for them. Empty unless it writes them all."""
        spec = self.known.spec
        if "huff" not in spec.programs or spec.codes or spec.outputs.huff[1:]:
            return []
        pairs: list[Pair] = []
        for runs in map(self.runs_on, layout_inputs()):
            if not runs.packed.output:
                return []
            pairs.append((runs.sample, runs.packed.output))
        return pairs

    @property
    def readable_format(self) -> ObservedFormat | None:
        """How to read `huff`'s files, if they can be: as the spec says, as a rule found, or as recognised."""
        if self.known.spec.layout and HUFF_TEST not in self.known.traits.working_tests:
            return None
        return self.known.format_of("huff")

    def _as_told(self, outcome: Outcome) -> Outcome:
        if outcome.launch.timed_out:  # A probe's limit is in no spec, so it is not named.
            outcome = replace(
                outcome, launch=outcome.launch.model_copy(update={"detail": "the time allowed"})
            )
        return self._under_any_name(outcome)

    def _under_any_name(self, outcome: Outcome) -> Outcome:
        if self.known.traits.wrong_output_name and len(outcome.strays) == 1:
            (content,) = outcome.strays.values()
            return replace(outcome, outputs={**outcome.outputs, OUTPUT: content})
        return outcome

    def _fails_only_by_length(self, runs: CaseRuns) -> bool:
        sample, layout = runs.sample, self.known.layout
        if (
            layout
            and "huff" in runs.spec.programs
            and len(sample.counts) < 2
            and runs.packed.launch.succeeded
        ):
            # These may have no code to add, so the evidence is a file that lacks just its last byte.
            one_short = len(runs.packed.output or b"") == sample.reference_size(layout) - 1
            if one_short and sample.bits_in_last_byte(layout):
                return True
        if not sample.data:
            return self._ends_at_a_failing_place(runs)
        return not all(map(self.symptom_at_this_length, at_each_place(sample)))

    def _ends_at_a_failing_place(self, runs: CaseRuns) -> bool:
        """For the empty input, which cannot be made longer: whether a text fails whose file ends at the same bit."""
        layout = self.known.layout
        if not layout or not runs.sample.fits(layout) or any(outcome.gave_up for _, outcome in runs.made):
            return False
        place = runs.sample.bits_in_last_byte(layout)
        alike = [data for data in plain_inputs() if sample_of(data).bits_in_last_byte(layout) == place]
        return bool(alike and runs.sample.reference_size(layout)) and all(
            map(self.symptom_at_this_length, alike)
        )

    def _limits(self, size: int) -> Limits:
        limits = self.known.spec.limits
        cpu = self._cpu_limit.start_up + size * self._cpu_limit.per_byte
        return limits.model_copy(
            update={"cpu": cpu, "wall": None, "memory": limits.memory + _MEMORY_PER_BYTE * size}
        )

    @cached_property
    def _cpu_limit(self) -> _CpuLimit:
        """A probe that hangs is cut short, but never one that is only as slow as the cases were."""
        full = self.known.spec.limits.cpu
        times = [
            (len(case.sample), run.cpu_seconds)
            for case, result in self.known.results
            for run in result.runs
            if run.ran_to_its_end
        ]
        start_up = _TIME_MARGIN * max((cpu for size, cpu in times if size < _SMALL_BYTES), default=full)
        rates = [_TIME_MARGIN * cpu / size for size, cpu in times if size >= _SMALL_BYTES]
        return _CpuLimit(
            min(full, max(full / 8, start_up)), min(max([_LEAST_CPU_PER_BYTE, *rates]), _MOST_CPU_PER_BYTE)
        )


def prober_of(candidate: Candidate, known: Knowledge, runs: int) -> Prober:
    return Prober(known, Budget(candidate, runs))
