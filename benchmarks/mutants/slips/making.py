"""Mutants from a table of kinds of slip."""

import re
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from random import Random

import tree_sitter_c
import tree_sitter_java
import tree_sitter_python
from tree_sitter import Language, Node, Parser

from ..mutation import Mutation

Slips = Iterator[tuple[Node, str]]
"""Each is some code, and what a student might have written in its place."""
Kind = Callable[[Node, str], Slips]
"""It is called with every node of a file, and the file's suffix."""

_GRAMMARS = {".c": tree_sitter_c, ".h": tree_sitter_c, ".java": tree_sitter_java, ".py": tree_sitter_python}


def text(node: Node | None) -> str:
    return node.text.decode() if node and node.text else ""


def field(node: Node, name: str) -> str:
    return text(node.child_by_field_name(name))


def walk(node: Node) -> Iterator[Node]:
    """Without Python's type annotations, imports and macros, which are no steps of the algorithm."""
    yield node
    for child in node.named_children:
        if not re.fullmatch(r"type|import_.*|preproc_(def|include|function_def)", child.type):
            yield from walk(child)


def slips_by_kind(
    kinds: Mapping[str, Kind], sources: list[Path], seed: int
) -> Iterator[tuple[str, Mutation]]:
    """Every one that changes a single line, in a seeded order that takes each kind in turn."""
    random, paths = Random(seed), [path for path in sources if path.suffix in _GRAMMARS]
    by_kind: dict[str, list[Mutation]] = {}
    for name, kind in kinds.items():
        found = {one for path in paths for one in _of_file(path, kind)}
        by_kind[name] = sorted(found.difference(*by_kind.values()))  # Two kinds can make the same mutant.
        random.shuffle(by_kind[name])
    while any(by_kind.values()):
        yield from ((name, mutants.pop()) for name, mutants in by_kind.items() if mutants)


def _of_file(path: Path, kind: Kind) -> Iterator[Mutation]:
    source = path.read_bytes()
    lines = source.splitlines()
    for node in walk(Parser(Language(_GRAMMARS[path.suffix].language())).parse(source).root_node):
        for old, new in kind(node, path.suffix):
            changed = source[: old.start_byte] + new.encode() + source[old.end_byte :]
            if len(new_lines := changed.splitlines()) == len(lines):
                differing = [at for at, line in enumerate(lines) if line != new_lines[at]]
                if len(differing) == 1:
                    yield Mutation(path.name, differing[0] + 1, changed.decode())


def within(node: Node | None, *types: str) -> bool:
    return node is not None and node.parent is not None and node.parent.type in types


def rewritten(node: Node, *rules: tuple[str, str]) -> Slips:
    for pattern, new in rules:
        if found := re.fullmatch(pattern, text(node)):
            yield node, found.expand(new)
