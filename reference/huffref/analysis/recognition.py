"""Working out a program's layout from files that it wrote.

A table is looked for in each file, and then the codes that it gives. The bytes that are left, before the table and
after it, must be explained in the same way in all the files.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import islice, product
from typing import NamedTuple, get_args

from .._bits import BitOrder, BitReader, whole_bytes
from .._course_formats import COURSE_FORMATS, course_format
from .._errors import BadLayout, UnstorableInput
from .._formats import FORMATS
from .._header import MAX_HEADER_BYTES, numbers_of_codes, numbers_of_header
from .._layout import Layout
from .._parts import PART_KINDS
from .._parts.base import Part
from .._parts.constant import Constant
from .._parts.integers import Encoding
from .._parts.number import OF_THE_LAST_BYTE, QUANTITIES, Number
from .._parts.table import Guess, Table
from .._parts.unchecked import Unchecked
from .._tree import END, TIE_RULES
from .conformance import first_inexact_byte, verify
from .original import Original, Pair

_MAX_GAP_BYTES = 40
"""Before the table, and between it and the codes."""
_PAIRS_GUESSED_FROM = 4
_MAX_READINGS = 8
_SYMBOLS_COMPARED = 24
_ENCODINGS: tuple[Encoding, ...] = ("u64le", "u64be", "u32le", "u32be", "u16le", "u16be", "u8", "decimal")
_FILE_MODES = (b"\xa4\x81", b"\x81\xa4")
"""A plain file's 0644, which some formats store. On another machine it may differ."""


class _Style(NamedTuple):
    """What must be the same in every file."""

    table: Table
    ties: str
    end_marker: int | None
    raised: tuple[int, ...]


class _Gaps(NamedTuple):
    """What is left to explain in one file, and the numbers that it might hold."""

    head: bytes
    tail: bytes
    trailer: bytes
    numbers: Mapping[str, int]


def recognise(pairs: Sequence[Pair]) -> Layout | None:
    """A layout under which every file holds its input, if one can be declared."""
    return next(layouts_for(pairs), None)


def layouts_for(pairs: Sequence[Pair]) -> Iterator[Layout]:
    """The likeliest first. In the first pair, no two quantities should be alike."""
    if any(len(original) > _MAX_GAP_BYTES and original.data in file for original, file in pairs):
        return  # A copy. The search takes longest where it finds nothing.
    for layout in _guesses(pairs[:_PAIRS_GUESSED_FROM]):
        with suppress(UnstorableInput):
            found = [verify(original, file, layout) for original, file in pairs]
            # A course's format is named only if it accounts for the whole file.
            is_whole = layout.name not in COURSE_FORMATS or not any(one.trailing_bytes for one in found)
            if is_whole and not any(one.unreadable for one in found):
                yield _as_built_in(layout)


def tie_rule(pairs: Sequence[Pair], layout: Layout) -> str | None:
    """The rule that gives exactly these files, if one does."""
    for ties in dict.fromkeys((layout.ties, *TIE_RULES)):
        other = replace(layout, ties=ties)
        with suppress(UnstorableInput):
            if all(
                first_inexact_byte(file, original.reference(other), other) is None for original, file in pairs
            ):
                return ties
    return None


def _as_built_in(layout: Layout) -> Layout:
    for known in FORMATS.values():
        if replace(known, name=layout.name, ties=layout.ties, never_empty=False) == layout:
            return known
    return layout


def _guesses(pairs: Sequence[Pair]) -> Iterator[Layout]:
    yield from map(course_format, COURSE_FORMATS)
    tables = [kind for kind in PART_KINDS if issubclass(kind, Table)]
    for kind, order in product(tables, get_args(BitOrder)):
        yield from _layouts_with(kind, order, pairs)


def _layouts_with(kind: type[Table], order: BitOrder, pairs: Sequence[Pair]) -> Iterator[Layout]:
    @cache
    def gaps_in(index: int) -> dict[_Style, list[_Gaps]]:
        return _gaps_by_style(kind, order, *pairs[index])

    for style in gaps_in(0):
        places = [gaps_in(index).get(style, []) for index in range(len(pairs))]
        for gaps in islice(product(*places), _MAX_READINGS):
            for head, tail, trailer in _explanations(gaps):
                header = (*_joined(head), style.table, *_joined(tail))
                for weight in _end_weights(style):
                    with suppress(BadLayout):
                        yield Layout(
                            "declared",
                            header,
                            order,
                            style.end_marker,
                            style.raised,
                            ties=style.ties,
                            end_weight=weight,
                            trailer=trailer,
                        )


def _end_weights(style: _Style) -> tuple[int, ...]:
    """Only where readers build the tree does the weight decide whether a file can be read."""
    return (1, 0) if style.end_marker == END and style.table.fixes_ties else (1,)


