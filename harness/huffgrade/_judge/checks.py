"""The checks on compressing and restoring. A new one is a function, and a row of `CODEC_CHECKS`."""

from huffref.analysis.conformance import Flaw, first_inexact_byte
from huffref.common.words import place

from .._spec.model import Program, Spec
from .candidate import Outcome
from .case import Case
from .case_runs import CaseRuns
from .check import Check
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
    """For a round trip that fails. With no format, it could as a rule be either."""
    if runs.conformance:
        return "huff" if runs.conformance.unreadable else "unhuff"
    return "unhuff" if restored.output is None and restored.strays else None


def header(runs: CaseRuns) -> CheckVerdict:
    return on_compressed_file(runs, runs.conformance.header if runs.conformance else None)


def optimal(runs: CaseRuns) -> CheckVerdict:
    return on_compressed_file(runs, runs.conformance.optimal if runs.conformance else None)


def payload(runs: CaseRuns) -> CheckVerdict:
    return on_compressed_file(runs, runs.conformance.payload if runs.conformance else None)


def exact(runs: CaseRuns) -> CheckVerdict:
    assert runs.layout
    written, flaw = runs.packed.output, None
    if written is not None and (at := first_inexact_byte(written, runs.reference, runs.layout)) is not None:
        where = place(8 * at)
        flaw = Flaw(f"it differs from the reference's (tie rule {runs.layout.ties}) at {where}", "")
    return on_compressed_file(runs, flaw)


def decode(runs: CaseRuns) -> CheckVerdict:
    assert runs.layout
    for file, ties in runs.sample.valid_encodings(runs.layout).items():
        given = (
            "the reference's file" if ties == runs.layout.ties else f"a right file with other ties ({ties})"
        )
        if (verdict := on_restored_file(runs, runs.run("unhuff", file), given)).failed:
            return verdict
    return PASS


def size(runs: CaseRuns) -> CheckVerdict:
    if runs.packed.output is None:
        return no_output(runs, "huff", runs.packed)
    if not runs.packed.output:
        return CheckVerdict("fail", "huff's file is empty", "huff")
    ratio, most = len(runs.packed.output) / len(runs.sample), runs.case.max_ratio or 0
    if ratio <= most:
        return PASS
    message = f"huff's file is {ratio:.3f} times the size of the input; at most {most:g} is allowed"
    return CheckVerdict("fail", message, "huff")


def _has_size_limit(spec: Spec, case: Case) -> bool:
    return bool(case.max_ratio and case.sample.data)


def exit_status(runs: CaseRuns) -> CheckVerdict:
    outcomes: list[tuple[Program, Outcome | None]] = []
    if "huff" in runs.spec.programs:
        outcomes.append(("huff", runs.packed))
        # To refuse a wrong file is no fault.
        if "unhuff" in runs.spec.programs and not (runs.conformance and runs.conformance.flaw):
            outcomes.append(("unhuff", runs.restored))
    if "decode" in runs.case.checks and not runs.format_undefined:
        outcomes.append(("unhuff", runs.run("unhuff", runs.reference)))
    for program, outcome in outcomes:
        if outcome and not outcome.launch.succeeded:
            return bad_ending(outcome, program)
    return PASS


CODEC_CHECKS = (
    Check("round-trip", round_trip, weight=4, needs=("huff", "unhuff")),
    Check("header", header, weight=1, needs=("huff",), needs_format=True),
    Check("optimal", optimal, weight=2, needs=("huff",), needs_format=True),
    Check("payload", payload, weight=2, needs=("huff",), needs_format=True),
    Check("exact", exact, weight=2, needs=("huff",), needs_format=True, by_default=False),
    Check("decode", decode, weight=2, needs=("unhuff",), needs_format=True),
    Check("size", size, weight=2, needs=("huff",), on_content=False, when=_has_size_limit),
    Check("exit", exit_status, weight=1, on_content=False),
)
