"""Faults that the cases' own results show, with no probe."""

from collections.abc import Callable, Iterator
from functools import partial

from ..._judge.case import Case
from ..._judge.kinds.rejection import BadArguments, CorruptInput
from ..._programs.instruments import INSTRUMENTS
from ..._records import codes
from ..._records.cases import CheckResult
from ..._run.stderr import shows_uncaught_exception
from ..._text import size_text
from ..knowledge import DraftFinding, Knowledge, Symptom
from ..prober import Prober
from .base import rule

_LARGE = 20_000


def from_cases(
    prober: Prober,
    code: codes.FindingCode,
    message: str,
    cause: str,
    covers: Callable[[Case, CheckResult], bool],
) -> Iterator[DraftFinding]:
    """`{who}` in `message` stands for the programs at fault."""
    if failures := [failure for failure in prober.known.unexplained_failures if covers(*failure)]:
        programs = tuple(dict.fromkeys(check.program for _, check in failures if check.program))
        case, check = failures[0]
        message = message.format(who=" and ".join(programs) or "the programs")
        yield DraftFinding(
            code, message, cause, Symptom(programs, check.message, prober.runs_of(case)), covers=covers
        )


@rule(always=True, compares_inputs=False)
def accepts_corrupt(known: Knowledge, prober: Prober) -> Iterator[DraftFinding]:
    return from_cases(
        prober,
        codes.ACCEPTS_CORRUPT,
        "unhuff does not refuse a damaged file with the error and the status that are expected.",
        "Reads are not checked for the end of the file, or the header is trusted.",
        lambda case, check: (
            isinstance(case.kind, CorruptInput) and (check.name, check.program) == ("rejects", "unhuff")
        ),
    )


@rule(always=True, compares_inputs=False)
def bad_arguments(known: Knowledge, prober: Prober) -> Iterator[DraftFinding]:
    return from_cases(
        prober,
        codes.BAD_ARGUMENTS,
        "A missing argument or file gets no clean error from {who}.",
        "argc, or the result of opening the file, is not checked; or the status after the message is 0.",
        lambda case, check: isinstance(case.kind, BadArguments) and check.name == "rejects",
    )


@rule(always=True, compares_inputs=False)
def memory_error(known: Knowledge, prober: Prober) -> Iterator[DraftFinding]:
    for instrument in INSTRUMENTS:
        yield from from_cases(
            prober,
            codes.MEMORY_ERROR,
            f"{instrument.tool} reports {instrument.finds} in {{who}}.",
            "Start with the first line that it names; later reports often follow from it.",
            partial(_is_report, instrument.check_name),
        )


def _is_report(name: str, case: Case, check: CheckResult) -> bool:
    return check.name == name and check.verdict in ("fail", "crash")


@rule(compares_inputs=False)
def other_ties(known: Knowledge, prober: Prober) -> Iterator[DraftFinding]:
    conforming = {
        case.id for case, result in known.results if [check.name for check in result.failures] == ["exact"]
    }
    return from_cases(
        prober,
        codes.NOT_EXACT,
        "huff's files conform, but are not the exact bytes that this assignment asks for.",
        "Nodes of equal weight leave the queue in another order, or the two children are swapped.",
        lambda case, _: case.id in conforming,
    )


@rule(always=True, compares_inputs=False)
def noisy(known: Knowledge, prober: Prober) -> Iterator[DraftFinding]:
    runs = [(case, run) for case, result in known.results for run in result.runs]
    printed_too_much = {case.id for case, run in runs if run.ending == "printed"}
    for case, run in runs:
        # The trace of a stack overflow is long, and is no output of the student's.
        if run.printed_bytes >= len(case.sample) >= _LARGE and not shows_uncaught_exception(run.stderr):
            yield DraftFinding(
                codes.NOISY,
                f"{run.program} prints more than it reads: {size_text(run.printed_bytes)} on the case {case.id}.",
                "Debugging output was left in. It slows the program down.",
                covers=lambda case, check: check.verdict == "output-limit" and case.id in printed_too_much,
            )
            return
