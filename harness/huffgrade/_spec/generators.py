"""Named inputs. The same name and parameters give the same bytes on every machine and Python."""

import hashlib
import string
import struct
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from functools import cache

from huffref import Layout
from huffref.analysis.original import Original, counts_for_depth

_WORDS = (
    "the of and to a in is it that was for on as with he she they at by from but not or be had have were "
    "which their one all we when there can an your said if do will each about how up out them then many "
    "some so these would other into has more her two like him see time could no make than first been its "
    "who now people my made over did down only way find use may water long little very after words called "
    "just where most know get through back much before good new write our used me too any day same right "
    "look think also around another came come work three must because does part even place well such here "
    "river mountain evening garden window letter journey question answer morning quiet yellow market bridge "
    "February Quebec Zurich Victor Kate 1952 (perhaps) six jazz oxygen; why? yes! 30% x-ray it's 4,768"
)
_PLAIN = (string.ascii_letters + string.digits + string.punctuation + " \n").encode()
_OFTEN_RESERVED = b"$\x7f\x03\xff\x00"


@dataclass(frozen=True)
class InputDomain:
    """What a generator must know of the assignment."""

    ascii_only: bool
    layout: Layout | None
    only: bytes | None = None
    """The course's own alphabet."""

    @property
    def alphabet(self) -> bytes:
        """The bytes allowed, plainest first: a case on another matter should not trip over an odd byte."""
        return _alphabet(self)

    def fitted(self, data: bytes) -> bytes:
        """With each byte that the course's alphabet lacks replaced: by an unused one, while there is any."""
        if not self.only or not (foreign := bytes(sorted(set(data) - set(self.alphabet)))):
            return data
        spare = bytes(byte for byte in self.alphabet if byte not in data) + self.alphabet * len(foreign)
        return data.translate(bytes.maketrans(foreign, spare[: len(foreign)]))


@cache
def _alphabet(domain: InputDomain) -> bytes:
    ordered = dict.fromkeys(byte for byte in (*_PLAIN, *range(256)) if byte not in _OFTEN_RESERVED)
    allowed: Collection[int] = domain.layout.alphabet if domain.layout else range(256)
    allowed = [byte for byte in domain.only or allowed if byte in allowed]
    limit = 128 if domain.ascii_only else 256
    return bytes(byte for byte in (*ordered, *_OFTEN_RESERVED) if byte in allowed and byte < limit)


def _noise(purpose: str, seed: int, size: int) -> bytes:
    return hashlib.shake_128(f"{purpose} {seed}".encode()).digest(size)


def spell(counts: Iterable[tuple[int, int]]) -> bytes:
    """A run of each (byte, count)."""
    return b"".join(bytes([byte]) * count for byte, count in counts)


def shuffled_text(data: bytes) -> bytes:
    keys = struct.unpack(f"<{len(data)}I", _noise("shuffle", 0, 4 * len(data)))
    return bytes(byte for _, byte in sorted(zip(keys, data, strict=True)))


def english(domain: InputDomain, size: int, seed: int = 0) -> bytes:
    pieces, alphabet = _piece_for_each_pick(), domain.alphabet
    count = size // 2 + 1  # No piece is shorter than two bytes.
    noise = _noise("english", seed, 2 * count)
    text, start = bytearray(), 0
    while len(text) < size:
        batch = min(4096, count - start)
        text += b"".join([pieces[pick] for pick in struct.unpack_from(f"<{batch}H", noise, 2 * start)])
        start += batch
    return domain.fitted(bytes(text[:size])).translate(_into(alphabet))


@cache
def _into(alphabet: bytes) -> bytes:
    return bytes(byte if byte in alphabet else alphabet[0] for byte in range(256))


