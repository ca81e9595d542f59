"""Python loads this before a submission on Windows, so that it writes the bytes that it will write on Linux."""

import builtins
import io
import os
import sys
from functools import partial
from typing import Any

_STATUS_OF_ABORT = 0x40000015
_open, _open_descriptor = io.open, os.open


def _open_untranslated(file: Any, mode: str = "r", buffering: int = -1, *more: Any, **named: Any) -> Any:
    options = dict(zip(("encoding", "errors", "newline", "closefd", "opener"), more, strict=False)) | named
    if "b" not in mode and "r" not in mode and options.get("newline") is None:
        options["newline"] = "\n"
    return _open(file, mode, buffering, **options)


def _open_binary(path: Any, flags: int, *more: Any, **named: Any) -> int:
    return _open_descriptor(path, flags | getattr(os, "O_BINARY", 0), *more, **named)


vars(os)["abort"] = partial(os._exit, _STATUS_OF_ABORT)  # Its own ends with 3, like a clean refusal.
if "HUFFGRADE_TEXT_MODE" not in os.environ:
    # As a class keeps a built-in function, one that is given these must not bind them.
    vars(builtins)["open"] = vars(io)["open"] = staticmethod(_open_untranslated)
    vars(os).update(open=staticmethod(_open_binary), linesep="\n")
    for stream in (sys.stdin, sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(newline="\n")
