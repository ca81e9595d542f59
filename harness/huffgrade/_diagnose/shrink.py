"""Making a failing input small, over histograms as well as bytes."""

import string
from collections import Counter
from collections.abc import Callable, Iterator

from .._spec.generators import spell

_TINY = b"a ab abb aab abc aaab abbb aabb abcc abcd aabbc abbccc".split()
_MAX_BYTES_TO_CUT = 4096


def shrink(data: bytes, still_fails: Callable[[bytes], bool]) -> bytes:
    """Take each step that `still_fails` accepts, until it accepts none. No value is offered twice."""
    tried = set()
    while True:
        for smaller in _smaller(data):
            if hash(smaller) not in tried:
                tried.add(hash(smaller))
                if still_fails(smaller):
                    data = smaller
                    break
        else:
            return data


def _smaller(data: bytes) -> Iterator[bytes]:
    """The boldest steps first. Each is shorter than `data`, or as long and plainer."""
    counts = sorted(Counter(data).items()) if len(data) <= 1 << 20 else []
    steps = (_TINY, _cuts(data, down_to=max(1, len(data) // 4)), _histograms(counts), _cuts(data, down_to=1))
    for step in steps:
        yield from (smaller for smaller in step if len(smaller) < len(data))
    letters = string.ascii_lowercase.encode()
    if 0 < len(counts) <= len(letters):
        renamed = data.translate(bytes.maketrans(bytes(byte for byte, _ in counts), letters[: len(counts)]))
        if renamed != data:
            yield renamed


def _cuts(data: bytes, down_to: int) -> Iterator[bytes]:
    size = len(data) // 2
    while size >= down_to and (len(data) <= _MAX_BYTES_TO_CUT or size >= len(data) // 16):
        yield from (data[:start] + data[start + size :] for start in reversed(range(0, len(data), size)))
        size //= 2


def _histograms(counts: list[tuple[int, int]]) -> Iterator[bytes]:
    """A tree depends on the counts alone, and cutting bytes out rarely keeps their proportions."""
    for divisor in (16, 2, 1.25):
        yield spell((byte, max(1, round(count / divisor))) for byte, count in counts)
    heaviest_first = sorted(counts, key=lambda item: -item[1])
    for share in (1, 2, 4, 16):
        for byte, count in heaviest_first:
            yield spell((dict(counts) | {byte: count - max(1, count // share)}).items())
