"""The longest stretches of code that two works share, to be shown side by side."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from .._text import visible
from .fingerprints import WORDS_IN_A_ROW, Fingerprints, Hashes
from .works import Work

MOST_PASSAGES, _LONGEST_LINE = 4, 140
_MOST_PLACES = 8
_WIDEST_GAP = 3 * WORDS_IN_A_ROW
"""A changed statement does not end a passage."""


class Excerpt(NamedTuple):
    file: str
    first: int
    last: int
    lines: list[str]
    """From `first` on. A long passage is cut short."""
    shared: set[int]
    """The numbers of the lines that match."""


class _Run(NamedTuple):
    """Positions among the fingerprints of the two works."""

    start: int
    other_start: int
    end: int
    other_end: int


def passages_of(
    works: tuple[Work, Work], prints: tuple[Fingerprints, Fingerprints], own: Hashes, most_lines: int
) -> list[tuple[Excerpt, Excerpt]]:
    """`own` are the first work's fingerprints that count."""
    counts = np.isin(prints[0].hashes, own) & np.isin(prints[0].hashes, prints[1].hashes)
    runs = sorted(
        _joined(_runs(*prints, counts.tolist()), prints), key=lambda run: -counts[run.start : run.end].sum()
    )
    passages = []
    for run in runs[:MOST_PASSAGES]:
        ours = prints[0].only(slice(run.start, run.end))
        theirs = prints[1].only(slice(run.other_start, run.other_end))
        passages.append(
            (_excerpt(works[0], ours, theirs, most_lines), _excerpt(works[1], theirs, ours, most_lines))
        )
    return passages


def _runs(first: Fingerprints, second: Fingerprints, counts: list[bool]) -> list[_Run]:
    ours, theirs = first.hashes.tolist(), second.hashes.tolist()
    places = defaultdict(list)
    for place, value in enumerate(theirs):
        places[value].append(place)

    def length_from(start: int, other: int) -> int:
        length, most = 1, min(_left_in_file(first, start), _left_in_file(second, other))
        while length < most and ours[start + length] == theirs[other + length]:
            length += 1
        return length

    runs, at = [], 0
    while at < len(ours):
        length = 1
        if counts[at]:
            length, other = max((length_from(at, place), place) for place in places[ours[at]][:_MOST_PLACES])
            runs.append(_Run(at, other, at + length, other + length))
        at += length
    return runs


def _left_in_file(prints: Fingerprints, start: int) -> int:
    return int(np.searchsorted(prints.files, prints.files[start], side="right")) - start


def _joined(runs: list[_Run], prints: tuple[Fingerprints, Fingerprints]) -> list[_Run]:
    joined: list[_Run] = []
    for run in runs:
        if joined and _goes_on(joined[-1], run, prints):
            joined[-1] = joined[-1]._replace(end=run.end, other_end=run.other_end)
        else:
            joined.append(run)
    return joined


def _goes_on(earlier: _Run, run: _Run, prints: tuple[Fingerprints, Fingerprints]) -> bool:
    gaps = ((prints[0], earlier.end, run.start), (prints[1], earlier.other_end, run.other_start))
    return all(
        0 <= start - end <= _WIDEST_GAP and one.files[start] == one.files[end - 1] for one, end, start in gaps
    )


def _excerpt(work: Work, passage: Fingerprints, other: Fingerprints, most_lines: int) -> Excerpt:
    path = list(work.files)[passage.files[0]]
    first, last = int(passage.first_lines[0]), int(passage.last_lines[-1])
    lines = work.files[path].split(b"\n")[first : min(last + 1, first + most_lines)]
    shown = [visible(line.expandtabs(4).rstrip()).replace("\n", " ")[:_LONGEST_LINE] for line in lines]
    matches = np.isin(passage.hashes, other.hashes)
    spans = set(zip(passage.first_lines[matches].tolist(), passage.last_lines[matches].tolist(), strict=True))
    shared = {line + 1 for start, end in spans for line in range(start, end + 1)}
    return Excerpt(path, first + 1, last + 1, shown, shared)
