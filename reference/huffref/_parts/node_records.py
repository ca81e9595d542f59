"""A record of four bytes for each inner node, in postorder: the kind and value of each child."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from typing import Any

from .. import _values
from .._bits import BitReader, BitWriter
from .._code import Code
from .._errors import CorruptFile
from .._tree import END, Tree
from ..common.words import symbol_name
from .base import Contents, Header, LayoutTraits, Part, Span
from .number import OF_THE_TREE
from .table import MOST_ADDED_SYMBOLS, Guess, NearMiss, Table, could_be_for, with_second_leaf

_SETTINGS = {"leaf": _values.one_of([0, 1])}


@dataclass(frozen=True, kw_only=True)
class NodeRecords(Table):
    leaf: int
    """The kind of a leaf, whose value is its byte. The other kind is an inner node, by its record's number."""

    name = "records"
    entry = "leaf"
    keys = {"records": _values.mapping_of(_SETTINGS, required="leaf")}

    def declaration(self) -> Any:
        return {"records": {"leaf": self.leaf}}

    def storable(self, code: Code, layout: LayoutTraits) -> Code:
        """Only an inner node has a record, so a lone symbol needs a second."""
        return with_second_leaf(code)

    def write(self, out: BitWriter, contents: Contents, layout: LayoutTraits) -> None:
        records: list[bytes] = []

        def as_child(node: Tree) -> bytes:
            if isinstance(node, int):
                return bytes([self.leaf, node])
            records.append(as_child(node[0]) + as_child(node[1]))
            return bytes([1 - self.leaf, len(records) - 1])

        if contents.code.tree is not None:
            as_child(contents.code.tree)
        out.raw(b"".join(records))

    def problem(self, layout: LayoutTraits, following: Part | None) -> str | None:
        if not layout.before_table & OF_THE_TREE:
            return "nothing shows where the records end; put inner_nodes before them"
        if layout.end_marker == END:
            return "a record has no way to name the end marker's leaf"
        if layout.one_symbol in ("no-bits", "one-bit"):
            return "with records, a lone symbol needs a second leaf"
        return None

    def near_misses(self, layout: LayoutTraits) -> Iterator[NearMiss]:
        description = f"the kind {1 - self.leaf} for a leaf, where the format has {self.leaf}"
        cause = "The kinds of leaves and inner nodes are swapped. A round trip cannot show this."
        yield NearMiss("wrong-layout", description, cause, {"leaf": 1 - self.leaf})

    @classmethod
    def guesses(cls, bits: BitReader, counts: Mapping[int, int], starts: range) -> Iterator[Guess]:
        for start, leaf, added in product(starts, (0, 1), range(MOST_ADDED_SYMBOLS + 1)):
            bits.position, table = start, cls(leaf=leaf)
            with suppress(CorruptFile):
                code = table.read_code(bits, Header(numbers={"leaves": len(counts) + added}))
                if could_be_for(code, counts):
                    yield Guess(table, start, bits.position, code)

    def read_code(self, bits: BitReader, header: Header) -> Code:
        unused: dict[int, Tree] = {}  # The inner nodes that are no child yet, by number.
        for number in range((header.stated_nodes or 0) // 2):
            unused[number] = self._read_child(bits, header, unused), self._read_child(bits, header, unused)
        if len(unused) > 1:
            raise bits.corrupt(f"the records make {len(unused)} trees, not one", bits.position)
        return Code.of_tree(next(iter(unused.values()), None))

    def _read_child(self, bits: BitReader, header: Header, unused: dict[int, Tree]) -> Tree:
        at = bits.position
        kind, value = bits.raw(2)
        if kind > 1:
            raise bits.corrupt(f"expected the kind 0 or 1, found {kind}", at)
        if kind != self.leaf:
            if value not in unused:
                raise bits.corrupt(f"expected an earlier node that has no parent yet, found {value}", at + 8)
            header.spans.append(Span(at, bits.position, f"node {value}"))
            return unused.pop(value)
        if any(span.symbol == value for span in header.spans):
            raise bits.corrupt(f"expected a new symbol, but {symbol_name(value)} already has a leaf", at + 8)
        header.spans.append(Span(at, bits.position, symbol_name(value), value))
        return value
