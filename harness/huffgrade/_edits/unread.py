"""A variable that is never read was most likely meant for the line that is wrong."""

import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from .edit import Edit
from .expressions import ASSIGNMENTS
from .source import Source, Variable, is_field

if TYPE_CHECKING:
    from tree_sitter import Node

_FACTOR = 6


def favouring_unread(edits: Sequence[Edit], source: Source, all_sources: Sequence[Source]) -> Iterator[Edit]:
    """The same edits, with more weight on each that brings in such a variable."""
    elsewhere = {name for one in all_sources if one is not source for name, _ in _reads_in(one)}
    reads: dict[str, list[int]] = {}
    for name, at in _reads_in(source):
        reads.setdefault(name, []).append(at)

    def is_unread(one: Variable) -> bool:
        is_shared = one.name in elsewhere and not source.function_at(one.start)
        return not is_shared and not any(one.start <= at < one.end for at in reads.get(one.name, ()))

    unread = list(filter(is_unread, source.variables))
    for edit in edits:
        _, start, end, text = edit.change
        names = {one.name for one in unread if one.start <= start < one.end}
        is_favoured = names and names & (_names_in(text) - _names_in(source.text[start:end]))
        yield edit._replace(weight=min(1, _FACTOR * edit.weight)) if is_favoured and edit.weight < 1 else edit


def _names_in(code: str) -> set[str]:
    return set(re.findall(r"(?<![.>\w])\w+", code))


def _reads_in(source: Source) -> Iterator[tuple[str, int]]:
    return (
        (source.of(node), node.start_byte) for node in source.nodes("identifier") if _is_read(source, node)
    )


def _is_read(source: Source, name: "Node") -> bool:
    if any(is_field(name, one) for one in ("declarator", "field", "attribute")):
        return False
    node = name
    while node.parent and node.parent.type == source.dialect.element[0] and node.parent.children[0] == node:
        node = node.parent
    holder = node.parent
    if holder and holder.type == "update_expression":
        return not holder.parent or not holder.parent.type.endswith("statement")
    return not (holder and holder.type in ASSIGNMENTS and is_field(node, "left"))
