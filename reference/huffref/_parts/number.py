"""A number in the header, such as the input's length, and the ways to store one."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, get_args

from .. import _values
from .._bits import BitReader, BitWriter
from .._errors import UnstorableInput
from ..common.words import KeyPath, symbol_name
from .base import Contents, Field, Header, LayoutTraits, Part

Encoding = Literal["u8", "u16le", "u16be", "u32le", "u32be", "u64le", "u64be", "decimal"]

read_encoding = _values.one_of(get_args(Encoding))
BIT_FIELDS = {f"u{width}": width for width in range(2, 32) if width % 8}
"""Numbers that take no whole bytes. Their bits come in the layout's order."""


def _read_encoding_or_bit_field(value: Any, key: KeyPath) -> Any:
    # A mistake such as u32 is nearly always meant for whole bytes, so only those are suggested.
    return value if str(value) in BIT_FIELDS else read_encoding(value, key)


_MAX_DIGITS = 20
QUANTITIES = {
    "length": "the input's length",
    "leaves": "the number of leaves",
    "nodes": "the number of nodes",
    "file_size": "the file's size",
    "tree_size": "the tree's size",
    "codes_offset": "the offset of the codes",
    "inner_nodes": "the number of inner nodes",
    "tree_bits": "the tree's size in bits",
    "code_bits": "the number of code bits",
    "padding_bits": "the number of padding bits",
    "last_bits": "the number of bits used in the last byte",
}
"""What a number can tell. Sizes and offsets are in bytes."""

OF_THE_LAST_BYTE = frozenset({"padding_bits", "last_bits"})
OF_THE_CODES = OF_THE_LAST_BYTE | {"code_bits"}
OF_THE_TREE = frozenset({"leaves", "nodes", "inner_nodes"})


def width_of(encoding: str) -> int:
    """In bytes, for the binary encodings."""
    return int(encoding.strip("ulbe")) // 8


def byte_order_of(encoding: str) -> Literal["little", "big"]:
    return "big" if encoding.endswith("be") else "little"


def with_other_byte_order(encoding: str) -> str | None:
    """None if it has no byte order."""
    other = {"le": "be", "be": "le"}.get(encoding[-2:])
    return other and encoding[:-2] + other


def to_bytes(value: int, encoding: str, what: str) -> bytes:
    if encoding == "decimal" and value >= 0:
        return b"%d" % value
    if value < 0 or value >> 8 * width_of(encoding):
        raise UnstorableInput(f"the {what} {value:,} does not fit in this format's {encoding} field")
    return value.to_bytes(width_of(encoding), byte_order_of(encoding))


def read_integer(bits: BitReader, encoding: str) -> int:
    if encoding != "decimal":
        return int.from_bytes(bits.raw(width_of(encoding)), byte_order_of(encoding))
    start = bits.position
    digits = bits.raw(1)
    if not digits.isdigit():
        raise bits.corrupt(f"expected a decimal digit, found {symbol_name(digits[0])}", start)
    while bits.peek().isdigit():
        digits += bits.raw(1)
        if len(digits) > _MAX_DIGITS:
            raise bits.corrupt(f"expected at most {_MAX_DIGITS} digits", start)
    return int(digits)


def ends_a_decimal(following: Part | None) -> bool:
    return following is not None and not following.may_start_with_digit


@dataclass(frozen=True)
class Number(Part):
    quantity: str
    encoding: str
    """An `Encoding`, or one of `BIT_FIELDS`."""
    plus: int = 0
    """Added to the value before it is stored."""
    full: int = 8
    """What `last_bits` is for a full byte: 8 or 0."""

    role = "number"
    keys = dict.fromkeys(QUANTITIES, _read_encoding_or_bit_field)
    options = {"plus": _values.whole_number(-255, 255), "full": _values.one_of([0, 8])}

    @property
    def name(self) -> str:
        return self.quantity

    @classmethod
    def from_declaration(cls, key: str, value: Any, options: Mapping[str, Any]) -> "Number":
        return cls(key, value, **options)

    def declaration(self) -> Any:
        options = _values.without_defaults(self)
        return {options.pop("quantity"): options.pop("encoding"), **options}

    def stored(self, value: int) -> int:
        """Raises UnstorableInput if a field of bits cannot hold it."""
        value = (value % 8 if self.full == 0 else value) + self.plus
        if self.encoding in BIT_FIELDS and (value < 0 or value >> BIT_FIELDS[self.encoding]):
            raise UnstorableInput(
                f"the {self.name} {value:,} does not fit in this format's {self.encoding} field"
            )
        return value

    def to_bytes(self, value: int) -> bytes:
        """A field of bits gets as many bytes as any could need."""
        return to_bytes(
            self.stored(value), "u32be" if self.encoding in BIT_FIELDS else self.encoding, self.name
        )

    def write(self, out: BitWriter, contents: Contents, layout: LayoutTraits) -> None:
        if self.encoding in BIT_FIELDS:
            out.number(self.stored(contents.numbers[self.name]), BIT_FIELDS[self.encoding])
        else:
            out.raw(self.to_bytes(contents.numbers[self.name]))

    def read(self, bits: BitReader, header: Header, layout: LayoutTraits) -> None:
        start = bits.position
        width = BIT_FIELDS.get(self.encoding)
        stored = bits.number(width) if width else read_integer(bits, self.encoding)
        if stored < self.plus:
            raise bits.corrupt(f"expected at least {self.plus}, found {stored}", start)
        header.numbers[self.name] = stored - self.plus
        header.fields.append(Field(self.name, start, bits.position - start, stored - self.plus))

    def problem(self, layout: LayoutTraits, following: Part | None) -> str | None:
        if self.full == 0 and self.name != "last_bits":
            return "`full` goes with last_bits"
        if self.encoding == "decimal" and not ends_a_decimal(following):
            return "nothing shows where the decimal number ends; put a newline after it"
        return None
