"""The tree's shape as a bit for each node, and after it the leaves' symbols from left to right."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from typing import Any, Literal

from .. import _values
from .._bits import BitReader, BitWriter
from .._code import Code
from .._errors import CorruptFile
from .._tree import END, Tree
from ..common.words import symbol_name
from .base import Contents, Header, LayoutTraits, Part, Span
from .number import OF_THE_TREE
from .stored_tree import MAX_LEAVES, read_preorder
from .table import MOST_ADDED_SYMBOLS, Guess, NearMiss, Table, could_be_for

_SETTINGS = {
    "order": _values.one_of(["preorder", "postorder"]),
    "leaf": _values.one_of([0, 1]),
    "padded": _values.flag,
    "escape": _values.byte,
}


@dataclass(frozen=True, kw_only=True)
class TreeShape(Table):
    order: Literal["preorder", "postorder"]
    leaf: int = 1
    """The bit of a leaf. An inner node has the other."""
    padded: bool = True
    """Whether the symbols start on a byte boundary."""
    escape: int | None = None
    """This byte and 0x00 stand for the end marker. With any other byte, it stands for itself."""

    name = "shape"
    entry = "leaf"
    keys = {"shape": _values.mapping_of(_SETTINGS, required="order")}

    def declaration(self) -> Any:
        settings = _values.without_defaults(self)
        if self.escape is not None:
            settings["escape"] = f"0x{self.escape:02x}"
        return {"shape": settings}

    def storable(self, code: Code, layout: LayoutTraits) -> Code:
        """Where no number can say that there is no tree, an empty input gets a leaf that is never used."""
        return code if code or layout.before_table & {"leaves", "nodes"} else Code.of_tree(0)

    def write(self, out: BitWriter, contents: Contents, layout: LayoutTraits) -> None:
        if contents.code.tree is not None:
            out.bits.extend(self._shape_of(contents.code.tree))
        if self.padded:
            out.bits.fill()
        out.raw(b"".join(self._stored(symbol) for symbol, _ in contents.code.words))

    def problem(self, layout: LayoutTraits, following: Part | None) -> str | None:
        if self.order == "postorder" and not layout.before_table & OF_THE_TREE:
            return "nothing shows where the postorder shape ends; put nodes or leaves before it"
        if (self.escape is not None) != (layout.end_marker == END):
            return "the shape's `escape` and `end_marker: leaf` go together"
        return None

    def near_misses(self, layout: LayoutTraits) -> Iterator[NearMiss]:
        other = "preorder" if self.order == "postorder" else "postorder"
        if other == "preorder" or layout.before_table & OF_THE_TREE:
            cause = "In preorder a node comes before its two subtrees; in postorder, after them."
            yield NearMiss(
                "tree-order",
                f"the tree in {other}, where the format has {self.order}",
                cause,
                {"order": other},
            )

    @classmethod
    def guesses(cls, bits: BitReader, counts: Mapping[int, int], starts: range) -> Iterator[Guess]:
        orders: tuple[Literal["preorder", "postorder"], ...] = ("postorder", "preorder")
        for start, order, leaf, padded, escape in product(
            starts, orders, (1, 0), (True, False), (None, 0xFF)
        ):
            table = cls(order=order, leaf=leaf, padded=padded, escape=escape)
            most_added = MOST_ADDED_SYMBOLS if order == "postorder" else 0
            for added in range(most_added + 1):
                bits.position = start
                with suppress(CorruptFile):
                    code = table.read_code(bits, Header(numbers={"leaves": len(counts) + added}))
                    if could_be_for(code, counts):
                        yield Guess(table, start, bits.position, code)

    def _shape_of(self, node: Tree) -> str:
        if isinstance(node, int):
            return str(self.leaf)
        children, inner = self._shape_of(node[0]) + self._shape_of(node[1]), str(1 - self.leaf)
        return inner + children if self.order == "preorder" else children + inner

    def _stored(self, symbol: int) -> bytes:
        if self.escape is None or symbol not in (END, self.escape):
            return bytes([symbol])
        return bytes([self.escape, 0 if symbol == END else 1])

    def read_code(self, bits: BitReader, header: Header) -> Code:
        """The shape gives the words, and the symbols that follow say whose they are."""
        if header.stated_nodes == 0:
            shape = Code()
        elif self.order == "preorder":
            shape = Code.of_tree(read_preorder(bits, lambda: 0 if self._is_leaf(bits, header) else None))
        else:
            shape = Code.of_tree(self._read_postorder(bits, header))
        if self.padded and (spare := -bits.position % 8):
            bits.number(spare)
            header.spans.append(Span(bits.position - spare, bits.position, "padding"))
        words: dict[int, str] = {}
        for _, word in shape.words:
            at = bits.position
            symbol = bits.number(8)
            if symbol == self.escape and bits.number(8) == 0:
                symbol = END
            if symbol in words:
                raise bits.corrupt(f"expected a new symbol, but {symbol_name(symbol)} already has a leaf", at)
            words[symbol] = word
            header.spans.append(Span(at, bits.position, symbol_name(symbol), symbol))
        return Code.of_words(words)

    def _is_leaf(self, bits: BitReader, header: Header) -> bool:
        if len(header.spans) >= 2 * MAX_LEAVES:
            raise bits.corrupt("no tree of bytes has so many nodes", bits.position)
        is_leaf = bits.number(1) == self.leaf
        header.spans.append(Span(bits.position - 1, bits.position, "leaf" if is_leaf else "node"))
        return is_leaf

    def _read_postorder(self, bits: BitReader, header: Header) -> Tree:
        stack: list[Tree] = []
        for _ in range(header.stated_nodes or 0):
            if self._is_leaf(bits, header):
                stack.append(0)
            elif len(stack) >= 2:
                stack[-2:] = [(stack[-2], stack[-1])]
            else:
                raise bits.corrupt(
                    "expected a leaf: an inner node needs two subtrees before it", bits.position - 1
                )
        if len(stack) != 1:
            raise bits.corrupt(
                f"the nodes that the header announces make {len(stack)} trees, not one", bits.position
            )
        return stack[0]
