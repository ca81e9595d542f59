"""The decoder: read the header, follow the codes, and account for every bit of the file."""

import io
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import count
from typing import IO

from ._bits import BitReader, whole_bytes
from ._code import Code
from ._engine import BlockCodec, Engine, block_codec, engine_for
from ._errors import CorruptFile
from ._header import MAX_HEADER_BYTES, numbers_of_codes, read_header
from ._layout import Layout
from ._packing import CHUNK_BYTES
from ._parts.base import Field, Header
from ._payload import Output, Sink, Window, read_payload
from ._tree import Tree

_BLOCKS_LISTED = 64


@dataclass(frozen=True)
class Parsed:
    """A file, explained. With an `error`, it holds what came before the error.

    Of a file in blocks, the tree and the codes are the first block's.
    """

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


def decode(
    source: IO[bytes],
    layout: Layout,
    sink: Sink | None = None,
    limit: int | None = None,
    *,
    listed: int = _BLOCKS_LISTED,
) -> Parsed:
    """Read a whole file, handing its data to `sink` piece by piece. Corruption is reported, not raised.

    Fields are given for the first `listed` blocks.
    """
    output, whole, size = (
        Output(sink, limit),
        Parsed(layout, (), None, 0, 0, 0, None),
        source.seek(0, io.SEEK_END),
    )
    for index, (start, block) in enumerate(decode_blocks(source, layout, output, merge_from=listed)):
        if index == 0:
            whole = block
            continue
        fields = whole.fields
        if index < listed:
            fields += tuple(replace(one, bit_offset=8 * start + one.bit_offset) for one in block.fields)
        elif index == listed:  # So that memory does not grow with the file.
            fields += (Field("blocks", 8 * start, 8 * (size - start)),)
        error = block.error and replace(block.error, bit_offset=8 * start + block.error.bit_offset)
        whole = replace(
            whole,
            fields=fields,
            length=whole.length + block.length,
            padding_bits=block.padding_bits,
            error=error,
        )
        output.write(b"", whole.length)
    return whole


def decode_blocks(
    source: IO[bytes], layout: Layout, output: Output, *, merge_from: float = math.inf
) -> Iterator[tuple[int, Parsed]]:
    """Each block, with the byte that it starts at and counts its offsets from. A file with no blocks is one.

    From the index `merge_from` on, several may come as one.
    """
    size = source.seek(0, io.SEEK_END)
    if size == 0 and layout.empty_gives_empty:
        return
    engine, start = engine_for(size), 0
    quick = block_codec(engine, layout) if merge_from < math.inf else None
    for index in count():
        rest = Window(source, start, size - start)
        several = _several_blocks(rest, layout, output, quick) if quick and index >= merge_from else None
        block = several or _decode_block(rest, layout, output, engine)
        yield start, block
        if block.error or not layout.block_size:
            return
        start += whole_bytes(block.fields[-1].end)
        if start == size:
            return


def _several_blocks(file: Window, layout: Layout, output: Output, quick: BlockCodec) -> Parsed | None:
    data, end = quick.decode(file.read(0, CHUNK_BYTES))
    if not end:
        return None
    output.write(data, len(data))
    return Parsed(layout, (Field("blocks", 0, end),), None, len(data), -end % 8, 0, None)


def _decode_block(file: Window, layout: Layout, output: Output, engine: Engine) -> Parsed:
    header = read_header(file.read(0, MAX_HEADER_BYTES), layout)
    code, fields = header.code, list(header.fields)
    error = header.error
    if not error and layout.trailer and layout.ends_by_bits and "code_bits" not in header.numbers:
        error = _read_trailer(file, file.size - 1, layout, header)
    if error:
        return Parsed(layout, tuple(fields), code.tree, 0, 0, 0, error, code)

    length, end, error = read_payload(file, layout, header, output, engine)
    fields.append(Field("codes", header.bit_length, end - header.bit_length))
    if not error and layout.has_length and layout.end_marker is not None:
        fields += _end_code(file, end, layout, code)
        end = fields[-1].end
    has_filler_byte = layout.never_empty and end == header.bit_length and 8 * file.size > end
    padding = 8 if has_filler_byte else -end % 8
    used = whole_bytes(end + padding)
    if not error and layout.trailer:
        error, used = _read_trailer(file, used, layout, header), used + 1
    if error := error or _false_size(header, end, used, file.size):
        return Parsed(layout, tuple(fields), code.tree, length, 0, 0, error, code)
    if padding:
        fields.append(Field("padding", end, padding, int(file.bits(end, padding, layout.bit_order), 2)))
    if layout.trailer:
        fields.append(header.fields[-1])
    trailing = 0 if layout.block_size else file.size - used
    if trailing:
        fields.append(Field("trailing", 8 * used, 8 * trailing))
    return Parsed(layout, tuple(fields), code.tree, length, padding, trailing, None, code)


def _read_trailer(file: Window, offset: int, layout: Layout, header: Header) -> CorruptFile | None:
    """Adds its number and its field to the header's."""
    assert layout.trailer
    name, read = layout.trailer.name, Header()
    if not header.bit_length <= 8 * offset < 8 * file.size:
        return CorruptFile(name, 8 * file.size, "the file ends too soon")
    try:
        layout.trailer.read(BitReader(file.read(offset, 1), layout.bit_order), read, layout)
    except CorruptFile as error:
        return CorruptFile(name, 8 * offset, error.problem)
    header.numbers |= read.numbers
    header.fields.append(replace(read.fields[0], bit_offset=8 * offset))
    return None


def _end_code(file: Window, position: int, layout: Layout, code: Code) -> list[Field]:
    """The end marker's code, if it is there. A reader that has a length does not insist on it."""
    for symbol, bits in code.words:
        if symbol == layout.end_marker and file.bits(position, len(bits), layout.bit_order) == bits:
            return [Field("end_marker", position, len(bits))]
    return []


def _false_size(header: Header, codes_end: int, used: int, size: int) -> CorruptFile | None:
    for name, actual in numbers_of_codes(header.bit_length, codes_end).items():
        stated = header.numbers.get(name, actual)
        is_zero_for_full_byte = (name, stated, actual) == ("last_bits", 0, 8)
        if stated != actual and not is_zero_for_full_byte:
            return CorruptFile(name, header.offset_of(name), f"expected {actual}, found {stated}")
    stated = header.numbers.get("file_size", used)
    if used <= stated <= size:
        return None
    return CorruptFile("file_size", header.offset_of("file_size"), f"expected {size}, found {stated}")
