"""A file format as data: a header made of parts, then the codes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Literal

from ._bits import BitOrder
from ._code import Code
from ._errors import BadLayout
from ._parts.base import Part
from ._parts.number import OF_THE_CODES, OF_THE_LAST_BYTE, Number
from ._parts.table import Table, with_second_leaf
from ._tree import END, TIE_RULES, build_tree
from .common.words import suggest

EmptyInput = Literal["open", "header", "empty-file"]
OneSymbol = Literal["open", "no-bits", "one-bit", "second-leaf"]

MAX_PARTS = 32


@dataclass(frozen=True)
class Layout:
    """One format. Get one from `FORMATS` or `load_format`; only its `name` is public."""

    name: str
    header: tuple[Part, ...]
    bit_order: BitOrder = "msb"
    end_marker: int | None = None
    """A byte, or END for a leaf of its own kind. Its code follows the data."""
    raised: tuple[int, ...] = ()
    """Bytes whose weight is always raised by 1."""
    never_empty: bool = False
    """Whether the tree and the codes each take at least one byte."""
    ties: str = "oldest-first"
    end_weight: int = 1
    empty_input: EmptyInput = "open"
    one_symbol: OneSymbol = "open"
    """The code, where only one symbol needs one. `open` leaves it to the program."""
    block_size: int | None = None
    """With this, each so many bytes of the input are compressed as a file of their own, one after another."""
    trailer: Number | None = None
    """One byte after the padding, which tells how much of the byte before it is used."""
    every_byte: bool = False
    """Whether the bytes that do not occur get leaves too, of weight 0."""

    def __post_init__(self) -> None:
        if self.ties not in TIE_RULES:
            raise BadLayout(
                f"'{self.ties}' is not a known tie rule; {suggest(self.ties, TIE_RULES)}", ("ties",)
            )
        if problem := _header_problem(self) or _symbol_problem(self) or _ending_problem(self):
            raise BadLayout(f"this layout cannot be decoded: {problem}", ("header",))

    @cached_property
    def table(self) -> Table:
        """The part that carries the code."""
        return next(part for part in self.header if isinstance(part, Table))

    @cached_property
    def before_table(self) -> set[str]:
        """The names of the parts that a reader has seen when it comes to the table."""
        return {part.name for part in self.header[: self.header.index(self.table)]}

    @cached_property
    def names(self) -> frozenset[str]:
        """Of its parts, the trailer included."""
        return frozenset(part.name for part in (*self.header, self.trailer) if part)

    @property
    def has_length(self) -> bool:
        """Whether the header gives the input's length, or counts that add up to it."""
        return "length" in self.names or self.table.gives_length

    @property
    def ends_by_bits(self) -> bool:
        """Whether only a number of bits tells where the codes end."""
        return not self.has_length and self.end_marker is None

    @property
    def empty_gives_empty(self) -> bool:
        return self.empty_input == "empty-file" or self.block_size is not None

    @cached_property
    def one_block(self) -> "Layout":
        """The layout of each block. With no blocks, it is this one."""
        return replace(self, block_size=None, empty_input="empty-file") if self.block_size else self

    @cached_property
    def alphabet(self) -> frozenset[int]:
        """The bytes that an input may hold."""
        reserved = set() if self.has_length else {self.end_marker}
        return frozenset(byte for byte in range(1 << self.table.symbol_bits) if byte not in reserved)

    @property
    def ascii_only(self) -> bool:
        return self.table.symbol_bits < 8

    @property
    def added_weights(self) -> dict[int, int]:
        """What the format adds to the counts of every input."""
        return {
            symbol: weight
            for symbol, weight in self.weights({}).items()
            if weight or symbol == self.end_marker
        }

    def weights(self, counts: Mapping[int, int]) -> dict[int, int]:
        """The symbols that need a code, in queueing order, for an input with these byte counts."""
        unused = range(1 << self.table.symbol_bits) if self.every_byte else ()
        weights = {byte: counts.get(byte, 0) for byte in sorted({*counts, *self.raised, *unused})}
        for byte in set(self.raised):
            weights[byte] += 1
        if self.end_marker is not None:
            weights[self.end_marker] = weights.get(self.end_marker, 0) + self.end_weight
        return weights

    def code_for(self, counts: Mapping[int, int]) -> Code:
        """The reference's code, for an input with these byte counts."""
        return self.storable(Code.of_tree(build_tree(self.weights(counts), self.ties)))

    def storable(self, code: Code) -> Code:
        """The code that readers get when this one is stored."""
        if not code and self.needs_a_leaf:
            code = Code.of_tree(0)
        if self.one_symbol == "second-leaf":
            code = with_second_leaf(code)
        return self.as_read(self.table.storable(code, self))

    @property
    def needs_a_leaf(self) -> bool:
        """A number of leaves that is stored less one cannot say that there are none."""
        is_less_one = any(
            isinstance(part, Number) and part.name in ("leaves", "nodes") and part.plus < 0
            for part in self.header
        )
        return is_less_one and not self.table.gives_length

    def as_read(self, code: Code) -> Code:
        """A lone leaf's word has no bits, unless the format gives it one or could not else tell the length."""
        if len(code) == 1 and (self.one_symbol == "one-bit" or self.ends_by_bits):
            return Code.of_words(dict.fromkeys(code.by_symbol, "0"))
        return code

    def defines(self, counts: Mapping[int, int]) -> bool:
        """False for the inputs that the format leaves open, where the reference's file is one choice of many."""
        if not counts and (self.empty_gives_empty or self.empty_input == "header"):
            return True
        if self.end_marker is not None:
            return self.end_marker not in counts
        symbols = len(self.weights(counts))
        return symbols >= 2 or (symbols == 1 and self.one_symbol != "open")


