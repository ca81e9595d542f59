"""Edits within an expression: an operator, a number, brackets, an order."""

import re
from collections.abc import Iterator
from itertools import combinations
from typing import TYPE_CHECKING

from .edit import Edit
from .source import Source, conditions_in, is_a_statement, is_field, parts_of

if TYPE_CHECKING:
    from tree_sitter import Node

USUAL_OPERATORS = {
    "<": {"<=": 1, ">": 0.6, ">=": 0.3, "!=": 0.1, "==": 0.1},
    "<=": {"<": 1, ">=": 0.5, ">": 0.3, "==": 0.1},
    ">": {">=": 1, "<": 0.6, "<=": 0.3, "!=": 0.1, "==": 0.1},
    ">=": {">": 1, "<=": 0.5, "<": 0.3, "==": 0.1},
    "==": {"!=": 0.8, ">=": 0.1, "<=": 0.1, "<": 0.05, ">": 0.05},
    "!=": {"==": 0.8, ">": 0.1, "<": 0.1},
    "+": {"-": 0.8, "*": 0.3, "|": 0.05},
    "-": {"+": 0.8},
    "*": {"+": 0.3, "/": 0.3, "<<": 0.2},
    "/": {"%": 0.5, "*": 0.3, ">>": 0.2},
    "%": {"/": 0.5, "&": 0.1},
    "<<": {">>": 0.8},
    ">>": {"<<": 0.8},
    "&": {"|": 0.7, "%": 0.1, "&&": 0.1},
    "|": {"&": 0.7, "^": 0.1, "||": 0.1},
    "^": {"|": 0.5, "&": 0.3},
    "&&": {"||": 0.8, "&": 0.3},
    "||": {"&&": 0.8, "|": 0.3},
    "=": {"+=": 0.3, "|=": 0.3, "==": 0.3, "-=": 0.1, "<<=": 0.05, ">>=": 0.05},
    "+=": {"=": 0.5, "-=": 0.6},
    "-=": {"=": 0.4, "+=": 0.6},
    "|=": {"=": 0.3, "&=": 0.3},
    "&=": {"=": 0.3, "|=": 0.6},
    "^=": {"|=": 0.6},
    "<<=": {">>=": 0.8},
    ">>=": {"<<=": 0.8},
    "++": {"--": 0.6},
    "--": {"++": 0.6},
}
_COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
_ORDER_MATTERS = ("-", "/", "//", "%", "<<", ">>", ">>>", "+")
_SHIFTS = ("<<", ">>", ">>>")
STRINGS = ("string", "string_literal", "char_literal", "character_literal")
_LOGICAL = ("&&", "||", "and", "or")
_NUMBER = re.compile(r"(0[xX][0-9a-fA-F]+|[1-9]\d*|0)([uUlL]*)")
_USUAL_NUMBERS = (0, 1, 2, 8, 16, 32, 255, 256)
ASSIGNMENTS = ("assignment_expression", "assignment", "augmented_assignment")
_HOLDERS = ("argument_list", "subscript_argument_list", "return_statement", "slice")
_OTHER_KEYWORD = {"if": "while", "while": "if"}


def expression_edits(source: Source) -> Iterator[Edit]:
    for make in (_operators, _operands, _brackets, _numbers, _values, _conditions, _arguments):
        yield from make(source)
    yield from _bit_orders(source)
    yield from _digits(source)


def _operations(source: Source) -> Iterator[tuple["Node", "Node"]]:
    """Each with its operator."""
    for node in source.nodes(*source.dialect.operations):
        yield from ((node, child) for child in node.children if not child.is_named)


def _operators(source: Source) -> Iterator[Edit]:
    conditions = set(conditions_in(source))
    for node, operator in _operations(source):
        is_statement = is_a_statement(node)
        for other, weight in source.dialect.operators.get(operator.type, {}).items():
            if operator.type != "=" or is_statement == (other != "=="):
                yield source.edit(
                    "comparison" if other in _COMPARISONS else "operator", weight, operator, other
                )
        if operator.type in ("<", ">") and node not in conditions:  # Its value is used as a number.
            is_logical = node.parent and any(one.type in _LOGICAL for one in node.parent.children)
            yield source.edit("operator", 0.02 if is_logical else 0.6, operator, 2 * operator.type)
        if operator.type in ("++", "--") and not is_statement:
            operand = source.of(parts_of(node)[0])
            moved = operand + operator.type if node.children[0] == operator else operator.type + operand
            yield source.edit("order", 0.6, node, moved)
            for text in (
                operand,
                f"({operand} {operator.type[0]} 1)",
            ):  # The variable is not meant to change.
                yield source.edit("extra", 0.4, node, text)
        if node.type in ASSIGNMENTS and operator.type != "=" and not is_statement:
            yield source.edit("operator", 0.4, operator, operator.type[:-1])
        if operator.type == "^" and source.of(node.children[0]) == "2":  # It is taken for a power.
            yield source.edit(
                "operator", 1, node, f"{source.dialect.wide_one} << {source.of(node.children[2])}"
            )


