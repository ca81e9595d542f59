"""Programs whose result depends on what memory happens to hold, or where it lies."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from random import Random

from ..._judge import Sample
from ..._records import codes
from ..._spec import english
from ..claims import Claim, Trial, evidence_for
from ..inputs import GOPHERS, shuffled
from ..knowledge import DraftFinding, Evidence, Knowledge, Learned, Symptom, Traits
from ..prober import Prober
from ..search import shown_by, smallest
from .base import rule

_REPEATS = 3
_LARGEST_CASE_TO_WATCH = 100_000
_COSTS_NOTHING = (
    "That costs no points, but another compiler, machine or input can turn it into a crash or a wrong file."
)
_MAY_HAVE_COST = "It may be why other cases fail."


@rule(compares_inputs=False)
def erratic_tree(known: Knowledge, prober: Prober) -> Iterator[Learned]:
    """A tree that is built from stray memory fails by chance, and so would bear out almost any claim."""
    if known.setting.starts_slowly or not (found := _differing_files(known, prober)):
        return
    draft, files = found
    layout, sample = known.spec.layout, Sample(GOPHERS)
    # Other ties, or a stray value in some field, leave the codes as long as they were.
    is_costly = layout and any(sample.conformance(file, layout).optimal for file in files)
    if is_costly or len(set(map(len, files))) > 1:
        yield Traits(huff_is_erratic=True)
        yield replace(draft, covers=lambda case, check: case.kind.compresses and check.program != "unhuff")


@rule(always=True, compares_inputs=False)
def nondeterministic(known: Knowledge, prober: Prober) -> Iterator[DraftFinding]:
    if not known.traits.huff_is_erratic and (found := _differing_files(known, prober)):
        yield found[0]


def _differing_files(known: Knowledge, prober: Prober) -> tuple[DraftFinding, set[bytes]] | None:
    if "huff" not in known.spec.programs:
        return None
    runs = prober.runs_on(GOPHERS)
    if runs.packed.output is None:
        return None
    call, _ = runs.made[0]
    again = {prober.run_again(replace(call, randomise=True)).output for _ in range(_REPEATS)}
    if again == {runs.packed.output}:
        return None
    draft = DraftFinding(
        codes.NONDETERMINISTIC,
        "huff writes different files for the same input from one run to the next.",
        "A variable is used before it is set, or an address or the time finds its way into the file.",
        Symptom(("huff",), f"{_REPEATS + 1} runs of huff on it did not all write the same file", runs),
    )
    return draft, {runs.packed.output, *filter(None, again)}


@rule(always=True, could_explain=lambda case: case.poison)
def uninitialised(known: Knowledge, prober: Prober) -> Iterator[DraftFinding]:
    inputs = [known.plain_input]
    suspects = [case.sample.data for case, _ in known.unexplained_failures if case.poison]
    # Where a poisoned case has passed already, one more input is enough.
    if suspects or not any(case.poison for case, _ in known.results):
        inputs += [english(known.spec.input_domain, 150, 1), *suspects]
    for data in filter(known.can_probe_with, inputs):
        symptom = _only_when_poisoned(prober, data)
        claim = Claim(partial(_by_poison, data), "fresh texts go wrong with the pattern", "pass without it")
        if symptom and (evidence := evidence_for(claim, prober)):
            who = " and ".join(symptom.programs) or "The round trip"
            verb = "depend" if len(symptom.programs) == 2 else "depends"
            yield DraftFinding(
                codes.UNINITIALISED,
                f"{who} {verb} on what heap memory happens to contain: "
                "the result changes when it is filled with a pattern.",
                "Memory from malloc is read before it is set, such as a new node's children, or after it is freed.",
                smallest(prober, symptom, _only_when_poisoned),
                covers=lambda case, _: case.poison,
                probe=shown_by(_only_when_poisoned),
                evidence=evidence,
            )
            return


def _by_poison(like: bytes, prober: Prober, random: Random) -> Trial:
    data = shuffled(random, like)
    if prober.symptom_at_this_length(data):
        return Trial(fails=True, twin_fails=True)
    return Trial(bool(_only_when_poisoned(prober, data)))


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


@rule(always=True, compares_inputs=False)
def passes_by_luck(known: Knowledge, prober: Prober) -> Iterator[DraftFinding]:
    locator = known.setting.locator
    if (
        not known.setting.thorough
        or not locator
        or any(one.code == codes.MEMORY_ERROR for one in known.findings)
    ):
        return
    passing = [
        case
        for case, result in known.results
        if case.is_usual and result.verdict == "pass" and len(case.sample) <= _LARGEST_CASE_TO_WATCH
    ]
    for case in sorted(passing, key=lambda case: (len(case.sample.counts) < 2, len(case.sample))):
        if found := locator.memory_error_in(case):
            program, located = found
            may_have_cost = any(
                one.kind.compresses and check.program in (program, None) for one, check in known.failures
            )
            outlook = _MAY_HAVE_COST if may_have_cost else _COSTS_NOTHING
            yield DraftFinding(
                codes.MEMORY_ERROR,
                f"{program} passes the case {case.id} only by luck: it makes a memory error. {outlook}",
                "An array is too small, an index is too large, or memory is used after it is freed.",
                Symptom((program,), "", prober.runs_of(case)),
                evidence=Evidence("A second build, with sanitizers, reports it."),
                located=located,
                is_harmless=True,
            )
            return
