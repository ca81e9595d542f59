"""Following the codes that come after a header, to wherever the format says that they end."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import IO, NamedTuple

from ._bits import BitOrder, bits_of, whole_bytes
from ._engine import Engine
from ._errors import CorruptFile, OutputTooLarge
from ._layout import Layout
from ._packing import CHUNK_BYTES
from ._parts.base import Header
from ._tree import END

Sink = Callable[[bytes], object]

# A lone leaf has an empty code, so a file of a few bytes can claim any length.
LONE_LEAF_LIMIT = 1 << 30


@dataclass(frozen=True)
class Window:
    """A file from the byte `start` on. Offsets are counted from there."""

    source: IO[bytes]
    start: int
    size: int

    def read(self, offset: int, count: int) -> bytes:
        self.source.seek(self.start + offset)
        return self.source.read(count)

    def bits(self, offset: int, count: int, order: BitOrder) -> str:
        first_byte, skipped = divmod(offset, 8)
        return bits_of(self.read(first_byte, whole_bytes(skipped + count)), order)[
            skipped : skipped + count
        ].to01()


class Output(NamedTuple):
    sink: Sink | None
    limit: int | None

    def write(self, data: bytes, total: int) -> None:
        if self.limit is not None and total > self.limit:
            raise OutputTooLarge(f"the file decodes to more than {self.limit:,} bytes")
        if self.sink:
            self.sink(data)


class Payload(NamedTuple):
    length: int
    """The bytes decoded."""
    end: int
    """The bit offset reached."""
    error: CorruptFile | None = None


def read_payload(file: Window, layout: Layout, header: Header, output: Output, engine: Engine) -> Payload:
    if layout.ends_by_bits:
        return _up_to_stated_bit(file, layout, header, output, engine)
    if header.code.longest:
        return _up_to_length_or_marker(file, layout, header, output, engine)
    return _repeat_lone_leaf(layout, header, output)


def _up_to_length_or_marker(
    file: Window, layout: Layout, header: Header, output: Output, engine: Engine
) -> Payload:
    decoder = engine.decoder(header.code, layout.bit_order, END if layout.has_length else layout.end_marker)
    expected = sys.maxsize if header.length is None else header.length
    length, position = 0, header.bit_length
    while length < expected:
        first_byte, start = divmod(position, 8)
        data, end, met_marker = decoder.decode(
            file.read(first_byte, _chunk_size(layout)), start, expected - length
        )
        length, position = length + len(data), 8 * first_byte + end
        output.write(data, length)
        if met_marker and not layout.has_length:
            break
        if met_marker:
            event = "the end marker comes"
        elif data:
            continue
        elif 8 * file.size - position >= header.code.longest:
            event = "bits that are no code come"
        else:
            event = "the file ends"
        owed = f"but the length is {expected:,}" if layout.has_length else "with no end marker"
        return Payload(
            length, position, CorruptFile("codes", position, f"{event} after {length:,} bytes, {owed}")
        )
    return Payload(length, position)


def _up_to_stated_bit(
    file: Window, layout: Layout, header: Header, output: Output, engine: Engine
) -> Payload:
    length, position, last = 0, header.bit_length, _stated_end(file, layout, header)
    if not position <= last <= 8 * file.size:
        return Payload(0, position, CorruptFile("codes", 8 * file.size, "the file ends too soon"))
    if header.code:
        # The decoder takes whole bytes, so the byte that holds the padding is left for later.
        decoder = engine.decoder(header.code, layout.bit_order, END)
        while (first_byte := position // 8) < last // 8:
            chunk = file.read(first_byte, min(_chunk_size(layout), last // 8 - first_byte))
            data, end, _ = decoder.decode(chunk, position % 8, sys.maxsize)
            if not data:
                break
            length, position = length + len(data), 8 * first_byte + end
            output.write(data, length)
    symbols, word = {word: symbol for symbol, word in header.code.words}, ""
    for bit in file.bits(position, min(last - position, header.code.longest + 8), layout.bit_order):
        word += bit
        if word in symbols:
            length, position = length + 1, position + len(word)
            output.write(bytes([symbols[word]]), length)
            word = ""
    if position == last:
        return Payload(length, position)
    return Payload(
        length, position, CorruptFile("codes", position, f"no whole code comes after {length:,} bytes")
    )


def _stated_end(file: Window, layout: Layout, header: Header) -> int:
    if "code_bits" in header.numbers:
        return header.bit_length + header.numbers["code_bits"]
    size = file.size - 1 if layout.trailer else file.size
    if "padding_bits" in header.numbers:
        return 8 * size - header.numbers["padding_bits"]
    return 8 * size - 8 + (header.numbers["last_bits"] or 8)


def _chunk_size(layout: Layout) -> int:
    """A block's codes are seldom longer than the block. The least size holds the longest code."""
    return min(CHUNK_BYTES, max(64, layout.block_size or CHUNK_BYTES))


def _repeat_lone_leaf(layout: Layout, header: Header, output: Output) -> Payload:
    length, table = header.length, layout.table.name
    if not length:
        return Payload(0, header.bit_length)
    (symbol,) = header.code.by_symbol
    if symbol == END:
        problem = "it contains only the end marker, though the length is not 0"
        return Payload(0, header.bit_length, CorruptFile(table, header.offset_of(table), problem))
    if output.sink:
        allowed = LONE_LEAF_LIMIT if output.limit is None else output.limit
        if length > allowed:
            field = "length" if "length" in header.numbers else table
            raise OutputTooLarge(
                f"{field} at bit offset {header.offset_of(field)}: {length:,} copies of one byte "
                f"are over the limit of {allowed:,}; raise it with --max-output if that is meant"
            )
        for done in range(0, length, CHUNK_BYTES):
            output.sink(bytes([symbol]) * min(CHUNK_BYTES, length - done))
    return Payload(length, header.bit_length)
