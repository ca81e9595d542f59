"""Wrong files in any layout: the reference with one thing wrong in its codes, and right files that are damaged.

Each way to damage a file gives None if it cannot make one that fails to read.
"""

import io
from collections.abc import Mapping

from .._api import parse
from .._bits import bits_of
from .._code import Code
from .._decoder import decode_blocks
from .._encoder import encode, plan_file
from .._header import read_header
from .._layout import Layout
from .._payload import Output
from .._tree import END, Tree
from .original import Original


def can_store_any_tree(layout: Layout) -> bool:
    return not layout.table.fixes_ties


def longest_possible_code(layout: Layout) -> int:
    """A block can hold only so deep a tree. The lightest deep tree has Fibonacci weights."""
    if not layout.block_size:
        return 255
    depth, total, weight, previous = 1, 2, 1, 1
    while total + weight <= layout.block_size:
        depth, total, weight, previous = depth + 1, total + weight, weight + previous, weight
    return depth


def compress_with_unsorted_queue(original: Original, layout: Layout) -> bytes:
    """Each new node goes to the back of the queue, whatever its weight."""
    files = []
    for block in original.blocks(layout):
        weights = layout.weights(block.counts)
        queue: list[Tree] = [*sorted(weights, key=weights.__getitem__)]
        while len(queue) > 1:
            queue = [*queue[2:], (queue[0], queue[1])]
        files.append(
            _with_code(block.data, layout, layout.storable(Code.of_tree(queue[0] if queue else None)))
        )
    return b"".join(files)


def compress_with_costly_tree(original: Original, layout: Layout) -> bytes | None:
    """A valid file, in which the commonest symbol has the rarest one's code. None if that costs no more."""
    files, is_costly = [], False
    for block in original.blocks(layout):
        weights, code = layout.weights(block.counts), layout.code_for(block.counts)
        words, least = dict(code.by_symbol), code.cost(weights)
        if len(weights) > 2:
            deep, *_, common = sorted(words, key=lambda one: (weights[one], -len(words[one])))
            words[common], words[deep] = words[deep], words[common]
            code = layout.storable(Code.of_words(words))
        is_costly |= code.cost(weights) > least
        files.append(_with_code(block.data, layout, code))
    return b"".join(files) if is_costly else None


def compress_with_short_codes(original: Original, layout: Layout, width: int) -> bytes | None:
    """Bits past `width` are lost. None if what is left of a code is no byte's."""
    files = []
    for block in original.blocks(layout):
        plan = plan_file(block.counts, layout)
        if plan.code.longest <= width:
            files.append(block.reference(layout))
            continue
        garbled = Original(_garbled(block.data, plan.code, width))
        if not garbled.counts.keys() <= plan.code.by_symbol.keys():
            return None
        files.append(_with_code(garbled.data, layout, plan.code, block.counts))
    return b"".join(files)


def decompress_with_short_codes(file: bytes, layout: Layout, width: int) -> bytes:
    pieces: list[bytes] = []
    garbled = []
    for _, block in decode_blocks(io.BytesIO(file), layout, Output(pieces.append, None)):
        if block.error:
            raise block.error
        garbled.append(_garbled(b"".join(pieces), block.code or Code(), width))
        pieces.clear()
    return b"".join(garbled)


def _garbled(data: bytes, code: Code, width: int) -> bytes:
    """A long code turns into the first one that starts with the same `width` bits."""
    first: dict[str, int] = {}
    table = bytearray(range(256))
    for symbol, bits in code.words:
        first.setdefault(bits[:width], symbol)
        if symbol != END:
            table[symbol] = first[bits[:width]] % 256
    return data.translate(table)


def _with_code(data: bytes, layout: Layout, code: Code, stated: Mapping[int, int] | None = None) -> bytes:
    """`stated` are the counts for a table that stores them, if not the data's own."""
    out = io.BytesIO()
    encode(io.BytesIO(data), out, layout, code)
    if stated is None or not layout.table.gives_length:
        return out.getvalue()
    own, true = (plan_file(counts, layout, code).header for counts in (Original(data).counts, stated))
    return (true + bits_of(out.getvalue(), layout.bit_order)[len(own) :]).tobytes()


def cut_in_codes(file: bytes, layout: Layout) -> bytes | None:
    # Cutting only the last byte is a weak test: it may hold nothing but padding.
    codes_start = read_header(file, layout).bit_length // 8
    return _if_corrupt(file[: (codes_start + len(file)) // 2], layout)


def cut_in_table(file: bytes, layout: Layout) -> bytes | None:
    for field in read_header(file, layout).fields:
        if field.name == layout.table.name:
            middle_bit = (field.bit_offset + field.end) // 2
            return _if_corrupt(file[: middle_bit // 8], layout)
    return None


def with_wrong_magic(file: bytes, layout: Layout) -> bytes | None:
    for field in read_header(file, layout).fields:
        if field.name == "magic":
            at = field.bit_offset // 8
            return _if_corrupt(file[:at] + bytes([file[at] ^ 0x10]) + file[at + 1 :], layout)
    return None


def _if_corrupt(file: bytes, layout: Layout) -> bytes | None:
    return file if parse(file, layout, strict=False).error else None
