"""Faults that depend on the tree: its depth, its size and its cost."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from random import Random

from huffref.analysis.explanation import code_in
from huffref.analysis.layout_mistakes import ObservedFormat, weight_added_in
from huffref.analysis.original import counts_for_depth

from ..._judge import GROWTH, LARGE_BYTES, Case, CaseRuns, Sample, measure_growth, texts_to_repeat
from ..._records import CheckResult, codes
from ..._spec import InputDomain, generators
from ..claims import Claim, evidence_for, if_it_predicts, on_inputs
from ..inputs import layout_inputs, shuffled
from ..knowledge import DraftFinding, Knowledge, Learned, Symptom, Traits
from ..prober import HUFF_TEST, Prober, ever_works
from ..search import Probe, shown_by, smallest, threshold
from .base import has_several_symbols, rule

_CHEAP_DEPTHS, _COSTLY_DEPTHS = (9, 13, 17, 21), (25, 33)
_SHRUNK_UP_TO_DEPTH = 11
_LETTERS_AND_DIGITS = 62
_SYMBOL_COUNTS = (64, 128, 160, 200, 256)
_MOST_IN_A_CHAR = 127
_CAUSE_OF_COSTLY_TREE = (
    "The queue does not always give the two lightest nodes; check it after each insertion and removal."
)


@rule(could_explain=has_several_symbols)
def long_codes(known: Knowledge, prober: Prober) -> Iterator[Learned]:
    layout = known.layout
    domain = replace(known.spec.input_domain, layout=layout)
    if not known.can_probe_with(generators.depth(domain, 9)):
        domain = replace(domain, ascii_only=True)

    def probe(bits: int) -> Symptom | None:
        symptom = prober.symptom(generators.depth(domain, bits))
        # Deep trees take large inputs, so to run out of time on one says nothing of its codes.
        return None if symptom and bits > _CHEAP_DEPTHS[1] and symptom.over_a_limit else symptom

    passes = 3
    for bits in _depths_to_try(known):
        if symptom := probe(bits):
            break
        passes = bits
    else:
        return
    if shorter := probe(bits - 1):
        bits, symptom = threshold(passes, bits - 1, shorter, probe)
    # Twice the input of one bit less is longer and has larger counts: if that passes, depth is the cause.
    if bits <= 4 or prober.symptom(generators.depth(domain, bits - 1) * 2):
        return
    if not (evidence := evidence_for(_claim_of_depth(domain, bits), prober)):
        yield Traits(odd_failures=(symptom,))
        return
    if bits <= _SHRUNK_UP_TO_DEPTH and layout:
        symptom = smallest(prober, symptom, keep=lambda data: Sample(data).longest_code(layout) >= bits)

    def trigger(sample: Sample) -> bool:
        depth = sample.longest_code(layout)
        # Another tie rule, or an unknown end marker, can make a large tree one level deeper.
        if depth > 12 or len(sample) > 140:
            depth += 1
        return depth >= bits

    length = str(_longest_code_written(prober, symptom.runs) or bits) if layout else f"about {bits}"
    yield DraftFinding(
        codes.LONG_CODES,
        f"{symptom.who_fails} on codes of {length} bits and more.",
        "A code is kept in an integer or a buffer that is too small. A shift such as 1 << n is only 32 bits wide.",
        symptom,
        trigger=trigger,
        evidence=evidence,
    )


def _claim_of_depth(domain: InputDomain, bits: int) -> Claim:
    def draw(random: Random) -> tuple[bytes, bytes]:
        letters = shuffled(random, domain.alphabet[:_LETTERS_AND_DIGITS])
        alphabet = letters + domain.alphabet[_LETTERS_AND_DIGITS:]
        deep, shallow = (
            shuffled(random, generators.spell(counts_for_depth(depth, domain.layout, alphabet)))
            for depth in (bits, bits - 1)
        )
        return deep, shallow

    pairs = 6 if bits <= _CHEAP_DEPTHS[-1] else 2  # The deepest take megabytes.
    return Claim(
        on_inputs(draw), "fresh inputs with such a code fail", "pass with codes a bit shorter", pairs
    )


def _depths_to_try(known: Knowledge) -> tuple[int, ...]:
    depths = [sample.longest_code(known.layout) for sample in known.unexplained_inputs]
    if max(depths, default=0) > _CHEAP_DEPTHS[-1] or (known.look_further and not known.findings):
        return _CHEAP_DEPTHS + _COSTLY_DEPTHS
    return _CHEAP_DEPTHS


def _longest_code_written(prober: Prober, runs: CaseRuns) -> int:
    """In the tree that `huff` wrote, which need not be Huffman's. 0 if that is not known."""
    observed = prober.readable_format
    if not observed or not runs.made or runs.made[0][0].program != "huff" or not runs.packed.output:
        return 0
    return code_in(_file(runs, observed), observed.layout).longest


