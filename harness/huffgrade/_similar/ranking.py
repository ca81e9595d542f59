"""From works to pairs and groups, ranked against the class's own spread."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .behaviour import Pair as IdPair
from .works import Work

_LEAST_SHARE = 0.15
_DEVIATIONS = 8
_LISTED_FOR_EACH_WORK, _LEAST_LISTED = 5, 500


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
