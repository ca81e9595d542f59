"""Slips of attention: something is forgotten, swapped or misplaced."""

import re
from itertools import pairwise

from tree_sitter import Node

from .making import Kind, Slips, field, text, walk

_BINARY = ("binary_expression", "binary_operator", "boolean_operator")
_CHOICES = ("conditional_expression", "ternary_expression")
_TRUTHS = {".py": ("False", "True"), ".java": ("(false)", "(true)")}
_TWINS = {"left": "right", "right": "left", "head": "tail", "tail": "head", "a": "b", "b": "a"}


def _operator(node: Node) -> str:
    return text(node.children[1]) if node.type in _BINARY else ""


def _forgotten_statement(node: Node, suffix: str) -> Slips:
    if node.type == "expression_statement" and node.children[0].type != "string":
        yield node, "pass" if suffix == ".py" else ";"


def _forgotten_term(node: Node, suffix: str) -> Slips:
    """A mask or an offset is what gets left out, not the value that it applies to."""
    if _operator(node) in ("+", "-", "*", "%", "<<", ">>", "|", "&"):
        left, _, right = map(text, node.children[:3])
        yield node, right if left.isdigit() else left


def _forgotten_case(node: Node, suffix: str) -> Slips:
    parts = node.named_children
    if _operator(node) in ("&&", "||", "and", "or"):
        yield from ((node, text(part)) for part in parts)
    if node.type in _CHOICES:
        yield from ((node, text(arm)) for arm in ((parts[0], parts[-1]) if suffix == ".py" else parts[1:]))
    if node.type == "if_statement" and not node.child_by_field_name("alternative"):
        never, always = _TRUTHS.get(suffix, ("(0)", "(1)"))
        # A special case is left out whole; any other step is taken without asking.
        leaves = re.search(r"\b(return|throw|raise|die|exit)\b", text(node))
        yield parts[0], never if leaves else always


def _forgotten_step(node: Node, suffix: str) -> Slips:
    if node.type == "update_expression" and node.parent and not node.parent.type.endswith("statement"):
        yield node, text(node.named_children[0])
    elif node.type in ("call", "method_invocation"):  # It looks at the queue's front, and leaves it there.
        yield node, re.sub(r"\.pop\(0\)$", "[0]", re.sub(r"\.(remove|poll)\(\)$", ".peek()", text(node)))


def _wrong_variable(node: Node, suffix: str) -> Slips:
    """Takes a name from the lines close by. One that is used the same way is likely to compile."""
    if node.type in ("function_definition", "method_declaration"):
        uses = [(name, role) for name in walk(node) if (role := _role(name))]
        for name, role in uses:
            for other, its in uses:
                if its == role and 0 <= name.start_point[0] - other.start_point[0] <= 2:
                    yield name, text(other)


def _role(name: Node) -> str:
    parent = name.parent
    if name.type != "identifier" or not parent or text(name).isupper():
        return ""
    if parent.type in ("subscript_expression", "subscript", "array_access"):
        return "table" if name == parent.children[0] else "number"
    return "number" if parent.type in (*_BINARY, "comparison_operator", "update_expression") else ""


def _wrong_side(node: Node, suffix: str) -> Slips:
    """A line was copied from its twin and not quite changed."""
    if text(node) in _TWINS and node.parent and not re.search("declarat|parameter|pattern", node.parent.type):
        yield node, _TWINS[text(node)]


def _swapped_order(node: Node, suffix: str) -> Slips:
    if node.type in _CHOICES:
        parts = node.named_children[1:]
    elif _operator(node) in ("-", "<<", ">>"):
        parts = [part for part in node.named_children if part.type not in _BINARY]
    else:
        lists = ("argument_list", "tuple", "expression_list", "pattern_list")
        parts = node.named_children if node.type in lists else []
    whole, start = text(node), node.start_byte
    for first, second in pairwise(parts):
        before, after = whole[: first.start_byte - start], whole[second.end_byte - start :]
        between = whole[first.end_byte - start : second.start_byte - start]
        yield node, before + text(second) + between + text(first) + after


def _wrong_grouping(node: Node, suffix: str) -> Slips:
    """Few students know how tightly the shifts and masks bind."""
    if node.type == "parenthesized_expression" and node.parent and node.parent.type in _BINARY:
        yield node, text(node.named_children[0])
    if outer := _operator(node):
        left, _, right = node.children[:3]
        if left.type in _BINARY:
            a, inner, b = map(text, left.children[:3])
            yield node, f"{a} {inner} ({b} {outer} {text(right)})"
        if right.type in _BINARY:
            a, inner, b = map(text, right.children[:3])
            yield node, f"({text(left)} {outer} {a}) {inner} {b}"


def _if_for_while(node: Node, suffix: str) -> Slips:
    if node.type == "while_statement":
        yield node.children[0], "if"


def _outside_its_block(node: Node, suffix: str) -> Slips:
    if node.type not in ("if_statement", "for_statement", "while_statement") or field(node, "alternative"):
        return
    if suffix == ".py":
        before, _, last = text(node).rpartition("\n")
        if before and not before.endswith(":"):
            yield node, f"{before}\n{last.removeprefix('    ')}"
    elif node.type != "while_statement":
        yield node.children[-2], f"{text(node.children[-2])};"


KINDS: dict[str, Kind] = {
    "forgotten statement": _forgotten_statement,
    "forgotten term": _forgotten_term,
    "forgotten case": _forgotten_case,
    "forgotten step": _forgotten_step,
    "wrong variable": _wrong_variable,
    "wrong side": _wrong_side,
    "swapped order": _swapped_order,
    "wrong grouping": _wrong_grouping,
    "if for while": _if_for_while,
    "outside its block": _outside_its_block,
}
