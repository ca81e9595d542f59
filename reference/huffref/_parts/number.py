"""A number in the header, such as the input's length."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from .. import _values
from .._bits import BitReader, BitWriter
from .base import Contents, Field, Header, Part
from .integers import Encoding, ends_a_decimal, read_encoding, read_integer, to_bytes

if TYPE_CHECKING:
    from .._layout import Layout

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

    def write(self, out: BitWriter, contents: Contents, layout: "Layout") -> None:
        out.raw(self.to_bytes(contents.numbers[self.name]))

    def read(self, bits: BitReader, header: Header, layout: "Layout") -> None:
        start = bits.position
        stored = read_integer(bits, self.encoding)
        if stored < self.plus:
            raise bits.corrupt(f"expected at least {self.plus}, found {stored}", start)
        header.numbers[self.name] = stored - self.plus
        header.fields.append(Field(self.name, start, bits.position - start, stored - self.plus))

    def problem(self, layout: "Layout", following: Part | None) -> str | None:
        if self.encoding == "decimal" and not ends_a_decimal(following):
            return "nothing shows where the decimal number ends; put a newline after it"
        return None
