"""Other people's text, made fit to show, and numbers made easy to read."""

import difflib
import re
import unicodedata
from collections.abc import Sequence

from huffref.common.words import listed as listed

from ._files import digest
from ._system import WINDOWS

# Names in Persian, Sinhala, Japanese and French need the two joiners and the three spaces.
_SUSPECT = re.compile(r"[^\n\t\x20-\x7e\u200c\u200d\u3000\u00a0\u202f]")
_SHORT_ESCAPES = {"\r": "\\r", "\n": "\\n", "\t": "\\t", "\0": "\\x00"}


def visible(text: str | bytes) -> str:
    """Control characters, invisible characters and bytes that are not UTF-8, as backslash escapes."""
    if isinstance(text, bytes):
        text = text.decode(errors="surrogateescape")
    return _SUSPECT.sub(lambda match: match[0] if match[0].isprintable() else _escape(match[0]), text)


def one_line(text: str | bytes) -> str:
    return visible(text).replace("\n", "\\n").replace("\t", "\\t")


def storable(name: str) -> str:
    """A file name as valid Unicode: only its bytes that are not UTF-8 change."""
    return re.sub("[\ud800-\udfff]", lambda match: _escape(match[0]), name)


def _escape(character: str) -> str:
    code = ord(character)
    if 0xDC80 <= code <= 0xDCFF:
        return f"\\x{code - 0xDC00:02x}"
    return _SHORT_ESCAPES.get(character) or (f"\\x{code:02x}" if code < 0x80 else ascii(character)[1:-1])


def clipped(text: str, most: int) -> str:
    """With its middle left out, if it is too long."""
    return text if len(text) <= most else f"{text[: most // 2]}\n[...]\n{text[-most // 2 :]}"


def lines_of(content: bytes) -> list[str] | None:
    """Counted as an editor counts them. None if it is no text."""
    if content.startswith((b"\xff\xfe", b"\xfe\xff")):
        content = content.decode("utf-16", "replace").encode()
    if b"\0" in content or content.startswith(b"%PDF"):
        return None
    return [
        line.decode(errors="backslashreplace") for line in content.removeprefix(b"\xef\xbb\xbf").splitlines()
    ]


def diff_of(before: Sequence[str], after: Sequence[str], lines_around: int) -> str:
    """In the unified form, without the lines that name the files."""
    return "\n".join(list(difflib.unified_diff(before, after, n=lines_around, lineterm=""))[2:])


def quoted(data: bytes, most: int = 60) -> str:
    """Bytes as they would be typed in C, cut short if long."""
    body = one_line(
        data[:most].replace(b"\\", b"\\\\").replace(b'"', b'\\"').decode("ascii", "surrogateescape")
    )
    return f'"{body}"' + ("..." if len(data) > most else "")


def file_stem(name: str) -> str:
    """A file name for any id: safe in a URL and on any file system, and different for different ids."""
    is_device = WINDOWS and re.fullmatch(r"con|prn|aux|nul|com\d|lpt\d", name)
    if re.fullmatch(r"[a-z0-9][a-z0-9_-]{0,59}", name) and "--" not in name and not is_device:
        return name
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return (re.sub(r"[^a-z0-9]+", "-", plain.lower())[:40].strip("-") or "id") + "--" + digest(name)[:8]


def as_cell(text: str) -> str:
    """So that a spreadsheet does not run it as a formula."""
    text = one_line(text)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text


def label_of(name: str, id: str) -> str:
    return f"{name} ({id})" if name and name != id else id


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def size_text(size: float) -> str:
    for unit, scale in (("GB", 1e9), ("MB", 1e6), ("kB", 1e3)):
        if size >= scale:
            return f"{number_text(round(size / scale, 1))} {unit}"
    return f"{size:.0f} B"


def seconds_text(seconds: float) -> str:
    return f"{seconds * 1000:.0f} ms" if seconds < 0.9995 else f"{number_text(seconds)} s"


def number_text(value: float) -> str:
    """At most two decimals, and none that are not needed."""
    return f"{round(value, 2) + 0.0:.2f}".rstrip("0").rstrip(".")
