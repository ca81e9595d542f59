"""Whether a file conforms to its format. Any optimal code is right, unless the format fixes the ties."""

import io
from contextlib import suppress
from dataclasses import dataclass, replace

from .._bits import bits_of
from .._decoder import Parsed, decode
from .._encoder import encode, histogram
from .._errors import OutputTooLarge
from .._header import MAX_HEADER_BYTES, numbers_of_table, read_header
from .._layout import Layout
from .._parts.base import Header
from .._parts.table import Flaw
from ..common.words import place, symbol_name
from .original import Original

__all__ = [
    "Conformance",
    "Flaw",
    "first_difference",
    "first_inexact_byte",
    "first_wrong_bit",
    "nearest_valid_file",
    "verify",
]

_MOST_EXTRA_BYTES = 16 << 20
_MOST_BYTES_PER_CODE = 32


@dataclass(frozen=True)
class Conformance:
    header: Flaw | None = None
    optimal: Flaw | None = None
    payload: Flaw | None = None
    trailing_bytes: int = 0
    is_payload_unknown: bool = False

    @property
    def unreadable(self) -> Flaw | None:
        """Why the file does not hold the input, if it does not."""
        return self.header or self.payload

    @property
    def flaw(self) -> Flaw | None:
        return self.unreadable or self.optimal


def verify(original: Original, file: bytes, layout: Layout) -> Conformance:
    if not original.data and layout.empty_gives_empty:
        flaw = (
            Flaw(f"expected an empty file for the empty input, found {len(file):,} bytes", "", 0)
            if file
            else None
        )
        return Conformance(flaw, flaw, flaw)
    if not layout.block_size:
        return _verify_block(original, file, layout)
    whole, start = Conformance(), 0
    for number, block in enumerate(original.blocks(layout), start=1):
        window = file[start : start + MAX_HEADER_BYTES + _MOST_BYTES_PER_CODE * (len(block) + 1)]
        found = _verify_block(block, window, layout.one_block)
        whole = Conformance(
            whole.header or _in_block(found.header, number, start),
            whole.optimal or _in_block(found.optimal, number, start),
            _in_block(found.payload, number, start),
        )
        if found.payload:  # Where the next block starts is then unknown.
            return whole
        start += len(window) - found.trailing_bytes
    if start < len(file):  # A decoder would take them for a block.
        return replace(
            whole, payload=Flaw(f"expected the end of the file at {place(8 * start)}", "codes", 8 * start)
        )
    return whole


def _in_block(flaw: Flaw | None, number: int, start: int) -> Flaw | None:
    if flaw is None or number == 1:
        return flaw
    bit = None if flaw.bit is None else 8 * start + flaw.bit
    return Flaw(f"counting from block {number} at byte {start:,}, {flaw.message}", flaw.field, bit)


def _verify_block(original: Original, file: bytes, layout: Layout) -> Conformance:
    header, counts = read_header(file, layout), original.counts
    false_number = _false_number(original, file, header, layout)
    if error := header.error:
        blocked = Flaw("the header is wrong, so this cannot be read", error.field, error.bit_offset)
        return Conformance(
            header=false_number or Flaw(str(error), error.field, error.bit_offset),
            optimal=_cost_flaw(counts, header, layout) if header.code else blocked,
            payload=blocked,
        )
    decoded, parsed = _decoded(file, layout, len(original) + _MOST_EXTRA_BYTES)
    header_flaw = false_number or layout.table.flaw(header, counts, layout)
    payload = _payload_flaw(original.data, decoded, header, parsed)
    trailing_bytes = 0
    if parsed and not payload:
        trailing_bytes = parsed.trailing_bytes
        if parsed.error and not header_flaw:  # A number that only the codes can show to be false.
            header_flaw = Flaw(str(parsed.error), parsed.error.field, parsed.error.bit_offset)
    return Conformance(header_flaw, _cost_flaw(counts, header, layout), payload, trailing_bytes)


def nearest_valid_file(original: Original, file: bytes, layout: Layout) -> bytes:
    """With this file's own code if that will do, else the reference's."""
    header, counts = read_header(file, layout), original.counts
    if header.error or len(original.blocks(layout)) > 1:
        return original.reference(layout)
    if layout.table.flaw(header, counts, layout) or _cost_flaw(counts, header, layout):
        return original.reference(layout)
    out = io.BytesIO()
    encode(io.BytesIO(original.data), out, layout, header.code)
    return out.getvalue()


def first_inexact_byte(file: bytes, reference: bytes, layout: Layout | None) -> int | None:
    """None if the two differ in no more than their unchecked fields."""
    if layout and "unchecked" in layout.names and len(file) == len(reference):
        found, expected = bits_of(file, layout.bit_order), bits_of(reference, layout.bit_order)
        for field in decode(io.BytesIO(reference), layout).fields:
            if field.name == "unchecked":
                found[field.bit_offset : field.end] = expected[field.bit_offset : field.end]
        file = found.tobytes()
    return None if file == reference else first_difference(file, reference)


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
    true = numbers_of_table(len(layout.code_for(original.counts)))
    true |= {"length": len(original), "file_size": len(file)}
    for name, stated in header.numbers.items():
        if true.get(name, stated) != stated:
            bit = header.offset_of(name)
            return Flaw(f"{name} at {place(bit)}: expected {true[name]:,}, found {stated:,}", name, bit)
    return None


def _cost_flaw(counts: dict[int, int], header: Header, layout: Layout) -> Flaw | None:
    name, weights = layout.table.name, layout.weights(counts)
    if weights.keys() - header.code.by_symbol.keys():
        return Flaw(f"the {name} lacks symbols, so it gives no Huffman code for this input", name)
    spent, least = header.code.cost(weights), layout.code_for(counts).cost(weights)
    if spent == least:
        return None
    return Flaw(
        f"the {name} costs {spent:,} bits on this input's weights, where a Huffman tree costs {least:,}", name
    )


def _decoded(file: bytes, layout: Layout, limit: int) -> tuple[bytes, Parsed | None]:
    """As much as can be. With None, it went over the limit."""
    pieces: list[bytes] = []
    parsed = None
    with suppress(OutputTooLarge):
        parsed = decode(io.BytesIO(file), layout, pieces.append, limit)
    return b"".join(pieces), parsed


def _payload_flaw(data: bytes, decoded: bytes, header: Header, parsed: Parsed | None) -> Flaw | None:
    if not parsed or decoded != data or (parsed.error and parsed.error.field == "codes"):
        return _first_wrong_code(data, decoded, header, parsed)
    fields = {field.name: field for field in parsed.fields}
    needs_both_endings = parsed.layout.has_length and parsed.layout.end_marker is not None
    if needs_both_endings and not parsed.error and "end_marker" not in fields:
        end = fields["codes"].end
        return Flaw(f"expected the end marker's code at {place(end)}", "codes", end)
    return None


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
