"""Slips that do nearly the right thing: a similar call or operator, or one with a side effect."""

import re

from tree_sitter import Node

from .making import Kind, Slips, field, rewritten, text, within

_CALLS = ("call", "call_expression", "method_invocation")
_OPERATIONS = ("binary_expression", "binary_operator", "comparison_operator")
_LOOPS = ("for_statement", "while_statement")


def _changed_in_passing(node: Node, suffix: str) -> Slips:
    """Only the next value was wanted, and the variable itself is changed."""
    if node.type in _OPERATIONS and suffix != ".py" and not within(node, *_OPERATIONS):
        yield from rewritten(node, (r"(\w+) ([+-]) 1", r"\1\2\2"), (r"(\w+) ([+-]) 1", r"\2\2\1"))
        if within(node, "argument_list"):
            yield from rewritten(node, (r"([a-z]\w*) (<<|\|) ([^|]+)", r"\1 \2= \3"))


def _wrong_unit(node: Node, suffix: str) -> Slips:
    """Bytes are counted where bits are meant, or the reverse, or a byte's values for its bits."""
    is_within_byte = text(node.next_sibling) == "-" or text(node.prev_sibling) == "%"  # Plainly bits.
    if text(node).isdigit() and within(node, "argument_list", *_OPERATIONS) and not is_within_byte:
        units = {"8": "1", "16": "2", "32": "4", "4": "32", "3": "8", "256": "8"}
        yield node, units.get(text(node), text(node))


def _similar_function(node: Node, suffix: str) -> Slips:
    """A better known function is called, which does nearly the same."""
    if node.type in _CALLS:
        yield from rewritten(
            node,
            (r"getc\(\w+\)", "getchar()"),
            (r"putc\((.+), \w+\)", r"putchar(\1)"),
            (r"putc(\(.+\))", r"putw\1"),
            (r"rewind(\(.+\))", r"fflush\1"),
            (r"(\w+)\.read\(\)", r"\1.readline()" if suffix == ".py" else r"\1.available()"),
            (r"(\w+)\.readAllBytes\(\)", r"\1.readNBytes(1024)"),
            (r"out\.write(\([\w.]+\))", r"System.out.print\1"),
            (r"(\w+)\.insert\(\w+, (.+)\)", r"\1.append(\2)"),
            (r"(\w+)\.sort\((.+)\)", r"sorted(\1, \2)"),
            (r"sum(\(.+\))", r"len\1"),
            (r"sum(\(.+\))", r"max\1"),
            (r"bytes\(\[(\w+)\]\)", r"bytes(\1)"),
        )


def _past_the_buffer(node: Node, suffix: str) -> Slips:
    """The file is read or written directly, though part of a byte is still waiting."""
    if node.type in _CALLS:
        write, read = (
            (r"out.write((int) \1)", "in.read()") if suffix == ".java" else (r"putc(\1, out)", "getc(in)")
        )
        yield from rewritten(
            node, (r"put_?[bB]its?\(([^,]+)(, .+)?\)", write), (r"get_?[bB]its?\(\d*\)", read)
        )


def _leaves_too_early(node: Node, suffix: str) -> Slips:
    """A function returns with work still to do, or a loop is left once its first case is dealt with."""
    if node.type != "expression_statement" or text(node).startswith("die("):
        return
    if (
        node.children[0].type in _CALLS
        and node.next_named_sibling
        and within(node.parent, "if_statement", "else_clause")
    ):
        yield node, f"{text(node)} return;" if suffix == ".java" else f"return {text(node)}"
    branch = node.parent if within(node, "block", "compound_statement") else node
    if branch and within(branch, "if_statement") and not node.next_named_sibling:
        above = branch.parent
        if within(above, *_LOOPS) or (above and within(above.parent, *_LOOPS)):
            shape = "{}; break" if suffix == ".py" else "{{ {} break; }}" if branch == node else "{} break;"
            yield node, shape.format(text(node))


def _done_twice(node: Node, suffix: str) -> Slips:
    """A loop's step or read is repeated in its body, or a node is freed by its parent as well."""
    if node.type == "for_statement" and (body := node.child_by_field_name("body")):
        if step := re.fullmatch(r"(\w+)(\+\+|--)", field(node, "update")):
            yield (
                body,
                re.sub(rf"(?<=\[){step[1]}(?=\])|(?<=[<>]{{2}} ){step[1]}\b", step[0], text(body), count=1),
            )
        if read := re.search(r"(\w+) = (getc\(\w+\))", field(node, "condition")):
            yield body, text(body).replace(f"[{read[1]}]", f"[{read[2]}]", 1)
    elif node.type == "expression_statement" and within(node, "block", "compound_statement"):
        yield from rewritten(node, (r"free_\w+(\(.+\));", r"\g<0> free\1;"))


def _zero_for_nothing(node: Node, suffix: str) -> Slips:
    """The byte 0 is taken to mark an inner node, an unused entry or the end of the data."""
    if within(node, "parenthesized_expression") and within(node.parent, "if_statement", *_LOOPS):
        yield from rewritten(node, (r"(\w+)->left", r"!\1->symbol"), (r"\w+\[(\w+)\]", r"\1 && \g<0>"))
    if node.type in _OPERATIONS:
        yield from rewritten(
            node,
            (r"(\w+)\.left == null", r"\1.symbol != 0"),
            (r"(\w+)\.left != null", r"\1.symbol == 0"),
            (r"(\(.+\)) != EOF", r"\1 > 0"),
            (r"(\(.+\)) == EOF", r"\1 <= 0"),
            (r"\w+\[(\w+)\] > 0", r"\1 and \g<0>" if suffix == ".py" else r"\1 != 0 && \g<0>"),
            (r"(\w+) < (\w+)\.length", r"\g<0> && \2[\1] != 0"),
        )
    elif node.type == "call":
        yield from rewritten(node, (r"isinstance\((\w+), int\)", r"(\1 and \g<0>)"))


def _school_arithmetic(node: Node, suffix: str) -> Slips:
    """A code is built as if it were decimal, a shift is taken for a product, or ^ for a power."""
    if node.type in _OPERATIONS and (
        sign := {"<<": "*", ">>": "//" if suffix == ".py" else "/"}.get(text(node.children[1]))
    ):
        left, _, right = node.children[:3]
        by = f"({text(right)})" if right.type in _OPERATIONS else text(right)
        if re.fullmatch(r"(\(\w+\))?1", text(left)):
            yield node, f"(2 ^ {by})"
        else:
            yield node, f"{text(left)} {sign} {'10' if by == '1' else by}"


KINDS: dict[str, Kind] = {
    "changed in passing": _changed_in_passing,
    "wrong unit": _wrong_unit,
    "similar function": _similar_function,
    "past the buffer": _past_the_buffer,
    "leaves too early": _leaves_too_early,
    "done twice": _done_twice,
    "zero for nothing": _zero_for_nothing,
    "school arithmetic": _school_arithmetic,
}
