"""Telling which built-in format a file is in. Only one of them has a magic number."""

import hashlib
from typing import IO

from ._decoder import Parsed, decode
from ._errors import AmbiguousFormat, CorruptFile
from ._formats import FORMATS
from ._header import MAX_HEADER_BYTES, read_header
from ._layout import Layout
from ._parts.base import Header


def likeliest_layout(source: IO[bytes]) -> Layout:
    """The one format that reads the file or, if it is corrupt, the one that gets furthest.

    The codes are read only when more than one header parses.
    """
    source.seek(0)
    head = source.read(MAX_HEADER_BYTES)
    headers = {layout: read_header(head, layout) for layout in FORMATS.values()}
    fitting = [layout for layout, header in headers.items() if not header.error]
    if not fitting:
        return max(headers, key=lambda layout: _progress(headers[layout]))
    if len(fitting) == 1:
        return fitting[0]

    readings = [decode(source, layout) for layout in fitting]
    sound = [reading for reading in readings if not reading.error]
    if not sound:
        return max(readings, key=lambda reading: reading.fields[-1].end).layout
    # A reading that leaves bytes over yields to one that accounts for the whole file. Without such
    # a one, the file may as well be a damaged file of the other format.
    whole = [reading for reading in sound if not reading.trailing_bytes]
    if whole and _agree(source, whole):
        return whole[0].layout
    raise AmbiguousFormat(tuple(reading.layout.name for reading in whole or readings))


def undetected(error: CorruptFile, layout: Layout) -> CorruptFile:
    problem = f"{error.problem} (read as {layout.name}, the nearest format; --format chooses another)"
    return CorruptFile(error.field, error.bit_offset, problem)


def _progress(header: Header) -> tuple[bool, bool, int]:
    has_magic = any(field.name == "magic" for field in header.fields)
    # Any bytes read as binary numbers, so those count only if they are of a believable size.
    believable = all(value < 1 << 40 for value in header.numbers.values())
    return has_magic, believable, len(header.spans) + len(header.fields)


def _agree(source: IO[bytes], readings: list[Parsed]) -> bool:
    def digest(reading: Parsed) -> bytes:
        hasher = hashlib.sha256()
        decode(source, reading.layout, hasher.update)
        return hasher.digest()

    if len({reading.length for reading in readings}) > 1:
        return False
    return len(readings) == 1 or len(set(map(digest, readings))) == 1
