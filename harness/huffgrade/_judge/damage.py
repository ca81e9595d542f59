"""The corrupt files that a decoder must refuse."""

from huffref import Layout, parse
from huffref._header import read_header

from .._spec.cases import Rejection

DESCRIPTIONS: dict[Rejection, str] = {
    "no-arguments": "no arguments",
    "missing-file": "the name of a file that does not exist",
    "truncated": "a file cut off half way through its codes",
    "truncated-header": "a file cut off inside its tree",
    "bad-magic": "a file with a wrong magic number",
}
BAD_ARGUMENTS: tuple[Rejection, ...] = ("no-arguments", "missing-file")


def damaged(file: bytes, kind: Rejection, layout: Layout | None) -> bytes | None:
    """None if this damage cannot be done to the file, or leaves one that still reads."""
    if layout is None:
        return file[: len(file) // 2] if kind == "truncated" else None
    header = read_header(file, layout)
    fields = {field.name: field for field in reversed(header.fields)}
    if kind == "bad-magic":
        if "magic" not in fields:
            return None
        at = fields["magic"].bit_offset // 8
        result = file[:at] + bytes([file[at] ^ 0x10]) + file[at + 1 :]
    elif kind == "truncated-header":
        result = file[: (fields["tree"].bit_offset + fields["tree"].end) // 16]
    else:  # Cutting only the last byte is a weak test: it may hold nothing but padding.
        result = file[: (header.bit_length // 8 + len(file)) // 2]
    return result if parse(result, layout, strict=False).error else None
