"""The tree itself as the table: a marker for each node, and after a leaf's marker its symbol."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, Literal, get_args

from .. import _values
from .._bits import BitOrder, BitReader, BitWriter
from .._code import Code
from .._errors import BadLayout, CorruptFile
from .._tree import END, Tree
from ..common.words import KeyPath, symbol_name
from .base import Contents, Field, Header, LayoutTraits, Part, Span
from .number import OF_THE_TREE
from .table import MOST_ADDED_SYMBOLS, Guess, NearMiss, Table, could_be_for

_LEAF_FORMS: tuple[dict[str, Any], ...] = (
    {},
    {"markers": "ascii"},
    {"markers": "bytes"},
    {"symbol_bits": 7},
    {"end_flag": "before"},
    {"end_flag": "after"},
)
_NUMBERS_THAT_END_IT = OF_THE_TREE | {"tree_size", "tree_bits"}
MAX_LEAVES = 257
_USUAL_INNER_MARKS = set("*#$@^~+-.")
_ASCII_END = ord("2")


def _markers(value: Any, key: KeyPath) -> str:
    text = str(value)
    if len(set(text)) == len(text) in (1, 2) and text.isascii() and text.isprintable():
        return text
    if text.lower() not in ("bits", "ascii", "bytes"):
        raise BadLayout(
            f"expected bits, bytes, ascii, or the leaf's and the inner node's character, as in LI; found '{text}'",
            key,
        )
    return text.lower()


_SETTINGS = {
    "order": _values.one_of(["preorder", "postorder"]),
    "markers": _markers,
    "leaf": _values.one_of([0, 1]),
    "closing": _values.flag,
    "padded": _values.flag,
    "symbol_bits": _values.one_of([7, 8]),
    "symbol_order": _values.one_of(get_args(BitOrder)),
    "end_flag": _values.one_of(["before", "after"]),
    "escape": _values.byte,
}


@dataclass(frozen=True, kw_only=True)
class StoredTree(Table):
    order: Literal["preorder", "postorder"]
    markers: str = "bits"
    """`bits`, `bytes` or `ascii` for 0 and 1; two characters, the leaf's first; or the inner node's alone."""
    leaf: int = 1
    """The marker of a leaf, 0 or 1. An inner node has the other."""
    closing: bool = False
    """Whether one more inner marker ends the tree."""
    padded: bool = True
    symbol_bits: int = 8
    symbol_order: BitOrder | None = None
    """Which of a symbol's bits comes first, if that is not as in the rest of the file."""
    end_flag: Literal["before", "after"] | None = None
    """Where each symbol has one more bit, which is set for the end marker."""
    escape: int | None = None
    """Where leaves have no marker, this goes before one that is the inner node's character, or this byte."""

    name = "tree"
    entry = "leaf"
    keys = {"tree": _values.mapping_of(_SETTINGS, required="order")}

    @property
    def marker_bits(self) -> int:
        return 1 if self.markers == "bits" else 8

    @property
    def marker_values(self) -> tuple[int, int]:
        """The leaf's and the inner node's."""
        if self.markers in ("bits", "bytes"):
            return self.leaf, 1 - self.leaf
        if self.markers == "ascii":
            return ord("0") + self.leaf, ord("1") - self.leaf
        return ord(self.markers[0]), ord(self.markers[-1])

    @property
    def may_start_with_digit(self) -> bool:
        return (
            self.markers == "bits"
            or self.escape is not None
            or any(map(str.isdigit, map(chr, self.marker_values)))
        )

    @property
    def shows_its_own_absence(self) -> bool:
        """A closing marker with no nodes before it does."""
        return self.order == "postorder" and self.closing

    def declaration(self) -> Any:
        escape = {} if self.escape is None else {"escape": f"0x{self.escape:02x}"}
        return {"tree": _values.without_defaults(self) | escape}

    def storable(self, code: Code, layout: LayoutTraits) -> Code:
        """Where readers expect a tree in any case, an empty input gets a leaf that is never used."""
        may_be_absent = self.shows_its_own_absence or layout.before_table & {"length", "leaves"}
        return code if code or may_be_absent else Code.of_tree(0)

    def write(self, out: BitWriter, contents: Contents, layout: LayoutTraits) -> None:
        start = len(out.bits)
        write_tree(out, contents.code.tree, self)
        if layout.never_empty and len(out.bits) == start:
            out.raw(b"\0")
        if self.padded:
            out.bits.fill()

    def read(self, bits: BitReader, header: Header, layout: LayoutTraits) -> None:
        start = bits.position
        says_empty = 0 in (header.numbers.get("length"), header.numbers.get("leaves"))
        if self.shows_its_own_absence or layout.added_weights or layout.needs_a_leaf or not says_empty:
            header.code = Code.of_tree(TreeReader(bits, self, header, layout.end_marker).read())
        elif self.closing:
            bits.number(self.marker_bits)
        elif layout.never_empty:
            bits.raw(1)
        header.fields.append(Field(self.name, start, bits.position - start))
        if self.padded and (spare := -bits.position % 8):
            header.fields.append(Field("padding", bits.position, spare, bits.number(spare)))

    def problem(self, layout: LayoutTraits, following: Part | None) -> str | None:
        if self.order == "postorder" and not self.closing and not layout.before_table & _NUMBERS_THAT_END_IT:
            return (
                "nothing shows where the postorder tree ends; give it `closing: true`, "
                "or put leaves, nodes or tree_size before it"
            )
        if (len(self.markers) == 1) != (self.escape not in (None, self.marker_values[1])):
            return (
                "with no marker for leaves, a tree needs an `escape` of another byte; with one, it takes none"
            )
        if self.escape is not None and layout.end_marker == END:
            return "with no marker for leaves, the end marker must be a byte"
        if self.markers != "bits" and (self.symbol_bits != 8 or self.end_flag):
            return "a tree with ascii markers contains whole bytes: leave out symbol_bits and end_flag"
        if layout.end_marker == END and "2" in self.markers:
            return "the character 2 stands for the end marker, so it can be no other marker"
        if self.end_flag and layout.end_marker != END:
            return "end_flag needs `end_marker: leaf`"
        if layout.end_marker == END and self.markers == "bits" and not self.end_flag:
            return "the end marker's leaf looks like any other; give the tree an end_flag, or ascii markers"
        if layout.never_empty and not self.padded:
            return "never_empty needs a padded tree"
        return None

    def near_misses(self, layout: LayoutTraits) -> Iterator[NearMiss]:
        other = "preorder" if self.order == "postorder" else "postorder"
        must_close = other == "postorder" and not layout.before_table & _NUMBERS_THAT_END_IT
        closings = (True,) if must_close else (False, True)
        for closing in closings:
            yield NearMiss(
                "tree-order",
                f"the tree in {other}, where the format has {self.order}",
                "In preorder a node comes before its two subtrees; in postorder, after them.",
                {"order": other, "closing": closing},
            )

    @classmethod
    def guesses(cls, bits: BitReader, counts: Mapping[int, int], starts: range) -> Iterator[Guess]:
        for start in starts:
            for style in cls._styles_at(bits, start):
                for code, end in style._codes_at(bits, start, counts):
                    yield from style._endings(start, end, code)

    @classmethod
    def _styles_at(cls, bits: BitReader, start: int) -> Iterator["StoredTree"]:
        orders: tuple[Literal["preorder", "postorder"], ...] = ("postorder", "preorder")
        other_order: BitOrder = "lsb" if bits.order == "msb" else "msb"
        for order, leaf, form in product(orders, (1, 0), _LEAF_FORMS):
            yield cls(order=order, leaf=leaf, **form)
            if "markers" not in form:
                yield cls(order=order, leaf=leaf, symbol_order=other_order, **form)
        # In preorder the inner node's letter comes first. In postorder the leaf's does, and then every second byte.
        bits.position = start
        text = bits.peek(2 * MAX_LEAVES).decode("latin-1")
        if text[:1] in _USUAL_INNER_MARKS:
            yield cls(order="preorder", markers=text[0], escape=ord("\\"))
        for order, markers in zip(orders, (_first_two(text[::2]), _first_two(text)[::-1]), strict=True):
            if (
                len(markers) == 2
                and markers.isascii()
                and markers.isprintable()
                and set(markers) != set("01")
            ):
                yield cls(order=order, markers=markers)

    def _codes_at(self, bits: BitReader, start: int, counts: Mapping[int, int]) -> Iterator[tuple[Code, int]]:
        """Each code with all the input's symbols that can be read from `start`, and the bit after its nodes."""
        # Only a postorder tree has to be told how many leaves it has.
        most_added = MOST_ADDED_SYMBOLS if self.order == "postorder" else 0
        for added in range(most_added + 1):
            bits.position = start
            reader = TreeReader(bits, self, Header(numbers={"leaves": len(counts) + added}), END)
            with suppress(CorruptFile):
                code = Code.of_tree(reader.read())
                if code and could_be_for(code, counts):
                    yield code, bits.position
            if len(set(reader.symbols) - counts.keys()) > MOST_ADDED_SYMBOLS:
                return

    def _endings(self, start: int, nodes_end: int, code: Code) -> Iterator[Guess]:
        """With and without a closing marker and padding, the more usual first."""
        closings = (True, False) if self.order == "postorder" else (False, True)
        for closing, padded in product(closings, (True, False)):
            end = nodes_end + self.marker_bits if closing else nodes_end
            if padded:
                end += -end % 8
            yield Guess(replace(self, closing=closing, padded=padded), start, end, code)


