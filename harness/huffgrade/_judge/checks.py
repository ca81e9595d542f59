"""The checks. A new one is a function here, under `@check`; specs, scores and reports then know it."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from huffref._errors import place

from .._spec.model import Program, Spec
from .._text import one_line
from . import memcheck
from .candidate import Outcome
from .case import Case, CheckResult
from .conformance import Flaw, first_difference
from .damage import BAD_ARGUMENTS, DESCRIPTIONS, damaged
from .rulings import Ruling, ending_fault, no_output, wrong_file, wrong_restoration
from .trial import Trial

_HEAP_CORRUPTION = re.compile(
    r"(free|malloc|realloc|munmap_chunk)\(\)|double free|corrupted |smashing|overflow detected|Sanitizer"
)
_UNCAUGHT = re.compile(r"^Traceback \(most recent call last\):|^Exception in thread ", re.MULTILINE)


@dataclass(frozen=True)
class Check:
    name: str
    rule: Callable[[Trial], Ruling]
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

    def judge(self, trial: Trial) -> CheckResult:
        if self.needs_format and trial.in_corner:
            return CheckResult(
                name=self.name, verdict="skipped", message="the format leaves this input's file open"
            )
        return CheckResult(name=self.name, **self.rule(trial)._asdict())


CHECKS: dict[str, Check] = {}


def check(name: str, weight: float, **traits: object) -> Callable[[Callable[[Trial], Ruling]], Check]:
    def register(rule: Callable[[Trial], Ruling]) -> Check:
        CHECKS[name] = Check(name, rule, weight, **traits)  # type: ignore[arg-type]
        return CHECKS[name]

    return register


@check("round-trip", 4, needs=("huff", "unhuff"))
def round_trip(trial: Trial) -> Ruling:
    if trial.restored is None:
        return no_output(trial, "huff", trial.packed)
    ruling = wrong_restoration(trial, trial.restored, "huff's own file")
    if ruling.verdict == "pass":
        return ruling
    if trial.packed.launch.ending != "exited":
        return ending_fault(trial.packed, "huff")
    if trial.conformance:
        unreadable = trial.conformance.header or trial.conformance.payload
        return ruling._replace(program="huff" if unreadable else "unhuff")
    return ruling._replace(
        program="unhuff" if trial.restored.output is None and trial.restored.strays else None
    )


@check("header", 1, needs=("huff",), needs_format=True)
def header(trial: Trial) -> Ruling:
    return wrong_file(trial, trial.conformance.header if trial.conformance else None)


@check("optimal", 2, needs=("huff",), needs_format=True)
def optimal(trial: Trial) -> Ruling:
    return wrong_file(trial, trial.conformance.optimal if trial.conformance else None)


@check("payload", 2, needs=("huff",), needs_format=True)
def payload(trial: Trial) -> Ruling:
    return wrong_file(trial, trial.conformance.payload if trial.conformance else None)


@check("exact", 2, needs=("huff",), needs_format=True, by_default=False)
def exact(trial: Trial) -> Ruling:
    assert trial.layout
    written, due = trial.packed.output, trial.sample.reference(trial.layout)
    if written is None or written == due:
        return wrong_file(trial, None)
    where = place(8 * first_difference(written, due))
    return wrong_file(
        trial, Flaw(f"it differs from the reference's (tie rule {trial.layout.ties}) at {where}", "")
    )


@check("decode", 2, needs=("unhuff",), needs_format=True)
def decode(trial: Trial) -> Ruling:
    for index, (file, ties) in enumerate(trial.fair_files().items()):
        what = f"a right file with other ties ({ties})" if index else "the reference's file"
        if (ruling := wrong_restoration(trial, trial.run("unhuff", file), what)).verdict != "pass":
            return ruling
    return Ruling()


@check(
    "size",
    2,
    needs=("huff",),
    on_content=False,
    when=lambda _, case: bool(case.max_ratio and case.sample.data),
)
def size(trial: Trial) -> Ruling:
    if trial.packed.output is None:
        return no_output(trial, "huff", trial.packed)
    if not trial.packed.output:
        return Ruling("fail", "huff's file is empty", "huff")
    ratio, most = len(trial.packed.output) / len(trial.sample), trial.case.max_ratio or 0
    if ratio <= most:
        return Ruling()
    return Ruling(
        "fail", f"huff's file is {ratio:.3f} times the size of the input; at most {most:g} is allowed", "huff"
    )


@check("exit", 1, on_content=False)
def exit_status(trial: Trial) -> Ruling:
    outcomes: list[tuple[Program, Outcome | None]] = []
    if "huff" in trial.spec.programs:
        outcomes.append(("huff", trial.packed))
        # To refuse a wrong file is no fault.
        if "unhuff" in trial.spec.programs and not (trial.conformance and trial.conformance.flaw):
            outcomes.append(("unhuff", trial.restored))
    if "decode" in trial.case.checks and not trial.in_corner:
        outcomes.append(("unhuff", trial.run("unhuff", next(iter(trial.fair_files())))))
    failed = (
        ending_fault(outcome, program)
        for program, outcome in outcomes
        if outcome and not outcome.launch.succeeded
    )
    return next(failed, Ruling())


@check(
    "memcheck",
    2,
    on_content=False,
    by_default=False,
    when=lambda _, case: len(case.sample) <= memcheck.MAX_INPUT_BYTES,
)
def memory_safety(trial: Trial) -> Ruling:
    limits = trial.spec.memcheck_limits
    examined = False
    for program in trial.spec.programs:
        data = trial.sample.data if program == "huff" else _file_to_restore(trial)
        if data is None:
            return no_output(trial, "huff", trial.packed)
        outcome = trial.run(program, data, memcheck=True, limits=limits, poison=False)
        if errors := memcheck.errors_in(outcome.memory_report or b""):
            return Ruling("fail", f"{program} under valgrind: {'; '.join(errors)}", program)
        if outcome.launch.ending != "exited":
            return ending_fault(outcome, program, "under valgrind")
        if outcome.memory_report == b"":
            # An error's message reaches the student, and stderr could echo a hidden input.
            said = "" if trial.case.hidden else one_line(outcome.launch.stderr[-300:])
            return Ruling("error", f"valgrind wrote no report. {said}".strip())
        if outcome.memory_report and b"</valgrindoutput>" not in outcome.memory_report:
            return Ruling(
                "fail",
                f"valgrind could not follow {program} to its end; does it run another program?",
                program,
            )
        examined |= outcome.memory_report is not None
    return Ruling() if examined else Ruling("skipped", "valgrind can examine only compiled programs")


def _can_be_given(spec: Spec, case: Case) -> bool:
    assert case.reject
    if case.reject in BAD_ARGUMENTS:
        return spec.takes_file_names
    file = case.sample.reference(spec.layout) if spec.layout else case.sample.data
    return "unhuff" in spec.programs and damaged(file, case.reject, spec.layout) is not None


@check("rejects", 1, on_content=False, when=_can_be_given)
def rejects(trial: Trial) -> Ruling:
    kind = trial.case.reject
    assert kind
    data = None
    if kind not in BAD_ARGUMENTS:
        file = trial.sample.reference(trial.layout) if trial.layout else trial.packed.output
        if file is None:
            return no_output(trial, "huff", trial.packed)
        data = damaged(file, kind, trial.layout)
    programs: tuple[Program, ...] = trial.spec.programs if kind in BAD_ARGUMENTS else ("unhuff",)
    for program in programs:
        outcome = trial.run(program, data, no_arguments=kind == "no-arguments")
        launch = outcome.launch
        asserted = launch.signal == "SIGABRT" and not _HEAP_CORRUPTION.search(launch.stderr)
        uncaught = bool(launch.exit_status and _UNCAUGHT.search(launch.stderr))
        when = f"when given {DESCRIPTIONS[kind]}; an error and a non-zero status were due"
        if uncaught and not trial.spec.abort_rejects:
            return Ruling("crash", f"{program} ended with an uncaught exception {when}", program)
        if not (launch.exit_status or (asserted and trial.spec.abort_rejects)):
            return ending_fault(outcome, program, when)
    return Ruling()


def _file_to_restore(trial: Trial) -> bytes | None:
    return trial.packed.output if "huff" in trial.spec.programs else next(iter(trial.fair_files()))
