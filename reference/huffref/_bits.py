"""Bits in either order. Under `lsb`, a number's low bit comes first, and lands in a byte's low bit."""

from typing import Literal

from bitarray import bitarray

from ._errors import CorruptFile
from .common.words import symbol_name

BitOrder = Literal["msb", "lsb"]

_STEPS = {"msb": 1, "lsb": -1}


def whole_bytes(bits: int) -> int:
    return (bits + 7) // 8


def bits_of(data: bytes, order: BitOrder) -> bitarray:
    bits = bitarray(endian="big" if order == "msb" else "little")
    bits.frombytes(data)
    return bits


class BitWriter:
    def __init__(self, order: BitOrder) -> None:
        self.bits = bits_of(b"", order)
        self._order = order

    def number(self, value: int, width: int, order: BitOrder | None = None) -> None:
        """`order` says which of its bits comes first, if that is not as in the rest of the file."""
        self.bits.extend(f"{value:0{width}b}"[:: _STEPS[order or self._order]])

    def raw(self, data: bytes) -> None:
        self.bits.extend(bits_of(data, self._order))


class BitReader:
    def __init__(self, data: bytes, order: BitOrder) -> None:
        self.bits = bits_of(data, order)
        self.position = 0
        self.field = "header"
        self.order = order

    def number(self, width: int, order: BitOrder | None = None) -> int:
        return int(self._take(width).to01()[:: _STEPS[order or self.order]], 2)

    def raw(self, size: int) -> bytes:
        return self._take(8 * size).tobytes()

    def peek(self, size: int = 1) -> bytes:
        return self.bits[self.position : self.position + 8 * size].tobytes()

    def expect(self, constant: bytes) -> None:
        for expected in constant:
            if (found := self.number(8)) != expected:
                raise self.corrupt(
                    f"expected {symbol_name(expected)}, found {symbol_name(found)}", self.position - 8
                )

    def corrupt(self, problem: str, at: int) -> CorruptFile:
        return CorruptFile(self.field, at, problem)

    def _take(self, count: int) -> bitarray:
        end = self.position + count
        if end > len(self.bits):
            raise self.corrupt("the file ends too soon", len(self.bits))
        taken = self.bits[self.position : end]
        self.position = end
        return taken
