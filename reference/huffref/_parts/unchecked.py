"""Bytes that may hold anything, such as the input's file mode."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from .. import _values
from .._bits import BitReader, BitWriter
from .base import Contents, Field, Header, Part
from .constant import MAX_BYTES

if TYPE_CHECKING:
    from .._layout import Layout


@dataclass(frozen=True)
class Unchecked(Part):
    value: bytes
    """What the reference writes there."""

    name = "unchecked"
    role = "spare"
    keys = {"unchecked": _values.hex_bytes}

    @classmethod
    def from_declaration(cls, key: str, value: Any, options: Mapping[str, Any]) -> "Unchecked":
        return cls(value)

    def declaration(self) -> Any:
        return {"unchecked": self.value.hex(" ")}

    def write(self, out: BitWriter, contents: Contents, layout: "Layout") -> None:
        out.raw(self.value)

    def read(self, bits: BitReader, header: Header, layout: "Layout") -> None:
        start = bits.position
        header.fields.append(Field(self.name, start, 8 * len(self.value), bits.raw(len(self.value))))

    def problem(self, layout: "Layout", following: Part | None) -> str | None:
        return (
            None if 0 < len(self.value) <= MAX_BYTES else f"an unchecked field takes 1 to {MAX_BYTES} bytes"
        )
