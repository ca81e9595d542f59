"""Bits in either order. Under `lsb`, a number's low bit comes first, and lands in a byte's low bit."""

from bitarray import bitarray
from bitarray.util import ba2int, int2ba

from ._errors import CorruptFile
from ._layout import BitOrder


def bits_of(data: bytes, order: BitOrder) -> bitarray:
    bits = bitarray(endian="big" if order == "msb" else "little")
    bits.frombytes(data)
    return bits


class BitWriter:
    def __init__(self, order: BitOrder) -> None:
        self.order: BitOrder = order
        self.bits = bits_of(b"", order)

    def number(self, value: int, width: int) -> None:
        self.bits += int2ba(value, width, self.bits.endian)

    def raw(self, data: bytes) -> None:
        self.bits += bits_of(data, self.order)


class BitReader:
    def __init__(self, data: bytes, order: BitOrder) -> None:
        self.bits = bits_of(data, order)
        self.position = 0
        self.field = "header"

    def number(self, width: int) -> int:
        return ba2int(self._take(width))

    def raw(self, size: int) -> bytes:
        return self._take(8 * size).tobytes()

    def peek_byte(self) -> bytes:
        return self.bits[self.position : self.position + 8].tobytes()

    def corrupt(self, problem: str, at: int) -> CorruptFile:
        return CorruptFile(self.field, at, problem)

    def _take(self, count: int) -> bitarray:
        end = self.position + count
        if end > len(self.bits):
            raise self.corrupt(
                f"the file ends here, {end - len(self.bits)} or more bits short", len(self.bits)
            )
        taken = self.bits[self.position : end]
        self.position = end
        return taken