def _header_problem(layout: Layout) -> str | None:
    if sum(isinstance(part, Table) for part in layout.header) != 1:
        return "the header needs exactly one tree, counts, lengths, shape or records"
    names = [part.name for part in layout.header if part.role in ("number", "table")]
    if layout.trailer:
        names.append(layout.trailer.name)
    if len(set(names)) < len(names):
        return f"the header contains '{max(names, key=names.count)}' twice"
    if len(layout.header) > MAX_PARTS:
        return f"a header has at most {MAX_PARTS} parts"
    for part, following in pairwise((*layout.header, None)):
        if part and (problem := part.problem(layout, following)):
            return problem
    return None


def _symbol_problem(layout: Layout) -> str | None:
    width = layout.table.symbol_bits
    if layout.every_byte and not layout.table.fixes_ties:
        return "every_byte goes with counts"
    for byte in (*layout.raised, layout.end_marker):
        if byte is not None and byte != END and byte >> width:
            return f"the byte 0x{byte:02x} does not fit in {width} bits"
    return None


def _ending_problem(layout: Layout) -> str | None:
    counts_bits = bool(layout.names & OF_THE_CODES)
    if layout.ends_by_bits and not counts_bits:
        return (
            "nothing tells the data from the padding; add a length, an end_marker or a count of padding bits"
        )
    if layout.ends_by_bits and layout.one_symbol == "no-bits":
        return "with no length, a lone symbol needs a bit"
    if layout.never_empty and (counts_bits or layout.table.name != "tree"):
        return "never_empty needs a tree, and no count of bits"
    trailer = layout.trailer
    if trailer and (
        trailer.name not in OF_THE_LAST_BYTE or trailer.encoding not in ("u8", "decimal") or trailer.plus
    ):
        return "the trailer is one byte: padding_bits or last_bits, as u8 or decimal"
    needs_end_of_file = "file_size" in layout.names or (
        layout.ends_by_bits and "code_bits" not in layout.names
    )
    if layout.block_size and needs_end_of_file:
        return "a block must tell its own end, by a length, an end_marker or code_bits, and cannot store file_size"
    return None
