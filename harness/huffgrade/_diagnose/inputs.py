"""Inputs that several rules use."""

from functools import cache

from .._spec.generators import InputDomain, english, payload_bits, symbols

GOPHERS = b"go go gophers"

_ASCII = InputDomain(ascii_only=True, layout=None)


@cache
def plain_texts() -> tuple[bytes, ...]:
    """Every program should manage these. Each starts with a byte whose code is one bit."""
    return payload_bits(_ASCII, 0), b"e" * 64 + english(_ASCII, 40, seed=2) + b"\n"


def lengthened(text: bytes, bits: int) -> bytes:
    """One of the plain texts, with its codes that many bits longer and nothing else changed."""
    return text[:1] * bits + text


def plain_inputs() -> list[bytes]:
    """Each plain text, ending at every bit of a byte."""
    return [lengthened(text, bits) for text in plain_texts() for bits in range(8)]


@cache
def layout_inputs() -> tuple[bytes, ...]:
    """For working out a layout. Their trees are shallow, so that other faults stay out of it.

    In the first one's file, no two quantities are alike.
    """
    return symbols(_ASCII, 11, 1234), GOPHERS, symbols(_ASCII, 20, 300, seed=1), english(_ASCII, 61)
