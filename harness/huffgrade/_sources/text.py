"""Text as other systems save it, made readable to this one's tools."""

import codecs
import os
import re

from .._intake.file_kinds import CMAKE_FILE, is_build_file, is_code_or_header, is_script

_FIRST_LINE = re.compile(rb"#! ?(?P<path>/[^\s\0]*/(?P<name>python(3[\d.]*)?|bash|node|perl|ruby))(?=\r?\n)")
_CODING_LINE = re.compile(rb"(?:.*\n)?[ \t]*#.*coding[:=]")


def in_utf8(path: str, content: bytes) -> bytes:
    """The content as it was, unless the tool that reads this kind of file would refuse it."""
    if not (is_code_or_header(path) or is_build_file(path) or is_script(path, content)):
        return content
    if wide := _wide_encoding(content):
        return content.decode(wide, errors="replace").removeprefix("\ufeff").encode()
    # C compilers take any bytes, and a program may count on those in its strings.
    if path.endswith(".java"):
        return _from_cp1252(content.removeprefix(codecs.BOM_UTF8))
    if path.endswith(".py") and not _CODING_LINE.match(content):
        return _from_cp1252(content)
    return content


def with_unix_line_endings(path: str, content: bytes) -> bytes:
    plain = content.removeprefix(codecs.BOM_UTF8)
    needs_them = is_script(path, plain) or (is_build_file(path) and not path.endswith(CMAKE_FILE))
    return plain.replace(b"\r\n", b"\n") if needs_them and b"\0" not in plain else content


def with_local_interpreter(path: str, content: bytes) -> bytes:
    """A script's first line may name its interpreter where only the student's machine has it."""
    line = _FIRST_LINE.match(content)
    if not line or (os.path.exists(line["path"]) and line["path"].startswith((b"/usr/", b"/bin/"))):
        return content
    name = b"python3" if line["name"].startswith(b"python") else line["name"]
    return b"#!/usr/bin/env " + name + content[line.end() :]


def _wide_encoding(content: bytes) -> str | None:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if content.startswith(codecs.BOM_UTF16_LE) or re.match(rb"([^\0]\0){4}", content):
        return "utf-16-le"
    if content.startswith(codecs.BOM_UTF16_BE) or re.match(rb"(\0[^\0]){4}", content):
        return "utf-16-be"
    return None


def _from_cp1252(content: bytes) -> bytes:
    """The real code page may differ, but such bytes are nearly always in comments and messages."""
    try:
        content.decode()
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace").encode()
    return content
