"""Slips of understanding: one thing is taken for another."""

import re

from tree_sitter import Node

from .making import Kind, Slips, field, text, within

_CALLS = ("call", "call_expression", "method_invocation")
_ELEMENTS = ("subscript", "subscript_expression", "array_access")
_MEMBERS = ("field_expression", "field_access")
_ASSIGNMENTS = ("assignment", "augmented_assignment", "assignment_expression")
_OPERATIONS = ("binary_expression", "binary_operator", "comparison_operator")
_LOOKALIKES = {
    ".c": {"==": "=", "&": "&&", "|": "||", "&&": "&", "||": "&&", "<<": "<", ">>": ">"},
    ".py": {"&": "and", "|": "or", "%": "//", "<<": "<", ">>": ">", "+=": "=+", "-=": "=-"},
    ".java": {"&": "%"},  # Its types catch the others.
}


def _is_written(node: Node) -> bool:
    return within(node, "update_expression") or (within(node, *_ASSIGNMENTS) and not node.prev_sibling)


def _is_alias(node: Node) -> bool:
    return '["' in text(node)  # A Python type that names itself.


def _needless_one(node: Node, suffix: str) -> Slips:
    """Unsure whether an end is counted, a student corrects what was right."""
    is_amount = node.type == "identifier" and re.fullmatch(
        r"size|length|leaves|end|at|\w*[bB]its", text(node)
    )
    if within(node, *_OPERATIONS) and text(node.prev_sibling) == "<":
        if not text(node).isdigit() and "->" not in text(node):
            yield node, f"{text(node)} - 1"
    elif is_amount and node.prev_sibling and within(node, "argument_list", *_ELEMENTS, *_OPERATIONS):
        shape = "({} {} 1)" if within(node, *_OPERATIONS) else "{} {} 1"
        yield from ((node, shape.format(text(node), sign)) for sign in "+-")


def _lookalike_operator(node: Node, suffix: str) -> Slips:
    if node.type in (*_OPERATIONS, "augmented_assignment") and not _is_alias(node):
        old, right = node.children[1:3]
        new = _LOOKALIKES.get(suffix, _LOOKALIKES[".c"]).get(text(old))
        if new in ("=+", "=-"):
            yield node, f"{field(node, 'left')} = {new[1]}{text(right)}"
        elif (
            new and (new != "=" or node.children[0].type == "identifier") and (new, text(right)) != ("%", "1")
        ):
            yield old, new


def _wrong_member(node: Node, suffix: str) -> Slips:
    """A node's two numbers are mixed up, or the node is taken for its child."""
    if node.type in _MEMBERS:
        name = node.children[-1]
        if other := {"weight": "symbol", "symbol": "weight"}.get(text(name)):
            yield name, other
        elif text(name) in ("left", "right") and not _is_written(node):
            yield node, text(node.children[0])
    elif node.type == "subscript" and field(node, "subscript") in ("0", "1"):  # Python's nodes are tuples.
        yield node, field(node, "value")


def _index_for_element(node: Node, suffix: str) -> Slips:
    """The place in a table is used, and not what is stored there."""
    if node.type in _ELEMENTS and not _is_written(node) and not _is_alias(node):
        index = node.named_children[1]
        is_opened = text(node.next_sibling) in ("->", ".", "[")
        if not is_opened and not re.search(r"^\d+$|:|\+\+|--", text(index)):
            yield node, text(index)


def _value_not_kept(node: Node, suffix: str) -> Slips:
    """It is worked out, and then not stored, not returned, or stored in a new variable of the same name."""
    if node.type == "return_statement" and suffix != ".java" and re.search(r"[(?]", text(node)):
        yield node, text(node).removeprefix("return ")
    elif node.type in _ASSIGNMENTS and within(node, "expression_statement"):
        left, operator, right = (field(node, part) for part in ("left", "operator", "right"))
        if len(operator) > 1:
            yield node, f"{left} {operator[:-1]} {right}"
        elif suffix != ".py" and left.isidentifier() and re.match(r"\d|\w+ = ", right):
            yield node, f"int {text(node)}"


