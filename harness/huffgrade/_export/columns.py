"""Which column of a gradebook is ours, and what its cells mean."""

import re
from collections.abc import Collection
from typing import Literal

from huffref.common.words import suggest

from .._errors import UsageError
from .._roster import Roster, heading, name_words, points
from .._text import listed

CellKind = Literal["empty", "waiting", "grade", "excused", "text"]

# Platforms add to a title, as in `Huffman (1234)`, `Assignment: Huffman (Real)` or `Huffman Points Grade <...>`.
_ADDITION = re.compile(
    r"\(\d+\)$|\[[^\[\]]*\]\s*\|\d+$|\[Total Pts.*|\|\d+$|Points Grade.*|<[^<>]*>$", re.IGNORECASE
)
_MOODLE_ITEM = re.compile(r"[^:]+: (.+) \(\D+\)")
_EXCUSED = re.compile(
    r"(?i)ex|n/?a|excus.*|exempt.*|exent.*|dispens.*|befreit|entschuldigt|vrijgesteld|isent[oa]"
)
_WAITING = re.compile(
    r"(?i)(needs grading|needs marking|in progress|not graded|ungraded|ready to post)\s*(\(.*\))?"
)


def kind_of_cell(text: str, replaceable: Collection[str]) -> CellKind:
    """Text that we do not know may mean `excused` in another language, so it is not replaced as a number is."""
    if text in ("", "-", "--", "\u2013", "\u2014"):
        return "empty"
    if points(text.removesuffix("%")) is not None:
        return "grade"
    if _EXCUSED.fullmatch(text):
        return "excused"
    if _WAITING.fullmatch(text) or text.casefold() in map(str.casefold, replaceable):
        return "waiting"
    return "text"


def choose_column(roster: Roster, wanted: str | None, title: str) -> int:
    table = roster.table
    candidates = roster.gradebook.grade_columns(table)
    names = [table.header[column] for column in candidates]

    def titled(name: str) -> list[int]:
        return [
            column for column in candidates if heading(name) in map(heading, _titles(table.header[column]))
        ]

    if wanted:
        exact = [column for column, name in enumerate(table.headings) if name == heading(wanted)]
        found = exact or titled(wanted)
        if len(found) == 1:
            return found[0]
        hint = suggest(wanted, names or table.header.values)
        raise UsageError(f"{table.path}: '{wanted}' matches {len(found) or 'no'} columns; {hint}")
    if len(candidates) == 1:
        return candidates[0]
    if len(found := titled(title)) == 1:
        return found[0]
    if not candidates:
        raise UsageError(f"{table.path}: no column for grades was found; name one with --column")
    raise UsageError(
        f"{table.path}: say with --column which one of these to fill: {listed(map(repr, names), 30)}"
    )


def looks_like_ours(column_name: str, title: str) -> bool:
    theirs, ours = set(name_words(_titles(column_name)[-1])), set(name_words(title))
    return theirs <= ours or ours <= theirs or any(word.startswith("huff") for word in theirs)


def _titles(column_name: str) -> list[str]:
    titles = [_ADDITION.sub("", column_name)]
    if item := _MOODLE_ITEM.fullmatch(column_name):
        titles.append(item[1])
    return titles
