"""A file taken apart, so that it can be shown by code that knows no format."""

import io
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import IO

from .._bits import bits_of
from .._code import Code
from .._decoder import Parsed, decode, decode_blocks
from .._detect import likeliest_layout
from .._encoder import histogram
from .._errors import UnstorableInput
from .._header import MAX_HEADER_BYTES, read_header
from .._layout import Layout
from .._parts.base import Field, Header, Role, Span
from .._payload import Output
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
    """Of a file in blocks, the code and the weights are the first block's, and the costs are totals."""

    parsed: Parsed
    code: Code
    symbols_read: list[int]
    """Also those of a table that could not be read to its end."""
    weights: dict[int, int]
    cost: int
    least_cost: int


def code_in(file: bytes, layout: Layout) -> Code:
    """Empty if none can be read."""
    return read_header(file, layout).code


def explain(file: bytes, layout: Layout) -> Explanation:
    """For a small file, which may be corrupt. Every bit is in a region."""
    bits = bits_of(file, layout.bit_order).to01()
    regions: list[Region] = []
    for start, block in decode_blocks(io.BytesIO(file), layout, Output(None, None)):
        header = read_header(file[start:], layout)
        regions += [_shifted(region, 8 * start) for region in _regions(block, header, bits[8 * start :])]
    reached = regions[-1].field.end if regions else 0
    if reached < len(bits):
        unread = Field("unread", reached, len(bits) - reached)
        regions.append(Region(unread, "spare", _bytes(unread)))
    return Explanation(bits, tuple(regions), code_in(file, layout))


def summarise(source: IO[bytes], layout: Layout | None) -> Summary:
    """For a file of any size, in constant memory. With no layout, the likeliest is taken."""
    layout = layout or likeliest_layout(source)
    source.seek(0)
    header = read_header(source.read(MAX_HEADER_BYTES), layout)
    weights, cost, least = None, 0, 0
    for code, counts in _counts_of_blocks(source, layout, header):
        own = layout.weights(counts)
        weights = own if weights is None else weights
        cost += code.cost(own)
        with suppress(UnstorableInput):
            least += layout.code_for(counts).cost(own)
    symbols = [span.symbol for span in header.spans if span.symbol is not None]
    return Summary(decode(source, layout), header.code, symbols, weights or {}, cost, least)


def _counts_of_blocks(
    source: IO[bytes], layout: Layout, first: Header
) -> Iterator[tuple[Code, dict[int, int]]]:
    counts: Counter[int] = Counter()
    # A lone leaf needs no decoding, whatever length is claimed for it.
    is_decoded = first.code.longest or layout.block_size
    sink = (lambda data: counts.update(histogram(data))) if is_decoded else None
    for _, block in decode_blocks(source, layout, Output(sink, None)):
        code = block.code or Code()
        if not is_decoded and block.length:
            counts.update(dict.fromkeys(code.by_symbol, block.length))
        yield code, dict(counts)
        counts.clear()


def _regions(block: Parsed, header: Header, bits: str) -> Iterator[Region]:
    layout = block.layout
    roles: dict[str, Role] = {part.name: part.role for part in (*layout.header, layout.trailer) if part}
    roles |= {"codes": "codes", "end_marker": "codes"}
    fields = list(block.fields)
    if header.spans and all(field.name != layout.table.name for field in fields):  # The table broke off.
        reached = fields[-1].end if fields else 0
        fields.append(Field(layout.table.name, reached, header.spans[-1].end - reached))
    for field in fields:
        if field.name == layout.table.name:
            spans = tuple(header.spans)
        elif field.name == "codes":
            spans = tuple(_words(bits, field, header.code))
        else:
            spans = _bytes(field)
        yield Region(field, roles.get(field.name, "spare"), spans)


def _shifted(region: Region, by: int) -> Region:
    spans = tuple(span._replace(start=span.start + by, end=span.end + by) for span in region.spans)
    return Region(replace(region.field, bit_offset=region.field.bit_offset + by), region.role, spans)


def _bytes(field: Field) -> tuple[Span, ...]:
    return tuple(Span(at, min(at + 8, field.end)) for at in range(field.bit_offset, field.end, 8))


def _words(bits: str, codes: Field, code: Code) -> Iterator[Span]:
    symbols = {word: symbol for symbol, word in code.words}
    start = codes.bit_offset
    for end in range(start + 1, codes.end + 1):
        if bits[start:end] in symbols:
            yield Span(start, end, symbol_name(symbols[bits[start:end]]))
            start = end