def _backwards(node: Node, suffix: str) -> Slips:
    """Bits, bytes or the queue are gone through from the wrong end."""
    if node.type == "for_statement" and suffix == ".py":
        if (steps := node.child_by_field_name("right")) and "for _ " not in text(node):
            yield steps, f"reversed({text(steps)})"
    elif node.type == "for_statement":
        up, down = r"(\w+) = 0; \1 < ([\w.]+); \1\+\+", r"(\w+) = (\w+) - 1; \1 >= 0; \1--"
        yield node, re.sub(up, r"\1 = \2 - 1; \1 >= 0; \1--", text(node), count=1)
        yield node, re.sub(down, r"\1 = 0; \1 < \2; \1++", text(node), count=1)
    elif node.type == "update_expression":
        yield node, text(node).translate(str.maketrans("+-", "-+"))
    elif node.type == "augmented_assignment" and text(node.children[2]).isdigit():
        yield node.children[1], field(node, "operator").translate(str.maketrans("+-", "-+"))
    elif node.type == "call":
        yield node, re.sub(r"(\.sort\(.+)\)$", r"\1, reverse=True)", text(node).replace(".pop(0)", ".pop()"))


def _bytes_as_text(node: Node, suffix: str) -> Slips:
    """A digit is written for a bit, a number is printed, or a byte is taken for a letter."""
    if node.type in _CALLS:
        for pattern, new in (
            (r"^putc\((.+), (\w+)\)$", r'fprintf(\2, "%d", \1)'),
            (r"^(\w+)\.write\(([\w.]+)\)$", r'\1.write(("" + (char) \2).getBytes())'),
            (r"^(put_?[bB]its?\()([01])\b", r"\1'\2'"),
            (r"^bytes\(\[(\w+)\]\)$", r"chr(\1).encode()"),
            (r"^(.+)\.to_bytes\(.+\)$", r"str(\1).encode()"),
            (r"^(out)\.append\((.+)\)$", r"\1.extend(chr(\2).encode())"),
            (r'^(open\(\w+, "[rw])b"', r'\1"'),
        ):
            yield node, re.sub(pattern, new, text(node))
    elif node.type == "binary_expression":
        yield node, re.sub(r"^(get\w+\(1\) == )1$", r"\1'1'", text(node))
        yield node, re.sub(r"^(\(.+\) [!=]= )EOF$", r"\1'\\0'", text(node))


def _bare_declaration(node: Node, suffix: str) -> Slips:
    """C is trusted to start a variable at zero, and to widen a number before it is shifted."""
    if node.type == "init_declarator" and re.match(r"0$|\{", field(node, "value")):
        yield node, field(node, "declarator")
    elif node.type == "cast_expression" and suffix != ".java":
        yield node, field(node, "value")


def _fixed_number(node: Node, suffix: str) -> Slips:
    """What varies is taken to be always a byte's bits, or always the whole alphabet."""
    is_beside_number = within(node, *_OPERATIONS) and text(node.next_named_sibling).isdigit()
    if within(node, "argument_list", *_OPERATIONS) and not is_beside_number:
        if re.fullmatch(r"count|length|lengths\[.+\]|8 - \w+", text(node)):
            yield node, "8"
        elif re.fullmatch(r"leaves|size|\w+\.length|sum\(\w+\)", text(node)):
            yield node, "256"


KINDS: dict[str, Kind] = {
    "needless one": _needless_one,
    "lookalike operator": _lookalike_operator,
    "wrong member": _wrong_member,
    "index for element": _index_for_element,
    "value not kept": _value_not_kept,
    "backwards": _backwards,
    "bytes as text": _bytes_as_text,
    "bare declaration": _bare_declaration,
    "fixed number": _fixed_number,
}
