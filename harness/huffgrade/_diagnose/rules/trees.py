"""Faults that depend on the tree: its depth, its size, its cost, and the weights in it."""

from collections.abc import Iterator
from dataclasses import replace

from huffref._header import read_header
from huffref._tree import cost, depth, optimal_cost

from ..._judge.case_runs import CaseRuns
from ..._judge.conformance import conformance
from ..._judge.sample import Sample
from ..._spec import generators
from ..._spec.generators import InputDomain
from ..claim import Claim, Dialect, Symptom
from ..lab import Lab
from ..recognise import telling_inputs
from ..shrink import shrink, threshold
from .registry import Stage, fail, rule

_CHEAP_DEPTHS, _COSTLY_DEPTHS = (9, 13, 17, 21), (25, 33)
_SHRUNK_UP_TO_DEPTH = 11


@rule(Stage.TREES)
def long_codes(lab: Lab) -> Iterator[Claim]:
    layout = lab.spec.layout or lab.recognised
    input_domain = InputDomain(lab.spec.input_domain.ascii_only, layout)
    if lab.excused(generators.depth(input_domain, 9)):
        input_domain = replace(input_domain, ascii_only=True)

    def probe(bits: int) -> Symptom | None:
        symptom = lab.symptom(generators.depth(input_domain, bits))
        # Deep trees take large inputs, so to run out of time on one says nothing of its codes.
        return None if symptom and bits > _CHEAP_DEPTHS[1] and symptom.over_a_limit else symptom

    def depth_of(sample: Sample) -> int:
        return depth(sample.tree(layout))

    deepest = max((depth_of(case.sample) for case, _ in lab.unaccounted if not case.reject), default=0)
    costly = [
        bits for bits in _COSTLY_DEPTHS if deepest > _CHEAP_DEPTHS[-1] or (lab.blind and not lab.claims)
    ]
    passes = 3
    for bits in (*_CHEAP_DEPTHS, *costly):
        if symptom := probe(bits):
            break
        passes = bits
    else:
        return
    if shorter := probe(bits - 1):
        bits, symptom = threshold(passes, bits - 1, shorter, probe)
    # Twice the input of one bit less is longer and has larger counts: if that passes, depth is the cause.
    if bits <= 4 or lab.symptom(generators.depth(input_domain, bits - 1) * 2):
        return
    if bits <= _SHRUNK_UP_TO_DEPTH and layout:
        symptom = shrink(lab, symptom, keep=lambda data: depth_of(Sample(data)) >= bits)
    longest = _longest_code(lab, symptom.trial)
    yield Claim(
        "long-codes",
        f"{fail(symptom)} on codes of {longest or bits} bits and more."
        if layout
        else f"{fail(symptom)} on codes of about {bits} bits and more.",
        "A code is kept in an integer or a buffer that is too small. A shift such as 1 << n is only 32 bits wide.",
        symptom,
        # Another tie rule, or an unknown end marker, can make a tree one level deeper.
        trigger=lambda sample: depth_of(sample) >= bits - (depth_of(sample) > 12 or len(sample) > 140),
    )


def _longest_code(lab: Lab, trial: CaseRuns) -> int:
    """In the tree that `huff` wrote, which need not be Huffman's."""
    if not lab.reading or not trial.runs or trial.runs[0][0].program != "huff" or not trial.packed.output:
        return 0
    return depth(read_header(lab.reading.adapt(trial.packed.output, trial.sample), lab.reading.layout).tree)


