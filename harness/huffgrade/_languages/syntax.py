"""Syntax trees. The grammars know later versions of each language than most machines' compilers do."""

from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tree_sitter import Node, Parser


def syntax_tree(source: bytes, grammar: str) -> "Node":
    return _parser(grammar).parse(source).root_node


def lines_with_errors(source: bytes, grammar: str) -> list[range]:
    """Counted from 1."""
    found, pending = [], [syntax_tree(source, grammar)]
    while pending:
        node = pending.pop()
        wrong_parts = [child for child in node.children if child.has_error]
        if node.is_error or (node.has_error and not wrong_parts):
            found.append(range(node.start_point[0] + 1, node.end_point[0] + 2))
        else:
            pending += wrong_parts
    return found


@cache
def _parser(grammar: str) -> "Parser":
    import tree_sitter  # Late, as a right program never needs it.

    package, _, function = grammar.partition(":")
    return tree_sitter.Parser(tree_sitter.Language(getattr(import_module(package), function or "language")()))
