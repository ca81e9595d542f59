"""The encoder: count the bytes, build the tree, write the header, write the codes."""

import io
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import IO, NamedTuple

from bitarray import bitarray

from ._bits import whole_bytes
from ._code import Code
from ._engine import PLAIN, Engine, block_codec, engine_for
from ._errors import UnstorableInput
from ._header import numbers_of_codes, write_header
from ._layout import Layout
from ._packing import CHUNK_BYTES
from ._parts.number import Number
from .common.words import symbol_name


class Plan(NamedTuple):
    """All of a file, or of a block, but the codes of its bytes."""

    code: Code
    header: bitarray
    ending: str
    """The bits that follow those codes."""
    bit_length: int
    """Up to the padding."""
    trailer: bytes = b""

    @property
    def size(self) -> int:
        return whole_bytes(self.bit_length) + len(self.trailer)


def encode(source: IO[bytes], target: IO[bytes], layout: Layout, code: Code | None = None) -> None:
    """Compress `source`, which is read twice. A `code` takes the place of Huffman's."""
    size = source.seek(0, io.SEEK_END)
    engine = engine_for(size)
    if layout.block_size:
        quick = block_codec(engine, layout) if code is None else None
        for block in _chunks(source, layout.block_size):
            if quick:
                target.write(quick.encode(block))
            else:
                _write([block], plan_file(engine.count_bytes(block), layout, code), target, layout, engine)
        return
    for part in layout.header:
        if isinstance(part, Number) and part.name == "length" and size:
            part.to_bytes(size)  # Refuses an oversized input before reading it.
    plan = plan_file(_count(source, engine), layout, code)
    _write(_chunks(source, CHUNK_BYTES), plan, target, layout, engine)


def encode_counted(data: bytes, counts: Mapping[int, int], layout: Layout) -> bytes:
    """The file of one block, whose bytes need no counting."""
    target = io.BytesIO()
    _write(
        _chunks(io.BytesIO(data), CHUNK_BYTES),
        plan_file(counts, layout),
        target,
        layout,
        engine_for(len(data)),
    )
    return target.getvalue()


def _write(chunks: Iterable[bytes], plan: Plan, target: IO[bytes], layout: Layout, engine: Engine) -> None:
    bits, written = plan.header, 0
    if plan.code.longest:
        encoder = engine.encoder(plan.code, layout.bit_order)
        for chunk in chunks:
            try:
                written += target.write(encoder.encode(bits, chunk))
            except ValueError:
                raise UnstorableInput("the input changed while it was being read") from None
    bits.extend(plan.ending)
    if written + target.write(bits.tobytes() + plan.trailer) != plan.size:
        raise UnstorableInput("the input changed while it was being read")


def plan_file(counts: Mapping[int, int], layout: Layout, code: Code | None = None) -> Plan:
    if not counts and layout.empty_gives_empty:
        return Plan(Code(), bitarray(), "", 0)
    if code is None:
        if foreign := counts.keys() - layout.alphabet:
            raise UnstorableInput(
                f"the format {layout.name} cannot store the byte {symbol_name(min(foreign))}"
            )
        code = layout.code_for(counts)
    code_bits = code.cost(counts)
    ending = "" if layout.end_marker is None else code.by_symbol[layout.end_marker]
    if layout.never_empty and not code_bits and not ending:
        ending = "0" * 8
    header = write_header(layout, code, counts, code_bits + len(ending))
    end, trailer = len(header) + code_bits + len(ending), b""
    if layout.trailer:
        trailer = layout.trailer.to_bytes(numbers_of_codes(len(header), end)[layout.trailer.name])
    return Plan(code, header, ending, end, trailer)


def histogram(data: bytes) -> dict[int, int]:
    return _count(io.BytesIO(data), PLAIN)


def _count(source: IO[bytes], engine: Engine) -> dict[int, int]:
    counts: Counter[int] = Counter()
    for chunk in _chunks(source, CHUNK_BYTES):
        counts.update(engine.count_bytes(chunk))
    return dict(counts)


def _chunks(source: IO[bytes], size: int) -> Iterator[bytes]:
    source.seek(0)
    while chunk := source.read(size):
        yield chunk
