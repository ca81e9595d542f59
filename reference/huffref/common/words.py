"""Pieces of messages."""

from collections.abc import Iterable
from difflib import get_close_matches

from .._tree import END

KeyPath = tuple[str | int, ...]
"""Where a value stands in a document, as in ("cases", 2, "points")."""


def place(bit_offset: int) -> str:
    byte, bit = divmod(bit_offset, 8)
    if bit:
        return f"bit offset {bit_offset} (byte {byte}, bit {bit})"
    return f"bit offset {bit_offset} (byte {byte})"


def symbol_name(symbol: int) -> str:
    if symbol == END:
        return "END"
    return f"'{symbol:c}'" if 0x20 <= symbol < 0x7F else f"0x{symbol:02x}"


def listed(items: Iterable[str], most: int = 6) -> str:
    """As in `a, b and c`."""
    words = list(items)
    if len(words) > most:
        words[most:] = [f"{len(words) - most} more"]
    if len(words) < 2:
        return "".join(words)
    return f"{', '.join(words[:-1])} and {words[-1]}"


def suggest(word: object, choices: Iterable[str]) -> str:
    """The nearest choice as a question, or all of them when none is near."""
    known = list(choices)
    nearest = get_close_matches(str(word).lower(), known, n=1)
    return f"did you mean '{nearest[0]}'?" if nearest else f"choose from {', '.join(known)}"
