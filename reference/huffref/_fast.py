"""Numba twins of `_packing`, for large inputs. The loops work low bit first; `msb` bytes are mirrored."""

from typing import Any

import numpy as np
from bitarray import bitarray
from numba import njit
from numpy.typing import NDArray

from . import _packing
from ._bits import BitOrder
from ._code import Code
from ._packing import Decoded
from ._tree import END

Array = NDArray[Any]
u64 = np.uint64

_LONGEST_CODE = 56  # With up to 7 bits pending, this fills the 64-bit accumulator.
NO_CODE = 255
_TABLE_BITS = 12
_SYMBOLS_PER_ENTRY = 6
SLACK = 64  # The loops load and store 8 bytes at a time, past the last one that counts.
LEAF = 1 << 20
_NO_CHILD = LEAF + END + 1


def count_bytes(chunk: bytes) -> dict[int, int]:
    counts = count_lanes(np.frombuffer(chunk, np.uint8)).sum(axis=0)
    return {byte: count for byte, count in enumerate(counts.tolist()) if count}


class Encoder(_packing.Encoder):
    def __init__(self, code: Code, order: BitOrder) -> None:
        super().__init__(code, order)
        self._mirrored = order == "msb"
        self._longest = code.longest
        self._values, self._lengths = np.zeros(END + 1, u64), np.full(END + 1, NO_CODE, u64)
        if self._longest <= _LONGEST_CODE:
            for symbol, bits in code.words:
                self._values[symbol], self._lengths[symbol] = int(bits[::-1], 2), len(bits)

    def encode(self, pending: bitarray, chunk: bytes) -> bytes:
        if self._longest > _LONGEST_CODE:
            return super().encode(pending, chunk)
        first = _packing.take_whole_bytes(pending)
        held = u64(int(pending.to01()[::-1] or "0", 2))
        out = np.empty(len(chunk) * self._longest // 8 + SLACK, np.uint8)
        data = np.frombuffer(chunk, np.uint8)
        count = encode_codes(data, self._values, self._lengths, held, u64(len(pending)), words(out))
        if count < 0:
            raise ValueError("a byte has no code")
        whole, spare = divmod(count, 8)
        pending.clear()
        pending.extend(f"{out[whole]:08b}"[::-1][:spare])
        if self._mirrored:
            mirror(out[:whole])
        return first + out[:whole].tobytes()


class Decoder(_packing.Decoder):
    def __init__(self, code: Code, order: BitOrder, stop_at: int | None) -> None:
        self._mirrored = order == "msb"
        self._shortest = min(len(bits) for _, bits in code.words)
        self._children = _tree_rows(code, stop_at)
        self._entries = lookup_table(self._children)

    def decode(self, chunk: bytes, start: int, most: int) -> Decoded:
        source = np.zeros(len(chunk) + SLACK, np.uint8)
        source[: len(chunk)] = np.frombuffer(chunk, np.uint8)
        if self._mirrored:
            mirror(source)
        most = min(most, 8 * len(chunk) // self._shortest)
        out = np.empty(most + SLACK, np.uint8)
        count, end, met_marker = decode_codes(
            words(source), start, 8 * len(chunk), self._entries, self._children, words(out), most
        )
        return Decoded(out[:count].tobytes(), end, met_marker)


def words(buffer: Array) -> Array:
    """The 64-bit word that starts at each byte of `buffer`."""
    return np.ndarray((len(buffer) - 7,), "<u8", buffer, strides=(1,))


def _tree_rows(code: Code, stop_at: int | None) -> Array:
    """One row for each inner node, the root first. A child is a row, LEAF plus a symbol, or _NO_CHILD."""
    rows = [[_NO_CHILD, _NO_CHILD]]
    for symbol, bits in code.words:
        row = rows[0]
        for bit in map(int, bits[:-1]):
            if row[bit] == _NO_CHILD:
                row[bit] = len(rows)
                rows.append([_NO_CHILD, _NO_CHILD])
            row = rows[row[bit]]
        row[int(bits[-1])] = LEAF + (END if symbol == stop_at else symbol)
    return np.array(rows, np.int64)


@njit(cache=True)
def count_lanes(data: Array) -> Array:
    # Four tables, so that a run of one byte does not wait on one counter.
    counts = np.zeros((4, 256), np.int64)
    for index in range(len(data) // 4):
        for lane in range(4):
            counts[lane, data[u64(4 * index + lane)]] += 1
    for byte in data[len(data) // 4 * 4 :]:
        counts[0, byte] += 1
    return counts


@njit(cache=True)
def mirror(data: Array) -> None:
    for index in range(len(data)):
        byte = data[index]
        byte = np.uint8(byte >> 4 | byte << 4)
        byte = np.uint8((byte & 0xCC) >> 2 | (byte & 0x33) << 2)
        data[index] = (byte & 0xAA) >> 1 | (byte & 0x55) << 1


@njit(cache=True)
def encode_codes(data: Array, values: Array, lengths: Array, held: Any, count: Any, out: Array) -> int:
    """Gives the number of bits in `out`, or -1 if a byte has no code."""
    at = index = u64(0)
    out[at] = held
    while index < len(data):
        value, length, step = values[data[index]], lengths[data[index]], u64(1)
        if length == NO_CODE:
            return -1
        if index + u64(4) <= len(data):  # Four codes at once, where they fit.
            b, c, d = data[index + u64(1)], data[index + u64(2)], data[index + u64(3)]
            two = length + lengths[b]
            three = two + lengths[c]
            if three + lengths[d] <= _LONGEST_CODE:
                value |= values[b] << length | values[c] << two | values[d] << three
                length, step = three + lengths[d], u64(4)
        index += step
        held |= value << count
        count += length
        out[at] = held
        at += count >> u64(3)
        held >>= count & u64(56)
        count &= u64(7)
    return np.int64(at * u64(8) + count)


@njit(cache=True)
def lookup_table(children: Array) -> Array:
    """For each run of bits: the bytes that it spells (low 48 bits), how many, and the bits they use."""
    leaves, shortest = _short_codes(children), _TABLE_BITS
    for _, _, length in leaves:
        shortest = min(shortest, length)
    # The table for runs of n bits starts at 1 << n. An entry is a code, and then an entry of a smaller table.
    tables = np.zeros(2 << _TABLE_BITS, np.uint64)
    never_full = 1 << min(_TABLE_BITS, (_SYMBOLS_PER_ENTRY - 1) * shortest)
    for width in range(1, _TABLE_BITS + 1):
        for byte, value, length in leaves:
            own, smaller = u64(byte | 1 << 48 | length << 56), (1 << width) >> length
            for bits in range(smaller):
                rest = tables[u64(smaller + bits)]
                if rest >> u64(48) & u64(0xFF) == _SYMBOLS_PER_ENTRY:
                    rest = tables[u64(never_full + bits % never_full)]
                spelled = rest & u64((1 << 48) - 1)
                tables[u64(1 << width | value | bits << length)] = own + (spelled << u64(8)) + rest - spelled
    return tables[1 << _TABLE_BITS :]


@njit(cache=True)
def _short_codes(children: Array) -> list[tuple[int, int, int]]:
    """Each byte whose code fits the table, with that code and its length."""
    found, pending = [], [(0, 0, 0)]
    while pending:
        node, value, length = pending.pop()
        if node < LEAF and length < _TABLE_BITS:
            pending.append((children[node, 0], value, length + 1))
            pending.append((children[node, 1], value | 1 << length, length + 1))
        elif LEAF <= node < LEAF + END:
            found.append((node - LEAF, value, length))
    return found


@njit(cache=True)
def decode_codes(
    source: Array, position: int, end: int, entries: Array, children: Array, out: Array, most: int
) -> tuple[int, int, bool]:
    count = 0
    while count < most:
        if position + 4 * _TABLE_BITS <= end and count + 4 * _SYMBOLS_PER_ENTRY <= most:
            window = source[u64(position >> 3)] >> u64(position & 7)
            for _ in range(4):
                entry = entries[window & u64((1 << _TABLE_BITS) - 1)]
                out[u64(count)] = entry
                count += np.int64(entry >> u64(48) & u64(0xFF))
                position += np.int64(entry >> u64(56))
                window >>= entry >> u64(56)
            if entry:
                continue
        # A long code, the end marker, or the last few codes: walk the tree.
        node, at = 0, position
        while node < LEAF:
            if at == end:
                return count, position, False
            node = children[node, np.int64(source[at >> 3] >> u64(at & 7) & u64(1))]
            at += 1
        if node == _NO_CHILD:
            return count, position, False
        position = at
        if node == LEAF + END:
            return count, position, True
        out[count] = node - LEAF
        count += 1
    return count, position, False
