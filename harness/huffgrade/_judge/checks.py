"""The checks on compressing and restoring. A new one is a function, and a row of `CODEC_CHECKS`."""

from huffref.analysis.conformance import Flaw, first_inexact_byte
from huffref.common.words import place

from .._spec.commands import Program
from .._spec.model import Spec
from .candidate import Outcome
from .case import Case
from .case_runs import CaseRuns
from .check import Check
from .expectations import wrong_status, wrong_text
from .solution_checks import NO_COURSE_FILE, as_small_as_course_file, restores_course_file, solution_restores
from .verdicts import PASS, CheckVerdict, bad_ending, no_output, on_compressed_file, on_restored_file


def round_trip(runs: CaseRuns) -> CheckVerdict:
    if runs.restored is None:
        return no_output(runs, "huff", runs.packed)
    verdict = on_restored_file(runs, runs.restored, "huff's own file")
    if not verdict.failed:
        return verdict
    if runs.packed.launch.ending != "exited":
        return bad_ending(runs.packed, "huff")
    return verdict._replace(program=_at_fault(runs, runs.restored))


def _at_fault(runs: CaseRuns, restored: Outcome) -> Program | None:
    """For a round trip that fails. With no format or solution, it could as a rule be either."""
    if runs.conformance:
        return "huff" if runs.conformance.unreadable else "unhuff"
    if restored.output is None and restored.strays:
        return "unhuff"
    if not runs.layout and "payload" in runs.case.checks:
        blamed: dict[str, Program] = {"pass": "unhuff", "fail": "huff"}
        return blamed.get(solution_restores(runs).verdict)
    return None


def header(runs: CaseRuns) -> CheckVerdict:
    return on_compressed_file(runs, runs.conformance.header if runs.conformance else None)


def optimal(runs: CaseRuns) -> CheckVerdict:
    return on_compressed_file(runs, runs.conformance.optimal if runs.conformance else None)


def payload(runs: CaseRuns) -> CheckVerdict:
    if not runs.layout:
        return solution_restores(runs)
    verdict = on_compressed_file(runs, runs.conformance.payload if runs.conformance else None)
    if verdict.failed or len(runs.spec.solution_programs) < 2:
        return verdict
    return solution_restores(runs)


def exact(runs: CaseRuns) -> CheckVerdict:
    if runs.course_file is not None:
        expected, whose = runs.course_file, "the course's"
    elif runs.layout:
        expected, whose = runs.reference, f"the reference's (tie rule {runs.layout.ties})"
    else:
        return NO_COURSE_FILE
    written, flaw = runs.packed.output, None
    if written is not None and (at := first_inexact_byte(written, expected, runs.layout)) is not None:
        flaw = Flaw(f"it differs from {whose} at {place(8 * at)}", "")
    return on_compressed_file(runs, flaw)


def decode(runs: CaseRuns) -> CheckVerdict:
    if not runs.layout:
        return restores_course_file(runs)
    for file, ties in runs.sample.valid_encodings(runs.layout).items():
        given = (
            "the reference's file" if ties == runs.layout.ties else f"a right file with other ties ({ties})"
        )
        if (verdict := on_restored_file(runs, runs.run("unhuff", file), given)).failed:
            return verdict
    return PASS if runs.case.course_file is None else restores_course_file(runs)


def size(runs: CaseRuns) -> CheckVerdict:
    written, case = runs.packed.output, runs.case
    if written is None:
        return no_output(runs, "huff", runs.packed)
    if not written:
        return CheckVerdict("fail", "huff's file is empty", "huff")
    ratio = len(written) / len(runs.sample)
    if case.max_ratio and ratio > case.max_ratio:
        message = (
            f"huff's file is {ratio:.3f} times the size of the input; at most {case.max_ratio:g} is allowed"
        )
        return CheckVerdict("fail", message, "huff")
    return as_small_as_course_file(runs, len(written), case.solution_ratio) if case.solution_ratio else PASS


def _has_size_limit(spec: Spec, case: Case) -> bool:
    return bool((case.max_ratio or case.solution_ratio) and case.sample.data)


def exit_status(runs: CaseRuns) -> CheckVerdict:
    outcomes: list[tuple[Program, Outcome | None]] = []
    if "huff" in runs.spec.programs:
        outcomes.append(("huff", runs.packed))
        # To refuse a wrong file is no fault.
        if "unhuff" in runs.spec.programs and not _wrote_wrong_file(runs):
            outcomes.append(("unhuff", runs.restored))
    is_decoded = "decode" in runs.case.checks or "huff" not in runs.spec.programs
    if is_decoded and not runs.format_undefined and runs.right_file is not None:
        outcomes.append(("unhuff", runs.run("unhuff", runs.right_file)))
    for program, outcome in outcomes:
        if outcome and not outcome.launch.succeeded:
            return bad_ending(outcome, program)
    return PASS if outcomes else CheckVerdict("skipped", "there is no file to give unhuff")


def as_expected(runs: CaseRuns) -> CheckVerdict:
    assert runs.case.expect
    expect = runs.case.expect
    for program in _programs_to_watch(runs):
        if (data := runs.input_of(program)) is None:
            return no_output(runs, "huff", runs.packed)
        outcome = runs.run(program, data)
        if expected := wrong_status(outcome.launch, expect.status or "any"):
            return bad_ending(outcome, program, f"(expected {expected})" if expect.status else "")
        compressed = (outcome.output or b"") if program == "huff" else data
        sizes = {"input_size": len(runs.sample), "compressed_size": len(compressed)}
        if problem := wrong_text(outcome, expect, sizes):
            return CheckVerdict("fail", f"{program} {problem}", program)
    return PASS


def _programs_to_watch(runs: CaseRuns) -> list[Program]:
    """Where a case calls only one program in its own way, it is that one's text that it expects."""
    own = runs.spec.commands.model_fields_set if "commands" in runs.case.changes else ()
    return [program for program in runs.spec.programs if program in own] or list(runs.spec.programs)


def _wrote_wrong_file(runs: CaseRuns) -> bool:
    if runs.layout:
        return bool(runs.conformance and runs.conformance.flaw)
    return "payload" in runs.case.checks and solution_restores(runs).failed


CODEC_CHECKS = (
    Check("round-trip", round_trip, weight=4, needs=("huff", "unhuff")),
    Check("header", header, weight=1, needs=("huff",), needs_format=True),
    Check("optimal", optimal, weight=2, needs=("huff",), needs_format=True),
    Check("payload", payload, weight=2, needs=("huff",), needs_format=True, course_file_will_do=True),
    Check(
        "exact",
        exact,
        weight=2,
        needs=("huff",),
        needs_format=True,
        course_file_will_do=True,
        by_default=False,
    ),
    Check("decode", decode, weight=2, needs=("unhuff",), needs_format=True, course_file_will_do=True),
    Check("size", size, weight=2, needs=("huff",), on_content=False, when=_has_size_limit),
    Check("exit", exit_status, weight=1, on_content=False),
    Check("expect", as_expected, weight=2, on_content=False, when=lambda _, case: case.expect is not None),
)
