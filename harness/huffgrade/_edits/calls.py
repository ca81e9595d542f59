"""Edits that put another of the file's calls in the place of one."""

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

from .edit import Edit
from .source import Source, arguments_of, is_a_statement

if TYPE_CHECKING:
    from tree_sitter import Node

_ALIKE, _UNLIKE = 0.6, 0.05
"""Each is shared among a call's edits of that kind."""


def call_edits(source: Source) -> Iterator[Edit]:
    """Only functions that this file calls in the same way, as others may not be linked, or give no value."""
    calls = source.nodes(source.dialect.call[0])
    distinct = {(source.of(one), is_a_statement(one)): one for one in calls}.values()
    names = {one: _called(source, one) for one in calls}
    words = {one: _words_of(names[one]) for one in calls}
    for call in calls:
        others = [
            one
            for one in distinct
            if is_a_statement(one) == is_a_statement(call) and names[one] != names[call]
        ]
        alike = [one for one in others if words[one] & words[call]]
        unlike = [one for one in others if not words[one] & words[call]]
        for weight, chosen in ((_ALIKE, alike), (_UNLIKE, unlike)):
            texts = dict.fromkeys(text for one in chosen for text in _like(source, one, call))
            yield from (source.edit("name", min(0.15, weight / len(texts)), call, text) for text in texts)


def _like(source: Source, model: "Node", call: "Node") -> Iterator[str]:
    """The model's function, with all of the call's arguments, with its first, or with none."""
    theirs, own = arguments_of(model), arguments_of(call)
    for kept in dict.fromkeys((len(own), min(1, len(own)), 0)):
        rest = theirs[kept:]
        if (
            kept <= len(theirs)
            and (kept or not own or not rest)
            and all(source.is_in_reach(one, call) for one in rest)
        ):
            yield f"{_called(source, model)}({', '.join(map(source.of, [*own[:kept], *rest]))})"


def _called(source: Source, call: "Node") -> str:
    return source.text[call.start_byte : (call.child_by_field_name("arguments") or call).start_byte].strip()


def _words_of(name: str) -> set[str]:
    """The first three letters of each, so that `putc` is like `put_bit`."""
    return {word[:3].lower() for word in re.findall(r"[A-Z]?[a-z]{2,}", name)}
