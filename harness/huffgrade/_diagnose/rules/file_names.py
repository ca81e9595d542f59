"""Faults in the names of files."""

from collections.abc import Iterator

from ..._judge.candidate import INPUT, OUTPUT, file_names
from ..._spec.cases import DEFAULT_FILE_NAME
from ..._text import one_line
from .. import codes
from ..draft import DraftFinding, Symptom
from ..inputs import GOPHERS
from ..knowledge import Knowledge, Learned, Traits
from ..prober import Prober
from ..search import threshold
from .base import rule
from .one_program import failures_of, outcome_of

_NAME_LENGTHS = (20, 32, 48, 64, 100, 200)


@rule(compares_inputs=False)
def wrong_output_name(known: Knowledge, prober: Prober) -> Iterator[Learned]:
    trait = Traits(wrong_output_name=True)
    for program in known.spec.programs:
        runs = prober.runs_on(GOPHERS)
        outcome = outcome_of(program, runs)
        if not outcome or len(outcome.strays) != 1 or not any(outcome.strays.values()):
            continue
        (written,) = outcome.strays
        names = file_names(known.spec, program, DEFAULT_FILE_NAME)
        prober = prober.knowing(trait)
        yield trait
        yield DraftFinding(
            codes.FILE_NAME,
            f"Given {names[INPUT]}, {program} writes {one_line(written)}; expected {names[OUTPUT]}.",
            "The wrong suffix is added, or the name is fixed in the code.",
            Symptom((program,), f"{program} left no file named {names[OUTPUT]}", runs),
            covers=failures_of(program),
        )


@rule()
def long_file_name(known: Knowledge, prober: Prober) -> Iterator[DraftFinding]:
    def probe(length: int) -> Symptom | None:
        return prober.symptom_at_this_length(
            known.plain_input, file_name=DEFAULT_FILE_NAME.rjust(length, "a")
        )

    passes = len(DEFAULT_FILE_NAME)
    if probe(passes):
        return
    # An overflow can be harmless at one length and fatal at a shorter one, so several are tried.
    for length in sorted({*_NAME_LENGTHS, *(len(case.file_name) for case, _ in known.failures)}):
        if length > passes and (symptom := probe(length)):
            length, symptom = threshold(passes, length, symptom, probe)
            yield DraftFinding(
                codes.FILE_NAME,
                f"{symptom.who_fails} on a long file name: it did at {length} characters, and not at {length - 1}.",
                "The output's name is built in a buffer that is too small for the suffix and the final NUL.",
                symptom,
                covers=lambda case, _: case.file_name != DEFAULT_FILE_NAME,
            )
            return
        passes = max(passes, length)
