"""Edits that delete a statement, move it, or put it in another block."""

import re
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise, zip_longest
from typing import TYPE_CHECKING

from .edit import Edit
from .source import Source, around, nodes_in, parts_of

if TYPE_CHECKING:
    from tree_sitter import Node

_JUMPS = ("return", "break", "continue", "throw", "raise")
_FURTHEST_MOVE = 2


def statement_edits(source: Source) -> Iterator[Edit]:
    yield from _statements(source)
    yield from _bodies(source)
    yield from _lost_results(source)
    yield from _second_declarations(source)
    yield from _alternatives(source)


def _statements(source: Source) -> Iterator[Edit]:
    dialect = source.dialect
    for node in source.nodes(*dialect.simple_statements):
        yield source.edit("extra", 0.15, node, dialect.empty_statement)
    for node in source.nodes("return_statement"):
        if any(part.type == dialect.call[0] for part in parts_of(node)) and node.next_named_sibling:
            yield source.edit("extra", 1, node, source.of(node).removeprefix("return").lstrip())
    for statements in map(parts_of, source.nodes(dialect.block)):
        for first, second in pairwise(statements):
            if {first.type, second.type} <= set(dialect.simple_statements):
                yield source.edit_span(
                    "extra", 0.03, first.start_byte, second.end_byte, dialect.empty_statement
                )
        for (at, first), (later, last) in combinations(enumerate(statements), 2):
            if later - at <= _FURTHEST_MOVE and not is_jump(last):
                yield from _moved(source, first, statements[at + 1], statements[later - 1], last)


def _moved(
    source: Source, first: "Node", second: "Node", before_last: "Node", last: "Node"
) -> Iterator[Edit]:
    """Of these statements in a row, the first to the end, and the last to the start."""
    text, gap = source.text, source.text[first.end_byte : second.start_byte]
    start, end, weight = first.start_byte, last.end_byte, 0.1 if second == last else 0.05
    if first.type in source.dialect.simple_statements:
        yield source.edit_span(
            "order", weight, start, end, text[second.start_byte : end] + gap + source.of(first)
        )
    if last.type in source.dialect.simple_statements:
        edit = source.edit_span(
            "order", weight, start, end, source.of(last) + gap + text[start : before_last.end_byte]
        )
        yield edit._replace(line=source.line_at(last.start_byte))


def _lost_results(source: Source) -> Iterator[Edit]:
    """A value that is worked out and then dropped."""
    dialect = source.dialect
    giving_values = {"sorted", "realloc"} | {
        dialect.name_of(source, function)
        for statement in source.nodes("return_statement")
        if parts_of(statement) and (function := around(statement, *dialect.functions))
    }
    for node in (part for one in source.nodes("expression_statement") for part in parts_of(one)):
        is_a_call = node.type == dialect.call[0]
        is_pure = re.match("binary|comparison|conditional", node.type)
        if is_pure or (is_a_call and source.field(node, dialect.call[1]) in giving_values):
            in_reach = source.variables_at(node)
            named = [source.of(one) for one in nodes_in(node) if source.of(one) in in_reach]
            named += [source.field(node, "left")] if node.type.startswith("binary") else []
            for start in ("return", *(f"{name} =" for name in dict.fromkeys(named))):
                yield source.edit("missing", 0.6, node, f"{start} {source.of(node)}")


def _second_declarations(source: Source) -> Iterator[Edit]:
    """One that hides the variable which it was meant to set."""
    for node in source.nodes(*source.dialect.declarations):
        for declarator in node.children_by_field_name("declarator")[:1]:
            setting = source.text[declarator.start_byte : node.end_byte].lstrip("* ")
            name, is_set, _ = setting.partition("=")
            if is_set and name.strip() in source.variables_at(node):
                yield source.edit("extra", 1.5, node, setting)


def _alternatives(source: Source) -> Iterator[Edit]:
    """An `else` too few or too many, between two `if`s."""
    is_python = source.dialect.empty_statement != ";"
    for node in source.nodes("if_statement"):
        before = node.prev_named_sibling
        if before and before.type == node.type and not before.child_by_field_name("alternative"):
            text = source.text[before.start_byte : node.start_byte] + ("el" if is_python else "else ")
            edit = source.edit_span("missing", 0.2, before.start_byte, node.end_byte, text + source.of(node))
            yield edit._replace(line=source.line_at(node.start_byte))
    for keyword in source.nodes("else", "elif"):
        if keyword.type == "elif" or not is_python:
            yield source.edit("extra", 0.15, keyword, "if" if is_python else "")


def is_jump(statement: "Node") -> bool:
    return statement.children[0].type in _JUMPS


def _bodies(source: Source) -> Iterator[Edit]:
    """A branch or a loop whose body is not what its layout says."""
    block, empty = source.dialect.block, source.dialect.empty_statement
    for node in source.nodes("if_statement", "while_statement", "for_statement", "enhanced_for_statement"):
        body, following = node.children[-1], node.next_named_sibling
        if source.of(body) == ";":
            end = (following or body).end_byte  # So that it is switched together with what follows.
            yield source.edit_span("semicolon", 2, body.start_byte, end, source.text[body.end_byte : end])
        is_bare = empty == ";" and body.type != block and not node.child_by_field_name("alternative")
        if (
            is_bare
            and following
            and len(source.margin_of(following)) > len(source.margin_of(node))
            and not source.margin_of(following).strip()
        ):
            text = f"{{ {source.text[body.start_byte : following.end_byte]} }}"
            yield source.edit_span("braces", 1.5, body.start_byte, following.end_byte, text)
    for statements in map(parts_of, source.nodes(block, source.root.type) if empty != ";" else ()):
        yield from _margins(source, statements)


def _margins(source: Source, statements: Sequence["Node"]) -> Iterator[Edit]:
    """Where indentation makes the blocks: the last line of one moved out, or the line after it moved in."""
    for node, following in zip_longest(statements, statements[1:]):
        inner = (
            parts_of(node.children[-1])
            if node.children and node.children[-1].type == source.dialect.block
            else []
        )
        for moved, like in (
            (inner[-1] if inner[1:] else None, node),
            (following, inner[-1] if inner else None),
        ):
            if (
                moved
                and like
                and moved.type in source.dialect.simple_statements
                and not source.margin_of(like).strip()
            ):
                start = moved.start_byte - len(source.margin_of(moved))
                yield source.edit_span("margin", 0.4, start, moved.start_byte, source.margin_of(like))
