"""The formats of particular courses, as a spec would declare them. They have names, but are never detected."""

from collections.abc import Mapping
from functools import cache
from typing import Any

from ._declared import layout_from
from ._layout import Layout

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


@cache
def course_format(name: str) -> Layout:
    return layout_from({"name": name, **COURSE_FORMATS[name]})
