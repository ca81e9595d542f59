"""Judging the other files that assignments ask for, by what they mean: counts, a tree, a table of codes, sizes.

Each function gives what is wrong, in words, or None.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Literal, NamedTuple

from .._code import Code, least_cost
from .._layout import Layout
from .._parts.number import byte_order_of, width_of
from .._tree import Tree
from ..common.words import suggest, symbol_name
from .explanation import code_in
from .original import Original

BinaryEncoding = Literal["u8", "u16le", "u16be", "u32le", "u32be", "u64le", "u64be"]
Weights = Mapping[int, int]

_SYMBOL_FIELDS = {"char": rb".", "decimal": rb" *\d{1,3}", "hex": rb"[0-9a-fA-F]{1,3}"}
_FIELDS = _SYMBOL_FIELDS | {"count": rb" *\d{1,20}", "code": rb"[01]{0,300}", "length": rb" *\d{1,3}"}
_MOST_NODES = 2 * 257


@dataclass(frozen=True)
class Facts:
    """What a side file may tell of."""

    original: Original
    layout: Layout | None
    compressed: bytes

    @cached_property
    def weightings(self) -> list[Weights]:
        """Where a format adds weights, handouts differ on whether side files show them. Both are right."""
        counts = self.original.counts
        return [self.layout.weights(counts), counts] if self.layout else [counts]

    @cached_property
    def stored(self) -> Code:
        assert self.layout
        return code_in(self.compressed, self.layout)


class Quantity(NamedTuple):
    value: Callable[[Facts, Weights], int]
    is_stored: bool = False
    """Whether it depends on the tree in the compressed file."""


QUANTITIES = {
    "length": Quantity(lambda facts, _: len(facts.original)),
    "compressed_size": Quantity(lambda facts, _: len(facts.compressed)),
    "symbols": Quantity(lambda _, weights: len(weights)),
    "code_bits": Quantity(lambda facts, weights: facts.stored.cost(weights), is_stored=True),
    "code_bytes": Quantity(lambda facts, weights: facts.stored.cost(weights) // 8, is_stored=True),
    "leftover_bits": Quantity(lambda facts, weights: facts.stored.cost(weights) % 8, is_stored=True),
    "optimal_bits": Quantity(lambda _, weights: least_cost(weights)),
    "optimal_bytes": Quantity(lambda _, weights: least_cost(weights) // 8),
    "optimal_leftover_bits": Quantity(lambda _, weights: least_cost(weights) % 8),
}


class _Unreadable(Exception):
    pass


def row_pattern(template: str) -> re.Pattern[bytes]:
    """For a template such as `{char}:{code}\\n`. Raises ValueError for one that names no symbol."""
    pieces = re.split(r"\{(\w+)\}", template)
    names = pieces[1::2]
    for name in names:
        if name not in _FIELDS:
            raise ValueError(f"{{{name}}} is no field; {suggest(name, _FIELDS)}")
        if names.count(name) > 1:
            raise ValueError(f"{{{name}}} is there twice")
    if not _SYMBOL_FIELDS.keys() & names:
        raise ValueError("expected {char}, {decimal} or {hex} in it, for the symbol")
    pattern = b"".join(
        b"(?P<%s>%s)" % (piece.encode(), _FIELDS[piece]) if index % 2 else re.escape(piece.encode())
        for index, piece in enumerate(pieces)
    )
    return re.compile(pattern, re.DOTALL)


def wrong_counts(file: bytes, facts: Facts, encoding: BinaryEncoding) -> str | None:
    """For 256 numbers."""

    def under(weights: Weights) -> str | None:
        expected = [
            (f"the count of {symbol_name(byte)}", encoding, weights.get(byte, 0)) for byte in range(256)
        ]
        return _wrong_number(file, expected)

    return _under_any(facts, under)


def wrong_numbers(file: bytes, facts: Facts, numbers: Sequence[tuple[str, BinaryEncoding]]) -> str | None:
    def under(weights: Weights) -> str | None:
        expected = [(name, encoding, QUANTITIES[name].value(facts, weights)) for name, encoding in numbers]
        return _wrong_number(file, expected)

    return _under_any(facts, under)


def wrong_tree(
    file: bytes, facts: Facts, *, order: str, leaf: str, inner: str, end: str, stored: bool
) -> str | None:
    try:
        nodes = list(_nodes(file, row_pattern(leaf), inner.encode(), end.encode()))
        code = Code.of_tree(_tree_of(nodes, is_preorder=order == "preorder"))
    except _Unreadable as problem:
        return str(problem)
    return _repeated([symbol for symbol, _ in code.words]) or _wrong_code(
        code.by_symbol, facts, stored=stored
    )


def wrong_table(
    file: bytes, facts: Facts, *, row: str, stored: bool, sorted_by: str | None, among_other_lines: bool
) -> str | None:
    try:
        rows = list(_rows(file, row, among_other_lines))
        symbols = list(map(_symbol_in, rows))
    except _Unreadable as problem:
        return str(problem)
    keys = [one["code"] for one in rows] if sorted_by == "code" else symbols
    if sorted_by and keys != sorted(keys):
        return f"its rows are not in the order of their {sorted_by}s"
    table = dict(zip(symbols, rows, strict=True))
    return _repeated(symbols) or _wrong_columns(table, row, facts, stored=stored)


def _wrong_columns(
    table: Mapping[int, re.Match[bytes]], row: str, facts: Facts, *, stored: bool
) -> str | None:
    if "{count}" in row:
        counts = {symbol: int(fields["count"]) for symbol, fields in table.items()}
        if problem := _under_any(facts, lambda weights: _other_count(counts, weights)):
            return problem
    # A table may also list the bytes that do not occur, with no code.
    coded = {
        symbol: fields
        for symbol, fields in table.items()
        if symbol in facts.weightings[0] or _length_in(fields)
    }
    lengths = {symbol: _length_in(fields) for symbol, fields in coded.items()}
    if "{code}" in row:
        for symbol, fields in coded.items():
            if "{length}" in row and int(fields["length"]) != lengths[symbol]:
                return f"the length given for {symbol_name(symbol)} is not that of its code"
        return _wrong_code(
            {symbol: one["code"].decode() for symbol, one in coded.items()}, facts, stored=stored
        )
    if "{length}" in row:
        if stored:
            return _other_words(lengths, {symbol: len(bits) for symbol, bits in facts.stored.words})
        return _under_any(facts, lambda weights: _not_optimal(lengths, weights))
    return None if "{count}" in row else _under_any(facts, lambda weights: _other_symbols(table, weights))


def _length_in(fields: re.Match[bytes]) -> int:
    found = fields.groupdict()
    return len(found["code"]) if "code" in found else int(found.get("length", 0))


def _under_any(facts: Facts, problem_under: Callable[[Weights], str | None]) -> str | None:
    problems = list(map(problem_under, facts.weightings))
    return problems[0] if all(problems) else None


def _wrong_number(file: bytes, expected: Sequence[tuple[str, BinaryEncoding, int]]) -> str | None:
    size = sum(width_of(encoding) for _, encoding, _ in expected)
    if len(file) != size:
        return f"it has {len(file):,} bytes; expected {size:,}"
    start = 0
    for what, encoding, value in expected:
        found = int.from_bytes(file[start : start + width_of(encoding)], byte_order_of(encoding))
        if found != value:
            return f"{what} is {found:,}; expected {value:,}"
        start += width_of(encoding)
    return None


def _symbol_in(fields: re.Match[bytes]) -> int:
    found = fields.groupdict()
    symbols = {int(found[name], base) for name, base in (("decimal", 10), ("hex", 16)) if name in found}
    symbols |= set(found.get("char", b""))
    if len(symbols) > 1 or max(symbols) > 256:
        raise _Unreadable(f"at byte {fields.start():,} it names no one symbol")
    return symbols.pop()


def _rows(file: bytes, template: str, among_other_lines: bool) -> Iterator[re.Match[bytes]]:
    pattern, at, count = row_pattern(template), 0, 0
    if file and template.endswith("\n") and not file.endswith(b"\n"):
        file += b"\n"
    while at < len(file) and count <= _MOST_NODES:
        if found := pattern.match(file, at):
            at, count = found.end(), count + 1
            yield found
        elif among_other_lines:
            at = file.find(b"\n", at) + 1 or len(file)
        else:
            raise _Unreadable(f"at byte {at:,}, expected a row of the form {template!r}")


def _nodes(file: bytes, leaf: re.Pattern[bytes], inner: bytes, end: bytes) -> Iterator[int | None]:
    """A symbol for each leaf, and None for each inner node."""
    at = 0
    for _ in range(_MOST_NODES):
        if not file or file[at:] in (end, end + b"\n"):
            return
        if found := leaf.match(file, at):
            at = found.end()
            yield _symbol_in(found)
        elif file.startswith(inner, at):
            at += len(inner)
            yield None
        else:
            raise _Unreadable(f"at byte {at:,}, expected a leaf or an inner node")
    raise _Unreadable("it has more nodes than any tree of bytes")


def _tree_of(nodes: Sequence[int | None], *, is_preorder: bool) -> "Tree | None":
    stack: list[Tree] = []
    for node in reversed(nodes) if is_preorder else nodes:
        if node is not None:
            stack.append(node)
        elif len(stack) < 2:
            raise _Unreadable("an inner node lacks a child")
        else:
            last, before = stack.pop(), stack.pop()
            stack.append((last, before) if is_preorder else (before, last))
    if len(stack) > 1:
        raise _Unreadable(f"its nodes make {len(stack)} trees, and not one")
    return stack[0] if stack else None


def _repeated(symbols: Sequence[int]) -> str | None:
    twice = [one for one, other in pairwise(sorted(symbols)) if one == other]
    return f"{symbol_name(twice[0])} is in it twice" if twice else None


def _wrong_code(words: Mapping[int, str], facts: Facts, *, stored: bool) -> str | None:
    if stored:
        return _other_words(words, facts.stored.by_symbol)
    for (one, bits), (other, longer) in pairwise(sorted(words.items(), key=lambda word: word[1])):
        if longer.startswith(bits):
            return f"the code of {symbol_name(other)} starts with that of {symbol_name(one)}"
    lengths = {symbol: len(bits) for symbol, bits in words.items()}
    return _under_any(facts, lambda weights: _not_optimal(lengths, weights))


def _other_words(found: Mapping[int, object], stored: Mapping[int, object]) -> str | None:
    problem = _other_symbols(found, stored)
    if problem or len(stored) == 1:  # A lone symbol's code may be written as nothing or as one bit.
        return problem
    for symbol, word in stored.items():
        if found[symbol] != word:
            return f"it gives {symbol_name(symbol)} {found[symbol]}, and the compressed file's tree gives it {word}"
    return None


def _other_symbols(found: Mapping[int, object], expected: Mapping[int, object]) -> str | None:
    if lacking := expected.keys() - found.keys():
        return f"it lacks {symbol_name(min(lacking))}"
    if extra := found.keys() - expected.keys():
        return f"it contains {symbol_name(min(extra))}, which does not belong in it"
    return None


def _other_count(counts: Weights, weights: Weights) -> str | None:
    for symbol in sorted({*counts, *weights}):
        if (found := counts.get(symbol, 0)) != (expected := weights.get(symbol, 0)):
            return f"the count of {symbol_name(symbol)} is {found:,}; expected {expected:,}"
    return None


def _not_optimal(lengths: Mapping[int, int], weights: Weights) -> str | None:
    if problem := _other_symbols(lengths, weights):
        return problem
    if len(weights) < 2:
        return "a lone symbol's code has more than one bit" if max(lengths.values(), default=0) > 1 else None
    longest = max(lengths.values())
    if sum(1 << longest - length for length in lengths.values()) > 1 << longest:
        return "no prefix code has these lengths"
    cost, least = sum(weights[symbol] * length for symbol, length in lengths.items()), least_cost(weights)
    return f"its codes take {cost:,} bits, where a Huffman tree's take {least:,}" if cost > least else None
