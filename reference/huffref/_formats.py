"""The built-in formats: those of particular courses, as a spec would declare them, and five that are detected."""

from collections.abc import Mapping
from functools import cache
from types import MappingProxyType
from typing import Any

from ._declared import layout_from
from ._layout import Layout
from ._parts.constant import NEWLINE, Constant
from ._parts.number import Number
from ._parts.stored_tree import StoredTree
from ._tree import END

_NINE_BIT_TREE = {"tree": {"order": "preorder", "padded": False, "end_flag": "before"}}

COURSE_FORMATS: Mapping[str, Mapping[str, Any]] = {
    "algs4": {"header": [{"tree": {"order": "preorder", "padded": False}}, {"length": "u32be"}]},
    "cpe202": {
        "header": [
            {"counts": {"count": "decimal", "symbol": "decimal", "separator": " ", "between": " "}},
            "newline",
        ],
        "ties": "lowest-symbol",
        "empty_input": "empty-file",
        "one_symbol": "no-bits",
    },
    "cpe357": {
        "header": [{"leaves": "u8", "plus": -1}, {"counts": {"count": "u32be"}}],
        "ties": "inner-first",
        "empty_input": "empty-file",
        "one_symbol": "no-bits",
    },
    "cs201": {"header": [{"hex": "fa ce 82 01"}, _NINE_BIT_TREE], "end_marker": "leaf"},
    "cs314-counts": {
        "header": [{"hex": "fa ce 82 00 fa ce 82 01"}, {"counts": {"count": "u32be", "symbols": 256}}],
        "end_marker": "leaf",
    },
    "cs314-tree": {
        "header": [{"hex": "fa ce 82 00 fa ce 82 02"}, {"tree_bits": "u32be"}, _NINE_BIT_TREE],
        "end_marker": "leaf",
    },
    "csc148": {"header": [{"inner_nodes": "u8"}, {"records": {"leaf": 0}}, {"length": "u32le"}]},
    "cs50": {
        "header": [{"magic": "HUFF"}, {"counts": {"count": "u32le", "symbols": 256}}, {"length": "u32le"}],
        "ties": "by-signed-symbol",
        "trailer": {"last_bits": "u8", "full": 0},
    },
    "cse13s": {
        "header": [
            {"hex": "ef be ad de"},
            {"unchecked": "a4 81"},
            {"tree_size": "u16le"},
            {"length": "u64le"},
            {"tree": {"order": "postorder", "markers": "LI"}},
        ],
        "bit_order": "lsb",
        "raised": ["0x00", "0xff"],
    },
    "cse320": {
        "header": [{"nodes": "u16be"}, {"shape": {"order": "postorder", "leaf": 0, "escape": "0xff"}}],
        "end_marker": "leaf",
        "end_weight": 0,
        "block_size": 65536,
    },
    "hbt": {
        "header": [
            {"file_size": "u64le"},
            {"tree_size": "u64le"},
            {"length": "u64le"},
            {"tree": {"order": "preorder"}},
        ],
        "bit_order": "lsb",
        "empty_input": "header",
        "one_symbol": "no-bits",
    },
    "nayuki": {
        "header": [{"lengths": {"symbols": 257}}],
        "end_marker": "leaf",
        "ties": "lowest-symbol",
        "one_symbol": "second-leaf",
    },
}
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


@cache
def course_format(name: str) -> Layout:
    return layout_from({"name": name, **COURSE_FORMATS[name]})


def format_named(name: str) -> Layout | None:
    return course_format(name) if name in COURSE_FORMATS else FORMATS.get(name)
