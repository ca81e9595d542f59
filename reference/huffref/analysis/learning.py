"""Learning a whole layout from a program that can be asked for files: also its ties, blocks and odd inputs."""

import hashlib
import io
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple

from .._decoder import decode
from .._errors import BadLayout, UnstorableInput
from .._formats import format_named
from .._header import read_header
from .._layout import Layout
from .conformance import verify
from .original import Original, Pair
from .recognition import layouts_for, tie_rule

Compress = Callable[[bytes], bytes | None]
"""Gives None where the program fails."""

_LETTERS = b"etaoinshrdlucmfwypvbgkqjxz ETAOINSHR"
_LARGE = 140_000
"""More than two blocks of 64 KiB."""
_MOST_LAYOUTS_TRIED = 16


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
    odd = _pairs(compress, [b"", b"aaa"])
    large, wide = (_pairs(compress, [data]) for data in inputs_with_large_numbers())
    # These come last: the format may really be too narrow, and the program write a wrong file for such an input.
    doubtful: list[tuple[int, Learned]] = []
    for layout in islice(layouts_for(pairs), _MOST_LAYOUTS_TRIED):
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
