"""Programs that pass by luck: of what memory holds, or of a short file name."""

from collections.abc import Iterator
from dataclasses import replace

from ..._spec.cases import DEFAULT_FILE_NAME
from ..._spec.generators import english
from ..claim import Claim, Symptom
from ..lab import Lab
from ..shrink import shrink, threshold
from .registry import Stage, fail, rule

_REPEATS = 3
_LONGEST_NAME = 200


@rule(Stage.LUCK, always=True, probes=False)
def nondeterministic(lab: Lab) -> Iterator[Claim]:
    if "huff" not in lab.spec.programs:
        return
    trial = lab.trial(b"go go gophers")
    if trial.packed.output is None:
        return
    call = replace(trial.runs[0][0], randomise=True)
    files = {trial.packed.output, *(lab.meter.run_again(call).output for _ in range(_REPEATS))}
    if len(files) > 1:
        yield Claim(
            "nondeterministic",
            "huff writes different files for the same input from one run to the next.",
            "A variable is used before it is set, or an address or the time finds its way into the file.",
            Symptom(("huff",), f"{_REPEATS + 1} runs of huff on it did not all write the same file", trial),
        )


@rule(Stage.LUCK, always=True)
def uninitialised(lab: Lab) -> Iterator[Claim]:
    def probe(data: bytes) -> Symptom | None:
        if lab.symptom_as_is(data):
            return None
        if symptom := lab.symptom_as_is(data, poison=True):
            return symptom
        usual, poisoned = lab.trial(data), lab.trial(data, poison=True)
        if "huff" not in lab.spec.programs or usual.packed.output == poisoned.packed.output:
            return None
        steady = lab.meter.run_again(usual.runs[0][0]).output == usual.packed.output
        return Symptom(("huff",), "huff wrote a different file", poisoned) if steady else None

    suspects = [case.sample.data for case, _ in lab.unaccounted if case.poison]
    # Where a poisoned case has passed already, one more input is enough.
    tried = not suspects and any(case.poison for case, _ in lab.seen)
    more = () if tried else (english(lab.spec.input_domain, 150, 1), *suspects)
    inputs = (data for data in (lab.plain, *more) if not lab.excused(data))
    if symptom := next(filter(None, map(probe, inputs)), None):
        who = " and ".join(symptom.programs) or "The round trip"
        yield Claim(
            "uninitialised",
            f"{who} depend{'s' * (len(symptom.programs) != 2)} on what heap memory happens to hold: "
            "the result changes when it is filled with a pattern.",
            "Memory from malloc is read before it is set, such as a new node's children, or after it is freed.",
            shrink(lab, symptom, probe),
            covers=lambda case, _: case.poison,
        )


@rule(Stage.LUCK)
def long_file_name(lab: Lab) -> Iterator[Claim]:
    def probe(length: int) -> Symptom | None:
        return lab.symptom_as_is(lab.plain, file_name=DEFAULT_FILE_NAME.rjust(length, "a"))

    # An overflow can be harmless at one length and fatal at a shorter one, so several are tried.
    named = {len(case.file_name) for case, _ in lab.failures}
    passes = len(DEFAULT_FILE_NAME)
    if probe(passes):
        return
    for length in sorted({20, 32, 48, 64, 100, _LONGEST_NAME, *named}):
        if length > passes and (symptom := probe(length)):
            length, symptom = threshold(passes, length, symptom, probe)
            yield Claim(
                "file-name",
                f"{fail(symptom)} on a long file name: it did at {length} characters, and not at {length - 1}.",
                "The output's name is built in a buffer that is too small for the suffix and the final NUL.",
                symptom,
                covers=lambda case, _: case.file_name != DEFAULT_FILE_NAME,
            )
            return
        passes = max(passes, length)