def _first_two(text: str) -> str:
    """Of its distinct characters."""
    return "".join(dict.fromkeys(text))[:2]


def write_tree(out: BitWriter, tree: "Tree | None", style: "StoredTree") -> None:
    leaf_marker, inner_marker = style.marker_values

    def leaf(symbol: int) -> None:
        if symbol == END and style.markers != "bits":
            out.number(_ASCII_END, 8)
            return
        if style.escape is None:
            out.number(leaf_marker, style.marker_bits)
        elif symbol in (inner_marker, style.escape):
            out.number(style.escape, 8)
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


def read_preorder(bits: BitReader, next_node: Callable[[], int | None], depth: int = 0) -> Tree:
    """`next_node` reads one, and gives its symbol if it is a leaf."""
    if depth >= MAX_LEAVES:
        raise bits.corrupt("expected a leaf: no tree of bytes is this deep", bits.position)
    if (symbol := next_node()) is not None:
        return symbol
    return read_preorder(bits, next_node, depth + 1), read_preorder(bits, next_node, depth + 1)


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
        tree = read_preorder(self.bits, self._node)
        at = self.bits.position
        if self.style.closing and self._node() is not None:
            raise self.bits.corrupt("expected the closing marker, found a leaf", at)
        return tree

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
        if self.style.escape is not None:
            if marker == self.style.escape:
                return self.bits.number(8)
            return None if marker == self.style.marker_values[1] else marker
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
