"""The built-in formats. A new one needs only an entry here."""

from collections.abc import Mapping
from types import MappingProxyType

from ._layout import Layout
from ._parts.constant import NEWLINE, Constant
from ._parts.number import Number
from ._parts.stored_tree import StoredTree
from ._tree import END

_BUILT_IN = (
    Layout(
        "hc",
        (
            Constant(b"HC"),
            Number("length", "u32le"),
            Number("leaves", "u16le"),
            StoredTree(order="postorder", padded=False),
        ),
        bit_order="lsb",
        raised=(0x00, 0xFF),
        ties="by-symbol",
    ),
    Layout(
        "postorder",
        (StoredTree(order="postorder", closing=True), Number("length", "decimal"), NEWLINE),
    ),
    Layout(
        "postorder-eof",
        (StoredTree(order="postorder", closing=True), Number("length", "u32le"), NEWLINE),
        end_marker=0x00,
        ties="newest-first",
    ),
    Layout(
        "preorder",
        (StoredTree(order="preorder", markers="ascii"),),
        end_marker=END,
    ),
    Layout(
        "preorder-bits",
        (
            Number("file_size", "u64le"),
            Number("codes_offset", "u64le"),
            Number("length", "u64le"),
            StoredTree(order="preorder"),
        ),
        never_empty=True,
    ),
)

FORMATS: Mapping[str, Layout] = MappingProxyType({layout.name: layout for layout in _BUILT_IN})
