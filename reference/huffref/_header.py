"""Writing a header, and reading one field by field."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from bitarray import bitarray

from ._bits import BitReader, BitWriter
from ._errors import CorruptFile, UnstorableInput
from ._layout import Constant, Layout, Number
from ._tree import Tree, leaves
from ._tree_io import TreeReader, write_tree
from .common.words import symbol_name

MAX_HEADER_BYTES = 16384
_MAX_DIGITS = 20


@dataclass(frozen=True)
class Field:
    """A stretch of a file. `value` is a number's meaning, a constant's bytes, or None."""

    name: str
    bit_offset: int
    bit_length: int
    value: int | bytes | None = None

    @property
    def end(self) -> int:
        return self.bit_offset + self.bit_length


@dataclass
class Header:
    """What was read of a header: all of it, unless there is an `error`."""

    fields: list[Field] = field(default_factory=list)
    stated: dict[str, int] = field(default_factory=dict)
    nodes: list[tuple[int, int, int | None]] = field(default_factory=list)
    tree: "Tree | None" = None
    bit_length: int = 0
    error: CorruptFile | None = None

    def offset_of(self, name: str) -> int:
        return next(found.bit_offset for found in self.fields if found.name == name)


def whole_bytes(bits: int) -> int:
    return (bits + 7) // 8


def may_omit_tree(layout: Layout) -> bool:
    """Whether a reader can tell that an empty input's file has no tree."""
    closes = layout.tree.order == "postorder" and layout.tree.closing
    return closes or bool(layout.before_tree & {"length", "leaves"})


def shape(tree: "Tree | None", tree_bits: int, header_bits: int) -> dict[str, int]:
    """The quantities that follow from the header itself."""
    leaf_count = sum(1 for _ in leaves(tree))
    return {
        "leaves": leaf_count,
        "nodes": max(0, 2 * leaf_count - 1),
        "tree_size": whole_bytes(tree_bits),
        "codes_offset": header_bits // 8,
    }


def write_header(layout: Layout, tree: "Tree | None", length: int, code_bits: int) -> bitarray:
    # A header can state its own size, and a decimal size changes that size: repeat until it settles.
    states_a_size = any(part.name in ("file_size", "tree_size", "codes_offset") for part in layout.header)
    tree_bits = header_bits = 0
    while True:
        values = shape(tree, tree_bits, header_bits)
        values |= {"length": length, "file_size": whole_bytes(header_bits + code_bits)}
        bits, tree_bits_written = _write_parts(layout, tree, values)
        if not states_a_size or (tree_bits_written, len(bits)) == (tree_bits, header_bits):
            return bits
        tree_bits, header_bits = tree_bits_written, len(bits)


def _write_parts(layout: Layout, tree: "Tree | None", values: Mapping[str, int]) -> tuple[bitarray, int]:
    out = BitWriter(layout.bit_order)
    tree_bits = 0
    for part in layout.header:
        if isinstance(part, Constant):
            out.raw(part.value)
        elif isinstance(part, Number):
            out.raw(number_bytes(part, values[part.name]))
        else:
            start = len(out.bits)
            write_tree(out, tree, part)
            if layout.never_empty and len(out.bits) == start:
                out.raw(b"\0")
            if part.padded:
                out.bits.fill()
            tree_bits = len(out.bits) - start
    return out.bits, tree_bits


def number_bytes(part: Number, value: int) -> bytes:
    stored = value + part.plus
    if part.encoding == "decimal":
        return b"%d" % stored
    if stored >> 8 * part.width:
        raise UnstorableInput(
            f"the {part.name} {value:,} does not fit in this format's {part.encoding} field"
        )
    return stored.to_bytes(part.width, part.byte_order)


def read_header(head: bytes, layout: Layout) -> Header:
    """Read as far as `head`, the file's first bytes, makes sense."""
    header = Header()
    bits = BitReader(head[:MAX_HEADER_BYTES], layout.bit_order)
    tree_bits = 0
    try:
        for part in layout.header:
            bits.field, start = part.name, bits.position
            if isinstance(part, Constant):
                header.fields.append(_read_constant(bits, part))
            elif isinstance(part, Number):
                header.stated[part.name] = value = _read_number(bits, part)
                header.fields.append(Field(part.name, start, bits.position - start, value))
            else:
                _read_tree(bits, layout, header)
                tree_bits = bits.position - start
        header.bit_length = bits.position
        _check_consistency(header, layout, shape(header.tree, tree_bits, bits.position))
    except CorruptFile as error:
        header.error = error
    return header


def _read_constant(bits: BitReader, part: Constant) -> Field:
    start = bits.position
    for due in part.value:
        found = bits.number(8)
        if found != due:
            raise bits.corrupt(f"{symbol_name(due)} was due, found {symbol_name(found)}", bits.position - 8)
    return Field(part.name, start, bits.position - start, part.value)


def _read_number(bits: BitReader, part: Number) -> int:
    start = bits.position
    if part.encoding == "decimal":
        digits = bits.raw(1)
        if not digits.isdigit():
            raise bits.corrupt(f"a decimal digit was due, found {symbol_name(digits[0])}", start)
        while bits.peek_byte().isdigit():
            digits += bits.raw(1)
            if len(digits) > _MAX_DIGITS:
                raise bits.corrupt(f"at most {_MAX_DIGITS} digits were due", start)
        stored = int(digits)
    else:
        stored = int.from_bytes(bits.raw(part.width), part.byte_order)
    if stored < part.plus:
        raise bits.corrupt(f"at least {part.plus} was due, found {stored}", start)
    return stored - part.plus


def _read_tree(bits: BitReader, layout: Layout, header: Header) -> None:
    style, start = layout.tree, bits.position
    reader = TreeReader(bits, style, header.stated, layout.end_marker)
    header.nodes = reader.nodes
    announced_empty = 0 in (header.stated.get("length"), header.stated.get("leaves")) and not layout.weights(
        {}
    )
    if not announced_empty or (style.closing and style.order == "postorder"):
        header.tree = reader.read()
    elif style.closing:
        bits.number(8 if style.markers == "ascii" else 1)
    elif layout.never_empty:
        bits.raw(1)
    header.fields.append(Field("tree", start, bits.position - start))
    if style.padded and (spare := -bits.position % 8):
        header.fields.append(Field("padding", bits.position, spare, bits.number(spare)))


def _check_consistency(header: Header, layout: Layout, actual: Mapping[str, int]) -> None:
    for name, stated in header.stated.items():
        if actual.get(name, stated) != stated:
            raise CorruptFile(name, header.offset_of(name), f"{actual[name]} was due, found {stated}")
    if header.tree is None and header.stated.get("length"):
        raise CorruptFile("tree", header.offset_of("tree"), "a leaf was due, as the length is not 0")
    if not layout.counted and layout.end_marker not in dict(leaves(header.tree)):
        raise CorruptFile(
            "tree", header.offset_of("tree"), "a leaf for the end marker was due, and none is there"
        )
