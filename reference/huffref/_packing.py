"""Bytes to codes and back, a chunk at a time. These use bitarray; `_fast` has their compiled twins."""

from collections import Counter
from itertools import islice
from typing import NamedTuple

from bitarray import bitarray, decodetree

from ._bits import BitOrder, bits_of
from ._code import Code
from ._tree import END

CHUNK_BYTES = 1 << 20
_WORTH_IMPORTING_NUMPY = 200_000


class Decoded(NamedTuple):
    data: bytes
    end: int
    """The bit offset, in the chunk, after the last whole code."""
    met_marker: bool


class DecodedBlocks(NamedTuple):
    data: bytes
    end: int
    """The bit offset, in the chunk, after the last block's codes. 0 if there was no whole block."""


def count_bytes(chunk: bytes) -> dict[int, int]:
    if len(chunk) < _WORTH_IMPORTING_NUMPY:
        return Counter(chunk)
    import numpy as np

    counts = np.bincount(np.frombuffer(chunk, np.uint8))
    return {byte: count for byte, count in enumerate(counts.tolist()) if count}


class Encoder:
    def __init__(self, code: Code, order: BitOrder) -> None:
        endian = bits_of(b"", order).endian
        self._codes = {symbol: bitarray(bits, endian) for symbol, bits in code.words}

    def encode(self, pending: bitarray, chunk: bytes) -> bytes:
        """The bits `pending`, then the chunk's codes. What fills no byte stays pending.

        Raises ValueError for a byte that has no code.
        """
        pending.encode(self._codes, chunk)
        return take_whole_bytes(pending)


def take_whole_bytes(bits: bitarray) -> bytes:
    whole = len(bits) - len(bits) % 8
    taken = bits[:whole].tobytes()
    del bits[:whole]
    return taken


class _Symbol(int):
    """Equal only to itself, so that two leaves of one byte can both be keys."""

    __hash__ = object.__hash__

    def __eq__(self, other: object) -> bool:
        return self is other


class Decoder:
    def __init__(self, code: Code, order: BitOrder, stop_at: int | None) -> None:
        self._order: BitOrder = order
        self._longest = code.longest
        self._table = decodetree(
            {_Symbol(END if symbol == stop_at else symbol): bitarray(bits) for symbol, bits in code.words}
        )

    def decode(self, chunk: bytes, start: int, most: int) -> Decoded:
        """Decode from bit `start` until `most` bytes, the end marker, or the last whole code."""
        bits = bits_of(chunk, self._order)[start:]
        symbols = bits.decode(self._table)
        out, used = bytearray(), 0
        # Take batches too small to run off the end, so that the loop stays inside bitarray.
        while batch := min(most - len(out), (len(bits) - used) // self._longest):
            try:
                out += bytes(islice(symbols, batch))
            except ValueError:  # This batch holds END, which is no byte, or bits that are no code.
                break
            used = symbols.index
        rest, position = bits[used:].decode(self._table), start + used
        try:
            for symbol in islice(rest, min(most - len(out), len(bits))):
                position = start + used + rest.index
                if int(symbol) == END:
                    return Decoded(bytes(out), position, met_marker=True)
                out.append(symbol)
        except ValueError:  # The chunk ends inside a code, or these bits are none.
            pass
        return Decoded(bytes(out), position, met_marker=False)
