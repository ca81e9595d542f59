"""Edits for a source that its compiler or interpreter refuses."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

from .._languages import is_one_slip_from, syntax_tree
from .edit import Edit, edited_files
from .source import Source, nodes_in

if TYPE_CHECKING:
    from tree_sitter import Node

_AT_THE_END = {";": 1, ":": 0.9, ")": 0.7, ");": 0.5, "):": 0.5, "}": 0.3}
_INSIDE = {")": 0.5, ",": 0.5, ";": 0.5, "]": 0.4, "(": 0.3}
_HEADER = re.compile(r"#include <[\w./]+>")
_JAVA_PACKAGES = ("java.util", "java.io", "java.nio.file")
_PYTHON_ERROR = re.compile(
    r'File "(.*)", line (\d+).*\n(?:    .*\n)*(?:Syntax|Indentation|Tab|Name|Attribute)Error.*'
)
_MOST_IN_A_RUN = 12
_UNKNOWN_NAME = re.compile(r"name '(\w+)' is not defined")


def typos(source: Source, line: int, complaint: str, all_sources: Sequence[Source]) -> list[Edit]:
    """The likeliest first. `complaint` is all that was said of this line."""
    tokens = [node for node in nodes_in(source.root) if not node.child_count and "comment" not in node.type]
    here = [node for node in tokens if source.line_at(node.start_byte) == line and not node.is_missing]
    edits = [*_misspellings(source, here, all_sources), *_imports(source, complaint)]
    if "Indent" in complaint or "TabError" in complaint:
        edits += _margins(source, line)
    if source.root.has_error:
        before = [node for node in tokens if source.line_at(node.start_byte) < line and not node.is_missing]
        last_line = source.line_at(before[-1].start_byte) if before else 0
        above = [node for node in before if source.line_at(node.start_byte) == last_line]
        signs = [*_signs(source, above), *_signs(source, here), *_braces(source, tokens)]
        faults = _count_errors(source.root)
        edits += [edit for edit in signs if _errors_after(source, edit) < faults]
        edits.sort(key=lambda edit: (_errors_after(source, edit), -edit.weight))
    else:
        edits.sort(key=lambda edit: -edit.weight)
    return list({edit.change: edit for edit in edits}.values())


def typos_in_run(stderr: str, sources: Sequence[Source]) -> list[Edit]:
    """Python finds such a mistake only when the program is run."""
    errors = list(_PYTHON_ERROR.finditer(stderr))[-1:]
    return [
        edit
        for error in errors
        for source in sources
        if f"/{error[1]}".replace("\\", "/").endswith(f"/{source.path.lstrip('./')}")
        for edit in typos(source, int(error[2]), error[0], sources)[:_MOST_IN_A_RUN]
    ]


def _count_errors(root: "Node") -> int:
    return sum(node.is_error or node.is_missing for node in nodes_in(root)) if root.has_error else 0


def _errors_after(source: Source, edit: Edit) -> int:
    content = edited_files({source.path: source.text.encode("latin-1")}, [edit])[source.path]
    return _count_errors(syntax_tree(content, source.grammar))


def _signs(source: Source, tokens: Sequence["Node"]) -> Iterator[Edit]:
    """One that is left out of this line, or is one too many."""
    for node in tokens[:80]:
        end = node.end_byte
        for sign, weight in (_INSIDE | _AT_THE_END if node == tokens[-1] else _INSIDE).items():
            # A bracket most often belongs at the end.
            yield source.edit_span("syntax", weight + end / len(source.text) / 100, end, end, sign)
        if not node.is_named:
            yield source.edit("syntax", 0.45, node, "")
            if node.type in (",", ":", "."):
                yield source.edit("syntax", 0.45, node, ";")


def _braces(source: Source, tokens: Sequence["Node"]) -> Iterator[Edit]:
    """Where the margin shows that a block has ended, and at the end of the file."""
    firsts = [
        (place, node)
        for place, node in enumerate(tokens)
        if not node.is_missing and not source.margin_of(node).strip()
    ]
    for (_, above), (place, node) in pairwise(firsts):
        ends_a_block = len(source.margin_of(node)) < len(source.margin_of(above))
        if (
            ends_a_block
            and source.of(node) not in ("}", "case", "default")
            and not source.of(node).startswith("#")
        ):
            end = tokens[place - 1].end_byte
            yield source.edit_span("syntax", 0.6, end, end, f"\n{source.margin_of(node)}}}")
    end = len(source.text.rstrip())
    yield source.edit_span("syntax", 0.35, end, end, "\n}")


def _misspellings(source: Source, tokens: Sequence["Node"], all_sources: Sequence[Source]) -> Iterator[Edit]:
    names = Counter(word for one in all_sources for word in re.findall(r"[A-Za-z_]\w*", one.text))
    for node in tokens:
        if node.type.endswith("identifier") and len(name := source.of(node)) > 2:
            for other, count in names.items():
                if count >= names[name] and is_one_slip_from(name, other):
                    yield source.edit("syntax", 0.8 / names[name], node, other)


def _imports(source: Source, complaint: str) -> Iterator[Edit]:
    lines = list(dict.fromkeys(_HEADER.findall(complaint)))[:1]
    if "cannot find symbol" in complaint:
        lines += [f"import {package}.*;" for package in _JAVA_PACKAGES]
    lines += [f"import {name}" for name in _UNKNOWN_NAME.findall(complaint)[:1]]
    first = next(
        (one for one in source.root.named_children if not re.search("comment|package|future", one.type)),
        source.root,
    )
    for line in lines:
        yield source.edit_span("missing", 0.7, first.start_byte, first.start_byte, f"{line}\n")


def _margins(source: Source, line: int) -> Iterator[Edit]:
    margins = list(re.finditer(r"(?m)^[ \t]*", source.text))
    for own in margins[line - 1 : line]:
        near = [one[0] for one in (*margins[max(0, line - 4) : line - 1][::-1], *margins[line : line + 1])]
        for rank, margin in enumerate(dict.fromkeys([*near, near[0] + "    "] if near else [""])):
            if margin != own[0]:
                yield source.edit_span("syntax", 0.9 - rank / 10, own.start(), own.end(), margin)
