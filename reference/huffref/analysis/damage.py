"""Corrupt files made from right ones. Each function gives None if it cannot make one that fails to read."""

from .._api import parse
from .._header import read_header
from .._layout import Layout


def cut_in_codes(file: bytes, layout: Layout) -> bytes | None:
    # Cutting only the last byte is a weak test: it may hold nothing but padding.
    codes_start = read_header(file, layout).bit_length // 8
    return _if_corrupt(file[: (codes_start + len(file)) // 2], layout)


def cut_in_table(file: bytes, layout: Layout) -> bytes | None:
    for field in read_header(file, layout).fields:
        if field.name == layout.table.name:
            middle_bit = (field.bit_offset + field.end) // 2
            return _if_corrupt(file[: middle_bit // 8], layout)
    return None


def with_wrong_magic(file: bytes, layout: Layout) -> bytes | None:
    for field in read_header(file, layout).fields:
        if field.name == "magic":
            at = field.bit_offset // 8
            return _if_corrupt(file[:at] + bytes([file[at] ^ 0x10]) + file[at + 1 :], layout)
    return None


def _if_corrupt(file: bytes, layout: Layout) -> bytes | None:
    return file if parse(file, layout, strict=False).error else None
