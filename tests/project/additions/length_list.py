"""A kind of table: the number of symbols, then each symbol with the length of its code. Codes are canonical."""

from dataclasses import dataclass

from .._code import Code
from .._values import flag
from .base import Field, Span
from .table import Table


def _canonical(lengths):
    words, value, previous = {}, 0, 0
    for symbol in sorted(lengths, key=lambda symbol: (lengths[symbol], symbol)):
        value <<= lengths[symbol] - previous
        words[symbol] = f"{value:0{lengths[symbol]}b}"
        value, previous = value + 1, lengths[symbol]
    return Code.of_words(words)


@dataclass(frozen=True)
class LengthList(Table):
    name = "length_list"
    keys = {"length_list": flag}

    @classmethod
    def from_declaration(cls, key, value, options):
        return cls()

    def declaration(self):
        return {"length_list": True}

    def storable(self, code, layout):
        return _canonical({symbol: max(1, len(bits)) for symbol, bits in code.words})

    def write(self, out, contents, layout):
        out.number(len(contents.code), 16)
        for symbol, bits in contents.code.words:
            out.raw(bytes([symbol, len(bits)]))

    def read(self, bits, header, layout):
        start, lengths = bits.position, {}
        for _ in range(bits.number(16)):
            symbol, lengths[symbol] = bits.raw(2)
            header.spans.append(Span(bits.position - 16, bits.position, f"{lengths[symbol]} bits", symbol))
        if 0 in lengths.values() or sum(2.0**-length for length in lengths.values()) > 1:
            raise bits.corrupt("no code has these lengths", start)
        header.code = _canonical(lengths)
        header.fields.append(Field(self.name, start, bits.position - start))