@rule(Stage.TREES)
def many_symbols(lab: Lab) -> Iterator[Claim]:
    usable = bytes(
        byte for byte in lab.spec.input_domain.alphabet if not lab.excused(lab.plain + bytes([byte]))
    )

    def probe(count: int) -> Symptom | None:
        return lab.symptom(usable[:count])

    most = next((count for count in range(len(usable), 16, -1) if not lab.excused(usable[:count])), 0)
    # Counts can wrap around, and so come right again: the largest alone will not do.
    for count in sorted({min(most, step) for step in (64, 128, 160, 200, 256)} - {0}):
        if symptom := probe(count):
            count, symptom = threshold(8, count, symptom, probe)
            # Neither the last byte nor the length may be the cause.
            if count > 16 and not lab.symptom(usable[count - 8 : count] * (count // 8 + 1)):
                added = len(lab.spec.layout.weights({})) if lab.spec.layout else 0
                leaves = f" ({count + added} leaves)" if added and count + added <= 256 else ""
                yield Claim(
                    "many-symbols",
                    f"{fail(symptom)} from {count} distinct symbols{leaves}.",
                    "Nodes are counted in 8 bits, or an array or stack has too little room: n leaves make 2n-1 nodes.",
                    symptom,
                    trigger=lambda sample, count=count: len(sample.counts) >= count,  # type: ignore[misc]
                )
            return


@rule(Stage.TREES)
def large_input(lab: Lab) -> Iterator[Claim]:
    def probe(size: int) -> Symptom | None:
        symptom = lab.symptom(
            generators.spell(zip(b"abc", (size // 4, size // 4, size - size // 4 * 2), strict=True))
        )
        return None if symptom and symptom.over_a_limit else symptom

    largest = max((len(case.sample) for case, _ in lab.unaccounted if not case.reject), default=0)
    passes = 64
    for size in (1000, 20_000, 300_000, largest):
        if passes < size <= max(largest, 300_000 * lab.blind) and (symptom := probe(size)):
            if probe(passes):
                return
            size, symptom = threshold(passes, size, symptom, probe)
            yield Claim(
                "large-input",
                f"{fail(symptom)} on large inputs: with three symbols, from {size:,} bytes.",
                "A buffer of fixed size, an array on the stack, or a count kept in 8 or 16 bits.",
                symptom,
                trigger=lambda sample, size=size: len(sample) >= size // 2,  # type: ignore[misc]
            )
            return
        passes = size if size <= largest else passes


@rule(Stage.TREES, always=True)
def not_optimal(lab: Lab) -> Iterator[Claim]:
    suspects = [
        case.sample.data
        for case, check in lab.failures
        if check.name == "optimal" and len(case.sample) <= 200_000
    ]
    if not (suspects or lab.blind or not lab.spec.layout) or not (reading := lab.reading):
        return

    def probe(data: bytes) -> Symptom | None:
        trial = lab.trial(data)
        if not reading.layout.defines(trial.sample.counts) or lab.huff_problem(trial, reading):
            return None
        flaw = conformance(trial.sample, _file(trial, reading), reading.layout).optimal
        # Where no format is prescribed, the weight of an end marker is the student's own choice.
        if flaw and (lab.spec.layout or _added_weight(trial, reading) is None):
            return Symptom(("huff",), f"in huff's file, {flaw.message}", trial)
        return None

    inputs = [
        data
        for data in (b"abb", b"aaa\n", *telling_inputs(), *sorted(suspects, key=len))
        if not lab.excused(data)
    ]
    if not (found := list(filter(None, map(probe, inputs)))):
        return
    seen = "huff's codes decode, but its tree is not a Huffman tree: another tree would take fewer bits."
    cause = (
        "The queue does not always give the two lightest nodes; check it after each insertion and removal."
    )
    if all(_added_weight(symptom.trial, reading) == 2 for symptom in found):
        seen += " Each such tree is right for weights to which the format's additions were made twice."
        cause = "The extra weights are added in two places, or the input is counted twice."
    yield Claim(
        "not-optimal",
        seen,
        cause,
        shrink(lab, found[0], probe),
        covers=lambda _, check: check.name in ("optimal", "exact", "size"),
    )


def _file(trial: CaseRuns, reading: Dialect) -> bytes:
    return reading.adapt(trial.packed.output or b"", trial.sample)


def _added_weight(trial: CaseRuns, reading: Dialect) -> int | None:
    """What the format's added weights would have to be for this tree to be optimal."""
    tree, counts = read_header(_file(trial, reading), reading.layout).tree, trial.sample.counts
    added = reading.layout.weights({})
    for amount in (2, 0) if added else ():
        weights = counts | {symbol: counts.get(symbol, 0) + amount for symbol in added}
        if cost(tree, weights) == optimal_cost(weights):
            return amount
    return None
