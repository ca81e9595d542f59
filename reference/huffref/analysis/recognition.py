"""Working out a program's layout from files that it wrote."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice, product
from typing import get_args

from .._bits import BitOrder, BitReader
from .._errors import BadLayout, UnstorableInput
from .._formats import FORMATS
from .._header import numbers_of_header
from .._layout import Layout
from .._parts import PART_KINDS
from .._parts.base import Part
from .._parts.constant import Constant
from .._parts.number import QUANTITIES, Encoding, Number
from .._parts.table import Guess, Table
from .._tree import END, TIE_RULES
from .conformance import verify
from .original import Original, Pair

_MAX_GAP_BYTES = 40
"""Before the table, and between it and the codes."""
_MAX_READINGS = 24
_BYTES_READ = 4096
_SYMBOLS_COMPARED = 24
_ENCODINGS: tuple[Encoding, ...] = ("u64le", "u64be", "u32le", "u32be", "u16le", "u16be", "u8", "decimal")


def recognise(pairs: Sequence[Pair]) -> Layout | None:
    """A layout under which every file holds its input, if one can be declared.

    Layouts are guessed from the first pair, so no two of its quantities should be alike.
    """
    for layout in _guesses(*pairs[0]):
        if not any(verify(original, file, layout).unreadable for original, file in pairs):
            return _as_built_in(layout)
    return None


def tie_rule(pairs: Sequence[Pair], layout: Layout) -> str | None:
    """The rule that gives exactly these files, if one does."""
    for ties in dict.fromkeys((layout.ties, *TIE_RULES)):
        if all(original.reference(replace(layout, ties=ties)) == file for original, file in pairs):
            return ties
    return None


def _as_built_in(layout: Layout) -> Layout:
    for known in FORMATS.values():
        if replace(known, name=layout.name, ties=layout.ties, never_empty=False) == layout:
            return known
    return layout


def _guesses(original: Original, file: bytes) -> Iterator[Layout]:
    """Find a table, then the codes that it gives, and then explain the bytes around the table."""
    tables = [kind for kind in PART_KINDS if issubclass(kind, Table)]
    for kind, order in product(tables, get_args(BitOrder)):
        bits = BitReader(file[:_BYTES_READ], order)
        for guess in kind.guesses(bits, original.counts, range(0, 8 * _MAX_GAP_BYTES, 8)):
            opening = "".join(guess.code.by_symbol[byte] for byte in original.data[:_SYMBOLS_COMPARED])
            for codes_start in range(guess.end, guess.end + 8 * _MAX_GAP_BYTES, 8):
                if bits.bits[codes_start : codes_start + len(opening)].to01() == opening:
                    after = bits.bits[guess.end : codes_start].tobytes()
                    yield from _layouts_around(guess, after, order, original, file)


def _layouts_around(
    guess: Guess, after: bytes, order: BitOrder, original: Original, file: bytes
) -> Iterator[Layout]:
    numbers = numbers_of_header(guess.code, guess.end - guess.start, guess.end + 8 * len(after))
    numbers |= {"length": len(original), "file_size": len(file)}
    heads = islice(_readings(file[: guess.start // 8], numbers), _MAX_READINGS)
    tails = islice(_readings(after, numbers), _MAX_READINGS)
    roles = _roles(guess.code.by_symbol.keys() - original.counts.keys())
    for head, tail, (end_marker, raised) in product(heads, tails, roles):
        with suppress(BadLayout):
            yield Layout("declared", (*_joined(head), guess.table, *_joined(tail)), order, end_marker, raised)


def _readings(gap: bytes, numbers: dict[str, int]) -> Iterator[tuple[Part, ...]]:
    """Each way to explain some header bytes, numbers before constants and wide numbers before narrow."""
    if not gap:
        yield ()
        return
    names = [name for name in QUANTITIES if name in numbers]
    for plus, encoding, name in product((0, 1), _ENCODINGS, names):
        number = Number(name, encoding, plus)
        with suppress(UnstorableInput):
            if gap.startswith(stored := number.to_bytes(numbers[name])):
                unused = {key: value for key, value in numbers.items() if key != name}
                yield from ((number, *rest) for rest in _readings(gap[len(stored) :], unused))
    yield from ((Constant(gap[:1]), *rest) for rest in _readings(gap[1:], numbers))


def _joined(parts: Sequence[Part]) -> list[Part]:
    """With neighbouring constants as one."""
    joined: list[Part] = []
    for part in parts:
        if joined and isinstance(joined[-1], Constant) and isinstance(part, Constant):
            joined[-1] = Constant(joined[-1].value + part.value)
        else:
            joined.append(part)
    return joined


def _roles(extra: set[int]) -> list[tuple[int | None, tuple[int, ...]]]:
    """Symbols that the input lacks are an end marker, or bytes whose weight is raised."""
    if len(extra) > 2:
        return []
    markers = [END] if END in extra else [*sorted(extra), None]
    return [(marker, tuple(sorted(extra - {marker}))) for marker in markers]
