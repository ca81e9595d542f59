"""Edits for a failure that is not noticed, or that ends with the wrong exit status."""

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

from ..edit import Edit
from ..source import Source, arguments_of, around, condition_of, nodes_in, parts_of
from .syntax import calls_of, given_to, name_of

if TYPE_CHECKING:
    from tree_sitter import Node

_STREAM_ARGUMENT = {"fread": -1, "fgets": -1, "fgetc": 0, "getc": 0, "fscanf": 0}
_OPENS = ("fopen", "freopen", "fdopen")
_SUCCESS = ("0", "EXIT_SUCCESS")


def check_edits(source: Source) -> Iterator[Edit]:
    for make in (_statuses, _argument_checks, _read_checks, _pointer_checks):
        yield from make(source)


def _is_in_main(source: Source, node: "Node") -> bool:
    return name_of(source, around(node, "function_definition")) == "main"


def _statement_of(node: "Node") -> "Node | None":
    """None if it stands in the head of a loop or a branch."""
    found = around(node, "expression_statement", "declaration", "compound_statement")
    is_in_a_head = found and found.parent and found.parent.child_by_field_name("initializer") == found
    return None if not found or found.type == "compound_statement" or is_in_a_head else found


def _giving_up(source: Source, node: "Node") -> str:
    return "return 1;" if _is_in_main(source, node) else "exit(1);"


def _statuses(source: Source) -> Iterator[Edit]:
    for node in source.nodes("return_statement", "break_statement"):
        value, is_in_main = source.of(next(iter(parts_of(node)), None)), _is_in_main(source, node)
        if is_in_main and node.type == "return_statement":
            yield source.edit("status", 0.8, node, "return 1;" if value in (*_SUCCESS, "") else "return 0;")
        elif around(node, "if_statement"):
            yield source.edit("unchecked", 0.7, node, _giving_up(source, node))
    for node in calls_of(source, "exit"):
        for status in arguments_of(node):
            yield source.edit("status", 0.8, status, "1" if source.of(status) in _SUCCESS else "0")
    for node in source.nodes("if_statement"):  # It tells of the error, and goes on.
        branch = node.child_by_field_name("consequence")
        last = (
            parts_of(branch)[-1]
            if branch and branch.type == "compound_statement" and parts_of(branch)
            else branch
        )
        if (
            last
            and last.type == "expression_statement"
            and re.search(r"print|perror|puts|<<|usage", source.of(branch))
        ):
            yield source.beside("unchecked", 0.9, last, after=_giving_up(source, node))
    for function in source.nodes("function_definition"):
        last = next(reversed(parts_of(function.child_by_field_name("body"))), None)
        if name_of(source, function) == "main" and last and last.type == "expression_statement":
            yield source.beside("status", 0.5, last, after="exit(0);")


def _argument_checks(source: Source) -> Iterator[Edit]:
    for function in source.nodes("function_definition"):
        parameters = [one for one in nodes_in(function) if one.type == "parameter_declaration"][:2]
        if name_of(source, function) != "main" or len(parameters) < 2:
            continue
        count, values = (name_of(source, one) for one in parameters)
        use = re.compile(rf"\b{re.escape(values)}\s*\[\s*[^0\s]")
        first = next(
            (one for one in parts_of(function.child_by_field_name("body")) if use.search(source.of(one))),
            None,
        )
        if first:
            yield source.beside("unchecked", 0.5, first, before=f"if ({count} < 2) return 1;")


def _read_checks(source: Source) -> Iterator[Edit]:
    for call in source.nodes("call_expression"):
        name, statement = source.field(call, "function"), _statement_of(call)
        stream, dot, method = name.rpartition(".")
        if statement and name in _STREAM_ARGUMENT and arguments_of(call):
            check = f"feof({source.of(arguments_of(call)[_STREAM_ARGUMENT[name]])})"
        elif statement and dot and method in ("open", "get", "read"):
            check = f"!{stream}"
        else:
            continue
        yield source.beside("unchecked", 0.5, statement, after=f"if ({check}) {_giving_up(source, call)}")
    for node in source.nodes("declaration"):
        if source.field(node, "type").endswith("fstream") and "(" in source.of(node):
            check = f"if (!{name_of(source, node)}) {_giving_up(source, node)}"
            yield source.beside("unchecked", 0.5, node, after=check)
    for call in calls_of(source, *_OPENS):
        if (statement := _statement_of(call)) and (target := given_to(source, call)):
            yield source.beside(
                "unchecked", 0.5, statement, after=f"if (!{target}) {_giving_up(source, call)}"
            )


def _pointer_checks(source: Source) -> Iterator[Edit]:
    """For a pointer that a function gave, or that a function is given."""
    for call in source.nodes("call_expression"):
        statement, target = _statement_of(call), given_to(source, call)
        end = statement and (statement.next_named_sibling or statement)
        is_pointer = end and source.variables_at(end).get(target, "").endswith("*")
        if statement and is_pointer and not re.search("alloc|fopen", source.field(call, "function")):
            yield source.beside(
                "unchecked", 0.4, statement, after=f"if (!{target}) {_giving_up(source, call)}"
            )
    for function in source.nodes("function_definition"):
        statements = parts_of(function.child_by_field_name("body"))
        is_void = source.field(function, "type") == "void" and not source.field(
            function, "declarator"
        ).startswith("*")
        in_reach = source.variables_at(statements[-1]) if statements else {}
        for name in (name for name, type in in_reach.items() if type.endswith("*")):
            use = re.compile(rf"\b{re.escape(name)}\s*->")
            if first := next(
                (one for one in statements if use.search(source.of(condition_of(one) or one))), None
            ):
                leaving = "return;" if is_void else "return 0;"
                yield source.beside("special-case", 0.2, first, before=f"if (!{name}) {leaving}")
