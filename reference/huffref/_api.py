"""The public functions."""

import io
import os
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

from ._declared import layout_from
from ._decoder import Parsed, decode
from ._detect import likeliest_layout, undetected
from ._encoder import encode
from ._formats import FORMATS, format_named
from ._layout import Layout
from ._payload import Sink
from .common.output import deferred, replacing

Format = Layout | str | os.PathLike[str] | Mapping[str, Any]
File = str | os.PathLike[str] | IO[bytes]


def load_format(format: Format) -> Layout:
    """The layout for a built-in's name, a declaration, or a YAML file: a spec, or a layout alone."""
    if isinstance(format, Layout):
        return format
    if isinstance(format, Mapping):
        return layout_from(format)
    if isinstance(format, str) and format in FORMATS:
        return FORMATS[format]
    if isinstance(format, str) and not os.path.isfile(format) and (named := format_named(format)):
        return named
    from ._layout_files import layout_in_file  # Late: the built-in formats need no YAML.

    return layout_in_file(Path(format))


def compress(data: bytes, format: Format = "hc", *, ties: str | None = None) -> bytes:
    """Compress `data`. `ties` names a tie rule other than the format's own."""
    out = io.BytesIO()
    encode(io.BytesIO(data), out, _with_ties(load_format(format), ties))
    return out.getvalue()


def decompress(data: bytes, format: Format | None = None, *, max_output: int | None = None) -> bytes:
    """Restore the original, or raise `CorruptFile`. With no `format`, it is detected."""
    out = io.BytesIO()
    _read(io.BytesIO(data), format, out.write, max_output)
    return out.getvalue()


def compress_file(source: File, target: File, format: Format = "hc", *, ties: str | None = None) -> None:
    """As `compress`, in constant memory. Each end is a path or a binary stream."""
    layout = _with_ties(load_format(format), ties)
    with _seekable(source) as data, _all_or_nothing(target) as out:
        encode(data, out, layout)


def decompress_file(
    source: File, target: File, format: Format | None = None, *, max_output: int | None = None
) -> None:
    """As `decompress`, in constant memory. On an error, nothing reaches `target`."""
    with _seekable(source) as data, _all_or_nothing(target) as out:
        _read(data, format, out.write, max_output)


def parse(data: bytes, format: Format | None = None, *, strict: bool = True) -> Parsed:
    """Explain a file. Unless `strict`, a corrupt one gives what could be read, with `error` set."""
    source = io.BytesIO(data)
    if strict:
        return _read(source, format)
    return decode(source, likeliest_layout(source) if format is None else load_format(format))


def detect(data: bytes) -> Layout:
    """The built-in format that reads `data`. Raises `AmbiguousFormat` or `CorruptFile`."""
    return parse(data).layout


def _read(
    source: IO[bytes], format: Format | None, sink: Sink | None = None, limit: int | None = None
) -> Parsed:
    layout = likeliest_layout(source) if format is None else load_format(format)
    parsed = decode(source, layout, sink, limit, listed=1) if sink else decode(source, layout, None, limit)
    if parsed.error:
        raise undetected(parsed.error, layout) if format is None else parsed.error
    return parsed


def _with_ties(layout: Layout, ties: str | None) -> Layout:
    return layout if ties is None else replace(layout, ties=ties)


@contextmanager
def _seekable(source: File) -> Iterator[IO[bytes]]:
    with ExitStack() as stack:
        stream = stack.enter_context(open(source, "rb")) if isinstance(source, str | os.PathLike) else source
        if stream.seekable() and stream.tell() == 0:
            yield stream
        else:
            spool = stack.enter_context(tempfile.TemporaryFile())
            shutil.copyfileobj(stream, spool)
            yield spool


def _all_or_nothing(target: File) -> AbstractContextManager[IO[bytes]]:
    return replacing(Path(target)) if isinstance(target, str | os.PathLike) else deferred(target)
