"""Edits that add what was left out, made from what the program has elsewhere."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice, permutations, product
from pathlib import PurePosixPath
from typing import TYPE_CHECKING

from .edit import Edit
from .expressions import ASSIGNMENTS, may_be_a_number, numbers_at, values_in
from .names import OPPOSITES, as_opposite
from .source import Source, around, conditions_in, is_field, nodes_in, parts_of
from .statements import is_jump

if TYPE_CHECKING:
    from tree_sitter import Node

_TABLE = r"^number\*|\*\*$|\[\]$|^collection$|vector|array"
"""Of a variable's type."""
_MOST_CALLS, _LONGEST_TERM = 120, 40


def omissions(source: Source, all_sources: Sequence[Source]) -> Iterator[Edit]:
    uses = Counter(one.of(node) for one in all_sources for node in one.nodes("identifier"))
    yield from _at_ends(source)
    yield from _steps(source)
    yield from _terms(source)
    yield from _other_values(source)
    yield from _conditions(source)
    yield from _in_gaps(source, all_sources, uses)


def _twin_of(source: Source, statement: "Node") -> str:
    """For the other child. It is the same statement if that would take a name which the file lacks."""
    twin = as_opposite(source.of(statement), OPPOSITES[0])
    return twin if all(word in source.text for word in re.findall(r"\w+", twin)) else source.of(statement)


def _steps(source: Source) -> Iterator[Edit]:
    """`++` or `--` on a counter, where it is used."""
    operands = [
        part
        for node in source.nodes(*source.dialect.operations)
        if node.type not in (*ASSIGNMENTS, "update_expression")
        for part in parts_of(node)
    ]
    for node in dict.fromkeys((*values_in(source), *operands)) if source.dialect.operators.get("++") else ():
        if node.type == "identifier" and (name := source.of(node)) in numbers_at(source, node):
            is_an_index = (node.parent and "subscript" in node.parent.type) or is_field(node, "index")
            for text in (f"{name}++", f"--{name}", f"++{name}", f"{name}--"):
                yield source.edit("missing", 0.4 if is_an_index else 0.12, node, text)


def _at_ends(source: Source) -> Iterator[Edit]:
    """A reset, a step or a jump at the end of a branch or a loop; and the twin of a line about one child."""
    dialect = source.dialect
    for block in source.nodes(dialect.block):
        statements = [
            one
            for one in parts_of(block)
            if one.type in dialect.simple_statements and not source.margin_of(one).strip()
        ]
        for statement in statements:
            twin = _twin_of(source, statement)
            if twin not in source.of(block):
                yield source.beside("missing", 0.2, statement, after=twin)
        last = next(reversed(parts_of(block)), None)
        if (
            not last
            or last not in statements
            or is_jump(last)
            or not block.parent
            or block.parent.type in dialect.functions
        ):
            continue
        named = {source.of(node) for node in nodes_in(block.parent) if node.type == "identifier"}
        added = [
            f"{name} {change}"
            for name in numbers_at(source, last)
            if name in named
            for change in ("= 0", "+= 1")
        ]
        for text in (*added, "break"):
            yield source.beside("missing", 0.03, last, after=text + dialect.end_of_statement)


def _tested(source: Source) -> list["Node"]:
    """Each condition's first operand, or the whole of one that has no operator."""
    operations = source.dialect.operations
    return [parts_of(node)[0] if node.type in operations else node for node in conditions_in(source)]


def _terms(source: Source) -> Iterator[Edit]:
    """A variable that belongs in a value, or in the place of a constant."""
    masked = [
        parts_of(node)[0]
        for node in source.nodes(*source.dialect.operations)
        if any(child.type in ("&", "|") for child in node.children)
    ]
    for node in (*values_in(source), *_tested(source), *masked):
        text, names = source.of(node), numbers_at(source, node)
        is_a_constant = node.type in source.dialect.numbers or (node.type == "identifier" and text.isupper())
        for name in names:
            weight = 0.15 / len(names)
            if is_a_constant:
                yield source.edit("name", 4 * weight, node, name)
            if is_a_constant or may_be_a_number(source, node):
                for operator in ("+", "-", *(["<<", ">>"] if _has_bits(source, node) else [])):
                    yield source.edit("missing", weight, node, f"({text} {operator} {name})")


def _other_values(source: Source) -> Iterator[Edit]:
    """In the place of a value: the element that it is the index of, or what its function names elsewhere."""
    for node in (one for one in (*values_in(source), *_tested(source)) if may_be_a_number(source, one)):
        tables = [name for name, type in source.variables_at(node).items() if re.search(_TABLE, type)]
        for name in tables:
            yield source.edit("missing", 0.25 / len(tables), node, f"{name}[{source.of(node)}]")
        compounds = _compounds_near(source, node)
        yield from (source.edit("name", 0.1 / len(compounds), node, text) for text in compounds)
        if "code" in source.of(node).lower():  # Its last bit is not added.
            bits = ["1", *(f"{source.dialect.wide_one} << {name}" for name in numbers_at(source, node))]
            for term in ("<< 1", "<< 1 | 1", *(f"| {bit}" for bit in bits)):
                yield source.edit("missing", 0.2, node, f"({source.of(node)} {term})")


