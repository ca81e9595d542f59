"""Whether a file conforms to its format. Any optimal code is right, unless the format fixes the ties."""

import io
from contextlib import suppress
from dataclasses import dataclass

from .._bits import bits_of
from .._decoder import Parsed, decode
from .._encoder import encode, histogram
from .._errors import OutputTooLarge
from .._header import numbers_of_table, read_header
from .._layout import Layout
from .._parts.base import Header
from .._parts.table import Flaw
from ..common.words import place, symbol_name
from .original import Original

__all__ = ["Conformance", "Flaw", "first_difference", "first_wrong_bit", "nearest_valid_file", "verify"]

_MOST_EXTRA_BYTES = 16 << 20


@dataclass(frozen=True)
class Conformance:
    header: Flaw | None = None
    optimal: Flaw | None = None
    payload: Flaw | None = None
    trailing_bytes: int = 0

    @property
    def unreadable(self) -> Flaw | None:
        """Why the file does not hold the input, if it does not."""
        return self.header or self.payload

    @property
    def flaw(self) -> Flaw | None:
        return self.unreadable or self.optimal


def verify(original: Original, file: bytes, layout: Layout) -> Conformance:
    header, weights = read_header(file, layout), layout.weights(original.counts)
    false_number = _false_number(original, file, header, layout)
    if error := header.error:
        blocked = Flaw("the header is wrong, so this cannot be read", error.field, error.bit_offset)
        return Conformance(
            header=false_number or Flaw(str(error), error.field, error.bit_offset),
            optimal=_cost_flaw(weights, header, layout) if header.code else blocked,
            payload=blocked,
        )
    payload, trailing_bytes = _payload_flaw(original, file, header, layout)
    header_flaw = false_number or layout.table.flaw(header, weights)
    return Conformance(header_flaw, _cost_flaw(weights, header, layout), payload, trailing_bytes)


def nearest_valid_file(original: Original, file: bytes, layout: Layout) -> bytes:
    """With this file's own code if that will do, else the reference's."""
    header, weights = read_header(file, layout), layout.weights(original.counts)
    if header.error or layout.table.flaw(header, weights) or _cost_flaw(weights, header, layout):
        return original.reference(layout)
    out = io.BytesIO()
    encode(io.BytesIO(original.data), out, layout, header.code)
    return out.getvalue()


def first_wrong_bit(flaw: Flaw, file: bytes, valid: bytes, layout: Layout) -> int | None:
    """A wrong number or code is narrowed down to one bit. Two tables cannot be compared so."""
    if flaw.bit is None or flaw.field == layout.table.name or first_difference(valid, file) < flaw.bit // 8:
        return flaw.bit
    found, expected = (bits_of(one, layout.bit_order).to01()[flaw.bit :].encode() for one in (file, valid))
    return flaw.bit + first_difference(found, expected)


def first_difference(one: bytes, other: bytes) -> int:
    """The length of their common start."""
    low, high = 0, min(len(one), len(other))
    while low < high:
        middle = (low + high + 1) // 2
        if one[low:middle] == other[low:middle]:
            low = middle
        else:
            high = middle - 1
    return low


def _false_number(original: Original, file: bytes, header: Header, layout: Layout) -> Flaw | None:
    true = numbers_of_table(len(layout.weights(original.counts)))
    true |= {"length": len(original), "file_size": len(file)}
    for name, stated in header.numbers.items():
        if true.get(name, stated) != stated:
            bit = header.offset_of(name)
            return Flaw(f"{name} at {place(bit)}: expected {true[name]:,}, found {stated:,}", name, bit)
    return None


def _cost_flaw(weights: dict[int, int], header: Header, layout: Layout) -> Flaw | None:
    name = layout.table.name
    if weights.keys() - header.code.by_symbol.keys():
        return Flaw(f"the {name} lacks symbols, so it gives no Huffman code for this input", name)
    spent, least = header.code.cost(weights), layout.table.code_for(weights, layout).cost(weights)
    if spent == least:
        return None
    return Flaw(
        f"the {name} costs {spent:,} bits on this input's weights, where a Huffman tree costs {least:,}", name
    )


def _payload_flaw(original: Original, file: bytes, header: Header, layout: Layout) -> tuple[Flaw | None, int]:
    """Also gives the number of trailing bytes."""
    pieces: list[bytes] = []
    parsed = None
    with suppress(OutputTooLarge):
        parsed = decode(io.BytesIO(file), layout, pieces.append, limit=len(original) + _MOST_EXTRA_BYTES)
    decoded = b"".join(pieces)
    if not parsed or decoded != original.data or (parsed.error and parsed.error.field == "codes"):
        return _first_wrong_code(original.data, decoded, header, parsed), 0
    fields = {field.name: field for field in parsed.fields}
    needs_both_endings = layout.has_length and layout.end_marker is not None
    if needs_both_endings and not parsed.error and "end_marker" not in fields:
        end = fields["codes"].end
        return Flaw(f"expected the end marker's code at {place(end)}", "codes", end), 0
    return None, parsed.trailing_bytes


def _first_wrong_code(data: bytes, decoded: bytes, header: Header, parsed: Parsed | None) -> Flaw:
    same = first_difference(decoded, data)
    bit = header.bit_length + header.code.cost(histogram(data[:same]))
    expected = f"the code of {symbol_name(data[same])}" if same < len(data) else "the end of the data"
    if same < len(decoded):
        found = f"that of {symbol_name(decoded[same])}"
    elif parsed and not parsed.error:
        found = "the end of the data"
    else:
        found = "no whole code"
    return Flaw(
        f"codes at {place(bit)}: for input byte {same:,}, expected {expected}, found {found}", "codes", bit
    )
