"""A PDF's pages as pictures, so that no script in it runs. A process of its own draws them, as it may hang or crash."""

import json
import struct
import subprocess
import sys
import zlib
from base64 import b64decode, b64encode
from functools import lru_cache
from typing import NamedTuple

MOST_PAGES = 40
_WIDTH, _TALLEST, _SECONDS = 1100, 3000, 30


class Pages(NamedTuple):
    pictures: list[bytes]
    texts: list[str]
    total: int


@lru_cache(maxsize=16)
def pages_of(content: bytes) -> Pages | None:
    """None if it cannot be read."""
    try:
        done = subprocess.run(
            [sys.executable, "-c", f"import runpy; runpy.run_path({__file__!r}, run_name='__main__')"],
            input=content,
            capture_output=True,
            timeout=_SECONDS,
            check=True,
            cwd=sys.prefix,  # Python would import from the current folder, which may hold a student's files.
        )
        pictures, texts, total = json.loads(done.stdout)
    except (subprocess.SubprocessError, ValueError):
        return None
    return Pages(list(map(b64decode, pictures)), texts, total)


def _png(width: int, height: int, stride: int, pixels: bytes) -> bytes:
    def chunk(kind: bytes, data: bytes) -> bytes:
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    rows = b"".join(b"\0" + pixels[row * stride : row * stride + 3 * width] for row in range(height))
    header = chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, 8, 2, 0, 0, 0))
    return b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT", zlib.compress(rows, 3)) + chunk(b"IEND", b"")


def _draw() -> None:
    import pypdfium2

    document, pictures, texts = pypdfium2.PdfDocument(sys.stdin.buffer.read()), [], []
    for page in (document[number] for number in range(min(len(document), MOST_PAGES))):
        scale = min(_WIDTH / page.get_width(), _TALLEST / page.get_height())
        bitmap = page.render(scale, rev_byteorder=True, force_bitmap_format=pypdfium2.raw.FPDFBitmap_BGR)
        pictures.append(
            b64encode(_png(bitmap.width, bitmap.height, bitmap.stride, bytes(bitmap.buffer))).decode()
        )
        texts.append(page.get_textpage().get_text_bounded()[:20_000].replace("\r\n", "\n"))
    json.dump([pictures, texts, len(document)], sys.stdout)


if __name__ == "__main__":
    _draw()
