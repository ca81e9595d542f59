"""A number in the header, such as the input's length, and the ways to store one."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, get_args

from .. import _values
from .._bits import BitReader, BitWriter
from .._errors import UnstorableInput
from ..common.words import symbol_name
from .base import Contents, Field, Header, LayoutTraits, Part
from .constant import Constant

Encoding = Literal["u8", "u16le", "u16be", "u32le", "u32be", "u64le", "u64be", "decimal"]

read_encoding = _values.one_of(get_args(Encoding))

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


def width_of(encoding: Encoding) -> int:
    """In bytes, for the binary encodings."""
    return int(encoding.strip("ulbe")) // 8


def byte_order_of(encoding: Encoding) -> Literal["little", "big"]:
    return "big" if encoding.endswith("be") else "little"


def with_other_byte_order(encoding: Encoding) -> str | None:
    """None if it has no byte order."""
    other = {"le": "be", "be": "le"}.get(encoding[-2:])
    return other and encoding[:-2] + other


def to_bytes(value: int, encoding: Encoding, what: str) -> bytes:
    if encoding == "decimal" and value >= 0:
        return b"%d" % value
    if value < 0 or value >> 8 * width_of(encoding):
        raise UnstorableInput(f"the {what} {value:,} does not fit in this format's {encoding} field")
    return value.to_bytes(width_of(encoding), byte_order_of(encoding))


def read_integer(bits: BitReader, encoding: Encoding) -> int:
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
    return isinstance(following, Constant) and not following.value[:1].isdigit()


@dataclass(frozen=True)
class Number(Part):
    quantity: str
    encoding: Encoding
    plus: int = 0
    """Added to the value before it is stored."""

    role = "number"
    keys = dict.fromkeys(QUANTITIES, read_encoding)
    options = {"plus": _values.whole_number(-255, 255)}

    @property
    def name(self) -> str:
        return self.quantity

    @classmethod
    def from_declaration(cls, key: str, value: Any, options: Mapping[str, Any]) -> "Number":
        return cls(key, value, **options)

    def declaration(self) -> Any:
        return {self.name: self.encoding, "plus": self.plus} if self.plus else {self.name: self.encoding}

    def to_bytes(self, value: int) -> bytes:
        return to_bytes(value + self.plus, self.encoding, self.name)

    def write(self, out: BitWriter, contents: Contents, layout: LayoutTraits) -> None:
        out.raw(self.to_bytes(contents.numbers[self.name]))

    def read(self, bits: BitReader, header: Header, layout: LayoutTraits) -> None:
        start = bits.position
        stored = read_integer(bits, self.encoding)
        if stored < self.plus:
            raise bits.corrupt(f"expected at least {self.plus}, found {stored}", start)
        header.numbers[self.name] = stored - self.plus
        header.fields.append(Field(self.name, start, bits.position - start, stored - self.plus))

    def problem(self, layout: LayoutTraits, following: Part | None) -> str | None:
        if self.encoding == "decimal" and not ends_a_decimal(following):
            return "nothing shows where the decimal number ends; put a newline after it"
        return None
