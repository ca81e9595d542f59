"""Working out a program's layout from files that it wrote.

A table is looked for in each file, and then the codes that it gives. The bytes that are left, before the table and
after it, must be explained in the same way in all the files.
From a program that can be asked for files, `learn` also finds its ties, blocks and odd inputs.
"""

import hashlib
import io
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import chain, islice, product
from typing import Any, NamedTuple, get_args

from .._bits import BitOrder, BitReader, whole_bytes
from .._decoder import decode
from .._errors import BadLayout, UnstorableInput
from .._formats import COURSE_FORMATS, FORMATS, course_format, format_named
from .._header import MAX_HEADER_BYTES, numbers_of_codes, numbers_of_header, read_header
from .._layout import Layout
from .._parts import PART_KINDS
from .._parts.base import Part
from .._parts.constant import Constant, Unchecked
from .._parts.number import OF_THE_LAST_BYTE, QUANTITIES, Encoding, Number
from .._parts.table import MOST_ADDED_SYMBOLS, Guess, Table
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
Compress = Callable[[bytes], bytes | None]
"""Gives None where the program fails."""

_LETTERS = b"etaoinshrdlucmfwypvbgkqjxz ETAOINSHR"
_LARGE = 140_000
"""More than two blocks of 64 KiB."""
_MOST_LAYOUTS_TRIED = 16


