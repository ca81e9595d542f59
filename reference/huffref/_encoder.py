"""The encoder: count the bytes, build the tree, write the header, write the codes."""

import io
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import IO, NamedTuple

from bitarray import bitarray

from ._codes import CHUNK_BYTES
from ._engine import PLAIN, Engine, engine_for
from ._errors import UnstorableInput
from ._header import may_omit_tree, number_bytes, whole_bytes, write_header
from ._layout import Layout, Number
from ._tree import Tree, build_tree, cost, leaves
from .common.words import symbol_name


class Plan(NamedTuple):
    """All of a file but the codes of its bytes."""

    tree: "Tree | None"
    header: bitarray
    ending: str
    """The bits that follow those codes."""
    bit_length: int

    @property
    def size(self) -> int:
        return whole_bytes(self.bit_length)


def encode(source: IO[bytes], target: IO[bytes], layout: Layout, tree: "Tree | None" = None) -> None:
    """Compress `source`, which is read twice. A `tree` takes the place of the Huffman tree."""
    size = source.seek(0, io.SEEK_END)
    for part in layout.header:
        if isinstance(part, Number) and part.name == "length":
            number_bytes(part, size)  # Refuses an oversized input before reading it.
    engine = engine_for(size)
    counts = _count(source, engine)
    plan = plan_file(counts, layout, tree)

    bits, written = plan.header, 0
    if isinstance(plan.tree, tuple):
        encoder = engine.encoder(plan.tree, layout.bit_order)
        for chunk in _chunks(source):
            try:
                written += target.write(encoder.encode(bits, chunk))
            except ValueError:
                raise UnstorableInput("the input changed while it was being read") from None
    bits.extend(plan.ending)
    if written + target.write(bits.tobytes()) != plan.size:
        raise UnstorableInput("the input changed while it was being read")


def plan_file(counts: Mapping[int, int], layout: Layout, tree: "Tree | None" = None) -> Plan:
    if tree is None:
        tree = _tree_for(counts, layout)
    code_bits = cost(tree, counts)
    ending = "" if layout.end_marker is None else dict(leaves(tree))[layout.end_marker]
    if layout.never_empty and not code_bits and not ending:
        ending = "0" * 8
    header = write_header(layout, tree, sum(counts.values()), code_bits + len(ending))
    return Plan(tree, header, ending, len(header) + code_bits + len(ending))


def _tree_for(counts: Mapping[int, int], layout: Layout) -> "Tree | None":
    """The reference's tree for an input with these byte counts."""
    if foreign := counts.keys() - layout.alphabet:
        raise UnstorableInput(f"the format {layout.name} cannot hold the byte {symbol_name(min(foreign))}")
    tree = build_tree(layout.weights(counts), layout.ties)
    # Where a reader expects a tree in any case, an empty input gets a leaf that is never used.
    return 0 if tree is None and not may_omit_tree(layout) else tree


def histogram(data: bytes) -> dict[int, int]:
    return _count(io.BytesIO(data), PLAIN)


def _count(source: IO[bytes], engine: Engine) -> dict[int, int]:
    counts: Counter[int] = Counter()
    for chunk in _chunks(source):
        counts.update(engine.count_bytes(chunk))
    return dict(counts)


def _chunks(source: IO[bytes]) -> Iterator[bytes]:
    source.seek(0)
    while chunk := source.read(CHUNK_BYTES):
        yield chunk
