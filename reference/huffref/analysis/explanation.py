"""A file taken apart, so that it can be shown by code that knows no format."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO

from .._api import parse
from .._bits import bits_of
from .._code import Code
from .._decoder import Parsed, decode
from .._detect import likeliest_layout
from .._encoder import histogram
from .._header import MAX_HEADER_BYTES, read_header
from .._layout import Layout
from .._parts.base import Field, Header, Role, Span
from .._tree import Tree
from ..common.words import symbol_name

__all__ = ["Code", "Explanation", "Region", "Span", "Summary", "Tree", "code_in", "explain", "summarise"]


@dataclass(frozen=True)
class Region:
    """A field, cut into labelled spans."""

    field: Field
    role: Role
    spans: tuple[Span, ...]


@dataclass(frozen=True)
class Explanation:
    bits: str
    """The whole file, in the order that it is read."""
    regions: tuple[Region, ...]
    code: Code


@dataclass(frozen=True)
class Summary:
    parsed: Parsed
    code: Code
    symbols_read: list[int]
    """Also those of a table that could not be read to its end."""
    weights: dict[int, int]
    least_cost: int


def code_in(file: bytes, layout: Layout) -> Code:
    """Empty if none can be read."""
    return read_header(file, layout).code


def explain(file: bytes, layout: Layout) -> Explanation:
    """For a small file, which may be corrupt. Every bit is in a region."""
    bits, header = bits_of(file, layout.bit_order).to01(), read_header(file, layout)
    roles: dict[str, Role] = {part.name: part.role for part in layout.header}
    roles |= {"codes": "codes", "end_marker": "codes"}
    regions = []
    for field in _all_fields(file, header, layout):
        if field.name == layout.table.name:
            spans = tuple(header.spans)
        elif field.name == "codes":
            spans = tuple(_words(bits, field, header.code))
        else:
            spans = tuple(Span(at, min(at + 8, field.end)) for at in range(field.bit_offset, field.end, 8))
        regions.append(Region(field, roles.get(field.name, "spare"), spans))
    return Explanation(bits, tuple(regions), header.code)


def summarise(source: IO[bytes], layout: Layout | None) -> Summary:
    """For a file of any size, in constant memory. With no layout, the likeliest is taken."""
    layout = layout or likeliest_layout(source)
    source.seek(0)
    header = read_header(source.read(MAX_HEADER_BYTES), layout)
    counts: Counter[int] = Counter()
    if header.code.longest:
        parsed = decode(source, layout, lambda data: counts.update(histogram(data)))
    else:  # A lone leaf needs no decoding, whatever length is claimed for it.
        parsed = decode(source, layout)
        if parsed.length:
            counts.update(dict.fromkeys(header.code.by_symbol, parsed.length))
    weights = layout.weights(counts)
    symbols = [span.symbol for span in header.spans if span.symbol is not None]
    return Summary(
        parsed, header.code, symbols, weights, layout.table.code_for(weights, layout).cost(weights)
    )


def _all_fields(file: bytes, header: Header, layout: Layout) -> list[Field]:
    """Those that were read, then a table that broke off, then the rest of the file."""
    fields = list(parse(file, layout, strict=False).fields)
    reached = fields[-1].end if fields else 0
    if header.spans and all(field.name != layout.table.name for field in fields):
        fields.append(Field(layout.table.name, reached, header.spans[-1].end - reached))
        reached = fields[-1].end
    if reached < 8 * len(file):
        fields.append(Field("unread", reached, 8 * len(file) - reached))
    return fields


def _words(bits: str, codes: Field, code: Code) -> Iterator[Span]:
    symbols = {word: symbol for symbol, word in code.words}
    start = codes.bit_offset
    for end in range(start + 1, codes.end + 1):
        if bits[start:end] in symbols:
            yield Span(start, end, symbol_name(symbols[bits[start:end]]))
            start = end
