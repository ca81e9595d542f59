"""Editing Java."""

import re
from collections.abc import Iterator, Sequence
from pathlib import PurePosixPath

from .braces import WithBraces
from .edit import Edit
from .expressions import USUAL_OPERATORS, may_be_a_number
from .source import Effort, Source, Variable, around, is_field, parts_of

_STAND_IN = "HuffgradeCounter"
_COUNTER = """
final class HuffgradeCounter {
    static final int edit = java.lang.Integer.parseInt(java.lang.System.getenv("HUFFGRADE_EDIT"));
    static int steps = java.lang.Integer.parseInt(java.lang.System.getenv("HUFFGRADE_STEPS"));
    static final boolean[] seen = new boolean[SITES];
    static boolean at(int site, java.lang.String mark) {
        if (--steps == 0) java.lang.Runtime.getRuntime().halt(139);
        if (edit < 0 && !seen[site]) {
            seen[site] = true;
            java.lang.System.err.print(mark);
        }
        return true;
    }
}
"""
_WIDER = {"byte": ("int", "long"), "short": ("int",), "char": ("int",), "int": ("long",)}
_SCOPES = ("block", "constructor_body", "for_statement", "class_body")
_VALUES = ("index", "value", "right")
_GIVING_UP = "System.exit(1);"


class Java(WithBraces):
    effort = Effort(
        tries=700, tries_per_compile=12, tries_per_slow_run=5, edits_per_build=150, steps=2_000_000
    )
    functions = ("method_declaration", "constructor_declaration")
    block = "block"
    declarations = ("local_variable_declaration",)
    numbers = ("decimal_integer_literal", "hex_integer_literal")
    call = ("method_invocation", "name")
    member = ("field_access", "field")
    element = ("array_access", "index")
    operators = {
        operator: {other: weight for other, weight in others.items() if {operator, other} != {"&", "&&"}}
        for operator, others in (
            USUAL_OPERATORS | {">>": {"<<": 0.8, ">>>": 0.3}, ">>>": {"<<": 0.8}}
        ).items()
    }
    look_alikes = (("poll", "peek"), ("print", "write"), ("flush", "close"))
    wide_one = "1L"
    switch = f"{_STAND_IN}.edit"

    def step(self, site: int, mark: str) -> str:
        return f'{_STAND_IN}.at({site}, "{mark}")'

    def with_counter(self, source: Source, text: str, sites: int) -> str:
        """Each file has a class of its own for it, as the files may be in several packages."""
        name = _STAND_IN + re.sub(r"\W", "", PurePosixPath(source.path).stem, flags=re.ASCII)
        return (text + _COUNTER.replace("SITES", str(sites + 1))).replace(_STAND_IN, name)

    def variables(self, source: Source) -> Iterator[Variable]:
        for node in source.nodes("variable_declarator", "formal_parameter", "enhanced_for_statement"):
            holder = node.parent if node.type == "variable_declarator" else node
            scope = node if node.type == "enhanced_for_statement" else around(node, *_SCOPES, *self.functions)
            if holder and scope:
                type = source.field(holder, "type")
                start = scope.start_byte if scope.type == "class_body" or scope == node else node.end_byte
                yield Variable(
                    source.field(node, "name"),
                    "number" if type in (*_WIDER, "long") else type,
                    start,
                    scope.end_byte,
                )

    def own_edits(self, source: Source, all_sources: Sequence[Source]) -> Iterator[Edit]:
        for make in (_types, _statuses, _checks, _unflushed):
            yield from make(source)


def _types(source: Source) -> Iterator[Edit]:
    for node in source.nodes("integral_type"):
        for other in _WIDER.get(source.of(node), ()):
            yield source.edit("type", 0.15 if source.of(node) == "int" else 0.6, node, other)
    for node in source.nodes("binary_expression"):
        left = node.child_by_field_name("left")
        if left and source.field(node, "operator") == "<<":
            text = source.of(left)
            yield source.edit("type", 0.4, left, f"{text}L" if text.isdigit() else f"(long) {text}")
    for node in source.nodes("array_access", "identifier", "method_invocation", "cast_expression"):
        is_value = node.parent and (
            node.parent.type == "argument_list" or any(is_field(node, one) for one in _VALUES)
        )
        if is_value and (node.type == "cast_expression" or may_be_a_number(source, node)):
            yield source.edit(
                "type", 0.3 if node.type == "array_access" else 0.1, node, f"({source.of(node)} & 0xff)"
            )


def _statuses(source: Source) -> Iterator[Edit]:
    for node in source.nodes("return_statement", "break_statement"):
        if around(node, "if_statement", "catch_clause"):
            yield source.beside("status", 0.6, node, before=_GIVING_UP)
    for node in source.nodes("catch_clause", "if_statement"):  # It tells of the error, and goes on.
        branch = node.child_by_field_name("body") or node.child_by_field_name("consequence")
        last = next(reversed(parts_of(branch)), None) if branch and branch.type == "block" else branch
        if last and last.type == "expression_statement" and "print" in source.of(last):
            yield source.beside("unchecked", 0.7, last, after=_GIVING_UP)


def _checks(source: Source) -> Iterator[Edit]:
    for method in source.nodes("method_declaration"):
        parameters, statements = (parts_of(method.child_by_field_name(one)) for one in ("parameters", "body"))
        for name in (source.field(parameter, "name") for parameter in parameters):
            first = next(
                (one for one in statements if re.search(rf"\b{re.escape(name)}[.\[]", source.of(one))), None
            )
            if first and source.field(method, "name") == "main":
                yield source.beside("unchecked", 0.5, first, before=f"if ({name}.length == 0) {_GIVING_UP}")
            elif first and source.field(method, "type") == "void":
                yield source.beside("special-case", 0.2, first, before=f"if ({name} == null) return;")
    for node in source.nodes("expression_statement", "local_variable_declaration"):
        if read := re.search(r"([\w.]+)\s*=\s*[\w.]+\.read\(\)\s*;", source.of(node)):
            yield source.beside("unchecked", 0.5, node, after=f"if ({read[1]} < 0) {_GIVING_UP}")


def _unflushed(source: Source) -> Iterator[Edit]:
    for method in source.nodes("method_declaration"):
        last = next(reversed(parts_of(method.child_by_field_name("body"))), None)
        for name, type in source.variables_at(last).items() if last else ():
            if last and re.search("OutputStream|Writer", type):
                yield source.beside("missing", 0.3, last, after=f"{name}.flush();")
