"""A file format as data: a header made of parts, then the codes."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

from ._bits import BitOrder
from ._errors import BadLayout
from ._parts.base import Part
from ._parts.table import Table
from ._tree import END, TIE_RULES
from .common.words import suggest

MAX_PARTS = 32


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
        if problem := _header_problem(self) or _symbol_problem(self):
            raise BadLayout(f"this layout cannot be decoded: {problem}", ("header",))

    @property
    def table(self) -> Table:
        """The part that carries the code."""
        return next(part for part in self.header if isinstance(part, Table))

    @property
    def before_table(self) -> set[str]:
        """The names of the parts that a reader has seen when it comes to the table."""
        return {part.name for part in self.header[: self.header.index(self.table)]}

    @property
    def has_length(self) -> bool:
        """Whether the header gives the input's length. If not, readers stop at the end marker."""
        return any(part.name == "length" for part in self.header)

    @property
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
        return self.weights({})

    def weights(self, counts: Mapping[int, int]) -> dict[int, int]:
        """The symbols that need a code, in queueing order, for an input with these byte counts."""
        weights = {byte: counts.get(byte, 0) for byte in sorted({*counts, *self.raised})}
        for byte in set(self.raised):
            weights[byte] += 1
        if self.end_marker is not None:
            weights[self.end_marker] = weights.get(self.end_marker, 0) + 1
        return weights

    def defines(self, counts: Mapping[int, int]) -> bool:
        """False for the inputs that courses leave open, where the reference's file is one choice of many."""
        if self.end_marker is None:
            return len(self.weights(counts)) >= 2
        return self.end_marker not in counts


def _header_problem(layout: Layout) -> str | None:
    if sum(isinstance(part, Table) for part in layout.header) != 1:
        return "the header needs exactly one tree"
    names = [part.name for part in layout.header if part.role != "constant"]
    if len(set(names)) < len(names):
        return f"the header holds '{max(names, key=names.count)}' twice"
    if len(layout.header) > MAX_PARTS:
        return f"a header has at most {MAX_PARTS} parts"
    for part, following in pairwise((*layout.header, None)):
        if part and (problem := part.problem(layout, following)):
            return problem
    return None


def _symbol_problem(layout: Layout) -> str | None:
    width = layout.table.symbol_bits
    for byte in (*layout.raised, layout.end_marker):
        if byte is not None and byte != END and byte >> width:
            return f"the byte 0x{byte:02x} does not fit in {width} bits"
    if not layout.has_length and layout.end_marker is None:
        return "nothing tells the data from the padding; add a length to the header, or an end_marker"
    return None
