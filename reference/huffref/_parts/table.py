"""The part of a header that carries the code. A stored tree is one kind."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from .._bits import BitReader
from .._code import Code
from .._tree import build_tree
from ..common.words import listed, symbol_name
from .base import Header, Part

if TYPE_CHECKING:
    from .._layout import Layout


@dataclass(frozen=True)
class Flaw:
    """What is wrong in a file, and where."""

    message: str
    field: str
    bit: int | None = None


class NearMiss(NamedTuple):
    """A common way to get a table wrong."""

    name: str
    description: str
    """To follow "huff writes" or "unhuff expects"."""
    cause: str
    changes: Mapping[str, Any]
    """To the table's fields."""


class Guess(NamedTuple):
    """A table that can be read in a file of unknown layout."""

    table: "Table"
    start: int
    end: int
    code: Code


class Table(Part):
    """Its `read` sets `header.code`, and adds a span for each entry. The rest has defaults that suit most kinds."""

    role = "table"
    entry: ClassVar[str] = "entry"
    """What messages call one symbol's place in it."""
    fixes_ties: ClassVar[bool] = False
    """Whether readers rebuild the tree. The tie rule is then part of the format, and an input has one right file."""
    symbol_bits: int = 8

    def storable(self, code: Code, layout: "Layout") -> Code:
        """The code that readers get when this one is stored."""
        return code

    def code_for(self, weights: Mapping[int, int], layout: "Layout") -> Code:
        """The reference's code."""
        return self.storable(Code.of_tree(build_tree(weights, layout.ties)), layout)

    def flaw(self, header: Header, weights: Mapping[int, int]) -> Flaw | None:
        """What is false in it, for an input of these weights. Whether its code is optimal is judged apart."""
        missing = sorted(weights.keys() - header.code.by_symbol.keys())
        extra = {span.start: span.symbol for span in header.spans if span.symbol is not None}
        extra = {bit: symbol for bit, symbol in extra.items() if symbol not in weights}
        faults = []
        if missing:
            faults.append(f"has no {self.entry} for {listed(map(symbol_name, missing))}")
        if extra:
            faults.append(f"has an extra {self.entry} for {listed(map(symbol_name, extra.values()))}")
        if not faults:
            return None
        bit = min(extra) if extra else header.offset_of(self.name)
        return Flaw(f"the {self.name} {', and '.join(faults)}", self.name, bit)

    def near_misses(self, layout: "Layout") -> Iterator[NearMiss]:
        return iter(())

    @classmethod
    def guesses(cls, bits: BitReader, counts: Mapping[int, int], starts: range) -> Iterator[Guess]:
        """Each way to read a table of this kind, for an input of these counts, from one of the bits `starts`."""
        return iter(())
