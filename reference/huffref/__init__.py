"""The reference Huffman codec: one encoder and one decoder for every layout.

The names in `__all__` are the public API. docs/reference/formats.md describes the formats.
"""

from ._api import compress, compress_file, decompress, decompress_file, detect, load_format, parse
from ._decoder import Parsed
from ._errors import (
    AmbiguousFormat,
    BadLayout,
    CorruptFile,
    HuffError,
    OutputTooLarge,
    UnknownFormat,
    UnstorableInput,
)
from ._formats import FORMATS
from ._layout import Layout
from ._parts.base import Field

__all__ = [
    "FORMATS",
    "AmbiguousFormat",
    "BadLayout",
    "CorruptFile",
    "Field",
    "HuffError",
    "Layout",
    "OutputTooLarge",
    "Parsed",
    "UnknownFormat",
    "UnstorableInput",
    "compress",
    "compress_file",
    "decompress",
    "decompress_file",
    "detect",
    "load_format",
    "parse",
]