def _operands(source: Source) -> Iterator[Edit]:
    for node, operator in _operations(source):
        parts = parts_of(node)
        if len(parts) == 1 and operator.type in ("!", "not", "-", "~"):
            yield source.edit("condition", 0.6, node, source.of(parts[0]))
        if len(parts) != 2 or node.type in ASSIGNMENTS:
            continue
        if (
            node.parent
            and node.parent.type in source.dialect.operations
            and node.parent.type not in ASSIGNMENTS
        ):
            yield from _with_brackets(source, node, parts)
        if operator.type in _COMPARISONS:
            continue
        left, right = map(source.of, parts)
        for kept in (left, right):
            yield source.edit("condition" if operator.type in _LOGICAL else "extra", 0.25, node, kept)
        if operator.type in _ORDER_MATTERS:
            weight = 0.05 if operator.type == "+" else 0.3
            yield source.edit("order", weight, node, f"{right} {operator.type} {left}")


def _with_brackets(source: Source, inner: "Node", parts: list["Node"]) -> Iterator[Edit]:
    """It may bind otherwise than its writer thought."""
    assert inner.parent
    outer = parts_of(inner.parent)
    first, last = (parts[1], outer[-1]) if outer[0] == inner else (outer[0], parts[0])
    text = source.text[first.start_byte : last.end_byte]
    yield source.edit_span("brackets", 0.3, first.start_byte, last.end_byte, f"({text})")


def _brackets(source: Source) -> Iterator[Edit]:
    """A pair too many; and none around an assignment whose value is then compared."""
    operations = source.dialect.operations
    for node in source.nodes("parenthesized_expression"):
        if (
            node.parent
            and node.parent.type in operations
            and (inner := parts_of(node))
            and inner[0].type in operations
        ):
            yield source.edit("brackets", 0.4, node, source.of(inner[0]))
    for node in source.nodes("assignment_expression", "named_expression"):
        value = parts_of(node)[-1]
        if value.type in operations and node.parent and node.parent.type != "expression_statement":
            end = parts_of(value)[0].end_byte
            yield source.edit_span(
                "brackets", 1.5, node.start_byte, end, f"({source.text[node.start_byte : end]})"
            )


def _numbers(source: Source) -> Iterator[Edit]:
    for node in source.nodes(*source.dialect.numbers):
        if not node.parent or node.parent.type != "array_declarator":  # That can only be too small.
            yield from number_edits(source, node.start_byte, node.end_byte)


