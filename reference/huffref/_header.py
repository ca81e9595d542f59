"""Writing and reading a header, one part after another."""

from collections.abc import Mapping

from bitarray import bitarray

from ._bits import BitReader, BitWriter, whole_bytes
from ._code import Code
from ._errors import CorruptFile
from ._layout import Layout
from ._parts.base import Contents, Header

MAX_HEADER_BYTES = 16384
_SIZES = {"file_size", "tree_size", "codes_offset"}


def numbers_of_table(symbols: int) -> dict[str, int]:
    return {"leaves": symbols, "nodes": max(0, 2 * symbols - 1)}


def numbers_of_header(code: Code, table_bits: int, header_bits: int) -> dict[str, int]:
    """The quantities that follow from the header itself."""
    sizes = {"tree_size": whole_bytes(table_bits), "codes_offset": header_bits // 8}
    return numbers_of_table(len(code)) | sizes


def write_header(layout: Layout, code: Code, counts: Mapping[int, int], payload_bits: int) -> bitarray:
    # A header can state its own size, and a decimal size changes that size: repeat until it settles.
    states_a_size = any(part.name in _SIZES for part in layout.header)
    table_bits = header_bits = 0
    while True:
        numbers = numbers_of_header(code, table_bits, header_bits)
        numbers |= {"length": sum(counts.values()), "file_size": whole_bytes(header_bits + payload_bits)}
        bits, table_bits_written = _write_parts(layout, Contents(code, layout.weights(counts), numbers))
        if not states_a_size or (table_bits_written, len(bits)) == (table_bits, header_bits):
            return bits
        table_bits, header_bits = table_bits_written, len(bits)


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
        header.bit_length = bits.position
        _check_consistency(header, layout, numbers_of_header(header.code, sizes["table"], bits.position))
    except CorruptFile as error:
        header.error = error
    return header


def _check_consistency(header: Header, layout: Layout, actual: Mapping[str, int]) -> None:
    for name, stated in header.numbers.items():
        if actual.get(name, stated) != stated:
            raise CorruptFile(name, header.offset_of(name), f"expected {actual[name]}, found {stated}")
    table = layout.table
    if not header.code and header.numbers.get("length"):
        raise CorruptFile(table.name, header.offset_of(table.name), "it is empty, though the length is not 0")
    if not layout.has_length and layout.end_marker not in header.code.by_symbol:
        raise CorruptFile(
            table.name, header.offset_of(table.name), f"it has no {table.entry} for the end marker"
        )