class _Style(NamedTuple):
    """What must be the same in every file."""

    table: Table
    ties: str
    end_marker: int | None
    raised: tuple[int, ...]
    every_byte: bool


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
                            every_byte=style.every_byte,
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
            extra = words.keys() - original.counts.keys()
            every_byte = len(extra) > MOST_ADDED_SYMBOLS and guess.table.fixes_ties
            for end_marker, raised in _roles(extra & {END} if every_byte else extra):
                end = start + guess.code.cost(original.counts)
                if end_marker is not None:
                    end += len(words[end_marker])
                gaps = _Gaps(
                    head=file[: guess.start // 8],
                    tail=bits.bits[guess.end : start].tobytes(),
                    trailer=file[whole_bytes(end) :],
                    numbers=_numbers(guess, start, end) | {"length": len(original), "file_size": len(file)},
                )
                found.setdefault(_Style(guess.table, guess.ties, end_marker, raised, every_byte), []).append(
                    gaps
                )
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
    starts: list[tuple[tuple[Part, ...], list[int]]] = [
        ((part,), sizes) for part, sizes in _first_parts(gaps, numbers, unused)
    ]
    starts += [(pair, [2] * len(gaps)) for pair in _numbers_in_two_bytes(gaps, numbers, unused)]
    for parts, sizes in starts:
        rests = [gap[size:] for gap, size in zip(gaps, sizes, strict=True)]
        yield from (
            (*parts, *rest) for rest in _readings(rests, numbers, unused - {part.name for part in parts})
        )


def _numbers_in_two_bytes(
    gaps: Sequence[bytes], numbers: Sequence[Mapping[str, int]], unused: frozenset[str]
) -> Iterator[tuple[Part, Part]]:
    """Three bits about the last byte, and then thirteen about the tree."""
    stored = [divmod(int.from_bytes(gap[:2], "big"), 1 << 13) if gap[1:] else None for gap in gaps]
    for first, name in product(
        (Number("padding_bits", "u3"), Number("last_bits", "u3", full=0)), sorted(unused)
    ):
        if first.name in unused - {name} and stored == [
            (first.stored(one[first.name]), one[name]) for one in numbers
        ]:
            yield first, Number(name, "u13")


def _first_parts(
    gaps: Sequence[bytes], numbers: Sequence[Mapping[str, int]], unused: frozenset[str]
) -> Iterator[tuple[Part, list[int]]]:
    """Each part that all the gaps could start with, and the bytes that it takes in each."""
    # A quantity that is the same in every file cannot be told from a constant.
    names = [name for name in QUANTITIES if name in unused and len({one[name] for one in numbers}) > 1]
    choices = [
        Number(name, encoding, plus) for plus, encoding, name in product((0, 1, -1), _ENCODINGS, names)
    ]
    for number in choices + [
        replace(one, full=0) for one in choices if one.name == "last_bits" and not one.plus
    ]:
        with suppress(UnstorableInput):
            if gaps[0].startswith(number.to_bytes(numbers[0][number.name])):
                stored = [number.to_bytes(one[number.name]) for one in numbers]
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


class Learned(NamedTuple):
    layout: Layout
    is_exact: bool
    """Whether the reference writes the program's very bytes."""


def learning_inputs() -> list[bytes]:
    """Plain ASCII. Each of 2 to 9 symbols comes once, as what ends a tree can depend on its last bit."""
    first = [_text(11, 1234), b"go go gophers", _text(20, 300), _text(27, 61)]
    tied = [
        b"abb",
        b"abcdefg\n",
        b"123\n456\n\n7",
        b"aabbccdd  !!##",
        b"aaaabbbbccddeefghi!#",
        b"zzzzyyxw%%&ab",
    ]
    return [*first, *tied, *(_text(symbols, 20 + 3 * symbols) for symbols in range(3, 10))]


def inputs_with_large_numbers() -> list[bytes]:
    """A long one, and one of every byte. Only these show how wide a header's numbers are."""
    return [_text(30, _LARGE), bytes(range(256)) + _text(30, 300)]


def learn(compress: Compress) -> Iterator[Learned]:
    """The layouts that the program's files conform to, the likeliest first."""
    inputs = learning_inputs()
    pairs = _pairs(compress, inputs)
    if len(pairs) < len(inputs) // 2:
        return
    layouts = islice(layouts_for(pairs), _MOST_LAYOUTS_TRIED)
    if not (first := next(layouts, None)):
        return
    odd = _pairs(compress, [b"", b"aaa"])
    large, wide = (_pairs(compress, [data]) for data in inputs_with_large_numbers())
    # These come last: the format may really be too narrow, and the program write a wrong file for such an input.
    doubtful: list[tuple[int, Learned]] = []
    for layout in chain([first], layouts):
        fitting, is_exact = _with_weight_and_ties(pairs, layout)
        in_blocks = _with_block_size(large, fitting)
        if in_blocks is None:
            continue
        fitting = _first_to_fit(odd, in_blocks, _odd_input_settings()) or in_blocks
        named = format_named(fitting.name)
        if named and replace(fitting, ties=named.ties) != named:
            fitting = replace(fitting, name="declared")
        unread = sum(not _is_read(pair, fitting) for pair in (*large, *wide))
        if doubts := 2 * unread + _has_bits_in_padding(pairs, fitting):
            doubtful.append((doubts, Learned(fitting, is_exact)))
        else:
            yield Learned(fitting, is_exact)
    yield from (learned for _, learned in sorted(doubtful, key=lambda one: one[0]))


def _is_read(pair: Pair, layout: Layout) -> bool:
    """An input that the layout leaves open, or has no symbols for, says nothing against it."""
    original, file = pair
    if not layout.defines(original.counts) or not original.counts.keys() <= layout.alphabet:
        return True
    return original.fits(layout) and not verify(original, file, layout).unreadable


def _has_bits_in_padding(pairs: Sequence[Pair], layout: Layout) -> bool:
    """They are not judged, but are more likely a part of the header that this layout lacks."""
    fields = (field for _, file in pairs for field in read_header(file, layout).fields)
    return any(field.name == "padding" and field.value for field in fields)


def _with_weight_and_ties(pairs: Sequence[Pair], layout: Layout) -> Learned:
    """An end marker of weight 0 gives most of the trees that one of weight 1 does, and more."""
    options = [layout]
    if layout.end_marker is not None and not layout.table.fixes_ties and layout.name == "declared":
        options.append(replace(layout, end_weight=0))
    for option in options:
        if ties := tie_rule(pairs, option):
            return Learned(replace(option, ties=ties), True)
    optimal = [one for one in options if not any(verify(*pair, one).optimal for pair in pairs)]
    return Learned(optimal[-1] if optimal else layout, False)


def _text(symbols: int, size: int) -> bytes:
    """Each symbol once, and then at random, the earlier ones more often."""
    letters = _LETTERS[:symbols]
    weighted = b"".join(letters[: count + 1] for count in range(symbols))
    table = bytes(weighted[index * len(weighted) // 256] for index in range(256))
    return letters + hashlib.shake_128(letters).digest(size - symbols).translate(table)


def _pairs(compress: Compress, inputs: Sequence[bytes]) -> list[Pair]:
    return [(Original(data), file) for data in inputs if (file := compress(data)) is not None]


def _first_to_fit(pairs: Sequence[Pair], layout: Layout, changes: Sequence[dict[str, Any]]) -> Layout | None:
    for change in changes:
        with suppress(BadLayout, UnstorableInput):
            changed = replace(layout, **change)
            judged = [pair for pair in pairs if changed.defines(pair[0].counts) and pair[0].fits(changed)]
            found = [verify(original, file, changed) for original, file in judged]
            if not any(one.unreadable for one in found):
                return changed
    return None


def _with_block_size(large: Sequence[Pair], layout: Layout) -> Layout | None:
    """A header that is too narrow for the large input may be that of a block."""
    fitting = (_first_to_fit(large, layout, [change]) for change in _block_sizes(large, layout))
    too_narrow = None
    for option in filter(None, fitting):
        if all(_is_read(pair, option) for pair in large):
            return option
        too_narrow = too_narrow or option
    return too_narrow


def _block_sizes(large: Sequence[Pair], layout: Layout) -> list[dict[str, Any]]:
    """As it is; with no blocks; and with blocks as long as what the first header accounts for."""
    firsts = [decode(io.BytesIO(file), layout.one_block).length for _, file in large]
    return [{}, {"block_size": None}, *({"block_size": size} for size in firsts if 0 < size < _LARGE)]


def _odd_input_settings() -> list[dict[str, Any]]:
    """What a format can leave open stays open: one solution's choice need not be the course's."""
    left_open = {"empty_input": "open", "one_symbol": "open"}
    needed = [{"empty_input": "empty-file"}, {"one_symbol": "second-leaf"}, {"one_symbol": "one-bit"}]
    return [{}, left_open, *(left_open | change for change in needed)]
