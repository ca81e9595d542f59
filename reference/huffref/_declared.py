"""Layouts as a spec declares them: from plain data to a `Layout`, and back."""

from typing import Any, get_args

from . import _values
from ._bits import BitOrder
from ._errors import BadLayout
from ._layout import EmptyInput, Layout, OneSymbol
from ._parts import PART_KINDS
from ._parts.base import Part
from ._parts.constant import NEWLINE
from ._parts.number import Number
from ._tree import END, TIE_RULES
from .common.words import KeyPath

_MAX_BLOCK_BYTES = 1 << 24


def layout_from(declared: Any) -> Layout:
    found = _read_layout(declared, ())
    return Layout(found.pop("name", "declared"), **found)


def declaration_of(layout: Layout) -> dict[str, Any]:
    """Plain data that `layout_from` reads as the same layout. Defaults are left out."""
    declared = _values.without_defaults(layout)
    declared["header"] = [part.declaration() for part in layout.header]
    if layout.end_marker is not None:
        declared["end_marker"] = "leaf" if layout.end_marker == END else f"0x{layout.end_marker:02x}"
    if layout.raised:
        declared["raised"] = [f"0x{byte:02x}" for byte in layout.raised]
    if layout.trailer:
        declared["trailer"] = layout.trailer.declaration()
    return declared


def _part(value: Any, key: KeyPath) -> Part:
    if value == "newline":
        return NEWLINE
    if isinstance(value, str):
        raise BadLayout(f"'{value}' needs a value, as in `length: u32le`; only `newline` stands alone", key)
    found = _read_part(value, key)
    names = [name for name in found if name in _KIND_BY_KEY]
    if len(names) != 1:
        raise BadLayout("each item of the header is one part: start a new item with `-`", key)
    name, kind = names[0], _KIND_BY_KEY[names[0]]
    content = found.pop(name)
    for option, setting in found.items():
        if (setting or option == "full") and option not in kind.options:
            raise BadLayout(f"`{name}` takes no `{option}`", (*key, option))
    options = {option: found[option] for option in found.keys() & kind.options.keys()}
    return kind.from_declaration(name, content, options)


def _trailer(value: Any, key: KeyPath) -> Number:
    part = _part(value, key)
    if not isinstance(part, Number):
        raise BadLayout("expected a number, as in {padding_bits: u8}", key)
    return part


def _end_marker(value: Any, key: KeyPath) -> int:
    return END if value == "leaf" else _values.byte(value, key)


_KIND_BY_KEY = {name: kind for kind in PART_KINDS for name in kind.keys}
_read_part = _values.mapping_of(
    {name: reader for kind in PART_KINDS for name, reader in (*kind.keys.items(), *kind.options.items())}
)
_read_layout = _values.mapping_of(
    {
        "name": _values.text,
        "header": _values.list_of(_part),
        "bit_order": _values.one_of(get_args(BitOrder)),
        "end_marker": _end_marker,
        "raised": _values.list_of(_values.byte),
        "never_empty": _values.flag,
        "ties": _values.one_of(list(TIE_RULES)),
        "end_weight": _values.one_of([0, 1]),
        "empty_input": _values.one_of(get_args(EmptyInput)),
        "one_symbol": _values.one_of(get_args(OneSymbol)),
        "block_size": _values.whole_number(1, _MAX_BLOCK_BYTES),
        "trailer": _trailer,
        "every_byte": _values.flag,
    },
    required="header",
)
