"""One spelling for what can be written in several ways, so that changing it hides nothing."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from tree_sitter import Node

_MEMBERS = {"attribute", "field_access", "field_expression"}
_ASSIGNMENTS = {"assignment", "assignment_expression"}
_OPERATIONS = {"binary_operator", "binary_expression"}


class Word(NamedTuple):
    text: str
    node: Node
    """Where it stands."""


def usual_spelling(node: Node, kind: str, modules: Collection[bytes]) -> Sequence[Node | Word]:
    """The node's parts. `i++` and `i = i + 1` are `i += 1`; `this.size` is `size`, and `heapq.heappop` is `heappop`."""
    parts = node.children
    if kind in _MEMBERS and (parts[0].type == "this" or (modules and parts[0].text in modules)):
        return parts[-1:]
    if kind == "update_expression" and len(parts) == 2:
        variable, step = parts if parts[0].is_named else parts[::-1]
        return [variable, Word(f"{step.type[0]}=", node), Word("1", node)]
    if kind in _ASSIGNMENTS and len(parts) == 3 and parts[1].type == "=" and parts[2].type in _OPERATIONS:
        first, *rest = parts[2].children
        if len(rest) == 2 and first.text == parts[0].text:
            return [first, Word(f"{rest[0].type}=", node), rest[1]]
    return parts
