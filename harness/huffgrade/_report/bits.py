"""A file as the student's page shows it: its bytes, and its fields as labelled runs of bits."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

from huffref import Layout
from huffref.analysis.explanation import Code, Region, explain

from .._text import quoted

_TOKENS_AROUND = 22
_BYTES_AROUND = 48

Item = TypeVar("Item")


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
