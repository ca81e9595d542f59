"""Readers for the values in a declared layout. Each takes a value and its key, and raises `BadLayout`."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import fields
from typing import Any

from ._errors import BadLayout
from .common.words import KeyPath, suggest

Reader = Callable[[Any, KeyPath], Any]


def mapping_of(readers: Mapping[str, Reader], required: str = "") -> Reader:
    def read(value: Any, key: KeyPath) -> dict[str, Any]:
        if not isinstance(value, Mapping):
            raise BadLayout(f"expected a mapping, with keys from {', '.join(readers)}", key)
        for name in value:
            if name not in readers:
                raise BadLayout(f"unknown key '{name}'; {suggest(name, readers)}", (*key, name))
        if required and required not in value:
            raise BadLayout(f"the key '{required}' is missing", key)
        return {name: readers[name](item, (*key, name)) for name, item in value.items()}

    return read


def one_of(choices: Iterable[Any] | Mapping[str, Any]) -> Reader:
    meanings = choices if isinstance(choices, Mapping) else {str(choice): choice for choice in choices}

    def read(value: Any, key: KeyPath) -> Any:
        if str(value).lower() not in meanings:
            raise BadLayout(f"'{value}' is not allowed here; {suggest(value, meanings)}", key)
        return meanings[str(value).lower()]

    return read


def list_of(item: Reader) -> Reader:
    def read(value: Any, key: KeyPath) -> tuple[Any, ...]:
        if not isinstance(value, list):
            raise BadLayout("expected a list", key)
        return tuple(item(entry, (*key, index)) for index, entry in enumerate(value))

    return read


flag = one_of({"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False})


def text(value: Any, key: KeyPath) -> str:
    if not isinstance(value, str):
        raise BadLayout("expected text", key)
    return value


def hex_bytes(value: Any, key: KeyPath) -> bytes:
    try:
        return bytes.fromhex(text(value, key))
    except ValueError:
        raise BadLayout(f"expected pairs of hex digits, found '{value}'", key) from None


def byte(value: Any, key: KeyPath) -> int:
    digits = str(value).lower()
    try:
        return bytes([int(digits, 16 if digits.startswith("0x") else 10)])[0]
    except ValueError:
        raise BadLayout(f"expected a number from 0 to 255 (or 0x00 to 0xff), found '{value}'", key) from None


def whole_number(least: int, most: int) -> Reader:
    def read(value: Any, key: KeyPath) -> int:
        digits = str(value).lower()
        with suppress(ValueError):
            if least <= (number := int(digits, 16 if digits.startswith("0x") else 10)) <= most:
                return number
        raise BadLayout(f"expected a whole number from {least:,} to {most:,}, found '{value}'", key)

    return read


def without_defaults(instance: Any) -> dict[str, Any]:
    """The fields of a dataclass that a declaration must give."""
    return {
        key.name: getattr(instance, key.name)
        for key in fields(instance)
        if getattr(instance, key.name) != key.default
    }
