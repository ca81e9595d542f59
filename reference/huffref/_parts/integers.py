"""The ways to store a whole number."""

from typing import Literal, get_args

from .. import _values
from .._bits import BitReader
from .._errors import UnstorableInput
from ..common.words import symbol_name
from .base import Part
from .constant import Constant

Encoding = Literal["u8", "u16le", "u16be", "u32le", "u32be", "u64le", "u64be", "decimal"]

read_encoding = _values.one_of(get_args(Encoding))

_MAX_DIGITS = 20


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
