"""The reference with one thing wrong in its codes, in any layout."""

import io

from .._api import compress, decompress
from .._code import Code
from .._encoder import encode, plan_file
from .._layout import Layout
from .._tree import END, Tree
from .explanation import code_in
from .original import Original


def can_store_any_tree(layout: Layout) -> bool:
    return not layout.table.fixes_ties


def compress_with_unsorted_queue(original: Original, layout: Layout) -> bytes:
    """Each new node goes to the back of the queue, whatever its weight."""
    weights = layout.weights(original.counts)
    if not weights:
        return compress(original.data, layout)
    queue: list[Tree] = [*sorted(weights, key=weights.__getitem__)]
    while len(queue) > 1:
        queue = [*queue[2:], (queue[0], queue[1])]
    return _with_code(original.data, layout, layout.table.storable(Code.of_tree(queue[0]), layout))


def compress_with_short_codes(original: Original, layout: Layout, width: int) -> bytes | None:
    """Bits past `width` are lost. None if what is left of a code is no byte's."""
    code = plan_file(original.counts, layout).code
    if code.longest <= width:
        return original.reference(layout)
    garbled = Original(_garbled(original.data, code, width))
    if not garbled.counts.keys() <= code.by_symbol.keys():
        return None
    return _with_code(garbled.data, layout, code)


def decompress_with_short_codes(file: bytes, layout: Layout, width: int) -> bytes:
    return _garbled(decompress(file, layout), code_in(file, layout), width)


def _garbled(data: bytes, code: Code, width: int) -> bytes:
    """A long code turns into the first one that starts with the same `width` bits."""
    first: dict[str, int] = {}
    table = bytearray(range(256))
    for symbol, bits in code.words:
        first.setdefault(bits[:width], symbol)
        if symbol != END:
            table[symbol] = first[bits[:width]] % 256
    return data.translate(table)


def _with_code(data: bytes, layout: Layout, code: Code) -> bytes:
    out = io.BytesIO()
    encode(io.BytesIO(data), out, layout, code)
    return out.getvalue()
