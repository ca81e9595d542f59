"""The three ways to tell whether the programs handle an input: `huff` alone, `unhuff` alone, and the two together."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

from huffref.analysis.layout_mistakes import ObservedFormat

from .._judge.case_runs import CaseRuns
from .._judge.checks import decode, round_trip
from .._judge.solution_checks import restores_course_file, solution_restores
from .._judge.verdicts import PASS, CheckVerdict, on_compressed_file
from .._spec.commands import Program
from .._spec.model import Spec
from .draft import Symptom

if TYPE_CHECKING:
    from .prober import Prober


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
        return (spec.layout is not None or spec.solution_sets_format) and self.program in spec.programs

    def symptom(self, prober: "Prober", runs: CaseRuns) -> Symptom | None:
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
            return CheckVerdict("fail", "that layout cannot hold the input", "unhuff")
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
