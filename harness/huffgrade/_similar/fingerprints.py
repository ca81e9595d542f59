"""A fingerprint is the hash of a few words in a row, within one function. It does not depend on where they stand."""

import zlib
from collections.abc import Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._languages import language_of
from .tokens import tokens_of

WORDS_IN_A_ROW = 12
_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)

Hashes = NDArray[np.uint64]
LEAST_FINGERPRINTS = 40
"""With fewer of its own, a work is not compared."""
_NEARLY_ALL = 0.8
_LEAST_WEIGHT = 150
"""So that a few lines in common do not make a tiny program a full match."""


class Fingerprints(NamedTuple):
    """In the order of the files and of their text."""

    hashes: Hashes
    files: NDArray[np.int32]
    """For each, the number of its file."""
    first_lines: NDArray[np.int32]
    last_lines: NDArray[np.int32]

    def only(self, chosen: slice | NDArray[np.bool_]) -> "Fingerprints":
        return Fingerprints(
            self.hashes[chosen], self.files[chosen], self.first_lines[chosen], self.last_lines[chosen]
        )


def fingerprints_of(files: Mapping[str, bytes]) -> Fingerprints:
    none = np.zeros(0, np.int32)
    parts = [Fingerprints(np.zeros(0, np.uint64), none, none, none)]
    for number, (path, source) in enumerate(files.items()):
        tokens = tokens_of(source, language_of(path).grammar(path, files))
        if (count := len(tokens.words) - WORDS_IN_A_ROW + 1) < 1:
            continue
        words = np.array(list(map(_number_of, tokens.words)), np.uint64)
        lines, stretches = np.array(tokens.lines, np.int32), np.array(tokens.stretches)
        hashes = np.zeros(count, np.uint64)
        for start in range(WORDS_IN_A_ROW):
            hashes = hashes * _MULTIPLIER + words[start : start + count]
        found = Fingerprints(hashes, np.full(count, number, np.int32), lines[:count], lines[-count:])
        parts.append(found.only(stretches[:count] == stretches[-count:]))
    return Fingerprints(*map(np.concatenate, zip(*parts, strict=True)))


@cache
def _number_of(word: str) -> int:
    return zlib.crc32(word.encode())


class Shares(NamedTuple):
    matrix: NDArray[np.float32]
    """A row for each work of the class, and a column for every work."""
    own: list[Hashes]
    """The fingerprints of each that count."""
    is_mostly_common: list[bool]
    """For each, whether nearly all that was not given is what much of the class has."""


def shares_of(prints: Sequence[Hashes], languages: Sequence[str], given: Hashes) -> Shares:
    """`prints` are sorted sets. The class comes first, and `languages` has one for each of its works."""
    size = len(languages)
    common = np.concatenate([given[:0], *(_common(prints, languages, one) for one in set(languages))])
    owners = np.repeat(np.arange(len(prints), dtype=np.int32), list(map(len, prints)))
    hashes = np.concatenate([given[:0], *prints])
    not_given = ~np.isin(hashes, given)
    counts = not_given & ~np.isin(hashes, common)
    written, kept = (np.bincount(owners[chosen], minlength=len(prints)) for chosen in (not_given, counts))
    is_mostly_common = (written >= LEAST_FINGERPRINTS) & (written - kept >= _NEARLY_ALL * written)
    counts &= kept[owners] >= LEAST_FINGERPRINTS
    hashes, owners = hashes[counts], owners[counts]

    _, kinds, holders = np.unique(hashes, return_inverse=True, return_counts=True)
    # An idiom that several write says less than a passage that only two have.
    weights = (1 / (1 + np.log2(np.maximum(holders - 1, 1))))[kinds]
    totals = np.bincount(owners, weights, len(prints))
    holders_by_kind, starts = owners[np.argsort(kinds, kind="stable")], np.cumsum(holders) - holders
    bounds = np.searchsorted(owners, np.arange(len(prints) + 1))

    matrix = np.zeros((size, len(prints)), np.float32)
    for row in range(size):
        span = slice(bounds[row], bounds[row + 1])
        many = holders[kinds[span]]
        others = holders_by_kind[_ranges(starts[kinds[span]], many)]
        shared = np.bincount(others, np.repeat(weights[span], many), len(prints))
        smaller = np.minimum(totals, totals[row])
        least = _LEAST_WEIGHT * totals[row] / max(1, len(many))
        matrix[row] = shared / np.maximum(smaller, max(least, 1))
        matrix[row, row] = 0
    matrix[:, :size] = np.minimum(matrix[:, :size], matrix[:, :size].T)
    return Shares(matrix, np.split(hashes, bounds[1:-1]), is_mostly_common.tolist())


def _is_common(holders: NDArray[np.int64], among: int) -> NDArray[np.bool_]:
    return ((holders > among / 2) & (holders > 3)) | ((holders > among / 4) & (holders > 12))


def _common(prints: Sequence[Hashes], languages: Sequence[str], language: str) -> Hashes:
    """Among the works of one language. Those that are the same count once, or a large group would hide itself."""
    theirs = [hashes for hashes, one in zip(prints, languages, strict=False) if one == language]
    distinct = [np.frombuffer(raw, np.uint64) for raw in {hashes.tobytes() for hashes in theirs}]
    found, holders = np.unique(np.concatenate(distinct), return_counts=True)
    return found[_is_common(holders, len(distinct))]


def _ranges(starts: NDArray[np.int64], lengths: NDArray[np.int64]) -> NDArray[np.int64]:
    """All of them, one after another."""
    found = np.repeat(starts - (np.cumsum(lengths) - lengths), lengths)
    found += np.arange(len(found))
    return found