def _gaps_by_style(
    kind: type[Table], order: BitOrder, original: Original, file: bytes
) -> dict[_Style, list[_Gaps]]:
    found: dict[_Style, list[_Gaps]] = {}
    bits = BitReader(file[:MAX_HEADER_BYTES], order)
    for guess in kind.guesses(bits, original.counts, range(0, 8 * _MAX_GAP_BYTES, 8)):
        words = guess.code.by_symbol
        opening = "".join(words[byte] for byte in original.data[:_SYMBOLS_COMPARED])
        for start in range(guess.end, guess.end + 8 * _MAX_GAP_BYTES, 8):
            if bits.bits[start : start + len(opening)].to01() != opening:
                continue
            for end_marker, raised in _roles(words.keys() - original.counts.keys()):
                end = start + guess.code.cost(original.counts)
                if end_marker is not None:
                    end += len(words[end_marker])
                gaps = _Gaps(
                    head=file[: guess.start // 8],
                    tail=bits.bits[guess.end : start].tobytes(),
                    trailer=file[whole_bytes(end) :],
                    numbers=_numbers(guess, start, end) | {"length": len(original), "file_size": len(file)},
                )
                found.setdefault(_Style(guess.table, guess.ties, end_marker, raised), []).append(gaps)
    return found


def _numbers(guess: Guess, codes_start: int, codes_end: int) -> dict[str, int]:
    of_header = numbers_of_header(guess.code, guess.end - guess.start, codes_start)
    return of_header | numbers_of_codes(codes_start, codes_end)


def _roles(extra: set[int]) -> list[tuple[int | None, tuple[int, ...]]]:
    """Symbols that the input lacks are an end marker, or bytes whose weight is raised."""
    markers = [END] if END in extra else [*sorted(extra), None]
    return [(marker, tuple(sorted(extra - {marker}))) for marker in markers]


def _explanations(
    gaps: Sequence[_Gaps],
) -> Iterator[tuple[tuple[Part, ...], tuple[Part, ...], Number | None]]:
    """Each as the parts before the table, those after it, and the trailer."""
    numbers = [one.numbers for one in gaps]
    trailers: list[Number | None] = []
    if all(len(one.trailer) == 1 for one in gaps):
        readings = _readings([one.trailer for one in gaps], numbers, OF_THE_LAST_BYTE)
        trailers += [part for (part,) in readings if isinstance(part, Number)]
    for head in islice(_readings([one.head for one in gaps], numbers, frozenset(QUANTITIES)), _MAX_READINGS):
        unused = frozenset(QUANTITIES) - {part.name for part in head}
        tails = islice(_readings([one.tail for one in gaps], numbers, unused), _MAX_READINGS)
        for tail, trailer in product(tails, [*trailers, None]):
            yield head, tail, trailer


def _readings(
    gaps: Sequence[bytes], numbers: Sequence[Mapping[str, int]], unused: frozenset[str]
) -> Iterator[tuple[Part, ...]]:
    """Each way to explain these bytes of every file, numbers before constants and wide numbers before narrow."""
    if not any(gaps):
        yield ()
        return
    for part, sizes in _first_parts(gaps, numbers, unused):
        rests = [gap[size:] for gap, size in zip(gaps, sizes, strict=True)]
        yield from ((part, *rest) for rest in _readings(rests, numbers, unused - {part.name}))


def _first_parts(
    gaps: Sequence[bytes], numbers: Sequence[Mapping[str, int]], unused: frozenset[str]
) -> Iterator[tuple[Part, list[int]]]:
    """Each part that all the gaps could start with, and the bytes that it takes in each."""
    # A quantity that is the same in every file cannot be told from a constant.
    names = [name for name in QUANTITIES if name in unused and len({one[name] for one in numbers}) > 1]
    for plus, encoding, name in product((0, 1, -1), _ENCODINGS, names):
        number = Number(name, encoding, plus)
        with suppress(UnstorableInput):
            if gaps[0].startswith(number.to_bytes(numbers[0][name])):
                stored = [number.to_bytes(one[name]) for one in numbers]
                if all(map(bytes.startswith, gaps, stored)):
                    yield number, list(map(len, stored))
    if len({gap[:2] for gap in gaps}) == 1 and gaps[0][:2] in _FILE_MODES:
        yield Unchecked(gaps[0][:2]), [2] * len(gaps)
    if len({gap[:1] for gap in gaps}) == 1:
        yield Constant(gaps[0][:1]), [1] * len(gaps)


def _joined(parts: Sequence[Part]) -> list[Part]:
    """With neighbouring constants as one."""
    joined: list[Part] = []
    for part in parts:
        if joined and isinstance(joined[-1], Constant) and isinstance(part, Constant):
            joined[-1] = Constant(joined[-1].value + part.value)
        else:
            joined.append(part)
    return joined
