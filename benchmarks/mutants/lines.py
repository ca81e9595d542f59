"""How often a mutant is told the line that was changed."""

from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path

import huffgrade

from .measurement import graded_mutants
from .mutation import Mutation
from .originals import ORIGINALS
from .slips import first, second, third

_SEED = 31
_SHARE = 0.6
"""Of the mutants of the other benchmark."""


def known_lines(folder: Path, scale: float) -> Iterator[str]:
    """With kinds that the search was extended for."""
    for name, slips in (("first", first), ("second", second)):
        yield from _measure(slips.slips_by_kind, folder / name, scale / 2)


def lines(folder: Path, scale: float) -> Iterator[str]:
    """With kinds that were chosen without sight of the search, after it was written."""
    return _measure(third.slips_by_kind, folder, scale)


def _measure(
    slips_by_kind: Callable[[list[Path], int], Iterator[tuple[str, Mutation]]], folder: Path, scale: float
) -> Iterator[str]:
    by_kind: dict[str, Counter[str]] = {}
    for original in ORIGINALS:
        kinds = {mutation: kind for kind, mutation in slips_by_kind(original.sources, _SEED)}
        count = max(1, round(_SHARE * scale * original.mutants))
        made, results = graded_mutants(original, folder / original.language, kinds, count)
        told: Counter[str] = Counter()
        for one in (one for one in results.submissions if not one.passed):
            told[what := what_is_told(one, made[one.id])] += 1
            by_kind.setdefault(kinds[made[one.id]], Counter())[what] += 1
            if what != "its line":
                yield f"{what}, for {made[one.id].text}"
        yield _summary(original.language, told)
    yield from (_summary(kind, told) for kind, told in by_kind.items())
    yield _summary("all", sum(by_kind.values(), Counter()))


def what_is_told(mutant: huffgrade.Submission, mutation: Mutation) -> str:
    given = {(one.faulty_line.file, one.faulty_line.line) for one in mutant.findings if one.faulty_line}
    if given:
        return "its line" if given == {(mutation.file, mutation.line)} else "another line"
    return "several lines" if any(one.other_lines for one in mutant.findings) else "no line"


def _summary(name: str, told: Counter[str]) -> str:
    return f"{name}: {sum(told.values())} fail a case; " + ", ".join(
        f"{count} get {what}" for what, count in told.most_common()
    )
