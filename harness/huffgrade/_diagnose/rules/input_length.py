"""Faults that depend on the length of the input, or of a line or word in it."""

from collections.abc import Iterator
from dataclasses import replace
from random import Random

from ..._judge import Sample
from ..._records import codes
from ..._spec import generators
from ..claims import Claim, evidence_for, on_inputs
from ..inputs import LETTERS, shuffled
from ..knowledge import DraftFinding, Knowledge, Learned, Symptom, Traits
from ..prober import Prober
from ..search import threshold
from .base import rule

_SIZES = (1000, 20_000, 300_000)
_GAPS = {"words": b" ", "lines": b"\n"}


@rule(could_explain=lambda case: len(case.sample) > 64)
def large_input(known: Knowledge, prober: Prober) -> Iterator[Learned]:
    def probe(size: int) -> Symptom | None:
        symptom = prober.symptom(_of_three(b"abc", size))
        return None if symptom and symptom.over_a_limit else symptom

    largest_case = max(map(len, known.unexplained_inputs), default=0)
    most = max(largest_case, _SIZES[-1]) if known.look_further else largest_case
    passes = 64
    for size in (*_SIZES, largest_case):
        if passes < size <= most and (symptom := probe(size)):
            break
        if size <= largest_case:
            passes = size
    else:
        return
    if probe(passes):
        return
    size, symptom = threshold(passes, size, symptom, probe)

    def draw(random: Random) -> tuple[bytes, bytes]:
        letters = bytes(random.sample(LETTERS, 3))
        large, small = (
            shuffled(random, _of_three(letters, int(size * random.uniform(*shares))))
            for shares in ((1.01, 1.5), (0.5, 0.95))
        )
        return large, small

    pairs = 6 if size <= _SIZES[-1] else 2
    claim = Claim(on_inputs(draw), "fresh inputs of that size or more fail", "smaller ones pass", pairs)
    if not (evidence := evidence_for(claim, prober)):
        yield Traits(odd_failures=(symptom,))
        return
    draft = DraftFinding(
        codes.LARGE_INPUT,
        f"{symptom.who_fails} on large inputs: with three symbols, from {size:,} bytes.",
        "A buffer of fixed size, an array on the stack, or a count kept in 8 or 16 bits.",
        symptom,
        trigger=lambda sample: len(sample) >= size // 2,
        evidence=evidence,
    )
    in_pieces = (_of_long_pieces(draft, pieces, size, pairs, prober) for pieces in _GAPS)
    yield next(filter(None, in_pieces), draft)


def _of_long_pieces(
    draft: DraftFinding, pieces: str, size: int, pairs: int, prober: Prober
) -> DraftFinding | None:
    """If inputs as large pass once they are broken into words, or lines."""
    assert draft.symptom
    gap = _GAPS[pieces]
    broken = _in_turn(gap + b"bc", size * 3 // 2)
    if not prober.known.can_probe_with(broken) or prober.symptom(broken):
        return None

    def draw(random: Random) -> tuple[bytes, bytes]:
        letters, length = bytes(random.sample(LETTERS, 3)), int(size * random.uniform(1.01, 1.5))
        return _in_turn(letters, length), _in_turn(gap + letters[1:], length)

    def trigger(sample: Sample) -> bool:
        parts = sample.data.split(None if pieces == "words" else gap)
        return max(map(len, parts), default=0) >= size // 2

    claim = Claim(
        on_inputs(draw), "fresh inputs with one that long fail", f"as large pass in short {pieces}", pairs
    )
    if not (evidence := evidence_for(claim, prober)):
        return None
    message = f"{draft.symptom.who_fails} on long {pieces}, from {size:,} bytes."
    cause = "The input is read as text, into a buffer of fixed size. Read it as bytes."
    return replace(draft, message=message, cause=cause, trigger=trigger, evidence=evidence)


def _of_three(letters: bytes, size: int) -> bytes:
    quarter = size // 4
    return generators.spell(zip(letters, (quarter, quarter, size - 2 * quarter), strict=True))


def _in_turn(letters: bytes, size: int) -> bytes:
    """With the counts of `_of_three`."""
    return (letters + letters[2:]) * (size // 4) + letters[2:] * (size % 4)
