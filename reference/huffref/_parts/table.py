"""The part of a header that carries the code. A stored tree is one kind."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from .._bits import BitReader
from .._code import Code
from ..common.words import listed, symbol_name
from .base import Field, Header, LayoutTraits, Part

MOST_ADDED_SYMBOLS = 2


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
    ties: str = "oldest-first"
    """The rule that gave the code, if the table fixes one."""


class Table(Part):
    """It gives `read_code`, or its own `read`, which adds a span for each entry. The rest suits most kinds."""

    role = "table"
    entry: ClassVar[str] = "entry"
    """What messages call one symbol's place in it."""
    fixes_ties: ClassVar[bool] = False
    """Whether readers rebuild the tree. The tie rule is then part of the format, and an input has one right file."""
    gives_length: ClassVar[bool] = False
    symbol_bits: int = 8

    @classmethod
    def from_declaration(cls, key: str, value: Any, options: Mapping[str, Any]) -> "Table":
        return cls(**value)

    def read(self, bits: BitReader, header: Header, layout: LayoutTraits) -> None:
        start = bits.position
        header.code = self.read_code(bits, header)
        header.fields.append(Field(self.name, start, bits.position - start))

    def read_code(self, bits: BitReader, header: Header) -> Code:
        raise NotImplementedError

    def storable(self, code: Code, layout: LayoutTraits) -> Code:
        """The code that readers get when this one is stored."""
        return code

    def flaw(self, header: Header, counts: Mapping[int, int], layout: LayoutTraits) -> Flaw | None:
        """What is false in it, for an input with these counts. Whether its code is optimal is judged apart."""
        expected = layout.code_for(counts).by_symbol
        missing = sorted(expected.keys() - header.code.by_symbol.keys())
        extra = {span.start: span.symbol for span in header.spans if span.symbol is not None}
        extra = {bit: symbol for bit, symbol in extra.items() if symbol not in expected}
        faults = []
        if missing:
            faults.append(f"has no {self.entry} for {listed(map(symbol_name, missing))}")
        if extra:
            faults.append(f"has an extra {self.entry} for {listed(map(symbol_name, extra.values()))}")
        if not faults:
            return None
        bit = min(extra) if extra else header.offset_of(self.name)
        return Flaw(f"the {self.name} {', and '.join(faults)}", self.name, bit)

    def near_misses(self, layout: LayoutTraits) -> Iterator[NearMiss]:
        return iter(())

    @classmethod
    def guesses(cls, bits: BitReader, counts: Mapping[int, int], starts: range) -> Iterator[Guess]:
        """Each way to read a table of this kind, for an input of these counts, from one of the bits `starts`."""
        return iter(())


def with_second_leaf(code: Code) -> Code:
    """A lone symbol is joined by the lowest other byte."""
    if len(code) != 1:
        return code
    (symbol,) = code.by_symbol
    return Code.of_tree((1 if symbol == 0 else 0, symbol))


def could_be_for(code: Code, counts: Mapping[int, int]) -> bool:
    """Whether it has the input's symbols, and no more others than a format would add."""
    return counts.keys() <= code.by_symbol.keys() and len(code) <= len(counts) + MOST_ADDED_SYMBOLS
