"""A compressed file cut into fields, and each field into labelled runs of bits, for the student's page."""

from collections.abc import Iterator
from dataclasses import dataclass

from huffref import Layout, parse
from huffref._bits import bits_of
from huffref._header import read_header
from huffref._tree import Tree
from huffref.common.words import symbol_name

from .._text import quoted

_TOKENS_AROUND = 22
_BYTES_AROUND = 48
_KINDS = {"tree": "tree", "codes": "codes", "end_marker": "codes", "magic": "fixed", "newline": "fixed"}
_KINDS |= {"padding": "spare", "trailing": "spare", "unread": "spare"}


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
    tree: "Tree | None"
    ends_early: bool


_GAP = Token("…", "")


def file_view(file: bytes, layout: Layout, wrong_bit: int | None, focus: int) -> FileView:
    """Long fields are cut down to the part near the bit `focus`."""
    bits = bits_of(file, layout.bit_order).to01()
    parsed, header = parse(file, layout, strict=False), read_header(file, layout)
    spans = [(field.name, field.bit_offset, field.end, field.value) for field in parsed.fields]
    reached = spans[-1][2] if spans else 0
    if header.nodes and all(name != "tree" for name, *_ in spans):
        spans.append(("tree", reached, reached := sum(header.nodes[-1][:2]), None))
    if reached < len(bits):
        spans.append(("unread", reached, len(bits), None))

    fields = []
    for name, start, end, value in spans:
        if name == "tree":
            cuts = [
                (at, at + size, "node" if symbol is None else symbol_name(symbol))
                for at, size, symbol in header.nodes
            ]
        elif name == "codes":
            cuts = list(_codes(bits, start, end, parsed.tree))
        else:
            cuts = [(at, min(at + 8, end), "") for at in range(start, end, 8)]
        shown = (
            quoted(value)
            if isinstance(value, bytes)
            else f"{value:,}"
            if value is not None and name != "padding"
            else ""
        )
        fields.append(
            FieldView(
                name.replace("_", " "), _kind(name), start, shown, _tokens(bits, cuts, wrong_bit, focus)
            )
        )

    def kind_at(byte: int) -> str:
        return next((_kind(name) for name, start, end, _ in spans if start <= 8 * byte < end), "spare")

    wrong_byte = None if wrong_bit is None else wrong_bit // 8
    strip = [ByteView(f"{file[at]:02x}", kind_at(at), at == wrong_byte) for at in range(len(file))]
    return FileView(
        fields, _near(strip, focus // 8), parsed.tree, wrong_bit is not None and wrong_bit >= len(bits)
    )


def plain_view(data: bytes, wrong_byte: int) -> list[ByteView]:
    """Restored bytes, with the first wrong one marked, or the place where one is missing."""
    strip = [
        ByteView(f"{byte:02x}", "plain", at == wrong_byte, chr(byte) if 32 < byte < 127 else "·")
        for at, byte in enumerate(data)
    ]
    return _near([*strip, ByteView("end", "spare", wrong_byte >= len(data), "\u00a0")], wrong_byte)


def _kind(name: str) -> str:
    return _KINDS.get(name, "number")


def _near(strip: list[ByteView], focus: int) -> list[ByteView]:
    first, gap = max(0, min(focus, len(strip)) - _BYTES_AROUND), [ByteView("…", "gap", False)]
    last = first + 2 * _BYTES_AROUND
    return gap * (first > 0) + strip[first:last] + gap * (last < len(strip))


def _codes(bits: str, start: int, end: int, tree: "Tree | None") -> Iterator[tuple[int, int, str]]:
    node = tree
    for at in range(start, end):
        assert isinstance(node, tuple)
        node = node[int(bits[at])]
        if isinstance(node, int):
            yield start, at + 1, symbol_name(node)
            node, start = tree, at + 1


def _tokens(bits: str, cuts: list[tuple[int, int, str]], wrong_bit: int | None, focus: int) -> list[Token]:
    centre = next((index for index, (start, end, _) in enumerate(cuts) if start <= focus < end), 0)
    first = max(0, centre - _TOKENS_AROUND)
    last = first + 2 * _TOKENS_AROUND
    tokens = [
        Token(
            bits[start:end],
            label,
            wrong_bit - start if wrong_bit is not None and start <= wrong_bit < end else None,
        )
        for start, end, label in cuts[first:last]
    ]
    return [_GAP] * (first > 0) + tokens + [_GAP] * (last < len(cuts))
