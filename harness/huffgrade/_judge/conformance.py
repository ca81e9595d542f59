"""Whether a file conforms to its format. Any optimal tree is right, however its ties were broken."""

import io
from contextlib import suppress
from dataclasses import dataclass

from huffref import Layout, OutputTooLarge
from huffref._decoder import decode
from huffref._encoder import encode, histogram
from huffref._header import Header, read_header
from huffref._tree import cost, leaves, optimal_cost
from huffref.common.words import place, symbol_name

from .._files import digest
from .._text import listed
from .sample import Sample

_REMEMBERED = 4096


@dataclass(frozen=True)
class Flaw:
    message: str
    field: str
    bit: int | None = None


@dataclass(frozen=True)
class Conformance:
    header: Flaw | None = None
    optimal: Flaw | None = None
    payload: Flaw | None = None
    trailing_bytes: int = 0

    @property
    def flaw(self) -> Flaw | None:
        return self.header or self.payload or self.optimal


_judged: dict[tuple[str, str, Layout], Conformance] = {}


def conformance(sample: Sample, file: bytes, layout: Layout) -> Conformance:
    """A class writes only a few different files for an input, so each is judged once."""
    key = (sample.key, digest(file), layout)
    if (found := _judged.get(key)) is None:
        if len(_judged) >= _REMEMBERED:
            _judged.clear()
        _judged[key] = found = _judge(sample, file, layout)
    return found


def file_due(sample: Sample, file: bytes, layout: Layout) -> bytes:
    """The right file nearest to this one: with its own tree if that will do, else the reference's."""
    header = read_header(file, layout)
    if header.error or _leaf_flaw(sample, header, layout) or _cost_flaw(sample, header, layout):
        return sample.reference(layout)
    out = io.BytesIO()
    encode(io.BytesIO(sample.data), out, layout, header.tree)
    return out.getvalue()


def _judge(sample: Sample, file: bytes, layout: Layout) -> Conformance:
    header = read_header(file, layout)
    false_field = _false_field(sample, file, header, layout)
    unreadable = header.error and Flaw(str(header.error), header.error.field, header.error.bit_offset)
    header_flaw = false_field or unreadable or _leaf_flaw(sample, header, layout)
    if unreadable:
        blocked = Flaw("the header is wrong, so this cannot be read", unreadable.field, unreadable.bit)
        return Conformance(
            header_flaw, _cost_flaw(sample, header, layout) if header.tree else blocked, blocked
        )
    return Conformance(
        header_flaw, _cost_flaw(sample, header, layout), *_payload(sample, file, header, layout)
    )


def _false_field(sample: Sample, file: bytes, header: Header, layout: Layout) -> Flaw | None:
    leaf_count = len(layout.weights(sample.counts))
    due = {
        "length": len(sample),
        "file_size": len(file),
        "leaves": leaf_count,
        "nodes": max(0, 2 * leaf_count - 1),
    }
    for name, stated in header.stated.items():
        if due.get(name, stated) != stated:
            bit = header.offset_of(name)
            return Flaw(f"{name} at {place(bit)}: {due[name]:,} was due, found {stated:,}", name, bit)
    return None


def _leaf_flaw(sample: Sample, header: Header, layout: Layout) -> Flaw | None:
    due, found = layout.weights(sample.counts).keys(), dict(leaves(header.tree)).keys()
    extra = [(bit, symbol) for bit, _, symbol in header.nodes if symbol is not None and symbol not in due]
    faults = [f"has no leaf for {listed(map(symbol_name, sorted(due - found)))}"] if due - found else []
    faults += (
        [f"has a leaf for {listed(symbol_name(symbol) for _, symbol in extra)}, which the input lacks"]
        if extra
        else []
    )
    if not faults:
        return None
    return Flaw(
        f"the tree {', and '.join(faults)}", "tree", extra[0][0] if extra else header.offset_of("tree")
    )


def _cost_flaw(sample: Sample, header: Header, layout: Layout) -> Flaw | None:
    weights = layout.weights(sample.counts)
    if weights.keys() - dict(leaves(header.tree)).keys():
        return Flaw("the tree lacks leaves, so it is no Huffman tree for this input", "tree")
    spent, least = cost(header.tree, weights), optimal_cost(weights)
    if spent == least:
        return None
    return Flaw(
        f"the tree costs {spent:,} bits on this input's weights, where a Huffman tree costs {least:,}", "tree"
    )


def _payload(sample: Sample, file: bytes, header: Header, layout: Layout) -> tuple[Flaw | None, int]:
    pieces: list[bytes] = []
    parsed = None
    with suppress(OutputTooLarge):
        parsed = decode(io.BytesIO(file), layout, pieces.append, limit=len(sample) + (16 << 20))
    decoded = b"".join(pieces)
    if parsed and decoded == sample.data and (not parsed.error or parsed.error.field != "codes"):
        codes = next(field for field in parsed.fields if field.name == "codes")
        ended = parsed.error or any(field.name == "end_marker" for field in parsed.fields)
        if layout.counted and layout.end_marker is not None and not ended:
            return Flaw(f"the end marker's code was due at {place(codes.end)}", "codes", codes.end), 0
        return None, parsed.trailing_bytes
    same = first_difference(decoded, sample.data)
    bit = header.bit_length + cost(header.tree, histogram(sample.data[:same]))
    due = f"the code of {symbol_name(sample.data[same])}" if same < len(sample) else "the end of the data"
    if same < len(decoded):
        found = f"that of {symbol_name(decoded[same])}"
    else:
        found = "the end of the data" if parsed and not parsed.error else "no whole code"
    return Flaw(
        f"codes at {place(bit)}: for input byte {same:,}, {due} was due, found {found}", "codes", bit
    ), 0


def first_difference(one: bytes, other: bytes) -> int:
    """The length of their common start."""
    low, high = 0, min(len(one), len(other))
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (middle, high) if one[low:middle] == other[low:middle] else (low, middle - 1)
    return low