@rule(could_explain=lambda case: len(case.sample.counts) > 16)
def many_symbols(known: Knowledge, prober: Prober) -> Iterator[Learned]:
    alphabet = known.spec.input_domain.alphabet
    usable = bytes(byte for byte in alphabet if known.can_probe_with(known.plain_input + bytes([byte])))

    def probe(count: int) -> Symptom | None:
        return prober.symptom(usable[:count])

    most = next((count for count in range(len(usable), 16, -1) if known.can_probe_with(usable[:count])), 0)
    # Counts can wrap around, and so come right again: the largest alone will not do.
    for count in sorted({min(most, step) for step in _SYMBOL_COUNTS} - {0}):
        if symptom := probe(count):
            break
    else:
        return
    count, symptom = threshold(8, count, symptom, probe)
    # Neither the last byte nor the length may be the cause.
    if (
        count <= 16
        or prober.symptom(usable[count - 8 : count] * (count // 8 + 1))
        or prober.symptom(usable[1:count])
    ):
        return

    added = dict(known.spec.layout.added_weights) if known.spec.layout else {}

    def draw(random: Random) -> tuple[bytes, bytes]:
        # A byte that the format adds in any case gives no further leaf.
        in_turn = sorted(random.sample(usable, len(usable)), key=lambda byte: byte in added)
        many = bytes(in_turn[: random.randint(count, min(most, count + 16))])
        fewer = many[: count - random.randint(3, 8)]
        return many, (fewer * 2)[: len(many)]

    claim = Claim(on_inputs(draw), "fresh inputs with that many fail", "of the same length pass with fewer")
    leaves = f" ({count + len(added)} leaves)" if added and count + len(added) <= 256 else ""
    draft = DraftFinding(
        codes.MANY_SYMBOLS,
        f"{symptom.who_fails} from {count} distinct symbols{leaves}.",
        "Nodes are counted in 8 bits, or an array or stack has too little room: n leaves make 2n-1 nodes.",
        symptom,
        trigger=lambda sample: len(sample.counts) >= count,
    )
    yield if_it_predicts(draft, claim, prober)


@rule(always=True)
def not_optimal(known: Knowledge, prober: Prober) -> Iterator[DraftFinding]:
    suspects = [
        case.sample.data
        for case, check in known.failures
        if check.name == "optimal" and len(case.sample) <= LARGE_BYTES
    ]
    cases_show_it_optimal = (
        (known.spec.layout or known.spec.codes) and not suspects and not known.look_further
    )
    if cases_show_it_optimal or not ((observed := prober.readable_format) or known.spec.codes):
        return
    probe: Probe = partial(_costly_tree, observed) if observed else _costly_text
    inputs = (b"abb", b"aaa\n", *layout_inputs(), *sorted(suspects, key=len))
    found = [symptom for data in filter(known.can_probe_with, inputs) if (symptom := probe(prober, data))]
    if not found:
        return
    message = "huff's codes decode, but its tree is not a Huffman tree: another tree would take fewer bits."
    cause = _CAUSE_OF_COSTLY_TREE
    shown = smallest(prober, found[0], probe)
    if len(shown.runs.sample) > _MOST_IN_A_CHAR:
        cause = "A count or a weight is kept in too few bits, as the smaller inputs that were tried get right trees."
    elif observed and all(_weight_added(symptom.runs, observed) == 2 for symptom in found):
        message += " Its trees would be right if the weights that the format adds were added twice."
        cause = "The extra weights are added in two places, or the input is counted twice."
    yield DraftFinding(
        codes.NOT_OPTIMAL,
        message,
        cause,
        shown,
        covers=_follows_from_costly_tree,
        probe=shown_by(probe),
    )


@rule(always=True)
def not_optimal_by_growth(known: Knowledge, prober: Prober) -> Iterator[DraftFinding]:
    """For files that cannot be read, or that the rule before found nothing in."""
    verdicts = {
        check.verdict for _, result in known.results for check in result.checks if check.name == GROWTH
    }
    is_due = (
        "fail" in verdicts
        if verdicts
        else known.look_further or not (known.spec.layout and prober.readable_format)
    )
    is_told = any(found.code in (codes.NOT_OPTIMAL, codes.NOT_COMPRESSED) for found in known.findings)
    alphabet = known.spec.input_domain.alphabet
    if (
        not is_due
        or is_told
        or not ever_works("huff", known)  # Waste in a file that does not hold its input may lie anywhere.
        or known.spec.codes
        or "huff" not in known.spec.programs
        or not texts_to_repeat(alphabet)
    ):
        return
    if not verdicts and not all(map(known.can_probe_with, texts_to_repeat(alphabet))):
        return
    found = measure_growth(prober.runs_on, alphabet)
    if found.is_costly and not prober.symptom(found.runs.sample.data):
        case = next((case for case, check in known.failures if check.name == GROWTH), None)
        yield DraftFinding(
            codes.NOT_OPTIMAL,
            "huff's file grows faster than Huffman's codes would make it: another tree would take fewer bits.",
            _CAUSE_OF_COSTLY_TREE,
            Symptom.of(found.verdict, ("huff",), prober.runs_of(case) if case else found.runs),
            covers=_follows_from_costly_tree,
            is_harmless=not case,
        )


def _follows_from_costly_tree(case: Case, check: CheckResult) -> bool:
    return check.name in ("optimal", "exact", "size", GROWTH)


def _costly_tree(observed: ObservedFormat, prober: Prober, data: bytes) -> Symptom | None:
    runs = prober.runs_on(data)
    if not observed.layout.defines(runs.sample.counts) or HUFF_TEST.verdict(runs, observed).failed:
        return None
    flaw = runs.sample.conformance(_file(runs, observed), observed.layout).optimal
    # Where no format is prescribed, the weight of an end marker is the student's own choice.
    if flaw and (runs.layout or _weight_added(runs, observed) is None):
        return Symptom(("huff",), f"in huff's file, {flaw.message}", runs, flaw)
    return None


def _costly_text(prober: Prober, data: bytes) -> Symptom | None:
    runs = prober.runs_on(data)
    if not runs.conformance or runs.conformance.unreadable or not runs.conformance.optimal:
        return None
    return Symptom(("huff",), f"in huff's file, {runs.conformance.optimal.message}", runs)


def _file(runs: CaseRuns, observed: ObservedFormat) -> bytes:
    return observed.adapt(runs.packed.output or b"", runs.sample)


def _weight_added(runs: CaseRuns, observed: ObservedFormat) -> int | None:
    return weight_added_in(runs.sample, _file(runs, observed), observed.layout)
