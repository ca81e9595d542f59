"""Comparing a graded class, with itself and with other folders."""

import multiprocessing
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from itertools import compress
from pathlib import Path

import numpy as np

from .._errors import UsageError
from .._languages import language_of
from .._records import Results
from .fingerprints import Fingerprints, Hashes, fingerprints_of, shares_of
from .passages import Excerpt, passages_of
from .ranking import Pair, Spread, alike_in_behaviour, ranked
from .works import Work, course_work, graded_works, name_for, one_work, other_works

_BYTES_WORTH_PROCESSES = 2_000_000


@dataclass(frozen=True)
class Comparison:
    works: list[Work]
    """Those of the class, and then the others."""
    class_size: int
    pairs: list[Pair]
    spread: Spread
    prints: list[Fingerprints]
    own: list[Hashes]
    mostly_common: list[Work]
    """Those that are nearly all code that much of the class has."""

    @property
    def not_compared(self) -> list[Work]:
        """Those with too little code of their own, but for the `mostly_common`."""
        too_small = (work for work, own in zip(self.works, self.own, strict=True) if not len(own))
        return [work for work in too_small if work not in self.mostly_common]

    def passages(self, pair: Pair, most_lines: int) -> list[tuple[Excerpt, Excerpt]]:
        a, b = pair.first, pair.second
        works, prints = (self.works[a], self.works[b]), (self.prints[a], self.prints[b])
        return passages_of(works, prints, self.own[a], most_lines)


def compare(
    folder: Path,
    results: Results,
    *,
    against: Sequence[Path] = (),
    starters: Sequence[Path] = (),
    jobs: int = 1,
) -> Comparison:
    in_class = list(graded_works(folder, results))
    works, taken = list(in_class), {work.id for work in in_class}
    for path in dict.fromkeys(against):
        if path.resolve() == folder.resolve():
            raise UsageError("--against names the class's own output folder")
        name = name_for(path)
        while name in taken:
            name += "'"
        taken.add(name)
        works += other_works(path, name)
    prints = _fingerprints([*works, course_work(folder), *(one_work(path, "") for path in starters)], jobs)
    sets = [np.unique(one.hashes) for one in prints]
    given = np.concatenate([np.zeros(0, np.uint64), *sets[len(works) :]])
    shares = shares_of(sets[: len(works)], list(map(_language_of, in_class)), given)
    own = shares.own[: len(works)]
    compared = np.array([len(hashes) > 0 for hashes in own], bool)
    pairs, spread = ranked(works, shares.matrix, compared, alike_in_behaviour(results))
    mostly_common = list(compress(in_class, shares.is_mostly_common))
    return Comparison(works, len(in_class), pairs, spread, prints, own, mostly_common)


def _fingerprints(works: Sequence[Work], jobs: int) -> list[Fingerprints]:
    files = [work.files for work in works]
    if jobs == 1 or sum(len(source) for one in files for source in one.values()) < _BYTES_WORTH_PROCESSES:
        return list(map(fingerprints_of, files))
    with ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn")) as pool:
        return list(pool.map(fingerprints_of, files, chunksize=8))


def _language_of(work: Work) -> str:
    sizes: Counter[str] = Counter()
    for path, source in work.files.items():
        sizes[language_of(path).grammar(path, ())] += len(source)
    return max(sizes, key=sizes.__getitem__, default="")
