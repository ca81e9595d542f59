"""One-line slips of the kinds that students make, chosen without sight of the search that they measure."""

import re
from collections.abc import Callable, Iterator
from itertools import pairwise
from pathlib import Path
from random import Random

import tree_sitter_c
import tree_sitter_java
import tree_sitter_python
from tree_sitter import Language, Node, Parser

from ..mutation import Mutation

Edits = Iterator[tuple[Node, str]]

_GRAMMARS = {".c": tree_sitter_c, ".h": tree_sitter_c, ".py": tree_sitter_python, ".java": tree_sitter_java}
_BINARY = ("binary_expression", "binary_operator", "boolean_operator")
_OPPOSITES = {"left": "right", "right": "left", "head": "tail", "tail": "head"}


def _text(node: Node | None) -> str:
    return node.text.decode() if node and node.text else ""


def _walk(node: Node) -> Iterator[Node]:
    yield node
    for child in node.named_children:
        yield from _walk(child)


def _forgotten_statement(node: Node) -> Edits:
    if node.type == "expression_statement" and node.children[0].type != "string":
        yield node, ";" if _text(node).endswith(";") else "pass"


def _forgotten_term(node: Node) -> Edits:
    if node.type in _BINARY and _text(node.children[1]) in ("+", "-", "*", "|", "<<", "&&", "||", "and"):
        yield node, _text(node.children[2 if node.children[0].type.endswith(("literal", "integer")) else 0])


def _forgotten_case(node: Node) -> Edits:
    """Without its check, a special case is never handled, or the usual work is done for it too."""
    condition, body, other = map(node.child_by_field_name, ("condition", "consequence", "alternative"))
    busy = re.search(r" = |\+\+|get|read", _text(condition))  # Such a check does other work as well.
    if node.type == "if_statement" and condition and not other and not busy:
        leaves = re.search(r"\b(return|die|exit|throw|raise)\b", _text(body))
        yield condition, "(0 != 0)" if leaves else "(0 == 0)"  # Valid in every language.


def _wrong_variable(node: Node) -> Edits:
    """Takes a name from the lines close by. One that is used the same way is likely to compile."""
    if node.type not in ("function_definition", "method_declaration"):
        return
    uses = [(name, role) for name in _walk(node) if (role := _role(name))]
    for name, role in uses:
        for other, its in uses:
            if its == role and 0 <= name.start_point[0] - other.start_point[0] <= 2:
                yield name, _text(other)


def _role(name: Node) -> str:
    parent = name.parent
    if name.type != "identifier" or not parent or _text(name).isupper():
        return ""
    if parent.type in ("subscript_expression", "subscript", "array_access"):
        return "table" if name == parent.children[0] else "number"
    return "number" if parent.type in (*_BINARY, "comparison_operator", "update_expression") else ""


def _wrong_side(node: Node) -> Edits:
    """A line was copied from its twin and not quite changed."""
    if _text(node) in _OPPOSITES and node.parent and not re.search("declarat|pattern", node.parent.type):
        yield node, _OPPOSITES[_text(node)]


def _swapped_order(node: Node) -> Edits:
    parts = node.named_children
    if node.type in ("conditional_expression", "ternary_expression"):
        parts = parts[1:]
    elif node.type in _BINARY and _text(node.children[1]) in ("-", "<<", ">>"):
        parts = [part for part in parts if part.type not in _BINARY]
    elif node.type not in ("argument_list", "tuple", "expression_list", "pattern_list"):
        return
    whole, start = node.text or b"", node.start_byte
    for first, second in pairwise(parts):
        before, after = whole[: first.start_byte - start], whole[second.end_byte - start :]
        between = whole[first.end_byte - start : second.start_byte - start]
        yield node, before.decode() + _text(second) + between.decode() + _text(first) + after.decode()


def _if_for_while(node: Node) -> Edits:
    if node.type == "while_statement":
        yield node.children[0], "if"


def _wrong_grouping(node: Node) -> Edits:
    """Few students know how tightly the shifts and masks bind."""
    if node.type in _BINARY:
        left, operator, right = node.children[:3]
        if left.type in _BINARY:
            a, inner, b = map(_text, left.children[:3])
            yield node, f"{a} {inner} ({b} {_text(operator)} {_text(right)})"
        if right.type in _BINARY:
            a, inner, b = map(_text, right.children[:3])
            yield node, f"({_text(left)} {_text(operator)} {a}) {inner} {b}"


_KINDS: dict[str, Callable[[Node], Edits]] = {
    "forgotten statement": _forgotten_statement,
    "wrong variable": _wrong_variable,
    "forgotten term": _forgotten_term,
    "wrong side": _wrong_side,
    "swapped order": _swapped_order,
    "forgotten case": _forgotten_case,
    "wrong grouping": _wrong_grouping,
    "if for while": _if_for_while,
}


def slips_by_kind(sources: list[Path], seed: int) -> Iterator[tuple[str, Mutation]]:
    """Every one, in a seeded order that takes each kind in turn."""
    random, paths = Random(seed), [path for path in sources if path.suffix in _GRAMMARS]
    kinds: dict[str, list[Mutation]] = {}
    for name, edits in _KINDS.items():
        found = {one for path in paths for one in _of_file(path, edits)}
        kinds[name] = sorted(found.difference(*kinds.values()))  # Two kinds can make the same mutant.
        random.shuffle(kinds[name])
    while any(kinds.values()):
        yield from ((name, kind.pop()) for name, kind in kinds.items() if kind)


def _of_file(path: Path, edits: Callable[[Node], Edits]) -> Iterator[Mutation]:
    source = path.read_bytes()
    tree = Parser(Language(_GRAMMARS[path.suffix].language())).parse(source)
    for node in _walk(tree.root_node):
        for old, new in edits(node):
            if new != _text(old) and "\n" not in _text(old) + new:
                changed = source[: old.start_byte].decode() + new + source[old.end_byte :].decode()
                yield Mutation(path.name, old.start_point[0] + 1, changed)
