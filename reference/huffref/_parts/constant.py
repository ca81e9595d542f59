"""Bytes that never change, such as a magic number or a line feed."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from .. import _values
from .._bits import BitReader, BitWriter
from ..common.words import symbol_name
from .base import Contents, Field, Header, Part

if TYPE_CHECKING:
    from .._layout import Layout

_MAX_BYTES = 256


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
        for expected in self.value:
            found = bits.number(8)
            if found != expected:
                problem = f"expected {symbol_name(expected)}, found {symbol_name(found)}"
                raise bits.corrupt(problem, bits.position - 8)
        header.fields.append(Field(self.name, start, bits.position - start, self.value))

    def problem(self, layout: "Layout", following: Part | None) -> str | None:
        return None if 0 < len(self.value) <= _MAX_BYTES else f"a constant takes 1 to {_MAX_BYTES} bytes"


NEWLINE = Constant(b"\n")
