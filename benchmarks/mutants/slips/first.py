"""One-line slips of other kinds than mutation.py's, chosen without sight of the search that they measure."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path
from random import Random

import tree_sitter_c
import tree_sitter_java
import tree_sitter_python
from tree_sitter import Language, Node, Parser

from ..mutation import Mutation

_GRAMMARS = {".c": tree_sitter_c, ".h": tree_sitter_c, ".java": tree_sitter_java, ".py": tree_sitter_python}
_BINARY = ("binary_expression", "binary_operator", "boolean_operator")
_TWINS = {"left": "right", "right": "left", "head": "tail", "tail": "head", "a": "b", "b": "a"}


def _text(node: Node | None) -> str:
    return node.text.decode() if node and node.text else ""


def _field(node: Node, name: str) -> str:
    return _text(node.child_by_field_name(name))


def _walk(node: Node) -> Iterator[Node]:
    yield node
    for child in node.named_children:
        # Types, imports and macros are no steps of the algorithm.
        if not re.fullmatch(r"type|import_.*|preproc_(def|include|function_def)", child.type):
            yield from _walk(child)


def _place(name: Node) -> str:
    """Names in the same sort of place are likely of one type, so one compiles in place of the other."""
    if name.type != "identifier" or not name.parent or "declarator" in name.parent.type:
        return ""
    if _text(name.next_sibling) == "[":
        return "array"
    return "number" if _text(name.prev_sibling) == "[" or name.parent.type in _BINARY else ""


def _statement_forgotten(node: Node, suffix: str) -> Iterator[str]:
    if node.type == "expression_statement" and node.children[0].type != "string":
        yield "pass" if suffix == ".py" else ";"


def _check_forgotten(node: Node, suffix: str) -> Iterator[str]:
    if node.type == "if_statement" and not node.child_by_field_name("alternative"):
        never, always = {".py": ("False", "True"), ".java": ("(false)", "(true)")}.get(suffix, ("(0)", "(1)"))
        # A special case is left out whole; any other step is taken without asking.
        leaves = re.search(r"\b(return|throw|raise|break|continue|die|exit)\b", _text(node))
        yield _text(node).replace(_field(node, "condition"), never if leaves else always, 1)


def _term_forgotten(node: Node, suffix: str) -> Iterator[str]:
    if node.type in _BINARY and _field(node, "operator") in (
        "+",
        "-",
        "|",
        "<<",
        ">>",
        "&&",
        "||",
        "and",
        "or",
    ):
        yield _field(node, "left")


def _wrong_variable(node: Node, suffix: str) -> Iterator[str]:
    if place := _place(node):
        scope = node
        while scope.parent and scope.type not in ("function_definition", "method_declaration"):
            scope = scope.parent
        yield from (
            _text(one) for one in _walk(scope) if one.end_byte < node.end_byte and _place(one) == place
        )


def _copy_not_adapted(node: Node, suffix: str) -> Iterator[str]:
    declared = node.parent and re.search("declarator|parameter|pattern", node.parent.type)
    if node.type.endswith("identifier") and _text(node) in _TWINS and not declared:
        yield _TWINS[_text(node)]


def _order_swapped(node: Node, suffix: str) -> Iterator[str]:
    parts = [_text(child) for child in node.named_children]
    if node.type in ("argument_list", "tuple", "expression_list"):
        for at in range(len(parts) - 1):
            swapped = ", ".join([*parts[:at], parts[at + 1], parts[at], *parts[at + 2 :]])
            yield swapped if node.type == "expression_list" else f"({swapped})"


def _loop_runs_once(node: Node, suffix: str) -> Iterator[str]:
    if node.type == "while_statement":
        yield "if" + _text(node).removeprefix("while")


def _outside_its_block(node: Node, suffix: str) -> Iterator[str]:
    if suffix != ".py" and node.type in ("if_statement", "for_statement"):
        body = node.child_by_field_name("consequence") or node.child_by_field_name("body")
        if body and body.prev_sibling and not node.child_by_field_name("alternative"):
            at = body.prev_sibling.end_byte - node.start_byte
            yield f"{_text(node)[:at]};{_text(node)[at:]}"
    elif suffix == ".py" and node.type in ("if_statement", "for_statement", "while_statement"):
        before, _, last = _text(node).rpartition("\n")
        if before and not before.endswith(":"):
            yield f"{before}\n{last.removeprefix('    ')}"


# Each gives what a student might have written in place of a node, in a file with that suffix.
KINDS: dict[str, Callable[[Node, str], Iterator[str]]] = {
    kind.__name__.strip("_").replace("_", " "): kind
    for kind in (
        *(_statement_forgotten, _wrong_variable, _term_forgotten, _check_forgotten),
        *(_order_swapped, _copy_not_adapted, _loop_runs_once, _outside_its_block),
    )
}


def slips_by_kind(sources: list[Path], seed: int) -> Iterator[tuple[str, Mutation]]:
    """Every one, in a seeded order that takes each kind in turn."""
    random = Random(seed)
    # Two kinds can make the same mutant, which should count once.
    kind_of = {one: kind for kind in KINDS for path in sources for one in _of_file(path, kind)}
    kinds = [[(kind, one) for one in kind_of if kind_of[one] == kind] for kind in KINDS]
    for found in kinds:
        random.shuffle(found)
    while any(kinds):
        yield from (found.pop() for found in kinds if found)


def _of_file(path: Path, kind: str) -> Iterator[Mutation]:
    if path.suffix not in _GRAMMARS:
        return
    source = path.read_text().encode()
    old = source.splitlines()
    for node in _walk(Parser(Language(_GRAMMARS[path.suffix].language())).parse(source).root_node):
        for slip in KINDS[kind](node, path.suffix):
            changed = source[: node.start_byte] + slip.encode() + source[node.end_byte :]
            new = changed.splitlines()
            if (
                len(new) == len(old)
                and len(lines := [at for at in range(len(old)) if old[at] != new[at]]) == 1
            ):
                yield Mutation(path.name, lines[0] + 1, changed.decode())
