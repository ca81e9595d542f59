"""Editing Python."""

import re
import warnings
from collections.abc import Iterator, Sequence
from functools import lru_cache
from types import CodeType
from typing import TYPE_CHECKING

from .edit import Edit
from .expressions import USUAL_OPERATORS, values_in
from .source import BOM, Dialect, Effort, Source, Variable, around, is_field, nodes_in, parts_of
from .switching import mark_of

if TYPE_CHECKING:
    from tree_sitter import Node

_COUNTER = """import os as huffgrade_os
huffgrade_edit = int(huffgrade_os.environ["HUFFGRADE_EDIT"])
huffgrade_steps, huffgrade_seen = int(huffgrade_os.environ["HUFFGRADE_STEPS"]), set()
def huffgrade_at(mark):
    global huffgrade_steps
    huffgrade_steps -= 1
    if not huffgrade_steps:
        huffgrade_os._exit(139)
    if huffgrade_edit < 0 and mark not in huffgrade_seen:
        huffgrade_seen.add(mark)
        huffgrade_os.write(2, mark.encode())
    return True
"""
_OPTIONAL_ARGUMENTS = {
    "pop": ("0",),
    "sort": ("reverse=True",),
    "sorted": ("reverse=True",),
    "int": ("2",),
    "encode": ('"latin-1"',),
    "decode": ('"latin-1"',),
}
_OF_C = ("&&", "||", "++", "--")
_OPERATORS = {
    **{
        operator: {other: weight for other, weight in others.items() if other not in _OF_C}
        for operator, others in USUAL_OPERATORS.items()
    },
    "/": {"//": 1, "%": 0.3},
    "//": {"%": 0.5, "*": 0.3, ">>": 0.2},
    "%": {"//": 0.5},
    "*": {"+": 0.3, "//": 0.3, "<<": 0.2},
    "and": {"or": 0.8, "&": 0.1},
    "or": {"and": 0.8, "|": 0.3},
    "is": {"is not": 0.8, "==": 0.1},
    "is not": {"is": 0.8},
    "in": {"not in": 0.8},
    "not in": {"in": 0.8},
}
_AS_A_COLLECTION = r"\b{0}(\[|\.(?!to_bytes|bit_length))|\b(len|sum|in)[( ]{0}\b"
_GIVING_UP = "raise SystemExit(1)"


class Python(Dialect):
    effort = Effort(tries=3000, tries_per_compile=0, tries_per_slow_run=15, edits_per_build=40, steps=50_000)
    functions = ("function_definition",)
    block = "block"
    simple_statements = (
        *("expression_statement", "return_statement", "raise_statement", "assert_statement"),
        *("break_statement", "continue_statement", "delete_statement", "pass_statement"),
    )
    compound_statements = ()
    operations = (
        *("binary_operator", "boolean_operator", "comparison_operator", "not_operator", "unary_operator"),
        *("assignment", "augmented_assignment"),
    )
    numbers = ("integer",)
    call = ("call", "function")
    member = ("attribute", "attribute")
    element = ("subscript", "subscript")
    operators = _OPERATORS
    negation = "not ({})"
    end_of_statement = ""
    empty_statement = "pass"
    look_alikes = (
        ("append", "extend"),
        ("ljust", "rjust"),
        ("ord", "chr"),
        ("sum", "len", "max"),
        ("keys", "values"),
        ("pop", "popleft"),
    )

    def variables(self, source: Source) -> Iterator[Variable]:
        binding = source.nodes("assignment", "augmented_assignment", "for_statement", "for_in_clause")
        targets = [node.child_by_field_name("left") for node in binding]
        for target in filter(None, (*targets, *source.nodes("parameters", "as_pattern_target"))):
            scope = around(target, *self.functions) or source.root
            for node in nodes_in(target):
                is_bound = not around(node, "attribute", "subscript", "type")
                if node.type == "identifier" and is_bound and source.of(node) != "self":
                    name = source.of(node)
                    type = "collection" if re.search(_AS_A_COLLECTION.format(name), source.of(scope)) else ""
                    yield Variable(name, type, node.end_byte, scope.end_byte)

    def own_edits(self, source: Source, all_sources: Sequence[Source]) -> Iterator[Edit]:
        for make in (_modes, _arguments, _elements, _statuses, _checks):
            yield from make(source)

    def can_be_chosen(self, source: Source, statement: "Node") -> bool:
        rest = source.text[statement.end_byte : statement.end_byte + 200].lstrip(" \t")
        is_docstring = statement.children[0].type == "string"
        return not source.margin_of(statement).strip() and not rest.startswith(";") and not is_docstring

    def spoils_a_build(self, source: Source, edit: Edit) -> bool:
        """As by a syntax error, or by making a global name local to its function."""
        _, start, end, text = edit.change
        before, after = (
            _local_names(source.text),
            _local_names(source.text[:start] + text + source.text[end:]),
        )
        return before is not None and (after is None or not after <= before)

    def choice_of_statements(self, choices: Sequence[tuple[int, str]], usual: str, margin: str) -> str:
        branches = [f"if huffgrade_edit == {number}:\n{margin} {_indented(text)}" for number, text in choices]
        return f"\n{margin}el".join(branches) + f"\n{margin}else: {usual}"

    def choice_of_expressions(self, choices: Sequence[tuple[int, str]], usual: str) -> str:
        return f"({''.join(f'({text}) if huffgrade_edit == {number} else ' for number, text in choices)}({usual}))"

    def counted_statement(self, site: int, text: str, *, stands_alone: bool) -> str:
        is_a_choice = text.startswith("if huffgrade_edit")
        step = f'huffgrade_at("{mark_of(site)}")'
        return text.replace("if ", f"if {step} and ", 1) if is_a_choice else f"{step}; {text}"

    def counted_condition(self, site: int, text: str) -> str:
        return f'(huffgrade_at("{mark_of(site)}") and ({text}))'

    def with_counter(self, source: Source, text: str, sites: int) -> str:
        """After what must come first: the lines that name an interpreter and an encoding, and `__future__`."""
        futures = source.nodes("future_import_statement")
        start = futures[-1].end_byte if futures else 0
        head = re.compile(rf"({BOM})?(#.*\n)*" if not futures else r".*\n?").match(text, start)
        assert head
        return text[: head.end()] + _COUNTER + text[head.end() :]


