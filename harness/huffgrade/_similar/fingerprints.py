"""A fingerprint is the hash of a few words in a row, within one function. It does not depend on where they stand."""

import zlib
from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._intake.file_kinds import CPP_SUFFIXES
from .tokens import grammar_for, tokens_of

WORDS_IN_A_ROW = 12
_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)

Hashes = NDArray[np.uint64]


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
    has_cpp = any(path.endswith(CPP_SUFFIXES) for path in files)
    none = np.zeros(0, np.int32)
    parts = [Fingerprints(np.zeros(0, np.uint64), none, none, none)]
    for number, (path, source) in enumerate(files.items()):
        tokens = tokens_of(source, grammar_for(path, has_cpp=has_cpp))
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
