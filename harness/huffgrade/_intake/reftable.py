"""The references of a repository that keeps them as a reftable, which git can read only from version 2.45 on."""

import io
from collections.abc import Iterable, Iterator

_HEADER_BYTES = {1: 24, 2: 28}
_DELETED, _HASH, _TAG, _SYMBOLIC = range(4)


def references(tables: Iterable[bytes]) -> dict[str, bytes]:
    """Each as its own file would hold it. The oldest table comes first. Raises ValueError for a damaged one."""
    try:
        found = {name: value for table in tables for name, value in _records(table)}
    except LookupError:
        raise ValueError("its table of references is damaged") from None
    return {name: value for name, value in found.items() if value}


def _records(table: bytes) -> Iterator[tuple[str, bytes]]:
    hash_bytes = 32 if table[4] == 2 and table[24:28] == b"s256" else 20
    start, at = 0, _HEADER_BYTES[table[4]]  # The first block's length counts the header.
    while table[at : at + 1] == b"r":
        end = start + int.from_bytes(table[at + 1 : at + 4], "big")
        restarts = int.from_bytes(table[end - 2 : end], "big")
        if not at + 4 < end - 2 - 3 * restarts < end <= len(table):
            raise IndexError
        yield from _in_block(table[at + 4 : end - 2 - 3 * restarts], hash_bytes)
        start = at = len(table) - len(table[end:].lstrip(b"\0"))


def _in_block(block: bytes, hash_bytes: int) -> Iterator[tuple[str, bytes]]:
    stream, name = io.BytesIO(block), b""
    while stream.tell() < len(block):
        shared = _number(stream)
        length, kind = divmod(_number(stream), 8)
        name = name[:shared] + stream.read(length)
        _number(stream)  # When it was updated.
        if kind == _SYMBOLIC:
            value = b"ref: " + stream.read(_number(stream))
        else:
            hashes = {_DELETED: 0, _HASH: 1, _TAG: 2}[kind]
            value = stream.read(hashes * hash_bytes)[:hash_bytes].hex().encode()
        yield name.decode(errors="surrogateescape"), value and value + b"\n"


def _number(stream: io.BytesIO) -> int:
    value = -1
    for _ in range(8):
        byte = stream.read(1)[0]
        value = (value + 1) << 7 | byte & 0x7F
        if byte < 0x80:
            return value
    raise IndexError