@lru_cache(maxsize=4)
def _local_names(text: str) -> set[tuple[str, str]] | None:
    """Each with its function's name. None if the text does not compile."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            pending = [compile(text.encode("latin-1"), "", "exec", dont_inherit=True)]
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return None
    names = set()
    while pending:
        code = pending.pop()
        names |= {(code.co_name, name) for name in (*code.co_varnames, *code.co_cellvars)}
        pending += [inner for inner in code.co_consts if isinstance(inner, CodeType)]
    return names


def _indented(text: str) -> str:
    return re.sub(r"\n([ \t]*)", r"\n\1 ", text)


def _modes(source: Source) -> Iterator[Edit]:
    for call in source.nodes("call"):
        arguments = parts_of(call.child_by_field_name("arguments"))
        if source.field(call, "function") != "open" or not arguments:
            continue
        mode = re.fullmatch(r"""(["'])([rwa])(b?)\1""", source.of(arguments[1]) if arguments[1:] else '"r"')
        if not mode:
            continue
        name, quote = source.of(arguments[0]), mode[1]
        as_bytes = f", encoding={quote}latin-1{quote}, newline={quote}{quote}"
        for letters, more in ((mode[2] + "b", ""), (mode[2], as_bytes), ("w" + mode[3], "")):
            yield source.edit("mode", 0.6, call, f"open({name}, {quote}{letters}{quote}{more})")


def _arguments(source: Source) -> Iterator[Edit]:
    """One that has a default can be left out, or be one too many, with no error."""
    for node in source.nodes("argument_list"):
        texts = [source.of(one) for one in parts_of(node)]
        for at in range(len(texts)):
            yield source.edit("extra", 0.08, node, f"({', '.join(texts[:at] + texts[at + 1 :])})")
        called = source.field(node.parent or node, "function").rpartition(".")[2]
        for more in _OPTIONAL_ARGUMENTS.get(called, ()):
            yield source.edit("missing", 0.4, node, f"({', '.join([*texts, more])})")


def _elements(source: Source) -> Iterator[Edit]:
    """A whole list, where one item or its length was meant; and an item that is looked at and not taken."""
    for node in source.nodes("subscript"):
        if (index := source.field(node, "subscript")) in ("0", "-1") and not is_field(node, "left"):
            yield source.edit("missing", 0.15, node, f"{source.field(node, 'value')}.pop({index})")
    for node in (*values_in(source), *(parts_of(one)[0] for one in source.nodes("subscript"))):
        if node.type in ("identifier", "subscript", "call"):
            for form in ("{}[0]", "{}[1]", "len({})", "[{}]"):
                yield source.edit("missing", 0.04, node, form.format(source.of(node)))


def _statuses(source: Source) -> Iterator[Edit]:
    for node in source.nodes("call"):
        if source.field(node, "function") in ("exit", "sys.exit", "quit") and not parts_of(node.children[-1]):
            yield source.edit("status", 0.8, node.children[-1], "(1)")
    for node in source.nodes("return_statement", "break_statement"):
        if around(node, "if_statement", "except_clause"):
            yield source.edit("status", 0.6, node, _GIVING_UP)
    for block in source.nodes("block"):  # It tells of the error, and goes on.
        is_branch = block.parent and block.parent.type in ("if_statement", "else_clause", "except_clause")
        for last in parts_of(block)[-1:] if is_branch else ():
            if source.of(last).startswith("print") and not source.margin_of(last).strip():
                yield source.beside("unchecked", 0.7, last, after=_GIVING_UP)


def _checks(source: Source) -> Iterator[Edit]:
    statements = [one for one in source.nodes(*Python.simple_statements) if not source.margin_of(one).strip()]
    for node in statements:
        if arguments := re.search(r"([\w.]*argv)\[[1-9]", source.of(node)):
            yield source.beside("unchecked", 0.5, node, before=f"if len({arguments[1]}) < 2: {_GIVING_UP}")
        if read := re.fullmatch(r"(\w+)\s*=\s*[\w.]+\.read\((.+)\)", source.of(node)):
            yield source.beside("unchecked", 0.5, node, after=f"if len({read[1]}) < {read[2]}: {_GIVING_UP}")
    for function in source.nodes("function_definition"):
        for name in (source.of(one) for one in parts_of(function.child_by_field_name("parameters"))):
            body = parts_of(function.child_by_field_name("body"))
            first = next(
                (one for one in body if re.search(rf"\b{re.escape(name)}[.\[]", source.of(one))), None
            )
            if first and name != "self" and not source.margin_of(first).strip():
                yield source.beside("special-case", 0.2, first, before=f"if not {name}: return {name}")
