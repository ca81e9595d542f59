"""One-line slips that students make, chosen without sight of the search that they measure."""

import re
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from random import Random

import tree_sitter_c
import tree_sitter_java
import tree_sitter_python
from tree_sitter import Language, Node, Parser

from ..mutation import Mutation

_GRAMMARS = {".c": tree_sitter_c, ".h": tree_sitter_c, ".java": tree_sitter_java, ".py": tree_sitter_python}
_FUNCTIONS = ("function_definition", "method_declaration")
_BINARY = ("binary_expression", "binary_operator", "boolean_operator")
_TRUTHS = {".py": ("False", "True"), ".java": ("(false)", "(true)")}
_SIDES = {"left": "right", "right": "left"}

_Slip = tuple[str, Node, str]
"""The kind, the code that is replaced, and what replaces it."""


def slips_by_kind(sources: list[Path], seed: int) -> Iterator[tuple[str, Mutation]]:
    """Every one, in a seeded order that takes each kind in turn."""
    # Two kinds can make the same mutant, which should count once.
    kind_of = {one: kind for path in sources if path.suffix in _GRAMMARS for kind, one in _of_file(path)}
    kinds = {kind: [one for one in kind_of if kind_of[one] == kind] for kind in sorted(set(kind_of.values()))}
    random = Random(seed)
    for mutants in kinds.values():
        random.shuffle(mutants)
    while any(kinds.values()):
        yield from ((kind, mutants.pop()) for kind, mutants in kinds.items() if mutants)


def _of_file(path: Path) -> Iterator[tuple[str, Mutation]]:
    source = path.read_bytes()
    root = Parser(Language(_GRAMMARS[path.suffix].language())).parse(source).root_node
    for function in (node for node in _walk(root) if node.type in _FUNCTIONS):
        code = [node for body in function.children_by_field_name("body") for node in _walk(body)]
        slips = [slip for node in code for slip in (*_omissions(node, path.suffix), *_mix_ups(node))]
        for kind, node, new in (*slips, *_wrong_variables(code)):
            if "\n" not in _text(node) and new != _text(node):
                changed = source[: node.start_byte] + new.encode() + source[node.end_byte :]
                yield kind, Mutation(path.name, source.count(b"\n", 0, node.start_byte) + 1, changed.decode())


def _omissions(node: Node, suffix: str) -> Iterator[_Slip]:
    parts = node.named_children
    if node.type == "expression_statement":
        yield "forgotten statement", node, "pass" if suffix == ".py" else ";"
    if node.type in _BINARY and _text(node.children[1]) in ("+", "-", "*", "%", "<<", ">>", "|", "&"):
        # A mask or an offset is what gets left out, not the value that it applies to.
        kept = parts[-1] if _text(parts[0]).isdigit() else parts[0]
        yield "forgotten term", node, _text(kept)
    if node.type in _BINARY and _text(node.children[1]) in ("&&", "||", "and", "or"):
        yield from (("forgotten case", node, _text(part)) for part in parts)
    if node.type == "if_statement" and not node.child_by_field_name("alternative"):
        never, always = _TRUTHS.get(suffix, ("(0)", "(1)"))
        yield "forgotten case", parts[0], never
        # Nobody writes a function that always gives up, so only other guards are left off.
        if not re.search(r"\b(return|throw|raise|die|exit)\b", _text(node)):
            yield "forgotten case", parts[0], always
    if node.type in ("conditional_expression", "ternary_expression"):
        arms = (parts[0], parts[-1]) if suffix == ".py" else parts[1:]
        yield from (("forgotten case", node, _text(arm)) for arm in arms)
    if node.type == "update_expression" and node.parent and node.parent.type != "for_statement":
        if node.parent.type != "expression_statement":
            yield "forgotten step", node, _text(parts[0])
    elif node.type in ("call", "method_invocation"):
        # Looking at the front of the queue without taking it off.
        looked = re.sub(r"\.pop\(0\)$", "[0]", re.sub(r"\.(remove|poll)\(\)$", ".peek()", _text(node)))
        yield "forgotten step", node, looked
    if node.type == "while_statement":
        yield "if for while", node.children[0], "if"


def _mix_ups(node: Node) -> Iterator[_Slip]:
    parts = node.named_children
    if node.type in ("argument_list", "tuple", "expression_list"):
        for first, second in pairwise(parts):
            start, end = first.start_byte - node.start_byte, second.end_byte - node.start_byte
            whole, swapped = node.text or b"", f"{_text(second)}, {_text(first)}"
            yield "swapped order", node, whole[:start].decode() + swapped + whole[end:].decode()
    if node.type in _BINARY and _text(node.children[1]) in ("-", "<<", ">>"):
        yield "swapped order", node, " ".join(_text(part) for part in reversed(node.children))
    if not parts and _text(node) in _SIDES and not _is_declared(node):
        yield "wrong side", node, _SIDES[_text(node)]
    if node.type == "parenthesized_expression" and node.parent and node.parent.type.endswith("_expression"):
        yield "wrong grouping", node, _text(parts[0])
    if node.type in _BINARY and parts[0].type in _BINARY:
        a, inner, b, outer, c = (_text(part) for part in (*parts[0].children[:3], *node.children[-2:]))
        if inner != outer:
            yield "wrong grouping", node, f"{a} {inner} ({b} {outer} {c})"


def _wrong_variables(code: list[Node]) -> Iterator[_Slip]:
    """One of the two names last used in the same role, which is likely to be in scope and of the same type."""
    used: dict[str, list[str]] = {}
    for node in code:
        if (
            node.type != "identifier"
            or _is_declared(node)
            or _field(node) in ("function", "attribute", "field")
        ):
            continue
        role = _field(node) if _field(node) in ("object", "argument", "array") else "value"
        if node.next_sibling and node.next_sibling.type == "[":
            role = "array"
        others = [name for name in used.get(role, []) if name != _text(node)]
        yield from (("wrong variable", node, name) for name in others[-2:])
        used[role] = [*others, _text(node)]


def _is_declared(node: Node) -> bool:
    return _field(node) in ("name", "declarator") or bool(node.parent and node.parent.type == "pattern_list")


def _field(node: Node) -> str:
    """What its parent calls it."""
    return (node.parent and node.parent.field_name_for_child(node.parent.children.index(node))) or ""


def _walk(node: Node) -> Iterator[Node]:
    yield node
    for child in node.named_children:
        yield from _walk(child)


def _text(node: Node) -> str:
    return (node.text or b"").decode()
