"""Layouts as a spec declares them: from plain data to a `Layout`, and back."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import fields
from typing import Any, get_args

from ._errors import BadLayout
from ._layout import BitOrder, Constant, Encoding, Layout, Number, Part, Quantity, StoredTree
from ._tree import END, TIE_RULES
from .common.words import KeyPath, suggest

Reader = Callable[[Any, KeyPath], Any]
_FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def layout_from(declared: Any) -> Layout:
    found = _mapping(declared, (), _LAYOUT_KEYS, required="header")
    return Layout(found.pop("name", "declared"), **found)


def declaration_of(layout: Layout) -> dict[str, Any]:
    """Plain data that `layout_from` reads as the same layout. Defaults are left out."""
    declared = _without_defaults(layout) | {"header": [_declare_part(part) for part in layout.header]}
    if layout.end_marker is not None:
        declared["end_marker"] = "leaf" if layout.end_marker == END else f"0x{layout.end_marker:02x}"
    if layout.raised:
        declared["raised"] = [f"0x{byte:02x}" for byte in layout.raised]
    return declared


def _declare_part(part: Part) -> Any:
    if isinstance(part, StoredTree):
        return {"tree": _without_defaults(part)}
    if isinstance(part, Number):
        return {part.name: part.encoding} | ({"plus": part.plus} if part.plus else {})
    if part.name == "newline":
        return "newline"
    return {"magic": part.value.decode()} if part.value.isalnum() else {"hex": part.value.hex(" ")}


def _without_defaults(value: Layout | StoredTree) -> dict[str, Any]:
    return {
        key.name: getattr(value, key.name) for key in fields(value) if getattr(value, key.name) != key.default
    }


def _mapping(value: Any, key: KeyPath, readers: Mapping[str, Reader], required: str = "") -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise BadLayout(f"a mapping was due, with keys from {', '.join(readers)}", key)
    for name in value:
        if name not in readers:
            raise BadLayout(f"unknown key '{name}'; {suggest(name, readers)}", (*key, name))
    if required and required not in value:
        raise BadLayout(f"the key '{required}' is missing", key)
    return {name: readers[name](item, (*key, name)) for name, item in value.items()}


def _one_of(choices: Iterable[Any] | Mapping[str, Any]) -> Reader:
    meanings = choices if isinstance(choices, Mapping) else {str(choice): choice for choice in choices}

    def read(value: Any, key: KeyPath) -> Any:
        if str(value).lower() not in meanings:
            raise BadLayout(f"'{value}' is not allowed here; {suggest(value, meanings)}", key)
        return meanings[str(value).lower()]

    return read


def _list_of(item: Reader) -> Reader:
    def read(value: Any, key: KeyPath) -> tuple[Any, ...]:
        if not isinstance(value, list):
            raise BadLayout("a list was due", key)
        return tuple(item(entry, (*key, index)) for index, entry in enumerate(value))

    return read


def _text(value: Any, key: KeyPath) -> str:
    if not isinstance(value, str):
        raise BadLayout("text was due", key)
    return value


def _hex(value: Any, key: KeyPath) -> bytes:
    try:
        return bytes.fromhex(_text(value, key))
    except ValueError:
        raise BadLayout(f"pairs of hex digits were due, found '{value}'", key) from None


def _byte(value: Any, key: KeyPath) -> int:
    text = str(value).lower()
    try:
        return bytes([int(text, 16 if text.startswith("0x") else 10)])[0]
    except ValueError:
        raise BadLayout(f"a number from 0 to 255 (or 0x00 to 0xff) was due, found '{value}'", key) from None


def _part(value: Any, key: KeyPath) -> Part:
    if isinstance(value, str):
        if value != "newline":
            raise BadLayout(
                f"'{value}' needs a value, as in `length: u32le`; only `newline` stands alone", key
            )
        return Constant(b"\n")
    found = _mapping(value, key, _PART_KEYS)
    plus = found.pop("plus", 0)
    if len(found) != 1:
        raise BadLayout("each item of the header is one part: start a new item with `-`", key)
    ((name, content),) = found.items()
    if name in get_args(Quantity):
        return Number(name, content, plus)  # type: ignore[arg-type]
    if plus:
        raise BadLayout("only a number can have `plus`", (*key, "plus"))
    return StoredTree(**content) if name == "tree" else Constant(content)


_TREE_KEYS: dict[str, Reader] = {
    "order": _one_of(["preorder", "postorder"]),
    "markers": _one_of(["bits", "ascii"]),
    "leaf": _one_of([0, 1]),
    "closing": _one_of(_FLAGS),
    "padded": _one_of(_FLAGS),
    "symbol_bits": _one_of([7, 8]),
    "end_flag": _one_of(["before", "after"]),
}
_PART_KEYS: dict[str, Reader] = {
    "magic": lambda value, key: _text(value, key).encode(),
    "hex": _hex,
    "tree": lambda value, key: _mapping(value, key, _TREE_KEYS, required="order"),
    **dict.fromkeys(get_args(Quantity), _one_of(get_args(Encoding))),
    "plus": _byte,
}
_LAYOUT_KEYS: dict[str, Reader] = {
    "name": _text,
    "header": _list_of(_part),
    "bit_order": _one_of(get_args(BitOrder)),
    "end_marker": lambda value, key: END if value == "leaf" else _byte(value, key),
    "raised": _list_of(_byte),
    "never_empty": _one_of(_FLAGS),
    "ties": _one_of(list(TIE_RULES)),
}
