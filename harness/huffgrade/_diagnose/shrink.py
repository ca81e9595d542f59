"""Making a failing input small, over histograms as well as bytes."""

import string
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress

from .._spec.generators import spell
from .claim import Symptom
from .lab import Lab
from .meter import BudgetSpent

Probe = Callable[[bytes], Symptom | None]

_BUDGET = 300
_TINY = (
    b"a",
    b"ab",
    b"abb",
    b"aab",
    b"abc",
    b"aaab",
    b"abbb",
    b"aabb",
    b"abcc",
    b"abcd",
    b"aabbc",
    b"abbccc",
)
_MAX_BYTES_TO_CUT = 4096


def shrink(
    lab: Lab, symptom: Symptom, probe: Probe | None = None, keep: Callable[[bytes], bool] = bool
) -> Symptom:
    """The smallest input found on which `probe` still fails, that `keep` accepts and no known fault explains."""
    probe = probe or lab.symptom
    best, tried = symptom, set()
    allowance, lab.meter.budget = lab.meter.budget, _BUDGET
    with suppress(BudgetSpent):
        while True:
            for data in _smaller(best.trial.sample.data):
                if hash(data) not in tried and keep(data) and not lab.excused(data):
                    tried.add(hash(data))
                    if found := probe(data):
                        best = found
                        break
            else:
                break
    lab.meter.budget = allowance
    return best


def _smaller(data: bytes) -> Iterator[bytes]:
    """The boldest steps first. Each is shorter than `data`, or as long and plainer."""
    counts = sorted(Counter(data).items()) if len(data) <= 1 << 20 else []
    steps = (_TINY, _cuts(data, down_to=max(1, len(data) // 4)), _histograms(counts), _cuts(data, down_to=1))
    for step in steps:
        yield from (smaller for smaller in step if len(smaller) < len(data))
    letters = string.ascii_lowercase.encode()
    if 0 < len(counts) <= len(letters):
        renamed = data.translate(bytes.maketrans(bytes(byte for byte, _ in counts), letters[: len(counts)]))
        if renamed != data:
            yield renamed


def _cuts(data: bytes, down_to: int) -> Iterator[bytes]:
    size = len(data) // 2
    while size >= down_to and (len(data) <= _MAX_BYTES_TO_CUT or size >= len(data) // 16):
        yield from (data[:start] + data[start + size :] for start in reversed(range(0, len(data), size)))
        size //= 2


def _histograms(counts: list[tuple[int, int]]) -> Iterator[bytes]:
    """A tree depends on the counts alone, and cutting bytes out rarely keeps their proportions."""
    for divisor in (16, 2, 1.25):
        yield spell((byte, max(1, round(count / divisor))) for byte, count in counts)
    heaviest_first = sorted(counts, key=lambda item: -item[1])
    for share in (1, 2, 4, 16):
        for victim, weight in heaviest_first:
            yield spell((byte, count - (byte == victim) * max(1, weight // share)) for byte, count in counts)


def threshold(
    passes: int, fails: int, symptom: Symptom, probe: Callable[[int], Symptom | None]
) -> tuple[int, Symptom]:
    """The least value above `passes` at which `probe` fails, given `symptom` at `fails`."""
    while fails - passes > 1:
        middle = (passes + fails) // 2
        if found := probe(middle):
            fails, symptom = middle, found
        else:
            passes = middle
    return fails, symptom
