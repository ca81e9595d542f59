"""Explaining one compressed file."""

import json
from pathlib import Path
from typing import Any

from huffref import Field, Layout
from huffref.analysis.explanation import Tree, summarise
from huffref.common.words import place, symbol_name

from .._records import Record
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
    with path.open("rb") as file:
        summary = summarise(file, layout)
    parsed, weights = summary.parsed, summary.weights
    return Inspection(
        format=parsed.layout.name,
        detected=layout is None,
        size=path.stat().st_size,
        length=parsed.length,
        fields=list(map(_field_at, parsed.fields)),
        tree=parsed.tree,
        leaves_read=summary.symbols_read,
        codes=[
            Code(symbol=symbol, code=bits, weight=weights.get(symbol, 0))
            for symbol, bits in summary.code.words
        ],
        cost_bits=None if parsed.error else summary.cost,
        optimal_bits=None if parsed.error else summary.least_cost,
        padding_bits=parsed.padding_bits,
        trailing_bytes=parsed.trailing_bytes,
        error=Corruption(**vars(parsed.error)) if parsed.error else None,
    )


def _field_at(field: Field) -> FieldAt:
    value = field.value.hex() if isinstance(field.value, bytes) else field.value
    return FieldAt(name=field.name, bit_offset=field.bit_offset, bit_length=field.bit_length, value=value)


def as_text(found: Inspection) -> str:
    sections = ([_first_line(found)], _field_lines(found), *_code_sections(found), _last_lines(found))
    return "\n\n".join("\n".join(lines) for lines in sections)


def _first_line(found: Inspection) -> str:
    name = one_line(found.format)
    if found.detected:
        name += (
            " (only the nearest built-in; name yours with --format, if it has a declaration)"
            if found.error
            else " (detected)"
        )
    return f"format {name}: {counted(found.size, 'byte')}, decoding to {found.length:,}"


def _field_lines(found: Inspection) -> list[str]:
    lines = [f"{'field':<13}{'bit offset':>11}{'bits':>11}  value"]
    for field in found.fields:
        line = f"{field.name:<13}{field.bit_offset:>11,}{field.bit_length:>11,}"
        if isinstance(field.value, str):
            line += f"  {quoted(bytes.fromhex(field.value))}"
        elif field.value is not None:
            line += f"  {field.value:,}"
        lines.append(line)
    return lines


def _code_sections(found: Inspection) -> list[list[str]]:
    if found.tree is not None:
        by_length = sorted(found.codes, key=lambda code: (len(code.code), code.code))
        rows = [
            f"{symbol_name(code.symbol):<8}{code.weight:>12,}  {code.code or '(empty)'}" for code in by_length
        ]
        return [["tree", *_branches(found.tree, "")], [f"{'symbol':<8}{'weight':>12}  code", *rows]]
    if found.leaves_read:
        return [[f"leaves read: {' '.join(map(symbol_name, found.leaves_read))}"]]
    return []


def _last_lines(found: Inspection) -> list[str]:
    if found.error:
        return [f"corrupt: {found.error.field} at {place(found.error.bit_offset)}: {found.error.problem}"]
    verdict = "optimal"
    if found.cost_bits != found.optimal_bits:
        verdict = f"not optimal: a Huffman tree costs {found.optimal_bits:,}"
    return [
        f"cost {counted(found.cost_bits or 0, 'bit')}, {verdict}",
        f"padding {counted(found.padding_bits, 'bit')}; {counted(found.trailing_bytes, 'trailing byte')}",
    ]


def _branches(node: Tree, indent: str) -> list[str]:
    if isinstance(node, int):
        return [f"{indent}{symbol_name(node)}"]
    lines = []
    for child, stem, below in zip(node, ("|-0", "`-1"), ("| ", "  "), strict=True):
        if isinstance(child, int):
            lines.append(f"{indent}{stem} {symbol_name(child)}")
        else:
            lines += [indent + stem, *_branches(child, indent + below)]
    return lines
