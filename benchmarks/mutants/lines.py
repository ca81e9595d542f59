"""How often a mutant is told the line that was changed."""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import huffgrade

from .measurement import graded_mutants
from .mutation import Mutation, mutations
from .originals import ORIGINALS
from .slips import carelessness, misunderstandings, near_misses, unseen
from .slips.making import slips_by_kind

_SEED = 32
_SHARE = 0.6
"""Of the mutants of the other benchmark."""


def known_lines(folder: Path, scale: float) -> Iterator[str]:
    """With the changes of the other benchmark, under another seed; and with slips that the search has edits for."""
    yield from _measure(_small_changes, folder / "changes", scale / 2)
    known = carelessness.KINDS | misunderstandings.KINDS | near_misses.KINDS
    yield from _measure(partial(slips_by_kind, known), folder / "slips", scale / 2)


def lines(folder: Path, scale: float) -> Iterator[str]:
    """With kinds that were chosen without sight of the search, to differ from the known ones."""
    return _measure(partial(slips_by_kind, unseen.KINDS), folder, scale)


def _small_changes(sources: list[Path], seed: int) -> Iterator[tuple[str, Mutation]]:
    return (("operator, bound, type or size", one) for one in mutations(sources, seed))


def _measure(
    changes: Callable[[list[Path], int], Iterator[tuple[str, Mutation]]], folder: Path, scale: float
) -> Iterator[str]:
    by_kind: dict[str, Counter[str]] = {}
    for original in ORIGINALS:
        kinds = {mutation: kind for kind, mutation in changes(original.sources, _SEED)}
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
