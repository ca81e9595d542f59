"""Which edits to try first: the finding says what kind, and the runs say where."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from ..._edits import Edit, Switchable
from ..._languages import HEADER_SUFFIXES
from ..._records import FindingCode, Location, Mistake, codes

_USUAL: dict[Mistake, float] = {
    "syntax": 20,
    "unchecked": 0.05,
    "special-case": 0.1,
    "status": 0.05,
    "type": 0.5,
    "unset": 0.5,
}
_OF_A_REFUSAL: dict[Mistake, float] = {
    "unchecked": 5,
    "status": 5,
    "comparison": 0.5,
    "condition": 0.5,
    "number": 0.1,
    "semicolon": 5,
}
_LIKELY: dict[FindingCode, dict[Mistake, float]] = {
    codes.ALWAYS_FAILS: {"unset": 2, "size": 2, "text": 2},
    codes.EXIT_STATUS: {"status": 20, "extra": 10},
    codes.EMPTY_INPUT: {"special-case": 10, "unset": 2, "status": 1, "comparison": 2},
    codes.SINGLE_SYMBOL: {"special-case": 10, "comparison": 2},
    codes.HIGH_BYTES: {"type": 8, "size": 3, "number": 2, "mode": 10},
    codes.RESERVED_BYTE: {"type": 4, "comparison": 2, "mode": 10},
    codes.LONG_CODES: {"type": 10, "size": 4},
    codes.MANY_SYMBOLS: {"type": 8, "size": 8, "number": 2},
    codes.LARGE_INPUT: {"type": 8, "size": 8},
    codes.NOT_OPTIMAL: {"comparison": 2, "extra": 2},
    codes.UNINITIALISED: {"unset": 20, "size": 4, "order": 4},
    codes.NONDETERMINISTIC: {"unset": 20},
    codes.MEMORY_ERROR: {"size": 10, "unset": 10},
    codes.FILE_NAME: {"size": 20, "text": 10},
    codes.TREE_ORDER: {"order": 10},
}
_MORE_ROOM: tuple[Mistake, str] = ("size", "")
_ZEROED: tuple[Mistake, str] = ("unset", "")
_FAMILIES: dict[FindingCode, tuple[tuple[Mistake, str], ...]] = {
    codes.ALWAYS_FAILS: (_ZEROED, _MORE_ROOM),
    codes.EXIT_STATUS: (("status", r"\b0\b"),),
    codes.HIGH_BYTES: (("type", "^unsigned char"), ("number", "^256$"), _MORE_ROOM),
    codes.LONG_CODES: (("type", r"ULL$|^\(unsigned long long\)|^\(long\)|^\d+L$"), _MORE_ROOM),
    codes.UNINITIALISED: (_ZEROED,),
    codes.MEMORY_ERROR: (_ZEROED, _MORE_ROOM),
    codes.FILE_NAME: (("size", "4096$"), _MORE_ROOM),
    codes.UNEXPLAINED: (_ZEROED, _MORE_ROOM),
}
"""Each is a kind of mistake, and a pattern for the new text. An array that is too small can cause any finding."""
_LARGEST_FAMILY, _USUAL_EDIT = 64, 0.5
_ONLY_IN_FAILING_RUNS, _IN_BOTH_PROGRAMS = 4, 5
_AT_THE_CRASH, _IN_ITS_FUNCTION = 3, 2


class Clues(NamedTuple):
    failing: Collection[int] | None
    """The sites that the failing runs reach. None if that is not known."""
    passing: Sequence[Collection[int]]
    location: Location | None
    also_failing: Collection[int] = ()
    """Those that the other program reaches, if it fails too. One fault is likelier than two."""


def likelihood(edit: Edit, code: FindingCode, *, is_a_refusal: bool) -> float:
    """That this is the mistake, wherever it lies."""
    if is_a_refusal:
        return edit.weight * _OF_A_REFUSAL.get(edit.mistake, 0)
    return edit.weight * _LIKELY.get(code, {}).get(edit.mistake, _USUAL.get(edit.mistake, 1))


def families(edits: Sequence[Edit], code: FindingCode) -> Iterator[list[Edit]]:
    """For each kind of edit that suits the finding, and that could be made everywhere, the first at each place."""
    for mistake, pattern in _FAMILIES.get(code, (_MORE_ROOM,)):
        alike = [edit for edit in edits if edit.mistake == mistake and re.search(pattern, edit.change.text)]
        alike = [edit for edit in alike if edit.weight >= _USUAL_EDIT or mistake == "type"]
        yield list({edit.change[:2]: edit for edit in alike[::-1]}.values())[::-1][:_LARGEST_FAMILY]


class Suspicion:
    def __init__(self, files: Mapping[str, Switchable], clues: Clues) -> None:
        self._files, self._clues = files, clues
        reached = (
            one.source.text[site.start : site.end]
            for one in files.values()
            for site in one.sites
            if clues.failing and site.number in clues.failing
        )
        self._words = {word for text in reached for word in re.findall(r"\w+", text)}

    def of(self, edit: Edit) -> float:
        """0 for code that the failing runs never reach."""
        file, (failing, passing, location, also_failing) = self._files[edit.change.path], self._clues
        function = file.source.function_at(edit.change.start)
        nearness = 1
        if location and location.file == edit.change.path:
            lines = range(function.start_point[0] + 1, function.end_point[0] + 2) if function else ()
            nearness = (
                _AT_THE_CRASH
                if location.line == edit.line
                else _IN_ITS_FUNCTION
                if location.line in lines
                else 1
            )
        if failing is None:
            return nearness
        site = file.site_around(edit.change.start, edit.change.end) or (
            function and file.first_site_in(function)
        )
        if not site:  # It declares something, which the code that is run must then use.
            is_loaded = (
                not file.sites
                or any(one.number in failing for one in file.sites)
                or file.source.path.endswith(HEADER_SUFFIXES)
            )
            line = file.source.text_of_line(edit.line)
            return nearness * (is_loaded and not self._words.isdisjoint(re.findall(r"\w+", line)))
        if site.counted_by not in failing:
            return 0
        shared = sum(site.counted_by in reached for reached in passing) / len(passing) if passing else 1
        in_both = _IN_BOTH_PROGRAMS if site.counted_by in also_failing else 1
        return nearness * in_both * (1 + _ONLY_IN_FAILING_RUNS * (1 - shared))
