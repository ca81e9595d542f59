"""The decoder: read the header, follow the codes, and account for every bit of the file."""

import io
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import IO

from ._bits import bits_of
from ._codes import CHUNK_BYTES
from ._engine import engine_for
from ._errors import CorruptFile, OutputTooLarge
from ._header import MAX_HEADER_BYTES, Field, Header, read_header, whole_bytes
from ._layout import Layout
from ._tree import END, Tree, leaves

Sink = Callable[[bytes], object]

# A lone leaf has an empty code, so a file of a few bytes can claim any length.
UNBACKED_LIMIT = 1 << 30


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

    @property
    def codes(self) -> dict[int, str]:
        return dict(leaves(self.tree))


def decode(source: IO[bytes], layout: Layout, sink: Sink | None = None, limit: int | None = None) -> Parsed:
    """Read a whole file, handing its data to `sink` piece by piece. Corruption is reported, not raised."""
    size = source.seek(0, io.SEEK_END)
    source.seek(0)
    header = read_header(source.read(MAX_HEADER_BYTES), layout)
    if header.error:
        return Parsed(layout, tuple(header.fields), header.tree, 0, 0, 0, header.error)

    if isinstance(header.tree, tuple):
        length, end, error = _follow_codes(source, size, layout, header, sink, limit)
    else:
        length, end, error = _repeat_lone_leaf(header, sink, limit)
    fields = [*header.fields, Field("codes", header.bit_length, end - header.bit_length)]
    if not error and layout.counted and layout.end_marker is not None:
        fields += _end_code(source, end, layout, header.tree)
        end = fields[-1].end
    padding = 8 if layout.never_empty and end == header.bit_length and 8 * size > end else -end % 8
    used = whole_bytes(end + padding)
    error = error or _file_size_error(header, used, size)
    if error:
        return Parsed(layout, tuple(fields), header.tree, length, 0, 0, error)
    if padding:
        fields.append(Field("padding", end, padding, int(_bits_at(source, end, padding, layout), 2)))
    if size > used:
        fields.append(Field("trailing", 8 * used, 8 * (size - used)))
    return Parsed(layout, tuple(fields), header.tree, length, padding, size - used, None)


def _follow_codes(
    source: IO[bytes], size: int, layout: Layout, header: Header, sink: Sink | None, limit: int | None
) -> tuple[int, int, CorruptFile | None]:
    """Gives the bytes decoded, the bit offset reached, and the error that stopped it early."""
    assert header.tree is not None
    stop_at = END if layout.counted else layout.end_marker
    decoder = engine_for(size).decoder(header.tree, layout.bit_order, stop_at)
    due = header.stated.get("length", sys.maxsize)
    length, position = 0, header.bit_length
    while length < due:
        first_byte, start = divmod(position, 8)
        source.seek(first_byte)
        data, end, met_marker = decoder.decode(source.read(CHUNK_BYTES), start, due - length)
        length, position = length + len(data), 8 * first_byte + end
        if limit is not None and length > limit:
            raise OutputTooLarge(f"the file decodes to more than {limit:,} bytes")
        if sink:
            sink(data)
        if met_marker and not layout.counted:
            break
        if met_marker or not data:
            found = "the end marker comes" if met_marker else "the file ends"
            owed = f"the length field says {due:,}" if layout.counted else "the end marker was due"
            return (
                length,
                position,
                CorruptFile("codes", position, f"{found} after {length:,} bytes, but {owed}"),
            )
    return length, position, None


def _repeat_lone_leaf(
    header: Header, sink: Sink | None, limit: int | None
) -> tuple[int, int, CorruptFile | None]:
    length = header.stated.get("length", 0)
    if length and header.tree == END:
        return (
            0,
            header.bit_length,
            CorruptFile("tree", header.offset_of("tree"), "a leaf for a byte was due"),
        )
    if sink and length and isinstance(header.tree, int):
        allowed = UNBACKED_LIMIT if limit is None else limit
        if length > allowed:
            raise OutputTooLarge(
                f"length at bit offset {header.offset_of('length')}: {length:,} copies of one byte "
                f"are over the limit of {allowed:,}; raise it with --max-output if that is meant"
            )
        for done in range(0, length, CHUNK_BYTES):
            sink(bytes([header.tree]) * min(CHUNK_BYTES, length - done))
    return length, header.bit_length, None


def _end_code(source: IO[bytes], position: int, layout: Layout, tree: "Tree | None") -> list[Field]:
    """The end marker's code, if it is there. A reader that has a length does not insist on it."""
    for symbol, code in leaves(tree):
        if symbol == layout.end_marker and _bits_at(source, position, len(code), layout) == code:
            return [Field("end_marker", position, len(code))]
    return []


def _bits_at(source: IO[bytes], position: int, count: int, layout: Layout) -> str:
    first_byte, start = divmod(position, 8)
    source.seek(first_byte)
    return bits_of(source.read(whole_bytes(start + count)), layout.bit_order)[start : start + count].to01()


def _file_size_error(header: Header, used: int, size: int) -> CorruptFile | None:
    stated = header.stated.get("file_size", used)
    if used <= stated <= size:
        return None
    return CorruptFile("file_size", header.offset_of("file_size"), f"{size} was due, found {stated}")
