"""Reading declarations and calls in the tree of a C or C++ file."""

import re
from typing import TYPE_CHECKING

from ..source import Source, parts_of

if TYPE_CHECKING:
    from tree_sitter import Node

NUMBER_TYPE = re.compile(r"\b(char|short|int|long|unsigned|bool|size_t|ssize_t|u?int\d+_t|float|double)\b")


def declared_by(declarator: "Node | None") -> tuple["Node | None", list[str]]:
    """The name, and the types of the declarators around it."""
    layers = []
    while declarator and not declarator.type.endswith("identifier"):
        layers.append(declarator.type)
        declarator = declarator.child_by_field_name("declarator") or next(iter(parts_of(declarator)), None)
    return declarator, layers


def name_of(source: Source, function: "Node | None") -> str:
    return source.of(declared_by(function.child_by_field_name("declarator"))[0]) if function else ""


def calls_of(source: Source, *names: str) -> list["Node"]:
    calls = source.nodes("call_expression")
    return [node for node in calls if source.field(node, "function").removeprefix("std::") in names]


def given_to(source: Source, call: "Node") -> str:
    """What its result is kept in."""
    holder = call.parent.parent if call.parent and call.parent.type == "cast_expression" else call.parent
    if holder and holder.type == "init_declarator":
        return source.of(declared_by(holder)[0])
    return source.field(holder, "left") if holder and holder.type == "assignment_expression" else ""
