"""Writing and reading a header, one part after another."""

from collections.abc import Mapping

from bitarray import bitarray

from ._bits import BitReader, BitWriter, whole_bytes
from ._code import Code
from ._errors import CorruptFile
from ._layout import Layout
from ._parts.base import Contents, Header
from ._parts.number import OF_THE_TREE

MAX_HEADER_BYTES = 16384
_KNOWN_AT_ONCE = {"length", *OF_THE_TREE}


def numbers_of_table(symbols: int) -> dict[str, int]:
    return {"leaves": symbols, "nodes": max(0, 2 * symbols - 1), "inner_nodes": max(0, symbols - 1)}


def numbers_of_header(code: Code, table_bits: int, header_bits: int) -> dict[str, int]:
    """The quantities that follow from the header itself."""
    sizes = {"tree_size": whole_bytes(table_bits), "tree_bits": table_bits, "codes_offset": header_bits // 8}
    return numbers_of_table(len(code)) | sizes


def numbers_of_codes(start: int, end: int) -> dict[str, int]:
    """The quantities that follow from the bit offsets of the codes."""
    return {"code_bits": end - start, "padding_bits": -end % 8, "last_bits": end % 8 or 8}


def write_header(layout: Layout, code: Code, counts: Mapping[int, int], payload_bits: int) -> bitarray:
    # A header can state its own size, and a decimal size changes that size: repeat until it settles.
    states_a_size = any(part.role == "number" and part.name not in _KNOWN_AT_ONCE for part in layout.header)
    weights, table_bits, header_bits = layout.weights(counts), 0, 0
    if states_a_size:
        # Start from true sizes, as a number with a negative `plus` cannot hold 0.
        table_bits = _table_bits(layout, Contents(code, weights, {}))
        header_bits = table_bits + 8
    while True:
        end = header_bits + payload_bits
        numbers = numbers_of_header(code, table_bits, header_bits) | numbers_of_codes(header_bits, end)
        numbers |= {
            "length": sum(counts.values()),
            "file_size": whole_bytes(end) + (1 if layout.trailer else 0),
        }
        bits, table_bits_written = _write_parts(layout, Contents(code, weights, numbers))
        if not states_a_size or (table_bits_written, len(bits)) == (table_bits, header_bits):
            return bits
        table_bits, header_bits = table_bits_written, len(bits)


def _table_bits(layout: Layout, contents: Contents) -> int:
    out = BitWriter(layout.bit_order)
    layout.table.write(out, contents, layout)
    return len(out.bits)


def _write_parts(layout: Layout, contents: Contents) -> tuple[bitarray, int]:
    """The header, and how many of its bits the table takes."""
    out = BitWriter(layout.bit_order)
    sizes = {}
    for part in layout.header:
        start = len(out.bits)
        part.write(out, contents, layout)
        sizes[part.role] = len(out.bits) - start
    return out.bits, sizes["table"]


def read_header(head: bytes, layout: Layout) -> Header:
    """Read as far as `head`, the file's first bytes, makes sense."""
    header = Header()
    bits = BitReader(head[:MAX_HEADER_BYTES], layout.bit_order)
    sizes = {}
    try:
        for part in layout.header:
            bits.field, start = part.name, bits.position
            part.read(bits, header, layout)
            sizes[part.role] = bits.position - start
        header.bit_length, header.code = bits.position, layout.as_read(header.code)
        actual = numbers_of_header(header.code, sizes["table"], bits.position)
        if header.length is not None:
            actual["length"] = header.length
        _check_consistency(header, layout, actual)
    except CorruptFile as error:
        header.error = error
    return header


def _check_consistency(header: Header, layout: Layout, actual: Mapping[str, int]) -> None:
    for name, stated in header.numbers.items():
        if actual.get(name, stated) != stated:
            raise CorruptFile(name, header.offset_of(name), f"expected {actual[name]}, found {stated}")
    table = layout.table
    if not header.code and header.length:
        raise CorruptFile(table.name, header.offset_of(table.name), "it is empty, though the length is not 0")
    if (
        not layout.has_length
        and layout.end_marker is not None
        and layout.end_marker not in header.code.by_symbol
    ):
        raise CorruptFile(
            table.name, header.offset_of(table.name), f"it has no {table.entry} for the end marker"
        )
