"""What programs do alike, which no comparison of text can see."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import combinations

from .._records import codes
from .._records.results import Results, Submission

Pair = tuple[str, str]
Trait = tuple[str, str]
"""A case and its file's digest; or a finding's code and its point."""

_LEAST_FILES = 3
_LEAST_INPUT_BYTES = 8
_THRESHOLDS = (codes.MANY_SYMBOLS.name, codes.LARGE_INPUT.name, codes.LONG_CODES.name, codes.FILE_NAME.name)
_USUAL_BYTES = {0x00, 0x03, 0x04, 0x0A, 0x0D, 0x1A, 0x20, 0x24, 0x7F, 0xFF}
_NEAR = 3
_MOST_HOLDERS = 10


def alike_in_behaviour(results: Results) -> dict[Pair, list[str]]:
    """For each pair of ids, in the order of the results, what they share that is rare in the class."""
    found: dict[Pair, list[str]] = defaultdict(list)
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


def _rarely_shared(traits: dict[str, set[Trait]]) -> Iterator[tuple[Pair, Trait]]:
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
