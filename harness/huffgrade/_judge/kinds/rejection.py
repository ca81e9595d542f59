"""Cases of bad input, which the programs must refuse with an error and without a crash."""

import re
from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar

from huffref import Layout
from huffref.analysis.faulty_codecs import cut_in_codes, cut_in_table, with_wrong_magic

from ..._languages import shows_uncaught_exception
from ..._programs import INSTRUMENTS, Outcome
from ..._records import CheckResult
from ..._spec import CaseSpec, Expect, Program, Spec
from ..added_checks import check_of_same_runs
from ..case import PASS, Abilities, Case, CaseKind, CaseRuns, Check, CheckVerdict
from ..verdicts import bad_ending, no_output, wrong_status, wrong_text

_DAMAGES: dict[str, Callable[[bytes, Layout], bytes | None]] = {
    "truncated": cut_in_codes,
    "truncated-header": cut_in_table,
    "bad-magic": with_wrong_magic,
}
_HEAP_CORRUPTION = re.compile(
    r"(free|malloc|realloc|munmap_chunk)\(\)|double free|corrupted |smashing|overflow detected|Sanitizer"
    r"|\) malloc: "  # Apple's starts each complaint so, after the process's number.
)


def _rejects(runs: CaseRuns) -> CheckVerdict:
    assert isinstance(runs.case.kind, _Rejection)
    return runs.case.kind.judge(runs)


@dataclass(frozen=True)
class _Rejection(CaseKind):
    reject: str

    descriptions: ClassVar[dict[str, str]]
    """Of what the program is given, for each value of `reject` that declares this kind."""
    checks = (Check("rejects", _rejects, weight=1, on_content=False), *map(check_of_same_runs, INSTRUMENTS))
    passes_by_failing = True

    @classmethod
    def declared_by(cls, declared: CaseSpec) -> CaseKind | None:
        return cls(declared.reject) if declared.reject in cls.descriptions else None

    @abstractmethod
    def judge(self, runs: CaseRuns) -> CheckVerdict: ...

    def checks_for(self, spec: Spec, case: Case, asked: Sequence[str] | None) -> tuple[str, ...]:
        applying = super().checks_for(spec, case, asked)
        return tuple(name for name in applying if name == "rejects" or name in (asked or ()))

    def _on_refusal(self, outcome: Outcome, program: Program, runs: CaseRuns) -> CheckVerdict:
        expect, given = runs.case.expect or Expect(), f"when given {self.descriptions[self.reject]}"
        if expect.status and (expected := wrong_status(outcome.launch, expect.status)):
            return bad_ending(outcome, program, f"{given}; expected {expected}")
        if expect.status is None or shows_uncaught_exception(outcome.launch.stderr):
            verdict = self._on_ending(outcome, program, runs.spec)
            if verdict.failed:
                return verdict
        problem = wrong_text(outcome, expect, {})
        return CheckVerdict("fail", f"{given}, {program} {problem}", program) if problem else PASS

    def _on_ending(self, outcome: Outcome, program: Program, spec: Spec) -> CheckVerdict:
        launch = outcome.launch
        when = f"when given {self.descriptions[self.reject]}; expected a non-zero status, and no crash"
        if launch.exit_status and shows_uncaught_exception(launch.stderr) and not spec.abort_rejects:
            return CheckVerdict("crash", f"{program} ended with an uncaught exception {when}", program)
        failed_an_assertion = launch.signal == "SIGABRT" and not _HEAP_CORRUPTION.search(launch.stderr)
        if launch.exit_status or (failed_an_assertion and spec.abort_rejects):
            return PASS
        return bad_ending(outcome, program, when)


class BadArguments(_Rejection):
    descriptions = {"no-arguments": "no arguments", "missing-file": "the name of a file that does not exist"}
    gives_a_file = False

    def can_be_judged(self, spec: Spec, case: Case) -> bool:
        return spec.takes_file_names

    def can_earn(self, abilities: Abilities) -> bool:
        return abilities.works

    def judge(self, runs: CaseRuns) -> CheckVerdict:
        for program in runs.spec.programs:
            outcome = runs.run(program, None, no_arguments=self.reject == "no-arguments")
            if (verdict := self._on_refusal(outcome, program, runs)).failed:
                return verdict
        return PASS


class CorruptInput(_Rejection):
    """`unhuff` gets a damaged copy of the course's or the reference's file, or else of `huff`'s."""

    descriptions = {
        "truncated": "a file cut off half way through its codes",
        "truncated-header": "a file cut off inside its header",
        "bad-magic": "a file with a wrong magic number",
        "corrupt": "the course's corrupt file",
    }

    def checks_for(self, spec: Spec, case: Case, asked: Sequence[str] | None) -> tuple[str, ...]:
        file = case.sample.reference(spec.layout) if spec.layout else case.sample.data
        if "unhuff" not in spec.programs or spec.in_one_run or self._damaged(file, spec.layout) is None:
            return ()
        has_a_file = spec.layout or spec.solution or case.course_file is not None or "huff" in spec.programs
        return super().checks_for(spec, case, asked) if has_a_file else ()

    def can_earn(self, abilities: Abilities) -> bool:
        """A decoder that refuses every file has earned nothing by refusing this one."""
        return abilities.works and abilities.decodes

    def depends_on_input(self, failure: CheckResult) -> bool:
        """Only if `huff` could not even write the file that was to be damaged."""
        return failure.program == "huff"

    def judge(self, runs: CaseRuns) -> CheckVerdict:
        if (file := runs.input_of("unhuff")) is None:
            return no_output(runs, "huff", runs.packed)
        return self._on_refusal(runs.run("unhuff", self._damaged(file, runs.layout)), "unhuff", runs)

    def damaged_file(self, runs: CaseRuns) -> bytes | None:
        file = runs.input_of("unhuff")
        return None if file is None else self._damaged(file, runs.layout)

    def _damaged(self, file: bytes, layout: Layout | None) -> bytes | None:
        if self.reject == "corrupt":
            return file
        if layout:
            return _DAMAGES[self.reject](file, layout)
        return file[: len(file) // 2] if self.reject == "truncated" else None
