"""Where `huff` writes several files, they travel as one, so that every check can treat them as the compressed file."""

from collections.abc import Sequence

from .._spec import Spec

_SIZE_BYTES = 4


def joined(files: Sequence[bytes]) -> bytes:
    """The first one comes last, so that a file which is cut short loses codes."""
    first, *others = files
    if not any(files):  # As a program leaves them that fails at once.
        return b""
    return b"".join([*(len(file).to_bytes(_SIZE_BYTES, "big") + file for file in others), first])


def parted(data: bytes, count: int) -> list[bytes]:
    others = []
    for _ in range(count - 1):
        end = _SIZE_BYTES + int.from_bytes(data[:_SIZE_BYTES], "big")
        others.append(data[_SIZE_BYTES:end])
        data = data[end:]
    return [data, *others]


def size_of(data: bytes, spec: Spec) -> int:
    """Of the files together."""
    return max(0, len(data) - _SIZE_BYTES * (len(spec.outputs.huff) - 1))


def as_one_text(data: bytes, spec: Spec) -> bytes:
    """For files of text, with a line between them that is neither a row nor bits."""
    return b"\n-\n".join(parted(data, len(spec.outputs.huff)))