def _has_bits(source: Source, node: "Node") -> bool:
    return bool(re.search(r"(?<![|&])[|&](?![|&])", source.text_of_line(source.line_at(node.start_byte))))


def _values_near(source: Source, node: "Node") -> list[str]:
    """The variables in reach, and the members and elements that its function names."""
    dialect, in_reach = source.dialect, source.variables_at(node)
    function = around(node, *dialect.functions) or source.root
    compounds = (one for one in nodes_in(function) if one.type in (dialect.member[0], dialect.element[0]))
    usable = (
        source.of(one)
        for one in compounds
        if not is_field(one, dialect.call[1]) and source.is_in_reach(one, node)
    )
    return list(dict.fromkeys([*in_reach, *(text for text in usable if len(text) <= _LONGEST_TERM)]))


def _compounds_near(source: Source, node: "Node") -> list[str]:
    return [text for text in _values_near(source, node) if not text.isidentifier()]


def _conditions(source: Source) -> Iterator[Edit]:
    """For a branch that tests the wrong thing, or whose condition was never written."""
    for node in conditions_in(source):
        if any("identifier" in one.type for one in nodes_in(node)):
            members = _compounds_near(source, node)
            for text in (*members, *map(source.dialect.negation.format, members)):
                yield source.edit("condition", 0.15 / len(members), node, text)
            continue
        values, numbers = _values_near(source, node), numbers_at(source, node)
        texts = [text for value in values for text in (value, source.dialect.negation.format(value))]
        texts += [f"{name} {test}" for name in values for test in ("> 0", "== 0", "== 8", "< 0")]
        texts += [f"{one} {test} {other}" for one, other in permutations(numbers, 2) for test in ("<", "==")]
        texts += [source.of(other) for other in conditions_in(source) if source.is_in_reach(other, node)]
        # A loop's constant condition is often meant.
        weight = 0.05 if source.margin_of(node).lstrip().startswith("while") else 0.5
        yield from (source.edit("condition", weight, node, text) for text in dict.fromkeys(texts))


def _in_gaps(source: Source, all_sources: Sequence[Source], uses: Counter[str]) -> Iterator[Edit]:
    """For a statement that was never written, where an empty one stands in for it."""
    dialect = source.dialect
    for gap in source.nodes("expression_statement", "pass_statement", ";"):
        is_a_statement = gap.type != ";" or (
            gap.parent
            and (gap.parent.type == dialect.block or is_field(gap, "body") or is_field(gap, "consequence"))
        )
        if source.of(gap) != dialect.empty_statement or not is_a_statement:
            continue
        others = [one for one in source.nodes(*dialect.simple_statements) if source.is_in_reach(one, gap)]
        texts = [text for one in others for text in (source.of(one), _twin_of(source, one))]
        written = [*_assignments(source, gap), *_calls(source, gap, all_sources, uses), "break", "return"]
        texts += [text + dialect.end_of_statement for text in written]
        yield from (source.edit("missing", 0.4, gap, text) for text in dict.fromkeys(texts))


def _assignments(source: Source, gap: "Node") -> Iterator[str]:
    values, in_reach = _values_near(source, gap), source.variables_at(gap)
    function = around(gap, *source.dialect.functions) or source.root
    yield from (
        f"{value} {change}"
        for value in values
        for change in ("= 0", "+= 1", "-= 1", "= 8", "-= 8")
        if in_reach.get(value, "") in ("number", "")
    )
    unused = [
        name for name in in_reach if len(re.findall(rf"\b{re.escape(name)}\b", source.of(function))) == 1
    ]
    # A parameter that is not used is most often meant for a member or an element, beside one that is set.
    for node in (
        one for one in nodes_in(function) if one.type in ASSIGNMENTS and source.is_in_reach(one, gap)
    ):
        target = source.field(node, "left")
        for name in unused:
            yield f"{re.sub(r'[A-Za-z_]+$', name, target)} = {name}"
            yield from (
                f"{re.sub(r'^[A-Za-z_]+', table, target)} = {name}" for table in in_reach if "[" in target
            )
    for name in unused:
        yield f"return {name}"


def _calls(source: Source, gap: "Node", all_sources: Sequence[Source], uses: Counter[str]) -> Iterator[str]:
    """Of the program's own functions, one that is never called first."""
    functions = {}
    for one in (one for one in all_sources if one is source or PurePosixPath(one.path).name in source.text):
        for function in one.nodes(*one.dialect.functions):
            parameters = next((node for node in nodes_in(function) if "parameter" in node.type), None)
            # In C a function must be declared before it is called.
            if (
                one is not source
                or function.start_byte < gap.start_byte
                or "tree_sitter_c" not in source.grammar
            ):
                functions[one.dialect.name_of(one, function)] = len(parts_of(parameters))
    values = ["0", "1", *list(source.variables_at(gap))[::-1]]
    calls = (
        f"{name}({', '.join(arguments)})"
        for name in sorted(
            functions.keys() - {"main"}, key=lambda name: (uses[name] > 1, functions[name], name)
        )
        for arguments in islice(product(values, repeat=functions[name]), _MOST_CALLS // 4)
    )
    return islice(calls, _MOST_CALLS)
