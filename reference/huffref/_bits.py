"""Bits in either order. Under `lsb`, a number's low bit comes first, and lands in a byte's low bit."""

from typing import Literal

from bitarray import bitarray

from ._errors import CorruptFile

BitOrder = Literal["msb", "lsb"]


def whole_bytes(bits: int) -> int:
    return (bits + 7) // 8


def bits_of(data: bytes, order: BitOrder) -> bitarray:
    bits = bitarray(endian="big" if order == "msb" else "little")
    bits.frombytes(data)
    return bits


class BitWriter:
    def __init__(self, order: BitOrder) -> None:
        self.bits = bits_of(b"", order)
        self._step = 1 if order == "msb" else -1

    def number(self, value: int, width: int) -> None:
        self.bits.extend(f"{value:0{width}b}"[:: self._step])

    def raw(self, data: bytes) -> None:
        for byte in data:
            self.number(byte, 8)


class BitReader:
    def __init__(self, data: bytes, order: BitOrder) -> None:
        self.bits = bits_of(data, order)
        self.position = 0
        self.field = "header"
        self._step = 1 if order == "msb" else -1

    def number(self, width: int) -> int:
        return int(self._take(width).to01()[:: self._step], 2)

    def raw(self, size: int) -> bytes:
        return self._take(8 * size).tobytes()

    def peek_byte(self) -> bytes:
        return self.bits[self.position : self.position + 8].tobytes()

    def corrupt(self, problem: str, at: int) -> CorruptFile:
        return CorruptFile(self.field, at, problem)

    def _take(self, count: int) -> bitarray:
        end = self.position + count
        if end > len(self.bits):
            raise self.corrupt("the file ends too soon", len(self.bits))
        taken = self.bits[self.position : end]
        self.position = end
        return taken