@cache
def _piece_for_each_pick() -> list[bytes]:
    """For each number of 16 bits."""
    endings = [" "] * 12 + [", ", ". ", "\n", ".\n"]
    words = [word for rank, word in enumerate(_WORDS.split()) for _ in range(1 + 240 // (rank + 3))]
    pieces = [
        ((word.capitalize() if index % 23 == 22 else word) + endings[index % len(endings)]).encode()
        for index, word in enumerate(words)
    ]
    return pieces * (1 + (1 << 16) // len(pieces))


def random(domain: InputDomain, size: int, seed: int = 0) -> bytes:
    return _noise("random", seed, size).translate((domain.alphabet * 128)[:256])


def runs(domain: InputDomain, size: int, seed: int = 0, count: int = 8) -> bytes:
    """Runs of 64 to 319 equal bytes, from `count` symbols."""
    count = min(count, len(domain.only or range(count)))
    symbols = _first(domain, count)
    noise = _noise("runs", seed, 2 * (size // 64 + 1))
    lengths = zip(noise[::2], noise[1::2], strict=True)
    return spell((symbols[pick % count], 64 + length) for pick, length in lengths)[:size]


def every_byte(domain: InputDomain) -> bytes:
    """Each byte of the domain once, then each again in reverse, so that data follows every one."""
    ascending = bytes(sorted(domain.alphabet))
    return ascending + ascending[::-1]


def symbols(domain: InputDomain, count: int, size: int = 0, seed: int = 0) -> bytes:
    """`count` distinct bytes once each, then random ones of them up to `size`."""
    chosen = _first(domain, count)
    return chosen + _noise("symbols", seed, max(0, size - count)).translate((chosen * 256)[:256])


def depth(domain: InputDomain, depth: int) -> bytes:
    """An input whose tree has this depth under any tie rule."""
    return spell(counts_for_depth(depth, domain.layout, domain.alphabet))


def payload_bits(domain: InputDomain, remainder: int, seed: int = 0) -> bytes:
    """Text whose codes end `remainder` bits into a byte, in the reference's file."""
    count = min(6, len(domain.alphabet) - 1)
    body = symbols(domain, count, size=12, seed=seed)
    # The filler outweighs all else together, so its code is one bit and each copy adds just that.
    filler = domain.alphabet[count : count + 1]
    data = filler * 20 + body
    original = Original(data)
    used = original.bits_in_last_byte(domain.layout) if domain.layout else original.least_bits
    return filler * ((remainder - used) % 8) + data


def varied_texts(domain: InputDomain, count: int, seed: int) -> list[bytes]:
    """Short ordinary texts of two or more symbols, with none of the bytes that other cases are about."""
    plain = bytes(byte for byte in domain.alphabet if byte in _PLAIN and byte not in _OFTEN_RESERVED)
    plain = plain if len(plain) > 1 else domain.alphabet
    texts = []
    for number in range(count):
        own_seed = seed * 100_003 + number
        kind, length, spread, start = _noise("varied", own_seed, 4)
        size = 3 + length * (1 + spread % 3) // 2
        chosen = (plain * 2)[start % len(plain) :][: 2 + spread % 40]
        noise = _noise("varied text", own_seed, size)
        if kind % 4 < 2:
            text = english(domain, size, own_seed)
        elif kind % 4 == 2:
            text = bytes(chosen[pick % len(chosen)] for pick in noise)
        else:  # Some symbols are far commoner than others.
            text = bytes(chosen[pick**3 * len(chosen) >> 24] for pick in noise)
        texts.append(text if len(set(text)) > 1 else text + chosen[:2])
    return texts


def _first(domain: InputDomain, count: int) -> bytes:
    if count > len(domain.alphabet):
        raise ValueError(f"{count} symbols are asked for, but the domain has {len(domain.alphabet)}")
    return domain.alphabet[:count]


GENERATORS: dict[str, Callable[..., bytes]] = {
    "english": english,
    "random": random,
    "runs": runs,
    "every-byte": every_byte,
    "symbols": symbols,
    "depth": depth,
    "payload-bits": payload_bits,
}
