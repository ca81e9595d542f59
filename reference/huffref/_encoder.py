"""The encoder: count the bytes, build the tree, write the header, write the codes."""

import io
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import IO

from ._codes import CHUNK_BYTES
from ._engine import PLAIN, Engine, engine_for
from ._errors import UnstorableInput
from ._header import may_omit_tree, number_bytes, whole_bytes, write_header
from ._layout import Layout, Number
from ._tree import Tree, build_tree, cost, leaves, symbol_name


def encode(source: IO[bytes], target: IO[bytes], layout: Layout, tree: "Tree | None" = None) -> None:
    """Compress `source`, which is read twice. A `tree` takes the place of the Huffman tree."""
    size = source.seek(0, io.SEEK_END)
    for part in layout.header:
        if isinstance(part, Number) and part.name == "length":
            number_bytes(part, size)  # Refuses an oversized input before reading it.
    engine = engine_for(size)
    counts = _count(source, engine)
    if tree is None:
        tree = tree_for(counts, layout)

    end_code = "" if layout.end_marker is None else dict(leaves(tree))[layout.end_marker]
    code_bits = cost(tree, counts) + len(end_code)
    filler = "0" * 8 if layout.never_empty and not code_bits else ""
    bits = write_header(layout, tree, sum(counts.values()), code_bits + len(filler))
    size_due = whole_bytes(len(bits) + code_bits + len(filler))

    written = 0
    if isinstance(tree, tuple):
        encoder = engine.encoder(tree, layout.bit_order)
        for chunk in _chunks(source):
            try:
                encoder.append(bits, chunk)
            except ValueError:
                raise UnstorableInput("the input changed while it was being read") from None
            whole = len(bits) - len(bits) % 8
            written += target.write(bits[:whole].tobytes())
            del bits[:whole]
    bits.extend(end_code + filler)
    if written + target.write(bits.tobytes()) != size_due:
        raise UnstorableInput("the input changed while it was being read")


def tree_for(counts: Mapping[int, int], layout: Layout) -> "Tree | None":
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
