"""Where things go in the pages' drawings: a file as labelled runs of bits, trees, the scores and the plot."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from huffref import Layout
from huffref.analysis.explanation import Code, Region, Tree, explain
from huffref.common.words import symbol_name

from .._text import quoted
from .class_rows import Row

_TOKENS_AROUND = 22
_BYTES_AROUND = 48

Item = TypeVar("Item")
_LEAF_WIDTH, _LEVEL_HEIGHT, _MARGIN = 40, 36, 22
_MOST_LEAVES = 32
_BINS = 10
Axis = tuple[list[float], list[tuple[float, str]]]
"""The place of each value, and the ticks."""


@dataclass(frozen=True)
class Token:
    bits: str
    label: str
    wrong: int | None = None
    """Which of its bits is the first wrong one."""


@dataclass(frozen=True)
class FieldView:
    name: str
    kind: str
    offset: int
    value: str
    tokens: list[Token]


@dataclass(frozen=True)
class ByteView:
    hex: str
    kind: str
    wrong: bool
    label: str = ""


@dataclass(frozen=True)
class FileView:
    fields: list[FieldView]
    bytes: list[ByteView]
    code: Code
    ends_early: bool


_TOKEN_GAP, _BYTE_GAP = Token("…", ""), ByteView("…", "gap", False)


def file_view(file: bytes, layout: Layout, wrong_bit: int | None, focus: int) -> FileView:
    """Long fields are cut down to the part near the bit `focus`."""
    found = explain(file, layout)
    fields = [
        FieldView(
            region.field.name.replace("_", " "),
            region.role,
            region.field.bit_offset,
            _value_text(region),
            _tokens(found.bits, region, wrong_bit, focus),
        )
        for region in found.regions
    ]
    wrong_byte = None if wrong_bit is None else wrong_bit // 8
    strip = [
        ByteView(f"{byte:02x}", _role_at(8 * at, found.regions), at == wrong_byte)
        for at, byte in enumerate(file)
    ]
    ends_early = wrong_bit is not None and wrong_bit >= len(found.bits)
    return FileView(fields, _around(strip, focus // 8, _BYTES_AROUND, _BYTE_GAP), found.code, ends_early)


def plain_view(data: bytes, wrong_byte: int) -> list[ByteView]:
    """Restored bytes, with the first wrong one marked, or the place where one is missing."""
    strip = [
        ByteView(f"{byte:02x}", "plain", at == wrong_byte, chr(byte) if 32 < byte < 127 else "·")
        for at, byte in enumerate(data)
    ]
    strip.append(ByteView("end", "spare", wrong_byte >= len(data), "\u00a0"))
    return _around(strip, wrong_byte, _BYTES_AROUND, _BYTE_GAP)


def _value_text(region: Region) -> str:
    value = region.field.value
    if isinstance(value, bytes):
        return quoted(value)
    return f"{value:,}" if region.role == "number" else ""


def _role_at(bit: int, regions: Sequence[Region]) -> str:
    return next(
        (region.role for region in regions if region.field.bit_offset <= bit < region.field.end), "spare"
    )


def _tokens(bits: str, region: Region, wrong_bit: int | None, focus: int) -> list[Token]:
    tokens, centre = [], 0
    for index, span in enumerate(region.spans):
        if span.start <= focus < span.end:
            centre = index
        wrong = None
        if wrong_bit is not None and span.start <= wrong_bit < span.end:
            wrong = wrong_bit - span.start
        tokens.append(Token(bits[span.start : span.end], span.label, wrong))
    return _around(tokens, centre, _TOKENS_AROUND, _TOKEN_GAP)


def _around(items: list[Item], centre: int, reach: int, gap: Item) -> list[Item]:
    """Twice `reach` of the items, with `gap` where some are left out."""
    first = max(0, min(centre, len(items)) - reach)
    last = first + 2 * reach
    shown = items[first:last]
    if first > 0:
        shown.insert(0, gap)
    if last < len(items):
        shown.append(gap)
    return shown


@dataclass
class TreeDrawing:
    width: int
    height: int
    description: str
    edges: list[tuple[float, float, float, float, int]] = field(default_factory=list)
    nodes: list[tuple[float, float, str, int]] = field(default_factory=list)
    """x, y, the symbol ('' if inner), and the weight."""


def draw_tree(code: Code, weights: Mapping[int, int]) -> TreeDrawing | None:
    if code.tree is None or len(code) > _MOST_LEAVES:
        return None
    description = ", ".join(f"{symbol_name(symbol)} is {bits or 'the root'}" for symbol, bits in code.words)
    drawing = TreeDrawing(
        _LEAF_WIDTH * (len(code) - 1) + 2 * _MARGIN,
        _LEVEL_HEIGHT * code.longest + 2 * _MARGIN + 8,
        description,
    )
    columns = iter(range(len(code)))

    def place(node: Tree, level: int) -> tuple[float, float]:
        y = _MARGIN - 6 + _LEVEL_HEIGHT * level
        if isinstance(node, int):
            x: float = _MARGIN + _LEAF_WIDTH * next(columns)
            drawing.nodes.append((x, y, symbol_name(node), weights.get(node, 0)))
            return x, y
        children = [place(child, level + 1) for child in node]
        x = (children[0][0] + children[1][0]) / 2
        drawing.edges += [(x, y, *child, bit) for bit, child in enumerate(children)]
        drawing.nodes.append((x, y, "", 0))
        return x, y

    place(code.tree, 0)
    return drawing


def bin_of(row: Row) -> int | None:
    """Tenths of the full score, with full marks in a bin of their own. None where there was no program."""
    if row.score is None or row.status == "empty" or not row.max_score:
        return None
    return min(_BINS, int(_BINS * row.score / row.max_score + 1e-9))


def distribution(rows: Sequence[Row]) -> list[tuple[str, int]]:
    bins = [bin_of(row) for row in rows]
    return [("100%" if index == _BINS else f"{10 * index}+", bins.count(index)) for index in range(_BINS + 1)]


@dataclass(frozen=True)
class Plot:
    """Places run from 0 to 1, left to right and bottom to top."""

    points: list[tuple[float, float, Row, float]]
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]
    by_ratio: bool
    """Else the submissions stand side by side, the fastest first."""


def speed_plot(rows: Sequence[Row], measured_bytes: int, *, by_ratio: bool) -> Plot | None:
    """Speed, on a logarithmic scale. Where the format is fixed, all right programs have the same ratio."""
    marks = [
        (measured_bytes / 1e6 / row.cpu_seconds, row)
        for row in rows
        if row.cpu_seconds and measured_bytes and (row.ratio or not by_ratio)
    ]
    if not marks:
        return None
    marks.sort(key=lambda mark: -mark[0])
    heights, y_ticks = _speed_axis([speed for speed, _ in marks])
    if by_ratio:
        places, x_ticks = _ratio_axis([row.ratio or 0 for _, row in marks])
    else:
        places, x_ticks = _rank_axis(len(marks))
    points = [(x, y, row, speed) for x, y, (speed, row) in zip(places, heights, marks, strict=True)]
    return Plot(points, x_ticks, y_ticks, by_ratio)


def _speed_axis(speeds: Sequence[float]) -> Axis:
    rungs = [digit * 10.0**power for power in range(-9, 9) for digit in (1, 2, 5)]
    bottom = max(rung for rung in rungs if rung < min(speeds) / 1.05)
    top = min(rung for rung in rungs if rung > max(speeds) * 1.05)

    def height(speed: float) -> float:
        return math.log(speed / bottom) / math.log(top / bottom)

    shown = [rung for rung in rungs if bottom <= rung <= top]
    return list(map(height, speeds)), [
        (height(rung), f"{rung:g}") for rung in shown[:: 1 if len(shown) <= 8 else 3]
    ]


def _ratio_axis(ratios: Sequence[float]) -> Axis:
    steps = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, math.ceil(max(ratios)))
    step = next(size for size in steps if (max(ratios) - min(ratios)) / size <= 4)
    left, right = math.floor(min(ratios) / step - 0.25), math.ceil(max(ratios) / step + 0.25)
    ticks = [((tick - left) / (right - left), f"{tick * step:.3g}") for tick in range(left, right + 1)]
    return [(ratio / step - left) / (right - left) for ratio in ratios], ticks


def _rank_axis(count: int) -> Axis:
    places = [(index + 0.5) / count for index in range(count)]
    return places, [(places[rank - 1], str(rank)) for rank in sorted({1, (count + 1) // 2, count})]
