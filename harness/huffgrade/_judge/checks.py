"""The checks. A new one is a function here, under `@check`; specs, scores and reports then know it."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from huffref.common.words import place

from .._spec.model import Program, Spec
from .._text import one_line
from . import memcheck
from .candidate import Outcome
from .case import Case, CheckResult
from .case_runs import CaseRuns
from .conformance import Flaw, first_difference
from .damage import BAD_ARGUMENTS, DESCRIPTIONS, damaged
from .verdicts import CheckVerdict, ending_fault, no_output, wrong_file, wrong_restoration

_HEAP_CORRUPTION = re.compile(
    r"(free|malloc|realloc|munmap_chunk)\(\)|double free|corrupted |smashing|overflow detected|Sanitizer"
)
_UNCAUGHT = re.compile(r"^Traceback \(most recent call last\):|^Exception in thread ", re.MULTILINE)


@dataclass(frozen=True)
class Check:
    name: str
    rule: Callable[[CaseRuns], CheckVerdict]
    weight: float
    needs: tuple[Program, ...] = ()
    needs_format: bool = False
    on_content: bool = True
    """False for a check that a program could pass by doing nothing. It earns only beside one on content."""
    by_default: bool = True
    when: Callable[[Spec, Case], bool] = lambda spec, case: True

    def applies(self, spec: Spec, case: Case) -> bool:
        possible = set(self.needs) <= set(spec.programs) and bool(spec.layout or not self.needs_format)
        return possible and (self.name == "rejects") == bool(case.reject) and self.when(spec, case)

    def judge(self, runs: CaseRuns) -> CheckResult:
        if self.needs_format and runs.format_undefined:
            return CheckResult(
                name=self.name, verdict="skipped", message="the format leaves this input's file open"
            )
        return CheckResult(name=self.name, **self.rule(runs)._asdict())


CHECKS: dict[str, Check] = {}


def check(
    name: str, weight: float, **traits: object
) -> Callable[[Callable[[CaseRuns], CheckVerdict]], Check]:
    def register(rule: Callable[[CaseRuns], CheckVerdict]) -> Check:
        CHECKS[name] = Check(name, rule, weight, **traits)  # type: ignore[arg-type]
        return CHECKS[name]

    return register


@check("round-trip", 4, needs=("huff", "unhuff"))
def round_trip(runs: CaseRuns) -> CheckVerdict:
    if runs.restored is None:
        return no_output(runs, "huff", runs.packed)
    verdict = wrong_restoration(runs, runs.restored, "huff's own file")
    if verdict.verdict == "pass":
        return verdict
    if runs.packed.launch.ending != "exited":
        return ending_fault(runs.packed, "huff")
    if runs.conformance:
        unreadable = runs.conformance.header or runs.conformance.payload
        return verdict._replace(program="huff" if unreadable else "unhuff")
    return verdict._replace(
        program="unhuff" if runs.restored.output is None and runs.restored.strays else None
    )


@check("header", 1, needs=("huff",), needs_format=True)
def header(runs: CaseRuns) -> CheckVerdict:
    return wrong_file(runs, runs.conformance.header if runs.conformance else None)


@check("optimal", 2, needs=("huff",), needs_format=True)
def optimal(runs: CaseRuns) -> CheckVerdict:
    return wrong_file(runs, runs.conformance.optimal if runs.conformance else None)


@check("payload", 2, needs=("huff",), needs_format=True)
def payload(runs: CaseRuns) -> CheckVerdict:
    return wrong_file(runs, runs.conformance.payload if runs.conformance else None)


@check("exact", 2, needs=("huff",), needs_format=True, by_default=False)
def exact(runs: CaseRuns) -> CheckVerdict:
    assert runs.layout
    written, due = runs.packed.output, runs.sample.reference(runs.layout)
    if written is None or written == due:
        return wrong_file(runs, None)
    where = place(8 * first_difference(written, due))
    return wrong_file(
        runs, Flaw(f"it differs from the reference's (tie rule {runs.layout.ties}) at {where}", "")
    )


@check("decode", 2, needs=("unhuff",), needs_format=True)
def decode(runs: CaseRuns) -> CheckVerdict:
    for index, (file, ties) in enumerate(runs.valid_encodings().items()):
        what = f"a right file with other ties ({ties})" if index else "the reference's file"
        if (verdict := wrong_restoration(runs, runs.run("unhuff", file), what)).verdict != "pass":
            return verdict
    return CheckVerdict()


@check(
    "size",
    2,
    needs=("huff",),
    on_content=False,
    when=lambda _, case: bool(case.max_ratio and case.sample.data),
)
def size(runs: CaseRuns) -> CheckVerdict:
    if runs.packed.output is None:
        return no_output(runs, "huff", runs.packed)
    if not runs.packed.output:
        return CheckVerdict("fail", "huff's file is empty", "huff")
    ratio, most = len(runs.packed.output) / len(runs.sample), runs.case.max_ratio or 0
    if ratio <= most:
        return CheckVerdict()
    return CheckVerdict(
        "fail", f"huff's file is {ratio:.3f} times the size of the input; at most {most:g} is allowed", "huff"
    )


@check("exit", 1, on_content=False)
def exit_status(runs: CaseRuns) -> CheckVerdict:
    outcomes: list[tuple[Program, Outcome | None]] = []
    if "huff" in runs.spec.programs:
        outcomes.append(("huff", runs.packed))
        # To refuse a wrong file is no fault.
        if "unhuff" in runs.spec.programs and not (runs.conformance and runs.conformance.flaw):
            outcomes.append(("unhuff", runs.restored))
    if "decode" in runs.case.checks and not runs.format_undefined:
        outcomes.append(("unhuff", runs.run("unhuff", next(iter(runs.valid_encodings())))))
    failed = (
        ending_fault(outcome, program)
        for program, outcome in outcomes
        if outcome and not outcome.launch.succeeded
    )
    return next(failed, CheckVerdict())


@check(
    "memcheck",
    2,
    on_content=False,
    by_default=False,
    when=lambda _, case: len(case.sample) <= memcheck.MAX_INPUT_BYTES,
)
def memory_safety(runs: CaseRuns) -> CheckVerdict:
    limits = runs.spec.memcheck_limits
    examined = False
    for program in runs.spec.programs:
        data = runs.sample.data if program == "huff" else _file_to_restore(runs)
        if data is None:
            return no_output(runs, "huff", runs.packed)
        outcome = runs.run(program, data, memcheck=True, limits=limits, poison=False)
        if errors := memcheck.errors_in(outcome.memory_report or b""):
            return CheckVerdict("fail", f"{program} under valgrind: {'; '.join(errors)}", program)
        if outcome.launch.ending != "exited":
            return ending_fault(outcome, program, "under valgrind")
        if outcome.memory_report == b"":
            # An error's message reaches the student, and stderr could echo a hidden input.
            said = "" if runs.case.hidden else one_line(outcome.launch.stderr[-300:])
            return CheckVerdict("error", f"valgrind wrote no report. {said}".strip())
        if outcome.memory_report and b"</valgrindoutput>" not in outcome.memory_report:
            return CheckVerdict(
                "fail",
                f"valgrind could not follow {program} to its end; does it run another program?",
                program,
            )
        examined |= outcome.memory_report is not None
    return (
        CheckVerdict() if examined else CheckVerdict("skipped", "valgrind can examine only compiled programs")
    )


def _can_be_given(spec: Spec, case: Case) -> bool:
    assert case.reject
    if case.reject in BAD_ARGUMENTS:
        return spec.takes_file_names
    file = case.sample.reference(spec.layout) if spec.layout else case.sample.data
    return "unhuff" in spec.programs and damaged(file, case.reject, spec.layout) is not None


@check("rejects", 1, on_content=False, when=_can_be_given)
def rejects(runs: CaseRuns) -> CheckVerdict:
    kind = runs.case.reject
    assert kind
    data = None
    if kind not in BAD_ARGUMENTS:
        file = runs.sample.reference(runs.layout) if runs.layout else runs.packed.output
        if file is None:
            return no_output(runs, "huff", runs.packed)
        data = damaged(file, kind, runs.layout)
    programs: tuple[Program, ...] = runs.spec.programs if kind in BAD_ARGUMENTS else ("unhuff",)
    for program in programs:
        outcome = runs.run(program, data, no_arguments=kind == "no-arguments")
        launch = outcome.launch
        asserted = launch.signal == "SIGABRT" and not _HEAP_CORRUPTION.search(launch.stderr)
        uncaught = bool(launch.exit_status and _UNCAUGHT.search(launch.stderr))
        when = f"when given {DESCRIPTIONS[kind]}; an error and a non-zero status were due"
        if uncaught and not runs.spec.abort_rejects:
            return CheckVerdict("crash", f"{program} ended with an uncaught exception {when}", program)
        if not (launch.exit_status or (asserted and runs.spec.abort_rejects)):
            return ending_fault(outcome, program, when)
    return CheckVerdict()


def _file_to_restore(runs: CaseRuns) -> bytes | None:
    return runs.packed.output if "huff" in runs.spec.programs else next(iter(runs.valid_encodings()))
