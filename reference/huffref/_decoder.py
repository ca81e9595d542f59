"""The decoder: read the header, follow the codes, and account for every bit of the file."""

import io
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import IO, NamedTuple

from ._bits import bits_of, whole_bytes
from ._code import Code
from ._engine import engine_for
from ._errors import CorruptFile, OutputTooLarge
from ._header import MAX_HEADER_BYTES, read_header
from ._layout import Layout
from ._packing import CHUNK_BYTES
from ._parts.base import Field, Header
from ._tree import END, Tree

Sink = Callable[[bytes], object]

# A lone leaf has an empty code, so a file of a few bytes can claim any length.
LONE_LEAF_LIMIT = 1 << 30


@dataclass(frozen=True)
class Parsed:
    """A file, explained. With an `error`, it holds what came before the error."""

    layout: Layout
    fields: tuple[Field, ...]
    tree: "Tree | None"
    """A leaf is its symbol (256 for an end marker that is no byte); an inner node is (left, right)."""
    length: int
    """How many bytes the codes decode to."""
    padding_bits: int
    trailing_bytes: int
    error: CorruptFile | None
    code: Code | None = field(default=None, repr=False, compare=False)

    @property
    def codes(self) -> dict[int, str]:
        return dict((self.code or Code.of_tree(self.tree)).words)


class _Payload(NamedTuple):
    length: int
    """The bytes decoded."""
    end: int
    """The bit offset reached."""
    error: CorruptFile | None = None


def decode(source: IO[bytes], layout: Layout, sink: Sink | None = None, limit: int | None = None) -> Parsed:
    """Read a whole file, handing its data to `sink` piece by piece. Corruption is reported, not raised."""
    size = source.seek(0, io.SEEK_END)
    source.seek(0)
    header = read_header(source.read(MAX_HEADER_BYTES), layout)
    code = header.code
    if header.error:
        return Parsed(layout, tuple(header.fields), code.tree, 0, 0, 0, header.error, code)

    if code.longest:
        length, end, error = _follow_codes(source, size, layout, header, sink, limit)
    else:
        length, end, error = _repeat_lone_leaf(layout, header, sink, limit)
    fields = [*header.fields, Field("codes", header.bit_length, end - header.bit_length)]
    if not error and layout.has_length and layout.end_marker is not None:
        fields += _end_code(source, end, layout, code)
        end = fields[-1].end
    has_filler_byte = layout.never_empty and end == header.bit_length and 8 * size > end
    padding = 8 if has_filler_byte else -end % 8
    used = whole_bytes(end + padding)
    if error := error or _file_size_error(header, used, size):
        return Parsed(layout, tuple(fields), code.tree, length, 0, 0, error, code)
    if padding:
        fields.append(Field("padding", end, padding, int(_bits_at(source, end, padding, layout), 2)))
    if size > used:
        fields.append(Field("trailing", 8 * used, 8 * (size - used)))
    return Parsed(layout, tuple(fields), code.tree, length, padding, size - used, None, code)


def _follow_codes(
    source: IO[bytes], size: int, layout: Layout, header: Header, sink: Sink | None, limit: int | None
) -> _Payload:
    stop_at = END if layout.has_length else layout.end_marker
    decoder = engine_for(size).decoder(header.code, layout.bit_order, stop_at)
    expected = header.numbers.get("length", sys.maxsize)
    length, position = 0, header.bit_length
    while length < expected:
        first_byte, start = divmod(position, 8)
        source.seek(first_byte)
        data, end, met_marker = decoder.decode(source.read(CHUNK_BYTES), start, expected - length)
        length, position = length + len(data), 8 * first_byte + end
        if limit is not None and length > limit:
            raise OutputTooLarge(f"the file decodes to more than {limit:,} bytes")
        if sink:
            sink(data)
        if met_marker and not layout.has_length:
            break
        if met_marker:
            event = "the end marker comes"
        elif data:
            continue
        elif 8 * size - position >= header.code.longest:
            event = "bits that are no code come"
        else:
            event = "the file ends"
        owed = f"but the length is {expected:,}" if layout.has_length else "with no end marker"
        return _Payload(
            length, position, CorruptFile("codes", position, f"{event} after {length:,} bytes, {owed}")
        )
    return _Payload(length, position)


def _repeat_lone_leaf(layout: Layout, header: Header, sink: Sink | None, limit: int | None) -> _Payload:
    length = header.numbers.get("length", 0)
    if not length:
        return _Payload(0, header.bit_length)
    (symbol,) = header.code.by_symbol
    if symbol == END:
        name = layout.table.name
        error = CorruptFile(
            name, header.offset_of(name), "it holds only the end marker, though the length is not 0"
        )
        return _Payload(0, header.bit_length, error)
    if sink:
        allowed = LONE_LEAF_LIMIT if limit is None else limit
        if length > allowed:
            raise OutputTooLarge(
                f"length at bit offset {header.offset_of('length')}: {length:,} copies of one byte "
                f"are over the limit of {allowed:,}; raise it with --max-output if that is meant"
            )
        for done in range(0, length, CHUNK_BYTES):
            sink(bytes([symbol]) * min(CHUNK_BYTES, length - done))
    return _Payload(length, header.bit_length)


def _end_code(source: IO[bytes], position: int, layout: Layout, code: Code) -> list[Field]:
    """The end marker's code, if it is there. A reader that has a length does not insist on it."""
    for symbol, bits in code.words:
        if symbol == layout.end_marker and _bits_at(source, position, len(bits), layout) == bits:
            return [Field("end_marker", position, len(bits))]
    return []


def _bits_at(source: IO[bytes], position: int, count: int, layout: Layout) -> str:
    first_byte, start = divmod(position, 8)
    source.seek(first_byte)
    return bits_of(source.read(whole_bytes(start + count)), layout.bit_order)[start : start + count].to01()


def _file_size_error(header: Header, used: int, size: int) -> CorruptFile | None:
    stated = header.numbers.get("file_size", used)
    if used <= stated <= size:
        return None
    return CorruptFile("file_size", header.offset_of("file_size"), f"expected {size}, found {stated}")
