"""A number in the header, such as the input's length."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, get_args

from .. import _values
from .._bits import BitReader, BitWriter
from .._errors import UnstorableInput
from ..common.words import symbol_name
from .base import Contents, Field, Header, Part
from .constant import Constant

if TYPE_CHECKING:
    from .._layout import Layout

Encoding = Literal["u8", "u16le", "u16be", "u32le", "u32be", "u64le", "u64be", "decimal"]

QUANTITIES = {
    "length": "the input's length",
    "leaves": "the number of leaves",
    "nodes": "the number of nodes",
    "file_size": "the file's size",
    "tree_size": "the tree's size",
    "codes_offset": "the offset of the codes",
}
"""What a number can tell. Sizes and offsets are in bytes."""

_MAX_DIGITS = 20


@dataclass(frozen=True)
class Number(Part):
    quantity: str
    encoding: Encoding
    plus: int = 0
    """Added to the value before it is stored."""

    role = "number"
    keys = dict.fromkeys(QUANTITIES, _values.one_of(get_args(Encoding)))
    options = {"plus": _values.byte}

    @property
    def name(self) -> str:
        return self.quantity

    @property
    def width(self) -> int:
        """In bytes, for the binary encodings."""
        return int(self.encoding.strip("ulbe")) // 8

    @property
    def byte_order(self) -> Literal["little", "big"]:
        return "big" if self.encoding.endswith("be") else "little"

    @classmethod
    def from_declaration(cls, key: str, value: Any, options: Mapping[str, Any]) -> "Number":
        return cls(key, value, **options)

    def declaration(self) -> Any:
        return {self.name: self.encoding, "plus": self.plus} if self.plus else {self.name: self.encoding}

    def to_bytes(self, value: int) -> bytes:
        stored = value + self.plus
        if self.encoding == "decimal":
            return b"%d" % stored
        if stored >> 8 * self.width:
            raise UnstorableInput(
                f"the {self.name} {value:,} does not fit in this format's {self.encoding} field"
            )
        return stored.to_bytes(self.width, self.byte_order)

    def write(self, out: BitWriter, contents: Contents, layout: "Layout") -> None:
        out.raw(self.to_bytes(contents.numbers[self.name]))

    def read(self, bits: BitReader, header: Header, layout: "Layout") -> None:
        start = bits.position
        if self.encoding == "decimal":
            stored = _read_decimal(bits)
        else:
            stored = int.from_bytes(bits.raw(self.width), self.byte_order)
        if stored < self.plus:
            raise bits.corrupt(f"expected at least {self.plus}, found {stored}", start)
        header.numbers[self.name] = stored - self.plus
        header.fields.append(Field(self.name, start, bits.position - start, stored - self.plus))

    def problem(self, layout: "Layout", following: Part | None) -> str | None:
        is_closed = isinstance(following, Constant) and not following.value[:1].isdigit()
        if self.encoding == "decimal" and not is_closed:
            return "nothing shows where the decimal number ends; put a newline after it"
        return None


def _read_decimal(bits: BitReader) -> int:
    start = bits.position
    digits = bits.raw(1)
    if not digits.isdigit():
        raise bits.corrupt(f"expected a decimal digit, found {symbol_name(digits[0])}", start)
    while bits.peek_byte().isdigit():
        digits += bits.raw(1)
        if len(digits) > _MAX_DIGITS:
            raise bits.corrupt(f"expected at most {_MAX_DIGITS} digits", start)
    return int(digits)
