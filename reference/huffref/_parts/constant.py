"""Bytes that never change, such as a magic number or a line feed."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from .. import _values
from .._bits import BitReader, BitWriter
from .base import Contents, Field, Header, Part

if TYPE_CHECKING:
    from .._layout import Layout

MAX_BYTES = 256


@dataclass(frozen=True)
class Constant(Part):
    value: bytes

    role = "constant"
    keys = {"magic": _values.text, "hex": _values.hex_bytes}

    @property
    def name(self) -> str:
        return "newline" if self.value == b"\n" else "magic"

    @classmethod
    def from_declaration(cls, key: str, value: Any, options: Mapping[str, Any]) -> "Constant":
        return cls(value.encode() if key == "magic" else value)

    def declaration(self) -> Any:
        if self.name == "newline":
            return "newline"
        return {"magic": self.value.decode()} if self.value.isalnum() else {"hex": self.value.hex(" ")}

    def write(self, out: BitWriter, contents: Contents, layout: "Layout") -> None:
        out.raw(self.value)

    def read(self, bits: BitReader, header: Header, layout: "Layout") -> None:
        start = bits.position
        bits.expect(self.value)
        header.fields.append(Field(self.name, start, bits.position - start, self.value))

    def problem(self, layout: "Layout", following: Part | None) -> str | None:
        return None if 0 < len(self.value) <= MAX_BYTES else f"a constant takes 1 to {MAX_BYTES} bytes"


NEWLINE = Constant(b"\n")
