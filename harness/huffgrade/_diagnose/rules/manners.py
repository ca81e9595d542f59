"""What a program does beside its job: refusing bad input, keeping quiet, minding its memory."""

from collections.abc import Callable, Iterator

from ..._judge.case import Case, CheckResult
from ..._judge.case_runs import CaseRuns
from ..._judge.conformance import conformance
from ..._judge.damage import BAD_ARGUMENTS
from ..._text import counted, size_text
from ..claim import Claim, Symptom
from ..lab import Lab
from .registry import Stage, rule

_LARGE = 20_000


def _from_cases(
    lab: Lab, code: str, seen: str, cause: str, covers: Callable[[Case, CheckResult], bool]
) -> Iterator[Claim]:
    """For faults that a case's own result shows. `{who}` in `seen` stands for the programs at fault."""
    if failures := [failure for failure in lab.unaccounted if covers(*failure)]:
        programs = tuple(dict.fromkeys(check.program for _, check in failures if check.program))
        case, check = failures[0]
        symptom = Symptom(programs, check.message, CaseRuns(lab.meter, lab.spec, case, lab.spec.layout))
        yield Claim(
            code, seen.format(who=" and ".join(programs) or "The programs"), cause, symptom, covers=covers
        )


@rule(Stage.MANNERS, always=True, probes=False)
def accepts_corrupt(lab: Lab) -> Iterator[Claim]:
    return _from_cases(
        lab,
        "accepts-corrupt",
        "unhuff does not refuse a damaged file with an error and a non-zero status.",
        "Reads are not checked for the end of the file, or the header is trusted.",
        lambda case, check: (
            bool(case.reject) and case.reject not in BAD_ARGUMENTS and check.program == "unhuff"
        ),
    )


@rule(Stage.MANNERS, always=True, probes=False)
def bad_arguments(lab: Lab) -> Iterator[Claim]:
    return _from_cases(
        lab,
        "bad-arguments",
        "A missing argument or file gets no clean error from {who}.",
        "argc, or the result of opening the file, is not checked; or the status after the message is 0.",
        lambda case, _: case.reject in BAD_ARGUMENTS,
    )


@rule(Stage.MANNERS, probes=False)
def memory_error(lab: Lab) -> Iterator[Claim]:
    return _from_cases(
        lab,
        "memory-error",
        "valgrind reports a leak or an invalid access in {who}.",
        "Start with the first line that it names; later reports often follow from it.",
        lambda _, check: check.name == "memcheck",
    )


@rule(Stage.MANNERS, probes=False)
def other_ties(lab: Lab) -> Iterator[Claim]:
    conforming = {
        case.id for case, result in lab.seen if [check.name for check in result.failures] == ["exact"]
    }
    return _from_cases(
        lab,
        "not-exact",
        "huff's files conform, but are not the very bytes that this assignment asks for.",
        "Nodes of equal weight leave the queue in another order, or the two children are swapped.",
        lambda case, _: case.id in conforming,
    )


@rule(Stage.MANNERS)
def over_limit(lab: Lab) -> Iterator[Claim]:
    yield from _from_cases(
        lab,
        "over-limit",
        "Large inputs take {who} too long; small ones pass.",
        "Work for each byte that grows with the input or the tree, such as a search for its code; or unbuffered I/O.",
        lambda case, check: check.verdict == "timeout" and len(case.sample) >= _LARGE,
    )
    yield from _from_cases(
        lab,
        "over-limit",
        "Large inputs take too much memory in {who}; small ones pass.",
        "All the codes are held at once, with a byte or an object for each bit; or memory is never freed.",
        lambda case, check: check.verdict == "memory" and len(case.sample) >= _LARGE,
    )


@rule(Stage.MANNERS, always=True)
def trailing_bytes(lab: Lab) -> Iterator[Claim]:
    if not lab.spec.layout or not (reading := lab.reading):
        return
    trial = lab.trial(lab.plain)
    file = reading.adapt(trial.packed.output or b"", trial.sample)
    if extra := conformance(trial.sample, file, reading.layout).trailing_bytes:
        yield Claim(
            "trailing-bytes",
            "huff writes more bytes after the last code. Decoders pass over them, so that alone costs no points.",
            "The last byte is flushed twice, or a code is written for the end of the file.",
            Symptom(("huff",), f"huff wrote {counted(extra, 'byte')} too many", trial),
        )


@rule(Stage.MANNERS, always=True, probes=False)
def noisy(lab: Lab) -> Iterator[Claim]:
    runs = [(case, run) for case, result in lab.seen for run in result.runs if len(case.sample) >= _LARGE]
    for case, run in runs:
        if run.printed_bytes >= len(case.sample):
            yield Claim(
                "noisy",
                f"{run.program} prints more than it reads: {size_text(run.printed_bytes)} on the case {case.id}.",
                "Debugging output was left in. It slows the program down.",
                covers=lambda _, check: check.verdict == "output-limit" and "printed" in check.message,
            )
            return
