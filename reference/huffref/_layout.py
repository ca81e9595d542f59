"""A file format as data: a header made of parts, then the codes."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

from ._errors import BadLayout
from ._tree import END, TIE_RULES
from .common.words import suggest

Quantity = Literal["length", "leaves", "nodes", "file_size", "tree_size", "codes_offset"]
Encoding = Literal["u8", "u16le", "u16be", "u32le", "u32be", "u64le", "u64be", "decimal"]
BitOrder = Literal["msb", "lsb"]

MAX_PARTS = 32
MAX_CONSTANT_BYTES = 256


@dataclass(frozen=True)
class Constant:
    """Bytes that never change, such as a magic number or a line feed."""

    value: bytes

    @property
    def name(self) -> str:
        return "newline" if self.value == b"\n" else "magic"


@dataclass(frozen=True)
class Number:
    """A quantity, stored as its value with `plus` added. Sizes and offsets are in bytes."""

    name: Quantity
    encoding: Encoding
    plus: int = 0

    @property
    def width(self) -> int:
        """In bytes, for the binary encodings."""
        return int(self.encoding.strip("ulbe")) // 8

    @property
    def byte_order(self) -> Literal["little", "big"]:
        return "big" if self.encoding.endswith("be") else "little"


@dataclass(frozen=True)
class StoredTree:
    """The tree, node by node: a marker for each, and after a leaf's marker its symbol."""

    order: Literal["preorder", "postorder"]
    markers: Literal["bits", "ascii"] = "bits"
    leaf: int = 1
    """The marker of a leaf, 0 or 1. An inner node has the other."""
    closing: bool = False
    """Whether one more inner marker ends the tree."""
    padded: bool = True
    symbol_bits: int = 8
    end_flag: Literal["before", "after"] | None = None
    """Where each symbol has one more bit, which is set for the end marker."""

    name = "tree"


Part = Constant | Number | StoredTree


@dataclass(frozen=True)
class Layout:
    """One format. Get one from `FORMATS` or `load_format`; only its `name` is public."""

    name: str
    header: tuple[Part, ...]
    bit_order: BitOrder = "msb"
    end_marker: int | None = None
    """A byte, or END for a leaf of its own kind. It has weight 1, and its code follows the data."""
    raised: tuple[int, ...] = ()
    """Bytes whose weight is always raised by 1."""
    never_empty: bool = False
    """Whether the tree and the codes each take at least one byte."""
    ties: str = "oldest-first"

    def __post_init__(self) -> None:
        if self.ties not in TIE_RULES:
            raise BadLayout(f"'{self.ties}' is no tie rule; {suggest(self.ties, TIE_RULES)}", ("ties",))
        problem = _header_problem(self) or _tree_problem(self) or _ending_problem(self)
        if problem:
            raise BadLayout(f"this layout cannot be decoded: {problem}", ("header",))

    @property
    def tree(self) -> StoredTree:
        return next(part for part in self.header if isinstance(part, StoredTree))

    @property
    def counted(self) -> bool:
        """Whether the header gives the input's length. If not, readers stop at the end marker."""
        return any(part.name == "length" for part in self.header)

    @property
    def before_tree(self) -> set[str]:
        return {part.name for part in self.header[: self.header.index(self.tree)]}

    @property
    def alphabet(self) -> frozenset[int]:
        """The bytes that an input may hold."""
        reserved = set() if self.counted else {self.end_marker}
        return frozenset(byte for byte in range(1 << self.tree.symbol_bits) if byte not in reserved)

    def weights(self, counts: Mapping[int, int]) -> dict[int, int]:
        """The leaves that the format calls for, in queueing order, for an input with these byte counts."""
        weights = {
            byte: counts.get(byte, 0) + (byte in self.raised) for byte in sorted({*counts, *self.raised})
        }
        if self.end_marker is not None:
            weights[self.end_marker] = weights.get(self.end_marker, 0) + 1
        return weights

    def defines(self, counts: Mapping[int, int]) -> bool:
        """False in the corners that courses leave open, where the reference's form is one of many."""
        if self.end_marker is None:
            return len(self.weights(counts)) >= 2
        return self.end_marker not in counts


def _header_problem(layout: Layout) -> str | None:
    names = [part.name for part in layout.header if not isinstance(part, Constant)]
    if names.count("tree") != 1:
        return "the header needs exactly one tree"
    if len(set(names)) < len(names):
        return f"the header holds '{max(names, key=names.count)}' twice"
    if len(layout.header) > MAX_PARTS:
        return f"a header has at most {MAX_PARTS} parts"
    for part, after in pairwise((*layout.header, None)):
        if isinstance(part, Constant) and not 0 < len(part.value) <= MAX_CONSTANT_BYTES:
            return f"a constant takes 1 to {MAX_CONSTANT_BYTES} bytes"
        is_decimal = isinstance(part, Number) and part.encoding == "decimal"
        if is_decimal and (not isinstance(after, Constant) or after.value[:1].isdigit()):
            return "nothing shows where the decimal number ends; put a newline after it"
    return None


def _tree_problem(layout: Layout) -> str | None:
    tree = layout.tree
    if (
        tree.order == "postorder"
        and not tree.closing
        and not layout.before_tree & {"leaves", "nodes", "tree_size"}
    ):
        return (
            "nothing shows where the postorder tree ends; give it `closing: true`, "
            "or put leaves, nodes or tree_size before it"
        )
    if tree.markers == "ascii" and (tree.symbol_bits != 8 or tree.end_flag):
        return "a tree with ascii markers holds whole bytes: leave out symbol_bits and end_flag"
    if tree.end_flag and layout.end_marker != END:
        return "end_flag needs `end_marker: leaf`"
    for byte in (*layout.raised, layout.end_marker):
        if byte is not None and byte != END and byte >> tree.symbol_bits:
            return f"the byte 0x{byte:02x} does not fit in {tree.symbol_bits} bits"
    return None


def _ending_problem(layout: Layout) -> str | None:
    if not layout.counted and layout.end_marker is None:
        return "nothing tells the data from the padding; add a length to the header, or an end_marker"
    if layout.end_marker == END and layout.tree.markers == "bits" and not layout.tree.end_flag:
        return "the end marker's leaf looks like any other; give the tree an end_flag, or ascii markers"
    if layout.never_empty and not layout.tree.padded:
        return "never_empty needs a padded tree"
    return None
