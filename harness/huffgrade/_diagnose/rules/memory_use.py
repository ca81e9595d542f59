"""Programs whose result depends on what memory happens to hold, or where it lies."""

from collections.abc import Iterator
from dataclasses import replace

from ..._spec.generators import english
from .. import codes
from ..draft import DraftFinding, Symptom
from ..inputs import GOPHERS
from ..knowledge import Knowledge
from ..prober import Prober
from ..search import smallest
from .base import rule

_REPEATS = 3


@rule(always=True, compares_inputs=False)
def nondeterministic(known: Knowledge, prober: Prober) -> Iterator[DraftFinding]:
    if "huff" not in known.spec.programs:
        return
    runs = prober.runs_on(GOPHERS)
    if runs.packed.output is None:
        return
    call, _ = runs.made[0]
    again = [prober.run_again(replace(call, randomise=True)).output for _ in range(_REPEATS)]
    if any(file != runs.packed.output for file in again):
        yield DraftFinding(
            codes.NONDETERMINISTIC,
            "huff writes different files for the same input from one run to the next.",
            "A variable is used before it is set, or an address or the time finds its way into the file.",
            Symptom(("huff",), f"{_REPEATS + 1} runs of huff on it did not all write the same file", runs),
        )


@rule(always=True)
def uninitialised(known: Knowledge, prober: Prober) -> Iterator[DraftFinding]:
    inputs = [known.plain_input]
    suspects = [case.sample.data for case, _ in known.unexplained_failures if case.poison]
    # Where a poisoned case has passed already, one more input is enough.
    if suspects or not any(case.poison for case, _ in known.results):
        inputs += [english(known.spec.input_domain, 150, 1), *suspects]
    for data in filter(known.can_probe_with, inputs):
        if symptom := _only_when_poisoned(prober, data):
            who = " and ".join(symptom.programs) or "The round trip"
            verb = "depend" if len(symptom.programs) == 2 else "depends"
            yield DraftFinding(
                codes.UNINITIALISED,
                f"{who} {verb} on what heap memory happens to hold: "
                "the result changes when it is filled with a pattern.",
                "Memory from malloc is read before it is set, such as a new node's children, or after it is freed.",
                smallest(prober, symptom, _only_when_poisoned),
                covers=lambda case, _: case.poison,
            )
            return


def _only_when_poisoned(prober: Prober, data: bytes) -> Symptom | None:
    if prober.symptom_at_this_length(data):
        return None
    if symptom := prober.symptom_at_this_length(data, poison=True):
        return symptom
    usual, poisoned = prober.runs_on(data), prober.runs_on(data, poison=True)
    if "huff" not in prober.known.spec.programs or usual.packed.output == poisoned.packed.output:
        return None
    call, _ = usual.made[0]
    if prober.run_again(call).output != usual.packed.output:  # It differs with no pattern too.
        return None
    return Symptom(("huff",), "huff wrote a different file", poisoned)
