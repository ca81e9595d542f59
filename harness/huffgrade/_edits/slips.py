"""Edits for the slips that can be made in any language: an operator, a number, a name, an order."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise, zip_longest
from typing import TYPE_CHECKING

from .edit import Edit
from .source import Source, conditions_in, is_field, nodes_in, parts_of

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
    "*": {"+": 0.3, "/": 0.3},
    "/": {"%": 0.5, "*": 0.3},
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
_LOGICAL = ("&&", "||", "and", "or")
_NUMBER = re.compile(r"(0[xX][0-9a-fA-F]+|[1-9]\d*|0)([uUlL]*)")
_USUAL_NUMBERS = (0, 1, 2, 8, 16, 32, 255, 256)
OPPOSITES = (
    *(("left", "right"), ("true", "false"), ("True", "False"), ("min", "max"), ("first", "second")),
    *(("'0'", "'1'"), ('"0"', '"1"'), ('"big"', '"little"'), ("'big'", "'little'"), ("break", "continue")),
)
_STRINGS = ("string", "string_literal", "char_literal", "character_literal")
ASSIGNMENTS = ("assignment_expression", "assignment", "augmented_assignment")
_HOLDERS = ("argument_list", "subscript_argument_list", "return_statement", "slice")
_JUMPS = ("return", "break", "continue", "throw", "raise")
_OTHER_KEYWORD = {"if": "while", "while": "if"}
_SHORT, _FURTHEST_MOVE = 12, 2


def slips(source: Source, all_sources: Sequence[Source]) -> Iterator[Edit]:
    for make in (
        _operators,
        _operands,
        _brackets,
        _numbers,
        _values,
        _conditions,
        _arguments,
        _statements,
        _bodies,
    ):
        yield from make(source)
    yield from _variables(source)
    yield from _functions(source)
    yield from _words(source)
    yield from _members(source, all_sources)


def _operations(source: Source) -> Iterator[tuple["Node", "Node"]]:
    """Each with its operator."""
    for node in source.nodes(*source.dialect.operations):
        yield from ((node, child) for child in node.children if not child.is_named)


def _operators(source: Source) -> Iterator[Edit]:
    for node, operator in _operations(source):
        is_statement = bool(node.parent and node.parent.type == "expression_statement")
        for other, weight in source.dialect.operators.get(operator.type, {}).items():
            if operator.type != "=" or is_statement == (other != "=="):
                yield source.edit(
                    "comparison" if other in _COMPARISONS else "operator", weight, operator, other
                )
        if operator.type in ("++", "--") and not is_statement:
            operand = source.of(parts_of(node)[0])
            moved = operand + operator.type if node.children[0] == operator else operator.type + operand
            yield source.edit("order", 0.6, node, moved)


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
    others = dict.fromkeys(_USUAL_NUMBERS, 0.06) | {value // 2: 0.3, 2 * value: 0.5, 2 * value + 1: 0.15}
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
            if operator.type in (*_COMPARISONS, "<<", ">>") and parts_of(node)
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
            for change in ("+ 1", "- 1"):
                yield source.edit("off-by-one", 0.12, node, f"{f'({text})' if is_loose else text} {change}")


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
    for node in source.nodes(source.dialect.call[0], "cast_expression"):
        inner = parts_of(node.child_by_field_name("arguments")) or node.children_by_field_name("value")
        if len(inner) == 1 and node.parent and node.parent.type != "expression_statement":
            yield source.edit("extra", 0.1, node, source.of(inner[0]))


def _statements(source: Source) -> Iterator[Edit]:
    dialect = source.dialect
    for node in source.nodes(*dialect.simple_statements):
        yield source.edit("extra", 0.15, node, dialect.empty_statement)
    for statements in map(parts_of, source.nodes(dialect.block)):
        for first, second in pairwise(statements):
            if {first.type, second.type} <= set(dialect.simple_statements):
                yield source.edit_span(
                    "extra", 0.03, first.start_byte, second.end_byte, dialect.empty_statement
                )
        for (at, first), (later, last) in combinations(enumerate(statements), 2):
            if later - at <= _FURTHEST_MOVE and not is_jump(source, last):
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


def is_jump(source: Source, statement: "Node") -> bool:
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
        for other in others:
            is_opposite = any(as_opposite(name, pair) == other for pair in OPPOSITES)
            yield source.edit("name", 0.6 if is_opposite else min(0.4, 0.8 / len(others)), node, other)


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


def _functions(source: Source) -> Iterator[Edit]:
    """Only those that this file calls in the same way, as the others may not be linked with it, or give no value."""
    kind, field = source.dialect.call

    def form_of(call: "Node") -> tuple[int, bool]:
        is_a_statement = bool(call.parent and call.parent.type == "expression_statement")
        return len(parts_of(call.child_by_field_name("arguments"))), is_a_statement

    known = dict.fromkeys((source.field(call, field), form_of(call)) for call in source.nodes(kind))
    for call in source.nodes(kind):
        called, form = call.child_by_field_name(field), form_of(call)
        for other, theirs in known:
            if called and theirs == form and _share_a_word(source.of(called), other):
                yield source.edit("name", 0.2, called, other)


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


def _words(source: Source) -> Iterator[Edit]:
    """Opposites, names of the language itself, and short texts."""
    groups = [*OPPOSITES, *source.dialect.look_alikes]
    words = {word for group in groups for word in group}
    texts = [text for text in dict.fromkeys(map(source.of, source.nodes(*_STRINGS))) if len(text) <= _SHORT]
    for node in nodes_in(source.root):
        if (node.child_count and node.type not in _STRINGS) or node.end_byte - node.start_byte > 2 * _SHORT:
            continue
        if (text := source.of(node)) in words and not is_field(node, "declarator"):
            for other in (other for group in groups if text in group for other in group if other != text):
                yield source.edit(
                    "text" if node.type in _STRINGS else "name",
                    _weight_of_opposite(source, node),
                    node,
                    other,
                )
        if node.type in _STRINGS and text in texts:
            for other in texts:
                if other != text and other[0] == text[0] and abs(len(other) - len(text)) <= 1:
                    yield source.edit("text", 0.05, node, other)


def _members_in(source: Source) -> list["Node"]:
    """Those that hold data."""
    dialect = source.dialect
    return [node for node in source.nodes(dialect.member[0]) if not is_field(node, dialect.call[1])]


def _share_a_word(name: str, other: str) -> bool:
    words = (set(map(str.lower, re.findall(r"[A-Z]?[a-z]{3,}", one))) for one in (name, other))
    return bool(set.intersection(*words))