def number_edits(source: Source, start: int, end: int) -> Iterator[Edit]:
    if not (number := _NUMBER.fullmatch(source.text[start:end])):
        return
    value = int(number[1], 0)
    others = dict.fromkeys(_USUAL_NUMBERS, 0.06) | {
        0: 0.25,
        value // 2: 0.3,
        2 * value: 0.5,
        2 * value + 1: 0.15,
    }
    others |= (
        {8 * value: 0.15, value // 8: 0.15, value.bit_length() - 1: 0.1} if value else {}
    )  # Another unit.
    others |= {value - 1: 0.8 if value else 0.3, value + 1: 0.8}
    for other, weight in others.items():
        if other != value:
            text = hex(other) if number[1].lower().startswith("0x") else str(other)
            yield source.edit_span("number", weight, start, end, text + number[2])


def values_in(source: Source) -> list["Node"]:
    """The expressions whose value is stored, passed on, compared, or used as an index."""
    dialect = source.dialect
    values = [
        *(node.child_by_field_name(dialect.element[1]) for node in source.nodes(dialect.element[0])),
        *(node.child_by_field_name("right") for node in source.nodes(*ASSIGNMENTS)),
        *(
            node.child_by_field_name("value")
            for node in source.nodes("init_declarator", "variable_declarator")
        ),
        *(part for node in source.nodes(*_HOLDERS) for part in parts_of(node)),
        *(
            parts_of(node)[-1]
            for node, operator in _operations(source)
            if operator.type in (*_COMPARISONS, *_SHIFTS) and parts_of(node)
        ),
    ]
    return list(filter(None, values))


def _values(source: Source) -> Iterator[Edit]:
    for node in values_in(source):
        if may_be_a_number(source, node):
            text = source.of(node)
            is_loose = any(child.type not in ("+", "-", "*", "/") for child in _own_operators(source, node))
            for mask in ("0xff", "1") if ">>" in text else ():
                yield source.edit("missing", 0.3, node, f"(({text}) & {mask})")
            if operands := [
                part for part in parts_of(node)[:1] if _own_operators(source, node) and not is_loose
            ]:
                yield source.edit("missing", 0.1, operands[0], f"2 * {source.of(operands[0])}")
            for change in (">> 3", "<< 3", "% 8"):  # Bits and bytes are mixed up.
                yield source.edit("missing", 0.05, node, f"(({text}) {change})")
            for constant in _USUAL_NUMBERS:
                yield source.edit("name", 0.015, node, str(constant))
            for change in ("+ 1", "- 1"):
                yield source.edit("off-by-one", 0.12, node, f"{f'({text})' if is_loose else text} {change}")


def _bit_orders(source: Source) -> Iterator[Edit]:
    """A shift that counts from the wrong end of a byte, or of a field."""
    for node, operator in _operations(source):
        if operator.type in _SHIFTS and may_be_a_number(source, amount := parts_of(node)[-1]):
            for end, weight in (
                ("7", 0.5),
                ("8", 0.2),
                *((f"{name} - 1", 0.05) for name in numbers_at(source, node)),
            ):
                yield source.edit("order", weight, amount, f"({end} - ({source.of(amount)}))")


def _digits(source: Source) -> Iterator[Edit]:
    """A bit that is kept as a character in one place, and as a number in another."""
    strings = [node for node in source.nodes(*STRINGS) if source.of(node).strip("'\"") in ("0", "1")]
    for node in strings:
        yield source.edit("text", 0.4, node, source.of(node)[1])
    for node in source.nodes(*source.dialect.numbers) if strings else ():
        if source.of(node) in ("0", "1"):
            yield source.edit("text", 0.1, node, f"'{source.of(node)}'")


def numbers_at(source: Source, node: "Node") -> list[str]:
    """The variables in reach that may hold one."""
    return [name for name, type in source.variables_at(node).items() if type in ("number", "")]


def _own_operators(source: Source, node: "Node") -> list["Node"]:
    is_operation = node.type in source.dialect.operations
    return [child for child in node.children if not child.is_named] if is_operation else []


def may_be_a_number(source: Source, node: "Node") -> bool:
    """And is not written as one."""
    dialect = source.dialect
    if node.type == "identifier":
        return source.variables_at(node).get(source.of(node), "number") in ("number", "")
    kinds = (
        dialect.call[0],
        dialect.member[0],
        dialect.element[0],
        "parenthesized_expression",
        "cast_expression",
    )
    operators = {child.type for child in _own_operators(source, node)}
    return node.type in kinds or bool(
        operators and operators.isdisjoint((*_COMPARISONS, *_LOGICAL, "!", "not"))
    )


def _conditions(source: Source) -> Iterator[Edit]:
    choices = source.nodes("conditional_expression", "ternary_expression")
    for node in (
        *conditions_in(source),
        *filter(None, (one.child_by_field_name("condition") for one in choices)),
    ):
        # For the others, another operator does the same.
        if not any(child.type in (*_COMPARISONS, "!", "not") for child in _own_operators(source, node)):
            yield source.edit("condition", 0.5, node, source.dialect.negation.format(source.of(node)))
    for node in choices:
        parts = parts_of(node)
        if len(parts) == 3:
            yield _swapped(source, 0.4, parts[1 if node.child_by_field_name("condition") else 0], parts[2])
    for node in source.nodes("if_statement", "while_statement"):
        keyword = node.children[0]
        if not node.child_by_field_name("alternative"):
            yield source.edit(
                "condition", 0.25 if keyword.type == "if" else 0.05, keyword, _OTHER_KEYWORD[keyword.type]
            )


def _swapped(source: Source, weight: float, first: "Node", second: "Node") -> Edit:
    between = source.text[first.end_byte : second.start_byte]
    text = source.of(second) + between + source.of(first)
    return source.edit_span("order", weight, first.start_byte, second.end_byte, text)


def _arguments(source: Source) -> Iterator[Edit]:
    lists = ("argument_list", "tuple", "expression_list", "pattern_list", "initializer_list", "list")
    for node in source.nodes(*lists):
        if len(parts := parts_of(node)) <= 5:
            for first, second in combinations(parts, 2):
                yield _swapped(source, 0.5 if first.next_named_sibling == second else 0.1, first, second)
    for node in source.nodes(source.dialect.element[0], source.dialect.member[0]):
        if node.parent and not is_field(node, source.dialect.call[1]) and not is_field(node, "left"):
            yield source.edit("extra", 0.03, node, source.of(parts_of(node)[0]))
    for node in source.nodes(source.dialect.call[0], "cast_expression"):
        inner = parts_of(node.child_by_field_name("arguments")) or node.children_by_field_name("value")
        if len(inner) == 1 and node.parent and node.parent.type != "expression_statement":
            yield source.edit("extra", 0.1, node, source.of(inner[0]))
