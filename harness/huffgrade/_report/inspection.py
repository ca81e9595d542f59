"""Explaining one compressed file."""

import json
from collections import Counter
from pathlib import Path
from typing import Any

from huffref import Layout
from huffref._decoder import decode
from huffref._detect import likeliest_layout
from huffref._encoder import histogram
from huffref._header import MAX_HEADER_BYTES, read_header
from huffref._tree import Tree, cost, leaves, optimal_cost
from huffref.common.words import place, symbol_name

from .._record import Record
from .._text import counted, one_line, quoted


class FieldAt(Record):
    name: str
    bit_offset: int
    bit_length: int
    value: int | str | None
    """A number, or a constant's bytes in hex."""


class Code(Record):
    symbol: int
    """A byte, or 256 for an end marker that is no byte."""
    code: str
    weight: int


class Corruption(Record):
    field: str
    bit_offset: int
    problem: str


class Inspection(Record):
    format: str
    detected: bool
    size: int
    length: int
    """How many bytes the codes decode to, up to any error."""
    fields: list[FieldAt]
    tree: Any
    """A leaf is its symbol; an inner node is [left, right]."""
    leaves_read: list[int]
    codes: list[Code]
    cost_bits: int | None
    optimal_bits: int | None
    padding_bits: int
    trailing_bytes: int
    error: Corruption | None

    def as_json(self) -> str:
        # The tree goes round pydantic, which refuses the deepest ones.
        return json.dumps(self.model_dump(exclude={"tree"}) | {"tree": self.tree})


def inspect_file(path: Path, layout: Layout | None) -> Inspection:
    counts: Counter[int] = Counter()
    with path.open("rb") as file:
        chosen = layout or likeliest_layout(file)
        file.seek(0)
        header = read_header(file.read(MAX_HEADER_BYTES), chosen)
        # A lone leaf needs no decoding, whatever length is claimed for it.
        lone = isinstance(header.tree, int)
        parsed = decode(file, chosen, None if lone else lambda data: counts.update(histogram(data)))
    if isinstance(parsed.tree, int) and parsed.length:
        counts[parsed.tree] = parsed.length
    weights = chosen.weights(counts)
    return Inspection(
        format=chosen.name,
        detected=layout is None,
        size=path.stat().st_size,
        length=parsed.length,
        fields=[
            FieldAt.model_validate(
                vars(f) | {"value": f.value.hex() if isinstance(f.value, bytes) else f.value}
            )
            for f in parsed.fields
        ],
        tree=parsed.tree,
        leaves_read=[symbol for _, _, symbol in header.nodes if symbol is not None],
        codes=[
            Code(symbol=symbol, code=code, weight=weights.get(symbol, 0))
            for symbol, code in leaves(parsed.tree)
        ],
        cost_bits=None if parsed.error else cost(parsed.tree, weights),
        optimal_bits=None if parsed.error else optimal_cost(weights),
        padding_bits=parsed.padding_bits,
        trailing_bytes=parsed.trailing_bytes,
        error=Corruption(**vars(parsed.error)) if parsed.error else None,
    )


def as_text(found: Inspection) -> str:
    how = (
        (" (the nearest; --format chooses another)" if found.error else " (detected)")
        if found.detected
        else ""
    )
    lines = [
        f"format {one_line(found.format)}{how}: {counted(found.size, 'byte')}, decoding to {found.length:,}",
        "",
    ]
    lines.append(f"{'field':<13}{'bit offset':>11}{'bits':>11}  value")
    for field in found.fields:
        value = (
            quoted(bytes.fromhex(field.value))
            if isinstance(field.value, str)
            else ""
            if field.value is None
            else f"{field.value:,}"
        )
        lines.append(f"{field.name:<13}{field.bit_offset:>11,}{field.bit_length:>11,}  {value}".rstrip())
    if found.tree is not None:
        lines += ["", "tree", *_branches(found.tree, ""), "", f"{'symbol':<8}{'weight':>12}  code"]
        by_length = sorted(found.codes, key=lambda code: (len(code.code), code.code))
        lines += [
            f"{symbol_name(code.symbol):<8}{code.weight:>12,}  {code.code or '(empty)'}" for code in by_length
        ]
    elif found.leaves_read:
        lines += ["", f"leaves read: {' '.join(map(symbol_name, found.leaves_read))}"]
    if found.error:
        return "\n".join(
            [
                *lines,
                "",
                f"corrupt: {found.error.field} at {place(found.error.bit_offset)}: {found.error.problem}",
            ]
        )
    verdict = (
        "optimal"
        if found.cost_bits == found.optimal_bits
        else f"not optimal: a Huffman tree costs {found.optimal_bits:,}"
    )
    ending = f"padding {counted(found.padding_bits, 'bit')}; {counted(found.trailing_bytes, 'trailing byte')}"
    return "\n".join([*lines, "", f"cost {counted(found.cost_bits or 0, 'bit')}, {verdict}", ending])


def _branches(node: Tree, indent: str) -> list[str]:
    if isinstance(node, int):
        return [f"{indent}{symbol_name(node)}"]
    lines = []
    for bit, child in enumerate(node):
        stem = f"{indent}{'`' if bit else '|'}-{bit}"
        lines += (
            [f"{stem} {symbol_name(child)}"]
            if isinstance(child, int)
            else [stem, *_branches(child, indent + ("  " if bit else "| "))]
        )
    return lines
