"""The five formats that are detected, and finding any format by its name."""

from collections.abc import Mapping
from types import MappingProxyType

from ._course_formats import COURSE_FORMATS, course_format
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

# It stays at these five: one more could make a stored file ambiguous.
FORMATS: Mapping[str, Layout] = MappingProxyType({layout.name: layout for layout in _BUILT_IN})
FORMAT_NAMES = (*FORMATS, *COURSE_FORMATS)


def format_named(name: str) -> Layout | None:
    return course_format(name) if name in COURSE_FORMATS else FORMATS.get(name)
