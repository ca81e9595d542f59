"""Inputs that several rules use."""

import string
from collections.abc import Iterator
from functools import cache
from random import Random

from .._judge import Sample
from .._spec import InputDomain, english, payload_bits, symbols

GOPHERS = b"go go gophers"

LETTERS = string.ascii_lowercase.encode()
_SHUFFLED_UP_TO = 20_000
_ASCII = InputDomain(ascii_only=True, layout=None)


@cache
def plain_texts() -> tuple[bytes, ...]:
    """Every program should manage these. Each starts with a byte whose code is one bit."""
    return payload_bits(_ASCII, 0), b"e" * 64 + english(_ASCII, 40, seed=2) + b"\n"


def lengthened(text: bytes, bits: int) -> bytes:
    """One of the plain texts, with its codes that many bits longer and nothing else changed."""
    return text[:1] * bits + text


def is_ordinary(data: bytes) -> bool:
    """With fewer than two symbols, it would be likely to show another fault."""
    return len(set(data)) > 1


def at_each_place(sample: Sample) -> Iterator[bytes]:
    """Longer inputs, whose codes end at each bit of a byte. Once a byte outweighs the rest, its code is one bit."""
    byte, count = max(sample.counts.items(), key=lambda item: item[1])
    least = max(0, len(sample) - 2 * count + 4)
    return (bytes([byte]) * (least + more) + sample.data for more in range(8))


def plain_inputs() -> list[bytes]:
    """Each plain text, ending at every bit of a byte."""
    return [lengthened(text, bits) for text in plain_texts() for bits in range(8)]


@cache
def layout_inputs() -> tuple[bytes, ...]:
    """For working out a layout. Their trees are shallow, so that other faults stay out of it.

    In the first one's file, no two quantities are alike.
    """
    return symbols(_ASCII, 11, 1234), GOPHERS, symbols(_ASCII, 20, 300, seed=1), english(_ASCII, 61)


def fresh_text(random: Random) -> bytes:
    """A short one with a shallow tree, so that as few faults as possible show on it."""
    letters = random.sample(LETTERS, random.randint(4, 9))
    return shuffled(random, bytes(letters * 4 + random.choices(letters, k=random.randint(5, 45))))


def shuffled(random: Random, data: bytes) -> bytes:
    """A large input is only rotated, which is far quicker."""
    if len(data) <= _SHUFFLED_UP_TO:
        return bytes(random.sample(data, len(data)))
    cut = random.randrange(len(data))
    return data[cut:] + data[:cut]


def with_bytes(random: Random, values: bytes) -> tuple[bytes, bytes]:
    """A fresh text with these bytes in it, and the same with capital letters in their place."""
    text = fresh_text(random)
    capitals = [byte for byte in string.ascii_uppercase.encode() if byte not in values]
    at = random.randrange(1, len(text))
    return text[:at] + values + text[at:], text[:at] + bytes(random.sample(capitals, len(values))) + text[at:]
