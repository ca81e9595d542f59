"""Faults in the names of files."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from random import Random

from ..._judge import round_trip
from ..._programs import INPUT, OUTPUT, file_names, filled
from ..._records import codes
from ..._run import LONGEST_NAME
from ..._spec import DEFAULT_FILE_NAME, Program
from ..._text import one_line
from ..claims import Claim, Trial, evidence_for, if_it_predicts
from ..inputs import GOPHERS, fresh_text
from ..knowledge import DraftFinding, Knowledge, Learned, Symptom, Traits
from ..prober import Prober
from ..search import threshold
from .base import failures_of, outcome_of, rule

_NAME_LENGTHS = (20, 32, 48, 64, 100, LONGEST_NAME)


@rule(compares_inputs=False)
def wrong_output_name(known: Knowledge, prober: Prober) -> Iterator[Learned]:
    trait = Traits(wrong_output_name=True)
    for program in known.spec.programs:
        runs = prober.runs_on(GOPHERS)
        outcome = outcome_of(program, runs)
        if (
            not outcome
            or len(outcome.strays) != 1
            or known.spec.outputs.huff[1:]
            or outcome.launch.ending != "exited"
        ):
            continue
        (written,) = outcome.strays
        claim = Claim(
            partial(_output_is_in, written, program), f"fresh texts' files are in {one_line(written)}"
        )
        if not (evidence := evidence_for(claim, prober)):
            continue
        names = file_names(known.spec, program, DEFAULT_FILE_NAME)
        prober = prober.knowing(trait)
        yield trait
        yield DraftFinding(
            codes.FILE_NAME,
            f"Given {names[INPUT]}, {program} writes {one_line(written)}; expected {names[OUTPUT]}.",
            "The wrong suffix is added, or the name is fixed in the code.",
            Symptom((program,), f"{program} left no file named {names[OUTPUT]}", runs),
            covers=failures_of(program),
            evidence=evidence,
        )


def _output_is_in(name: str, program: Program, prober: Prober, random: Random) -> Trial | None:
    """A log or a side output is no misnamed output. One that is wrong as well must at least be named like one."""
    data = fresh_text(random)
    if not (outcome := outcome_of(program, prober.runs_on(data))):
        return None
    if not (content := outcome.strays.get(name)):
        return Trial(False)
    if (
        name.startswith(f"{Path(DEFAULT_FILE_NAME).stem}.")
        and not outcome.gave_up
        and not _is_side_file(name, prober)
    ):
        return Trial(True)
    if program == "unhuff":
        return Trial(content == data)
    runs = prober.knowing(Traits(wrong_output_name=True)).runs_on(data)
    if runs.conformance and not runs.conformance.header:
        return Trial(True)
    return Trial("unhuff" in runs.spec.programs and not round_trip(runs).failed)


def _is_side_file(name: str, prober: Prober) -> bool:
    declared = [filled(side, DEFAULT_FILE_NAME) for side in prober.known.spec.side_outputs]
    return name in declared or name.endswith(".log")


def _with_name_of(length: int, prober: Prober, random: Random) -> Trial:
    data, name = fresh_text(random), DEFAULT_FILE_NAME.rjust(length, "a")
    fails = prober.symptom_at_this_length(data, file_name=name)
    return Trial(bool(fails), bool(prober.symptom(data)), data)


@rule(could_explain=lambda case: case.file_name != DEFAULT_FILE_NAME)
def long_file_name(known: Knowledge, prober: Prober) -> Iterator[Learned]:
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
            is_shortest = not known.setting.starts_slowly
            for shorter in range(len(DEFAULT_FILE_NAME) + 1, length) if is_shortest else ():
                if found := probe(shorter):
                    length, symptom = shorter, found
                    break
            claim = Claim(
                partial(_with_name_of, length), "fresh texts fail under such a name", "pass as a.txt"
            )
            bound = ", and not on any shorter name" if is_shortest else ""
            draft = DraftFinding(
                codes.FILE_NAME,
                f"{symptom.who_fails} on a long file name: it did at {length} characters{bound}.",
                "The output's name is built in a buffer that is too small for the suffix and the final NUL.",
                symptom,
                covers=lambda case, _: case.file_name != DEFAULT_FILE_NAME,
            )
            yield if_it_predicts(draft, claim, prober)
            return
        passes = max(passes, length)
