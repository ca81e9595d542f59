"""The length of each symbol's code as the table. The codes are canonical."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from typing import Any, Literal

from .. import _values
from .._bits import BitReader, BitWriter
from .._code import Code
from .._errors import CorruptFile, UnstorableInput
from .._tree import END
from ..common.words import symbol_name
from .base import Contents, Header, LayoutTraits, Part, Span
from .table import MOST_ADDED_SYMBOLS, Guess, NearMiss, Table, could_be_for

_SETTINGS = {
    "symbols": _values.one_of(["listed", 128, 256, 257]),
    "bits": _values.one_of([4, 5, 6, 7, 8]),
    "longest_first": _values.flag,
}


@dataclass(frozen=True, kw_only=True)
class CodeLengths(Table):
    symbols: Literal["listed"] | int
    """`listed` stores each symbol that occurs before its length. A number stores that many lengths, 0 for absent."""
    bits: int = 8
    longest_first: bool = False
    """Whether the code of all zeros is the longest, and not the shortest."""

    name = "lengths"
    entry = "length"
    keys = {"lengths": _values.mapping_of(_SETTINGS, required="symbols")}

    @property
    def symbol_bits(self) -> int:  # type: ignore[override]
        return 7 if self.symbols == 128 else 8

    def declaration(self) -> Any:
        return {"lengths": _values.without_defaults(self)}

    def storable(self, code: Code, layout: LayoutTraits) -> Code:
        """A length of 0 means absent, so a lone symbol gets one bit."""
        if code.longest >> self.bits:
            raise UnstorableInput(
                f"a code of {code.longest} bits is too long for lengths of {self.bits} bits"
            )
        return self._canonical({symbol: max(1, len(bits)) for symbol, bits in code.words})

    def write(self, out: BitWriter, contents: Contents, layout: LayoutTraits) -> None:
        words = contents.code.by_symbol
        if self.symbols == "listed":
            for symbol in sorted(words):
                out.number(symbol, 8)
                out.number(len(words[symbol]), self.bits)
        else:
            for symbol in range(self.symbols):
                out.number(len(words.get(symbol, "")), self.bits)

    def problem(self, layout: LayoutTraits, following: Part | None) -> str | None:
        if (self.symbols == 257) != (layout.end_marker == END):
            return "`symbols: 257` and `end_marker: leaf` go together"
        if self.symbols == "listed" and not layout.before_table & {"leaves", "nodes"}:
            return "nothing shows where the lengths end; put leaves before them"
        if layout.one_symbol == "no-bits":
            return "with code lengths, a lone symbol has one bit"
        return None

    def near_misses(self, layout: LayoutTraits) -> Iterator[NearMiss]:
        right, wrong = ("longest", "shortest") if self.longest_first else ("shortest", "longest")
        yield NearMiss(
            "code-order",
            f"codes counted up from the {wrong}, where the format starts at the {right}",
            "Canonical codes are given out in order of length, and then of symbol.",
            {"longest_first": not self.longest_first},
        )

    @classmethod
    def guesses(cls, bits: BitReader, counts: Mapping[int, int], starts: range) -> Iterator[Guess]:
        sizes: tuple[Literal["listed"] | int, ...] = (256, 257, 128, "listed")
        for start, symbols, width in product(starts, sizes, (8, 4, 5, 6, 7)):
            tables = [cls(symbols=symbols, bits=width, longest_first=order) for order in (False, True)]
            if not tables[0]._may_start_at(bits, start, counts):
                continue
            most_added = MOST_ADDED_SYMBOLS if symbols == "listed" else 0
            for added in range(most_added + 1):
                bits.position = start
                with suppress(CorruptFile):
                    lengths = tables[0]._read_lengths(bits, Header(numbers={"leaves": len(counts) + added}))
                    # No tree is deeper than it has leaves. To build one that is would take long.
                    if counts.keys() <= lengths.keys() and max(lengths.values()) <= len(lengths):
                        end, codes = bits.position, [table._canonical(lengths) for table in tables]
                        found = zip(tables, codes, strict=True)
                        yield from (
                            Guess(one, start, end, code) for one, code in found if could_be_for(code, counts)
                        )

    def _may_start_at(self, bits: BitReader, start: int, counts: Mapping[int, int]) -> bool:
        """A quick look, as reading a whole table at every place is slow."""
        bits.position = start
        if self.symbols == "listed":
            return any(symbol in counts or symbol in (0, 3, 4, 255) for symbol in bits.peek())
        own = [
            bits.bits[at : at + self.bits].count() for at in (start + symbol * self.bits for symbol in counts)
        ]
        others = bits.bits[start : start + self.symbols * self.bits].count() - sum(own)
        return all(own) and others <= MOST_ADDED_SYMBOLS * self.bits

    def read_code(self, bits: BitReader, header: Header) -> Code:
        return self._canonical(self._read_lengths(bits, header))

    def _read_lengths(self, bits: BitReader, header: Header) -> dict[int, int]:
        start, lengths = bits.position, {}
        entries = ((header.stated_nodes or 0) + 1) // 2 if self.symbols == "listed" else self.symbols
        for symbol in range(entries):
            at = bits.position
            if self.symbols == "listed":
                symbol = bits.number(8)
            length = bits.number(self.bits)
            if self.symbols == "listed" and (symbol in lengths or not length):
                raise bits.corrupt(
                    f"expected a new symbol and a length, found {symbol_name(symbol)} and {length}", at
                )
            if length:
                lengths[symbol] = length
                header.spans.append(Span(at, bits.position, f"{symbol_name(symbol)}: {length}", symbol))
        longest = max(lengths.values(), default=0)
        if sum(1 << longest - length for length in lengths.values()) > 1 << longest:
            raise bits.corrupt("no prefix code has so many codes that are so short", start)
        return lengths

    def _canonical(self, lengths: Mapping[int, int]) -> Code:
        """Each code is the next one that is free. Among those of one length, the lowest symbol comes first."""
        longest = max(lengths.values(), default=0)
        words, taken = {}, 0  # Of the codes of the longest length, this many start with an earlier word.
        for symbol in sorted(sorted(lengths), key=lambda symbol: lengths[symbol], reverse=self.longest_first):
            step = 1 << longest - lengths[symbol]
            taken += -taken % step
            words[symbol] = f"{taken // step:0{lengths[symbol]}b}"
            taken += step
        return Code.of_words(words)
