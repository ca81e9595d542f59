"""Chooses between the plain loops and the compiled ones."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from . import _packing
from ._layout import Layout

# Importing Numba takes about as long as bitarray needs for this many bytes.
_WORTH_IMPORTING = 16 << 20
_WORTH_CALLING = 1 << 16
_bytes_so_far = 0


class BlockCodec(NamedTuple):
    """For whole blocks, with their headers."""

    encode: Callable[[bytes], bytes]
    decode: Callable[[bytes], _packing.DecodedBlocks]


class Engine(NamedTuple):
    count_bytes: Callable[[bytes], dict[int, int]]
    encoder: type[_packing.Encoder]
    decoder: type[_packing.Decoder]


PLAIN = Engine(_packing.count_bytes, _packing.Encoder, _packing.Decoder)


@cache
def compiled() -> Engine | None:
    try:
        from . import _fast
    except (ImportError, RuntimeError):  # No `fast` extra, or nowhere to keep its cache.
        return None
    return Engine(_fast.count_bytes, _fast.Encoder, _fast.Decoder)


def block_codec(engine: Engine, layout: Layout) -> BlockCodec | None:
    if engine is PLAIN or not layout.block_size:
        return None
    from . import _fast_blocks

    return (
        BlockCodec(_fast_blocks.encode_block, _fast_blocks.BlockDecoder().decode)
        if _fast_blocks.serves(layout)
        else None
    )


def expect_work(size: int) -> None:
    """That many bytes are to be encoded or decoded, so the plain loops need not start on them."""
    global _bytes_so_far
    _bytes_so_far = max(_bytes_so_far, size)


def engine_for(size: int) -> Engine:
    """The compiled loops once this process has met enough data to repay their import."""
    global _bytes_so_far
    if size < _WORTH_CALLING:
        return PLAIN
    _bytes_so_far += size
    if _bytes_so_far < _WORTH_IMPORTING:
        return PLAIN
    return compiled() or PLAIN
