"""Whole blocks of the format `cse320`, with their trees, in Numba. In Python a tree costs far more than its block."""

from dataclasses import replace
from functools import cache

import numpy as np
from numba import njit

from ._fast import (
    LEAF,
    NO_CODE,
    SLACK,
    Array,
    count_lanes,
    decode_codes,
    encode_codes,
    lookup_table,
    mirror,
    u64,
    words,
)
from ._formats import course_format
from ._layout import Layout
from ._packing import DecodedBlocks
from ._tree import END

_ESCAPE = 0xFF
_MOST_NODES = 2 * END + 1
_MOST_HEADER_BYTES = 2 + _MOST_NODES // 8 + 1 + END + 3
_ROOM = 2 << 20
"""For the bytes that one call takes, and for those that it gives."""
_LARGEST_BLOCK = 1 << 19
"""Larger ones may not fit in a chunk, and their trees cost little."""


@cache
def serves(layout: Layout) -> bool:
    if not layout.block_size or layout.block_size > _LARGEST_BLOCK:
        return False
    own = course_format("cse320")
    return replace(layout, name=own.name, block_size=own.block_size) == own


def encode_block(block: bytes) -> bytes:
    """It must not be empty."""
    data = np.frombuffer(block, np.uint8)
    header, values, lengths = _header_and_codes(_tree_for(count_lanes(data)))
    out = np.empty(9 * len(block) // 8 + SLACK, np.uint8)  # No worse than 9 bits for every symbol.
    count = encode_codes(data, values, lengths, u64(0), u64(0), words(out))
    whole, spare = divmod(count, 8)
    words(out)[whole] = int(out[whole]) | int(values[END]) << spare
    codes = out[: (count + int(lengths[END]) + 7) // 8]
    mirror(codes)
    return bytes(header.tobytes() + codes.tobytes())


class BlockDecoder:
    """It keeps its buffers, as fresh memory for each chunk would cost as much as decoding it."""

    def __init__(self) -> None:
        self._source, self._out = (np.empty(_ROOM + SLACK, np.uint8) for _ in range(2))

    def decode(self, chunk: bytes) -> DecodedBlocks:
        """As many as are whole and sound, and fit. The general decoder tells what is wrong with the next."""
        raw = np.frombuffer(chunk, np.uint8)[:_ROOM]
        self._source[: len(raw)] = raw
        mirror(self._source[: len(raw)])
        length, end = _decode_blocks(raw, words(self._source), words(self._out))
        return DecodedBlocks(self._out[:length].tobytes(), end)


@njit(cache=True)
def _tree_for(lanes: Array) -> Array:
    """Rows of children as in `_fast`, but the root is last. Of equal weights, the oldest goes first."""
    counts = np.zeros(END + 1, np.int64)
    leaves, size = np.empty(END + 1, np.int64), 0
    for symbol in range(END + 1):
        if symbol < END:
            counts[symbol] = lanes[0, symbol] + lanes[1, symbol] + lanes[2, symbol] + lanes[3, symbol]
        if counts[symbol] or symbol == END:
            at, size = size, size + 1
            while at and counts[leaves[at - 1]] > counts[symbol]:
                leaves[at], at = leaves[at - 1], at - 1
            leaves[at] = symbol
    rows, weights = np.empty((size - 1, 2), np.int64), np.zeros(size - 1, np.int64)
    leaf = inner = 0  # The lightest of each that has no parent yet.
    for row in range(size - 1):
        for side in range(2):
            if leaf < size and (inner == row or counts[leaves[leaf]] <= weights[inner]):
                rows[row, side] = LEAF + leaves[leaf]
                weights[row] += counts[leaves[leaf]]
                leaf += 1
            else:
                rows[row, side] = inner
                weights[row] += weights[inner]
                inner += 1
    return rows


@njit(cache=True)
def _header_and_codes(rows: Array) -> tuple[Array, Array, Array]:
    values, lengths = np.zeros(END + 1, np.uint64), np.full(END + 1, NO_CODE, np.uint64)
    nodes = 2 * len(rows) + 1
    header = np.zeros(_MOST_HEADER_BYTES, np.uint8)
    header[0], header[1] = nodes >> 8, nodes & 0xFF
    size, written = 2 + (nodes + 7) // 8, 0
    # A node with its code and depth, or -1 where an inner node's bit is due.
    pending = [(len(rows) - 1, 0, 0)]
    while pending:
        node, value, depth = pending.pop()
        if 0 <= node < LEAF:
            pending.append((-1, 0, 0))
            pending.append((rows[node, 1], value | 1 << depth, depth + 1))
            pending.append((rows[node, 0], value, depth + 1))
            continue
        if node < 0:
            header[2 + written // 8] |= 0x80 >> written % 8
        else:
            symbol = node - LEAF
            values[symbol], lengths[symbol] = value, depth
            header[size], size = min(symbol, _ESCAPE), size + 1
            if symbol >= _ESCAPE:
                header[size], size = symbol != END, size + 1
        written += 1
    return header[:size], values, lengths


@njit(cache=True)
def _decode_blocks(raw: Array, source: Array, out: Array) -> tuple[int, int]:
    """Gives the number of bytes in `out`, and the bit after the last end marker."""
    rows = np.empty((END, 2), np.int64)
    length = end = 0
    start = _read_tree(raw, 0, rows)
    while start:
        room = _ROOM - length
        count, position, met_marker = decode_codes(
            source, 8 * start, 8 * len(raw), lookup_table(rows), rows, out[length:], room
        )
        if not met_marker:
            break
        length, end = length + count, position
        start = _read_tree(raw, (end + 7) // 8, rows)
    return length, end


@njit(cache=True)
def _read_tree(raw: Array, start: int, rows: Array) -> int:
    """Fills `rows`, the root first. Gives the offset of the codes, or 0 if it is no sound tree of several leaves."""
    nodes = 256 * raw[start] + raw[start + 1] if start + 2 <= len(raw) else 0
    at, row = start + 2 + (nodes + 7) // 8, nodes // 2
    if not 3 <= nodes <= _MOST_NODES or at > len(raw):
        return 0
    stack, depth = np.empty(_MOST_NODES, np.int64), 0
    has_leaf = np.zeros(END + 1, np.bool_)
    for index in range(nodes):
        if raw[start + 2 + index // 8] & 0x80 >> index % 8:
            if depth < 2:
                return 0
            row, depth = row - 1, depth - 1
            rows[row, 0], rows[row, 1] = stack[depth - 1], stack[depth]
            stack[depth - 1] = row
            continue
        if at + 2 > len(raw):
            return 0
        symbol, at = int(np.int64(raw[at])), at + 1
        if symbol == _ESCAPE:
            symbol, at = (_ESCAPE if raw[at] else END), at + 1
        if has_leaf[symbol]:
            return 0
        has_leaf[symbol] = True
        stack[depth], depth = LEAF + symbol, depth + 1
    return int(at) if depth == 1 and has_leaf[END] else 0
