"""Edits that put one name or word for another."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from .edit import Edit
from .expressions import STRINGS, values_in
from .source import Source, around, is_field, nodes_in, parts_of

if TYPE_CHECKING:
    from tree_sitter import Node

OPPOSITES = (
    *(("left", "right"), ("true", "false"), ("True", "False"), ("min", "max"), ("first", "second")),
    *(("'0'", "'1'"), ('"0"', '"1"'), ('"big"', '"little"'), ("'big'", "'little'"), ("break", "continue")),
)
_SHORT = 12


def name_edits(source: Source, all_sources: Sequence[Source]) -> Iterator[Edit]:
    for make in (_variables, _words):
        yield from make(source)
    yield from _members(source, all_sources)


def _variables(source: Source) -> Iterator[Edit]:
    for node in source.nodes("identifier"):
        in_reach, name = source.variables_at(node), source.of(node)
        if name not in in_reach or any(
            is_field(node, one) for one in ("declarator", "name", "field", "attribute")
        ):
            continue
        others = [other for other, type in in_reach.items() if type == in_reach[name] and other != name]
        if (
            node.parent and node.parent.type == "argument_list"
        ):  # A compiler may only warn of the wrong type here.
            yield from (source.edit("name", 0.03, node, other) for other in in_reach if other not in others)
        code = source.of(around(node, *source.dialect.functions) or source.root)
        near = [other for other in others if re.search(rf"\b{re.escape(other)}\b", code)]
        is_doubled = node.parent and [source.of(one) for one in parts_of(node.parent)].count(name) > 1
        for other in others:
            is_opposite = any(as_opposite(name, pair) == other for pair in OPPOSITES)
            usual = min(0.4, 0.8 / len(near)) if other in near else 0.2 / len(others)
            is_likely = is_opposite or (is_doubled and other in near)
            yield source.edit("name", 0.6 if is_likely else usual, node, other)


def as_opposite(name: str, pair: tuple[str, ...]) -> str:
    return re.sub("|".join(pair), lambda found: pair[1 - pair.index(found[0])], name)


def _members(source: Source, all_sources: Sequence[Source]) -> Iterator[Edit]:
    """Another that is seen on a holder of the same kind."""
    by_holder: dict[str, dict[str, None]] = defaultdict(dict)
    for one in all_sources:
        for node in _members_in(one):
            holder = parts_of(node)[0]
            kind = one.variables_at(node).get(one.of(holder)) or one.of(holder)
            by_holder[kind][one.field(node, one.dialect.member[1])] = None
    for node in _members_in(source):
        if member := node.child_by_field_name(source.dialect.member[1]):
            name = source.of(member)
            others = dict.fromkeys(other for names in by_holder.values() if name in names for other in names)
            yield from (source.edit("name", min(0.3, 0.6 / len(others)), member, other) for other in others)
    for node in values_in(source):  # A holder is given, where one of its members was meant.
        type = source.variables_at(node).get(source.of(node), "")
        members, access = by_holder.get(type, {}), "->" if type.endswith("*") else "."
        for name in members:
            yield source.edit("missing", 0.4 / len(members), node, f"{source.of(node)}{access}{name}")


def _members_in(source: Source) -> list["Node"]:
    """Those that hold data."""
    dialect = source.dialect
    return [node for node in source.nodes(dialect.member[0]) if not is_field(node, dialect.call[1])]


def _words(source: Source) -> Iterator[Edit]:
    """Opposites, names of the language itself, and short texts."""
    groups = [*OPPOSITES, *source.dialect.look_alikes]
    words = {word for group in groups for word in group}
    texts = [text for text in dict.fromkeys(map(source.of, source.nodes(*STRINGS))) if len(text) <= _SHORT]
    for node in nodes_in(source.root):
        if (node.child_count and node.type not in STRINGS) or node.end_byte - node.start_byte > 2 * _SHORT:
            continue
        if (text := source.of(node)) in words and not is_field(node, "declarator"):
            for other in (other for group in groups if text in group for other in group if other != text):
                yield source.edit(
                    "text" if node.type in STRINGS else "name",
                    _weight_of_opposite(source, node),
                    node,
                    other,
                )
        if node.type in STRINGS and "%d" in text:
            yield source.edit("text", 0.4, node, text.replace("%d", "%c"))
        if node.type in STRINGS and text in texts:
            for other in texts:
                if other != text and other[0] == text[0] and abs(len(other) - len(text)) <= 1:
                    yield source.edit("text", 0.05, node, other)


def _weight_of_opposite(source: Source, node: "Node") -> float:
    """Of two `left`s in a row the second is the likelier slip, and of two `right`s the first."""
    word, line = source.of(node), source.line_at(node.start_byte)
    if word not in OPPOSITES[0]:
        return 0.6
    before = source.text_of_line(max(1, line - 1)) * (line > 1) + source.margin_of(node)
    after = "".join(source.text[node.end_byte :].split("\n")[:2])
    twin_before, twin_after = word in before, word in after
    if twin_before == twin_after:
        return 0.6
    return 1.5 if twin_before == (word == "left") else 0.5
