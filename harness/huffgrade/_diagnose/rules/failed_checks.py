"""Faults that the cases' own results point to: a failed check, a limit, or a demand beyond the usual round trip."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from random import Random

from ..._judge import LARGE_BYTES, BadArguments, Case, CaseRuns, CorruptInput, Sample, check_named, judge_runs
from ..._languages import shows_uncaught_exception
from ..._programs import INSTRUMENTS
from ..._records import CheckResult, codes
from ..._spec import Program
from ..._text import size_text
from ..inputs import is_ordinary, shuffled
from ..knowledge import DraftFinding, Evidence, Knowledge, Symptom
from ..prober import Prober
from ..search import smallest
from .base import rule

_LARGE = 20_000
_SMALL = 1000
_SCALE = 8
_WORDS = {
    "timeout": (
        "Large inputs take {who} too long; small ones pass.",
        "Work for each byte that grows with the input or the tree, such as a search for its code; or unbuffered I/O.",
    ),
    "memory": (
        "Large inputs take too much memory in {who}; small ones pass.",
        "All the codes are held at once, with a byte or an object for each bit; or memory is never freed.",
    ),
}
_SANITIZER = (
    "The build has -fsanitize=address, which takes several times the time and memory. Hand it in without."
)


def from_cases(
    prober: Prober,
    code: codes.FindingCode,
    message: str,
    cause: str,
    covers: Callable[[Case, CheckResult], bool],
    at_fault: Sequence[Program] = (),
) -> Iterator[DraftFinding]:
    """`{who}` in `message` stands for the programs at fault."""
    if failures := [failure for failure in prober.known.unexplained_failures if covers(*failure)]:
        programs = tuple(at_fault or dict.fromkeys(check.program for _, check in failures if check.program))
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
    def covers(case: Case, check: CheckResult) -> bool:
        return isinstance(case.kind, BadArguments) and check.name == "rejects"

    # A case stops at the first program that fails it.
    cases = [case for case, check in known.unexplained_failures if covers(case, check)]
    at_fault = [
        program
        for program in known.spec.programs
        if any(
            judge_runs(prober.runs_of(case.for_only(program))).failures
            for case in cases
            if program in case.own_spec(known.spec).programs
        )
    ]
    return from_cases(
        prober,
        codes.BAD_ARGUMENTS,
        "A missing argument or file gets no clean error from {who}.",
        "argc, or the result of opening the file, is not checked; or the status after the message is 0.",
        covers,
        at_fault,
    )


@rule(always=True, compares_inputs=False)
def memory_error(known: Knowledge, prober: Prober) -> Iterator[DraftFinding]:
    for instrument in INSTRUMENTS:
        yield from from_cases(
            prober,
            codes.MEMORY_ERROR,
            f"{instrument.tool} reports {instrument.finds} in {{who}}.",
            f"To see the lines, build with -g and run it under {instrument.tool}. Fix the first report first.",
            _failures_of(instrument.check_name, "fail", "crash"),
        )


def _failures_of(name: str, *verdicts: str) -> Callable[[Case, CheckResult], bool]:
    return lambda _, check: check.name == name and (not verdicts or check.verdict in verdicts)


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


@rule(compares_inputs=False)
def under_an_instrument(known: Knowledge, prober: Prober) -> Iterator[DraftFinding]:
    for instrument in INSTRUMENTS:
        yield from from_cases(
            prober,
            codes.OVER_LIMIT,
            f"Under {instrument.tool}, {{who}} went over a limit, so it could not be examined.",
            f"Programs run many times slower under {instrument.tool}. Look for work that can be saved.",
            _failures_of(instrument.check_name, "timeout", "memory", "output-limit"),
        )


@rule()
def over_limit(known: Knowledge, prober: Prober) -> Iterator[DraftFinding]:
    for verdict, (message, cause) in _WORDS.items():
        covers = partial(_is_large_and, verdict)
        cases = [case for case, check in known.unexplained_failures if covers(case, check)]
        if known.setting.has_sanitizer:
            cause = _SANITIZER
        if cases and (evidence := _size_is_the_cause(cases[0], verdict, prober)):
            for finding in from_cases(prober, codes.OVER_LIMIT, message, cause, covers):
                yield replace(finding, evidence=evidence)


def _is_large_and(verdict: str, case: Case, check: CheckResult) -> bool:
    return check.verdict == verdict and case.kind.compresses and len(case.sample) >= _LARGE


def _size_is_the_cause(case: Case, verdict: str, prober: Prober) -> Evidence | None:
    """And not a loop that some symbol sets off."""
    random, data = Random(0), case.sample.data
    small = shuffled(random, bytes(case.sample.counts) + data[:: len(data) // _SMALL])
    checks = tuple(name for name in case.checks if name != "size")
    like_it = replace(case, sample=Sample(small), checks=checks, course_file=None)
    # A known fault may fail the small one too, but must not be what takes the time.
    result = judge_runs(prober.runs_of(like_it))
    is_explained = all(
        any(one.explains(like_it, check) for one in prober.known.findings) for check in result.failures
    )
    if result.verdict == verdict or not is_explained:
        return None
    passes = f"{size_text(len(small))} with the same symbols stays within it"

    def goes_over(data: bytes, cpu: float) -> bool:
        limits = case.limits.model_copy(update={"cpu": cpu})
        fresh = replace(case, sample=Sample(shuffled(random, data)), limits=limits, course_file=None)
        return judge_runs(prober.runs_of(fresh)).verdict == verdict

    if verdict == "timeout" and goes_over(data[::_SCALE], case.limits.cpu / _SCALE):
        return Evidence(
            f"A fresh input of an eighth the size goes over an eighth of the limit; {passes}.", small
        )
    if goes_over(data, case.limits.cpu):
        return Evidence(f"A fresh input of the same size goes over the limit too; {passes}.", small)
    return None


@rule(compares_inputs=False)
def side_outputs(known: Knowledge, prober: Prober) -> Iterator[DraftFinding]:
    """Only where the rest of the case passes. Else the side output may just follow from another fault."""
    sound = {
        case.id
        for case, result in known.results
        if all(check.name in (*case.side_outputs, "expect") for check in result.failures)
    }
    failures = [(case, check) for case, check in known.unexplained_failures if case.id in sound]
    for name in dict.fromkeys(check.name for case, check in failures if check.name in case.side_outputs):
        case, check = next(failure for failure in failures if failure[1].name == name)
        programs = (check.program,) if check.program else ()
        symptom = Symptom(programs, check.message, prober.runs_of(case))
        probe = partial(_fails_side_output, case, name)
        if case.is_usual and case.course_file is None and len(case.sample) <= LARGE_BYTES:
            symptom = smallest(prober, symptom, probe, keep=is_ordinary)
        yield DraftFinding(
            codes.SIDE_OUTPUT,
            f"{check.program} gets {name} wrong, though its main output is right.",
            "Compare the file's form with the assignment, byte by byte. Any optimal tree is accepted.",
            symptom,
            covers=_failures_of(name),
        )


def _fails_side_output(case: Case, name: str, prober: Prober, data: bytes) -> Symptom | None:
    own = prober.runs_on(data).case
    runs = prober.runs_of(replace(own, checks=(name,), side_outputs=case.side_outputs))
    verdict = check_named(name).verdict(runs)
    return Symptom.of(verdict, (verdict.program,), runs) if verdict.failed and verdict.program else None


@rule(compares_inputs=False)
def unusual_cases(known: Knowledge, prober: Prober) -> Iterator[DraftFinding]:
    """Each is blamed on what sets the case apart only if its input passes in the usual way."""
    told = set()
    for case, check in known.unexplained_failures:
        if case.id in told or not case.kind.compresses:
            continue
        if check.name == "expect":
            code, message = codes.PRINTED_TEXT, f"In the case '{case.id}', {check.message}."
        elif (case.is_usual and case.course_file is None) or not _passes_as_usual(case, check, prober):
            continue
        elif case.changes.keys() & {"commands", "format"}:
            code = codes.OTHER_CALL
            message = f"The case {case.id} calls the programs another way, and fails. Its input passes the usual way."
        else:
            code = codes.OTHER_FILE
            message = f"unhuff fails on the valid file of the case {case.id}, and restores the reference's."
        told.add(case.id)
        programs = (check.program,) if check.program else ()
        symptom = Symptom(programs, check.message, prober.runs_of(case))
        yield DraftFinding(code, message, "", symptom, covers=partial(_is_case, case.id))


def _passes_as_usual(case: Case, check: CheckResult, prober: Prober) -> bool:
    if case.is_usual and (check.program != "unhuff" or not prober.known.spec.layout):
        return False
    runs: CaseRuns = prober.runs_of(replace(case, changes={}, course_file=None, expect=None))
    return check_named(check.name).verdict(runs).verdict == "pass"


def _is_case(case_id: str, case: Case, check: CheckResult) -> bool:
    return case.id == case_id
