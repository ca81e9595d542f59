"""The checks on compressing and restoring. A new one is a function, and a row of `CODEC_CHECKS`.

Nothing that the solution prints or restores is quoted: a student's file can make it say anything that it holds.
"""

from huffref.analysis.conformance import Flaw, first_difference, first_inexact_byte
from huffref.common.words import place

from .._programs import Outcome, size_of
from .._spec import Program, Spec
from .._text import number_text
from .case import PASS, Case, CaseRuns, Check, CheckVerdict
from .verdicts import bad_ending, no_output, on_compressed_file, on_restored_file, wrong_status, wrong_text

NO_COURSE_FILE = CheckVerdict("skipped", "the course's solution cannot handle this input")
_NO_SOLUTION = CheckVerdict(
    "skipped", "it is not the course's very file, and only the solution can judge another"
)
# A wrong file can make a decoder loop for ever. A right one takes about as long as the solution's own.
_TIMES_ITS_OWN, _EXTRA_SECONDS = 10, 0.5


def solution_restores(runs: CaseRuns) -> CheckVerdict:
    """Whether the solution's decoder restores the input from `huff`'s file."""
    written, data = runs.packed.output, runs.sample.data
    if written is None:
        return no_output(runs, "huff", runs.packed)
    if runs.course_file is None:
        return NO_COURSE_FILE
    if written == runs.course_file:
        return PASS
    if "unhuff" not in runs.spec.solution_programs:
        return _NO_SOLUTION
    own = runs.run_solution("unhuff", runs.course_file)
    if own.output != data:
        return CheckVerdict(
            "error", f"the course's solution fails on its own file here: it {own.launch.story()}"
        )
    outcome = runs.run_solution(
        "unhuff", written, cpu=_EXTRA_SECONDS + _TIMES_ITS_OWN * own.launch.cpu_seconds
    )
    # It may check the file only after writing. Some solutions end badly on their own files too.
    ends_as_usual = not own.launch.succeeded and outcome.launch.ending == own.launch.ending
    if outcome.output == data and (outcome.launch.succeeded or ends_as_usual):
        return PASS
    if runs.packed.launch.ending != "exited":
        return bad_ending(runs.packed, "huff")
    return CheckVerdict("fail", f"given huff's file, the course's solution {_failure(outcome, data)}", "huff")


def _failure(outcome: Outcome, data: bytes) -> str:
    if outcome.launch.timed_out:
        return "does not finish"
    if outcome.output is None or not outcome.launch.succeeded:
        return "restores nothing" if outcome.launch.succeeded else outcome.launch.story()
    return f"restores something else, from byte {first_difference(outcome.output, data):,} on"


def restores_course_file(runs: CaseRuns) -> CheckVerdict:
    if runs.course_file is None:
        return NO_COURSE_FILE
    return on_restored_file(runs, runs.run("unhuff", runs.course_file), "the course's file")


def as_small_as_course_file(runs: CaseRuns, size: int, most: float) -> CheckVerdict:
    if runs.course_file is None:
        return NO_COURSE_FILE
    if size <= most * (theirs := size_of(runs.course_file, runs.spec)):
        return PASS
    sizes = f"huff's file has {size:,} bytes, and the course's {theirs:,}"
    return CheckVerdict("fail", f"{sizes}; at most {number_text(100 * most)}% of that is allowed", "huff")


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
    if runs.conformance and (runs.conformance.unreadable or _has_readable_codes(runs.spec)):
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
    if not _has_readable_codes(runs.spec):
        return solution_restores(runs)
    if runs.conformance and runs.conformance.is_payload_unknown:
        return CheckVerdict(
            "skipped", "with no table, the search for a code that fits these bits took too long"
        )
    verdict = on_compressed_file(runs, runs.conformance.payload if runs.conformance else None)
    if verdict.failed or len(runs.spec.solution_programs) < 2 or runs.spec.in_one_run:
        return verdict
    return solution_restores(runs)


def _has_readable_codes(spec: Spec) -> bool:
    return bool(spec.layout or (spec.codes and spec.codes.bits))


def _can_read_payload(spec: Spec, case: Case) -> bool:
    return _has_readable_codes(spec) or not (spec.in_one_run or spec.codes)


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
    if not (size := size_of(written, runs.spec)):
        return CheckVerdict("fail", "huff's file is empty", "huff")
    ratio = size / len(runs.sample)
    if case.max_ratio and ratio > case.max_ratio:
        message = (
            f"huff's file is {ratio:.3f} times the size of the input; at most {case.max_ratio:g} is allowed"
        )
        return CheckVerdict("fail", message, "huff")
    return as_small_as_course_file(runs, size, case.solution_ratio) if case.solution_ratio else PASS


def _has_size_limit(spec: Spec, case: Case) -> bool:
    return bool((case.max_ratio or case.solution_ratio) and case.sample.data and not spec.codes)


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
        sizes = {"input_size": len(runs.sample), "compressed_size": size_of(compressed, runs.spec)}
        if problem := wrong_text(outcome, expect, sizes):
            return CheckVerdict("fail", f"{program} {problem}", program)
    return PASS


def _programs_to_watch(runs: CaseRuns) -> list[Program]:
    """Where a case calls only one program in its own way, it is that one's text that it expects."""
    own = runs.spec.commands.model_fields_set if "commands" in runs.case.changes else ()
    return [program for program in runs.spec.programs if program in own] or list(runs.spec.programs)


def _wrote_wrong_file(runs: CaseRuns) -> bool:
    if runs.layout or runs.spec.codes:
        return bool(runs.conformance and runs.conformance.flaw)
    return "payload" in runs.case.checks and solution_restores(runs).failed


CODEC_CHECKS = (
    Check("round-trip", round_trip, weight=4, needs=("huff", "unhuff")),
    Check("header", header, weight=1, needs=("huff",), needs_format=True),
    Check("optimal", optimal, weight=2, needs=("huff",), needs_format=True),
    Check(
        "payload",
        payload,
        weight=2,
        needs=("huff",),
        needs_format=True,
        course_file_will_do=True,
        when=_can_read_payload,
    ),
    Check(
        "exact",
        exact,
        weight=2,
        needs=("huff",),
        needs_format=True,
        course_file_will_do=True,
        by_default=False,
    ),
    Check(
        "decode",
        decode,
        weight=2,
        needs=("unhuff",),
        needs_format=True,
        course_file_will_do=True,
        when=lambda spec, _: not spec.in_one_run,
    ),
    Check("size", size, weight=2, needs=("huff",), on_content=False, when=_has_size_limit),
    Check("exit", exit_status, weight=1, on_content=False),
    Check("expect", as_expected, weight=2, on_content=False, when=lambda _, case: case.expect is not None),
)
