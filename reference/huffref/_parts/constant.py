"""Runs of bytes: those that never change, such as a magic number, and those that may hold anything."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .. import _values
from .._bits import BitReader, BitWriter
from .base import Contents, Field, Header, LayoutTraits, Part

MAX_BYTES = 256


@dataclass(frozen=True)
class Constant(Part):
    value: bytes

    role = "constant"
    keys = {"magic": _values.text, "hex": _values.hex_bytes}

    @property
    def name(self) -> str:
        return "newline" if self.value == b"\n" else "magic"

    @property
    def may_start_with_digit(self) -> bool:
        return self.value[:1].isdigit()

    @classmethod
    def from_declaration(cls, key: str, value: Any, options: Mapping[str, Any]) -> "Constant":
        return cls(value.encode() if key == "magic" else value)

    def declaration(self) -> Any:
        if self.name == "newline":
            return "newline"
        return {"magic": self.value.decode()} if self.value.isalnum() else {"hex": self.value.hex(" ")}

    def write(self, out: BitWriter, contents: Contents, layout: LayoutTraits) -> None:
        out.raw(self.value)

    def read(self, bits: BitReader, header: Header, layout: LayoutTraits) -> None:
        start = bits.position
        bits.expect(self.value)
        header.fields.append(Field(self.name, start, bits.position - start, self.value))

    def problem(self, layout: LayoutTraits, following: Part | None) -> str | None:
        return None if 0 < len(self.value) <= MAX_BYTES else f"a constant takes 1 to {MAX_BYTES} bytes"


NEWLINE = Constant(b"\n")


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

    def write(self, out: BitWriter, contents: Contents, layout: LayoutTraits) -> None:
        out.raw(self.value)

    def read(self, bits: BitReader, header: Header, layout: LayoutTraits) -> None:
        start = bits.position
        header.fields.append(Field(self.name, start, 8 * len(self.value), bits.raw(len(self.value))))

    def problem(self, layout: LayoutTraits, following: Part | None) -> str | None:
        return (
            None if 0 < len(self.value) <= MAX_BYTES else f"an unchecked field takes 1 to {MAX_BYTES} bytes"
        )
