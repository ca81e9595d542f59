"""The counts of the input's bytes as the table. A reader builds the tree again, so the ties are fixed."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, Literal

from .. import _values
from .._bits import BitReader, BitWriter
from .._code import Code
from .._errors import CorruptFile, UnstorableInput
from .._tree import END, TIE_RULES, build_tree
from ..common.words import place, symbol_name
from .base import Contents, Field, Header, LayoutTraits, Part, Span
from .constant import Constant
from .number import Encoding, ends_a_decimal, read_encoding, read_integer, to_bytes, with_other_byte_order
from .table import Flaw, Guess, NearMiss, Table

_SETTINGS = {
    "symbols": _values.one_of(["listed", 128, 256, 257]),
    "count": read_encoding,
    "symbol": _values.one_of(["u8", "decimal"]),
    "separator": _values.text,
    "between": _values.text,
    "closing": _values.flag,
    "count_first": _values.flag,
}
_MAX_SEPARATOR_BYTES = 8


@dataclass(frozen=True, kw_only=True)
class ByteCounts(Table):
    count: Encoding
    symbols: Literal["listed"] | int = "listed"
    """`listed` stores each symbol that occurs before its count. A number stores that many counts, zeros too."""
    symbol: Literal["u8", "decimal"] = "u8"
    separator: str = ""
    """Between entries."""
    between: str = ""
    """Between a symbol and its count."""
    closing: bool = False
    """Whether the separator also follows the last entry."""
    count_first: bool = False
    """Whether a listed symbol comes after its count."""

    name = "counts"
    entry = "count"
    fixes_ties = True
    gives_length = True
    keys = {"counts": _values.mapping_of(_SETTINGS, required="count")}

    @property
    def symbol_bits(self) -> int:  # type: ignore[override]
        return 7 if self.symbols == 128 else 8

    def declaration(self) -> Any:
        return {"counts": _values.without_defaults(self)}

    def write(self, out: BitWriter, contents: Contents, layout: LayoutTraits) -> None:
        out.raw(self._to_bytes(contents.weights))

    def read(self, bits: BitReader, header: Header, layout: LayoutTraits) -> None:
        start = bits.position
        stored: dict[int, int] = {}
        for symbol in self._symbols_to_read(bits, header, layout):
            at = bits.position
            symbol, count = (
                self._read_entry(bits, stored) if symbol is None else (symbol, read_integer(bits, self.count))
            )
            stored[symbol] = count
            if stored[symbol] or self.symbols == "listed":
                header.spans.append(
                    Span(at, bits.position, f"{symbol_name(symbol)}: {stored[symbol]}", symbol)
                )
        if self.closing and stored and not self._ends_by_itself(layout):
            bits.expect(self.separator.encode())
        header.fields.append(Field(self.name, start, bits.position - start))
        header.counts = self._counts_of(stored, layout, start)
        header.code = layout.code_for(header.counts)

    def flaw(self, header: Header, counts: Mapping[int, int], layout: LayoutTraits) -> Flaw | None:
        if flaw := super().flaw(header, counts, layout):
            return flaw
        previous = -1
        for span in header.spans:
            assert span.symbol is not None and header.counts is not None
            where, name = place(span.start), symbol_name(span.symbol)
            expected, found = counts.get(span.symbol, 0), header.counts.get(span.symbol, 0)
            if found != expected:
                return Flaw(
                    f"the count of {name} at {where}: expected {expected:,}, found {found:,}",
                    self.name,
                    span.start,
                )
            if span.symbol < previous:
                return Flaw(f"the symbols must rise, but {name} at {where} does not", self.name, span.start)
            previous = span.symbol
        return None

    def problem(self, layout: LayoutTraits, following: Part | None) -> str | None:
        for text in (self.separator, self.between):
            if not text.isascii() or len(text) > _MAX_SEPARATOR_BYTES or text[:1].isdigit():
                return (
                    f"a separator is up to {_MAX_SEPARATOR_BYTES} ASCII characters, and starts with no digit"
                )
        first, last = (self.count, self.symbol) if self.count_first else (self.symbol, self.count)
        if self.count_first and self.symbols != "listed":
            return "count_first goes with listed symbols"
        if last == "decimal" and not self.separator:
            return "decimal counts need a separator, such as ' '"
        if last == "decimal" and not self.closing and not ends_a_decimal(following):
            return "nothing shows where the last count ends; put a newline after it, or say `closing: true`"
        if self.symbols == 257 and layout.end_marker != END:
            return "the count of symbol 256 needs `end_marker: leaf`"
        if self.symbols != "listed":
            return None
        if first == "decimal" and not self.between:
            return f"a decimal {'count' if self.count_first else 'symbol'} needs `between`, to show where it ends"
        if layout.one_symbol == "second-leaf":
            return "listed counts cannot have `one_symbol: second-leaf`"
        if self._ends_by_itself(layout) and not self._can_end_before(following):
            return (
                "nothing shows where the counts end; that takes leaves before them, or decimal symbols "
                "and after them a constant that does not start like the separator"
            )
        return None

    def near_misses(self, layout: LayoutTraits) -> Iterator[NearMiss]:
        if other := with_other_byte_order(self.count):
            cause = "The bytes of a number are taken from the wrong end."
            yield NearMiss(
                "byte-order",
                f"the counts as {other}, where the format has {self.count}",
                cause,
                {"count": other},
            )

    @classmethod
    def guesses(cls, bits: BitReader, counts: Mapping[int, int], starts: range) -> Iterator[Guess]:
        """The counts are known, so each form of them is written out and looked for."""
        plain = dict(sorted(counts.items()))
        file = bits.bits.tobytes()
        forms = list(cls._usual_forms())
        forms += [replace(form, count_first=True) for form in forms if form.symbols == "listed"]
        for table, added in product(forms, ({}, {END: 1}, {END: 0}, {0: 1, 255: 1})):
            weights = dict(sorted((plain | added).items()))
            with suppress(UnstorableInput):
                stored = table._to_bytes(weights)
                start = 8 * file.find(stored)
                if start in starts:
                    with_zeros = (
                        []
                        if table.symbols == "listed"
                        else [dict.fromkeys(range(1 << table.symbol_bits), 0) | weights]
                    )
                    for leaves, ties in product([weights, *with_zeros], TIE_RULES):
                        code = Code.of_tree(build_tree(leaves, ties))
                        yield Guess(table, start, start + 8 * len(stored), code, ties)

    @classmethod
    def _usual_forms(cls) -> Iterator["ByteCounts"]:
        sizes: tuple[Literal["listed"] | int, ...] = ("listed", 256, 257, 128)
        binary: tuple[Encoding, ...] = ("u64le", "u64be", "u32le", "u32be", "u16le", "u16be")
        for symbols, count in product(sizes, binary):
            yield cls(symbols=symbols, count=count)
        for separator, closing in product((" ", "\n", ",", ";"), (True, False)):
            for symbols in sizes[1:]:
                yield cls(symbols=symbols, count="decimal", separator=separator, closing=closing)
            for between in (" ", ":", ",", "=", "\t"):
                yield cls(
                    count="decimal", symbol="decimal", separator=separator, between=between, closing=closing
                )
            for between in ("", " ", ":"):
                yield cls(count="decimal", separator=separator, between=between, closing=closing)

    def _to_bytes(self, weights: Mapping[int, int]) -> bytes:
        entries = []
        if self.symbols == "listed":
            for symbol in sorted(weights.keys() - {END}):
                pair = [
                    to_bytes(symbol, self.symbol, "symbol"),
                    to_bytes(weights[symbol], self.count, "count"),
                ]
                entries.append(self.between.encode().join(pair[::-1] if self.count_first else pair))
        else:
            entries = [
                to_bytes(weights.get(symbol, 0), self.count, "count") for symbol in range(self.symbols)
            ]
        if self.closing and entries:
            entries.append(b"")
        return self.separator.encode().join(entries)

    def _ends_by_itself(self, layout: LayoutTraits) -> bool:
        """Whether no number says how many entries there are."""
        return self.symbols == "listed" and not layout.before_table & {"leaves", "nodes"}

    def _can_end_before(self, following: Part | None) -> bool:
        if (
            (self.count if self.count_first else self.symbol) != "decimal"
            or not self.separator
            or not isinstance(following, Constant)
        ):
            return False
        return ends_a_decimal(following) and (
            self.closing or following.value[:1] != self.separator[:1].encode()
        )

    def _symbols_to_read(self, bits: BitReader, header: Header, layout: LayoutTraits) -> Iterator[int | None]:
        """One for each entry, None where it is stored. This reads the separators."""
        separator = self.separator.encode()
        if self._ends_by_itself(layout):
            more = bits.peek().isdigit()
            while more:
                yield None
                more = self.closing or bits.peek(len(separator)) == separator
                if more:
                    bits.expect(separator)
                if self.closing:
                    more = bits.peek().isdigit()
            return
        if self.symbols == "listed":
            entries = ((header.stated_nodes or 0) + 1) // 2
            if layout.end_marker == END:
                entries -= 1
        else:
            entries = self.symbols
        for index in range(entries):
            if index:
                bits.expect(separator)
            yield None if self.symbols == "listed" else index

    def _read_entry(self, bits: BitReader, seen: Mapping[int, int]) -> tuple[int, int]:
        first = read_integer(bits, self.count) if self.count_first else self._read_symbol(bits, seen)
        bits.expect(self.between.encode())
        return (
            (self._read_symbol(bits, seen), first)
            if self.count_first
            else (first, read_integer(bits, self.count))
        )

    def _read_symbol(self, bits: BitReader, seen: Mapping[int, int]) -> int:
        at = bits.position
        symbol = read_integer(bits, self.symbol)
        if symbol > 255:
            raise bits.corrupt(f"expected a byte, found {symbol}", at)
        if symbol in seen:
            raise bits.corrupt(f"expected a new symbol, but {symbol_name(symbol)} already has a count", at)
        return symbol

    def _counts_of(self, stored: Mapping[int, int], layout: LayoutTraits, start: int) -> dict[int, int]:
        """What is stored includes the weights that the format adds."""
        added = layout.added_weights
        counts = {
            symbol: stored.get(symbol, 0) - added.get(symbol, 0)
            for symbol in sorted({*stored, *added} - {END})
        }
        wrong = [symbol for symbol, count in counts.items() if count < 0]
        if stored.get(END, layout.end_weight) != layout.end_weight:
            wrong.append(END)
        if wrong:
            raise CorruptFile(
                self.name, start, f"the count of {symbol_name(wrong[0])} is not what the format adds"
            )
        return {symbol: count for symbol, count in counts.items() if count}
