"""Writing the nodes of a stored tree, and reading them back."""

from typing import TYPE_CHECKING

from .._bits import BitReader, BitWriter
from .._tree import END, Tree
from ..common.words import symbol_name
from .base import Header, Span

if TYPE_CHECKING:
    from .stored_tree import StoredTree

MAX_LEAVES = 257
_ASCII_END = ord("2")


def write_tree(out: BitWriter, tree: "Tree | None", style: "StoredTree") -> None:
    leaf_marker, inner_marker = style.marker_values

    def leaf(symbol: int) -> None:
        if symbol == END and style.markers != "bits":
            out.number(_ASCII_END, 8)
            return
        out.number(leaf_marker, style.marker_bits)
        if style.end_flag == "before":
            out.number(int(symbol == END), 1)
        out.number(symbol % 256, style.symbol_bits, style.symbol_order)
        if style.end_flag == "after":
            out.number(int(symbol == END), 1)

    def visit(node: Tree) -> None:
        if isinstance(node, int):
            leaf(node)
            return
        if style.order == "preorder":
            out.number(inner_marker, style.marker_bits)
        visit(node[0])
        visit(node[1])
        if style.order == "postorder":
            out.number(inner_marker, style.marker_bits)

    if tree is not None:
        visit(tree)
    if style.closing:
        out.number(inner_marker, style.marker_bits)


class TreeReader:
    """Reads one tree, and adds a span for each node to `header`, which holds the numbers that came before it."""

    def __init__(self, bits: BitReader, style: "StoredTree", header: Header, end_marker: int | None) -> None:
        self.bits = bits
        self.style = style
        self.header = header
        self.nodes = header.spans
        self.end_marker = end_marker
        self.start = bits.position
        self.symbols: list[int] = []

    def read(self) -> "Tree | None":
        if self.style.order == "postorder":
            return self._postorder()
        tree = self._preorder(0)
        at = self.bits.position
        if self.style.closing and self._node() is not None:
            raise self.bits.corrupt("expected the closing marker, found a leaf", at)
        return tree

    def _preorder(self, depth: int) -> Tree:
        if depth >= MAX_LEAVES:
            raise self.bits.corrupt("expected a leaf: no tree of bytes is this deep", self.bits.position)
        symbol = self._node()
        return (self._preorder(depth + 1), self._preorder(depth + 1)) if symbol is None else symbol

    def _postorder(self) -> "Tree | None":
        stack: list[Tree] = []
        while self.style.closing or not self._stated_end(len(stack)):
            at = self.bits.position
            symbol = self._node()
            if symbol is not None:
                stack.append(symbol)
            elif len(stack) >= 2:
                stack[-2:] = [(stack[-2], stack[-1])]
            elif self.style.closing:
                return stack[0] if stack else None
            else:
                raise self.bits.corrupt("expected a leaf: an inner node needs two subtrees before it", at)
        if len(stack) != 1:
            problem = f"the nodes that the header announces make {len(stack)} trees, not one"
            raise self.bits.corrupt(problem, self.bits.position)
        return stack[0]

    def _stated_end(self, subtrees: int) -> bool:
        if (nodes := self.header.stated_nodes) is not None:
            return len(self.nodes) >= nodes
        bits_read = self.bits.position - self.start
        if "tree_size" in self.header.numbers:
            bits_left = 8 * self.header.numbers["tree_size"] - bits_read
        else:
            bits_left = self.header.numbers["tree_bits"] - bits_read
        return bits_left <= 0 or (bits_left < 8 and subtrees == 1)

    def _node(self) -> int | None:
        at = self.bits.position
        symbol = self._bit_node() if self.style.markers == "bits" else self._ascii_node()
        if symbol is not None:
            # Real programs give an end marker that also occurs in the data a second leaf.
            allowed = 2 if symbol == self.end_marker and symbol != END else 1
            if self.symbols.count(symbol) >= allowed:
                problem = f"expected a new symbol, but {symbol_name(symbol)} already has a leaf"
                raise self.bits.corrupt(problem, at)
            self.symbols.append(symbol)
        label = "node" if symbol is None else symbol_name(symbol)
        self.nodes.append(Span(at, self.bits.position, label, symbol))
        return symbol

    def _ascii_node(self) -> int | None:
        marker = self.bits.number(8)
        if marker == _ASCII_END and self.end_marker == END:
            return END
        if marker not in self.style.marker_values:
            allowed = sorted(self.style.marker_values)
            if self.end_marker == END:
                allowed.append(_ASCII_END)
            *others, last = map(symbol_name, allowed)
            problem = f"expected {', '.join(others)} or {last}, found {symbol_name(marker)}"
            raise self.bits.corrupt(problem, self.bits.position - 8)
        return self.bits.number(8, self.style.symbol_order) if marker == self.style.marker_values[0] else None

    def _bit_node(self) -> int | None:
        if self.bits.number(1) != self.style.leaf:
            return None
        flag_before = self.style.end_flag == "before" and self.bits.number(1)
        symbol = self.bits.number(self.style.symbol_bits, self.style.symbol_order)
        flag_after = self.style.end_flag == "after" and self.bits.number(1)
        return END if flag_before or flag_after else symbol
