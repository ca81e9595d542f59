"""Edits that put another of the file's calls in the place of one."""

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

from .edit import Edit
from .source import Source, parts_of

if TYPE_CHECKING:
    from tree_sitter import Node

_ALIKE, _UNLIKE = 0.6, 0.05
"""Each is shared among a call's edits of that kind."""


def call_edits(source: Source) -> Iterator[Edit]:
    """Only functions that this file calls in the same way, as others may not be linked, or give no value."""
    calls = source.nodes(source.dialect.call[0])
    distinct = {(source.of(one), _is_a_statement(one)): one for one in calls}.values()
    for call in calls:
        name = _called(source, call)
        others = [one for one in distinct if _is_a_statement(one) == _is_a_statement(call)]
        alike = [one for one in others if _share_a_word(name, _called(source, one))]
        for weight, chosen in ((_ALIKE, alike), (_UNLIKE, [one for one in others if one not in alike])):
            texts = [
                text for one in chosen if _called(source, one) != name for text in _like(source, one, call)
            ]
            texts = list(dict.fromkeys(texts))
            yield from (source.edit("name", min(0.15, weight / len(texts)), call, text) for text in texts)


def _like(source: Source, model: "Node", call: "Node") -> Iterator[str]:
    """The model's function, with all of the call's arguments, with its first, or with none."""
    theirs, own = (parts_of(one.child_by_field_name("arguments")) for one in (model, call))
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


def _is_a_statement(call: "Node") -> bool:
    return bool(call.parent and call.parent.type == "expression_statement")


def _share_a_word(name: str, other: str) -> bool:
    """By its first three letters, so that `putc` is like `put_bit`."""
    words = ({word[:3].lower() for word in re.findall(r"[A-Z]?[a-z]{2,}", one)} for one in (name, other))
    return bool(set.intersection(*words))
