"""From works to pairs and groups: ranked against the class's own spread, or alike in what the programs do."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from .._records import Results, Submission, codes
from .works import Work

IdPair = tuple[str, str]
Trait = tuple[str, str]
"""A case and its file's digest; or a finding's code and its point."""

_LEAST_FILES = 3
_LEAST_INPUT_BYTES = 8
_THRESHOLDS = (codes.MANY_SYMBOLS.name, codes.LARGE_INPUT.name, codes.LONG_CODES.name, codes.FILE_NAME.name)
_USUAL_BYTES = {0x00, 0x03, 0x04, 0x0A, 0x0D, 0x1A, 0x20, 0x24, 0x7F, 0xFF}
_NEAR = 3
_MOST_HOLDERS = 10
_LEAST_SHARE = 0.15
_DEVIATIONS = 8
_LISTED_FOR_EACH_WORK, _LEAST_LISTED = 5, 500


def alike_in_behaviour(results: Results) -> dict[IdPair, list[str]]:
    """For each pair of ids, in the order of the results, what they share that is rare in the class."""
    found: dict[IdPair, list[str]] = defaultdict(list)
    graded = [one for one in results.submissions if one.status == "graded"]
    if results.format is None:
        inputs = {case.id for case in results.cases if case.input_size >= _LEAST_INPUT_BYTES}
        files = {one.id: _files_of(one, inputs) for one in graded}
        for (a, b), count in Counter(pair for pair, _ in _rarely_shared(files)).items():
            if count >= max(_LEAST_FILES, min(len(files[a]), len(files[b])) / 2):
                found[a, b].append(
                    f"They write the very same file for {count} inputs, though the format is free."
                )
    faults = {one.id: dict(_odd_faults(one)) for one in graded}
    for (a, b), fault in _rarely_shared({name: set(own) for name, own in faults.items()}):
        found[a, b].append(f"They fail at the same odd point. For the first: {faults[a][fault]}")
    return found


def _files_of(submission: Submission, inputs: set[str]) -> set[Trait]:
    """A copy of the input, or an empty file, is no format."""
    return {
        (case.id, case.compressed_digest)
        for case in submission.cases
        if case.id in inputs and case.compressed_digest and case.compressed_size and not case.verbatim
    }


def _rarely_shared(traits: dict[str, set[Trait]]) -> Iterator[tuple[IdPair, Trait]]:
    holders = defaultdict(list)
    for name, own in traits.items():
        for trait in sorted(own):
            holders[trait].append(name)
    most = min(_MOST_HOLDERS, max(2, min(len(traits) // 3, 4), len(traits) // 10))
    for trait, names in holders.items():
        if len(names) <= most:
            yield from ((pair, trait) for pair in combinations(names, 2))


def _odd_faults(submission: Submission) -> Iterator[tuple[Trait, str]]:
    """With their messages. Many fail alike by chance at the width of a type, or at a well-known byte."""
    for finding in submission.findings:
        if finding.code in _THRESHOLDS:
            numbers = [
                int(found.replace(",", ""))
                for found in re.findall(r"(?<= )\d[\d,]{0,14}(?= )", finding.message)
            ]
            if numbers and not _is_round(numbers[0]):
                yield (finding.code, str(numbers[0])), finding.message
        named = {int(found, 16) for found in re.findall("0x[0-9a-f]{2}", finding.message)}
        if finding.code == codes.RESERVED_BYTE.name and named - _USUAL_BYTES:
            yield (finding.code, str(sorted(named))), finding.message


def _is_round(number: int) -> bool:
    return any(abs(number - (1 << bits)) <= _NEAR for bits in range(40))


@dataclass(frozen=True)
class Pair:
    """Of works, by their numbers."""

    first: int
    second: int
    share: float
    stands_out: bool
    behaviour: tuple[str, ...] = ()


@dataclass(frozen=True)
class Spread:
    """Of the shares of all pairs."""

    pairs: int
    median: float
    threshold: float
    """From here up, a pair stands out."""
    outstanding: int
    histogram: list[int]


def spread_of(shares: NDArray[np.float32]) -> Spread:
    """By the median and its deviation, which the copies themselves do not move."""
    median = float(np.median(shares)) if len(shares) else 0
    deviation = 1.4826 * float(np.median(abs(shares - median))) if len(shares) else 0
    # Among a handful of pairs, the median may itself be that of a copy.
    threshold = min(0.5, max(_LEAST_SHARE, median + _DEVIATIONS * deviation))
    histogram = np.histogram(shares.clip(0, 1), 20, (0, 1))[0].tolist()
    return Spread(len(shares), median, threshold, int((shares >= threshold).sum()), histogram)


def ranked(
    works: Sequence[Work],
    matrix: NDArray[np.float32],
    compared: NDArray[np.bool_],
    behaviour: Mapping[IdPair, list[str]],
) -> tuple[list[Pair], Spread]:
    """The most alike first. A pair that behaves alike is listed whatever its share."""
    rows, columns = np.nonzero(np.triu(np.outer(compared[: len(matrix)], compared), 1))
    shares = matrix[rows, columns]
    spread = spread_of(shares)
    best = np.argsort(-shares, kind="stable")[: max(_LEAST_LISTED, _LISTED_FOR_EACH_WORK * len(works))]
    chosen = {(int(rows[at]), int(columns[at])): tuple[str, ...]() for at in best if shares[at] > 0}
    # So that a large group cannot push anyone else off the list.
    for row in np.flatnonzero(matrix.max(axis=1, initial=0) >= spread.threshold).tolist():
        nearest = int(matrix[row].argmax())
        chosen[min(row, nearest), max(row, nearest)] = ()
    numbers = {work.id: number for number, work in enumerate(works[: len(matrix)])}
    for (a, b), evidence in behaviour.items():
        if a in numbers and b in numbers:
            chosen[numbers[a], numbers[b]] = tuple(evidence)
    pairs = [
        Pair(a, b, round(min(1, float(matrix[a, b])), 4), bool(matrix[a, b] >= spread.threshold), evidence)
        for (a, b), evidence in chosen.items()
    ]
    return sorted(pairs, key=lambda pair: (-pair.share, pair.first, pair.second)), spread


def groups_of(pairs: Sequence[Pair]) -> list[list[Pair]]:
    """Works that a chain of outstanding pairs joins. Each group is given as the fewest and closest pairs that do."""
    group_of: dict[int, list[Pair]] = {}
    for pair in (pair for pair in pairs if pair.stands_out):
        one, other = (group_of.setdefault(work, []) for work in (pair.first, pair.second))
        if one is not other:
            larger, smaller = sorted((one, other), key=len, reverse=True)
            larger += [*smaller, pair]
            group_of |= {
                work: larger for joined in (*smaller, pair) for work in (joined.first, joined.second)
            }
    groups = {id(group): sorted(group, key=lambda pair: -pair.share) for group in group_of.values()}
    return sorted(groups.values(), key=lambda group: -group[0].share)
