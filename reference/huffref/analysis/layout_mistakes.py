"""The layouts next to a given one: what it becomes through one or two common mistakes."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import combinations
from typing import Any, NamedTuple

from .._bits import BitWriter, bits_of
from .._code import Code, least_cost
from .._errors import BadLayout, UnstorableInput
from .._header import read_header
from .._layout import Layout
from .._parts.base import Contents
from .._parts.number import QUANTITIES, Number, byte_order_of, with_other_byte_order
from .._parts.stored_tree import StoredTree
from .._tree import TIE_RULES
from .conformance import verify
from .original import Original, Pair

COUNT_CAUSE = (
    "A count that is never set, is taken before it is final, or counts the end of the file as a byte, "
    "as a loop on !feof does."
)
_MIRROR = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


def _unchanged(file: bytes, original: Original) -> bytes:
    return file


@dataclass(frozen=True)
class ObservedFormat:
    """How a program's files really are, which may not be how the spec says."""

    layout: Layout
    adapt: Callable[[bytes, Original], bytes] = _unchanged
    """Turns `huff`'s file into one of `layout`; for `unhuff`, the other way."""


@dataclass(frozen=True)
class Mistake:
    name: str
    description: str = field(compare=False)
    """To follow "huff writes" or "unhuff expects"."""
    cause: str = field(compare=False)
    apply: Callable[[ObservedFormat], ObservedFormat] = field(compare=False)
    detail: object = None
    """Two mistakes of one name and detail count as one."""


def neighbours(layout: Layout) -> Iterator[tuple[tuple[Mistake, ...], ObservedFormat]]:
    """The nearest first."""
    single, right = list(mistakes(layout)), ObservedFormat(layout)
    for mistake in single:
        yield (mistake,), mistake.apply(right)
    for one, other in combinations(single, 2):
        if one.name != other.name:
            with suppress(BadLayout):
                yield (one, other), other.apply(one.apply(right))


def mistakes(layout: Layout) -> Iterator[Mistake]:
    for miss in layout.table.near_misses(layout):
        yield Mistake(
            miss.name, miss.description, miss.cause, partial(_with_parts, {layout.table.name: miss.changes})
        )
    yield from _in_bit_order(layout)
    if layout.table.fixes_ties:
        yield from _in_ties(layout)
    numbers = [part for part in layout.header if isinstance(part, Number)]
    yield from _in_byte_order(numbers)
    yield from _off_by_one(numbers)


def _in_bit_order(layout: Layout) -> Iterator[Mistake]:
    right, wrong = ("highest", "lowest") if layout.bit_order == "msb" else ("lowest", "highest")
    description = f"each byte filled from its {wrong} bit, where the format starts at the {right}"
    cause = "The shift that places a bit in its byte runs the wrong way. A round trip cannot show this."
    yield Mistake("bit-order", description, cause, _with_other_bit_order)
    yield Mistake("bit-order", description, cause, _with_mirrored_bytes)
    if isinstance(layout.table, StoredTree) and not layout.table.symbol_order:
        keep_symbols = partial(_with_parts, {layout.table.name: {"symbol_order": layout.bit_order}})
        yield Mistake(
            "bit-order", description, cause, lambda observed: _with_other_bit_order(keep_symbols(observed))
        )


def _in_ties(layout: Layout) -> Iterator[Mistake]:
    for ties in TIE_RULES:
        if ties != layout.ties:
            yield Mistake(
                "tie-rule",
                f"codes from a tree whose ties are broken {ties}, where the format has {layout.ties}",
                "The reader builds the tree again from the counts, so ties must be broken as it does.",
                partial(_with_ties, ties),
                detail=ties,
            )


def _in_byte_order(numbers: Sequence[Number]) -> Iterator[Mistake]:
    """All the numbers reversed, and then each alone."""
    wide = [part for part in numbers if with_other_byte_order(part.encoding)]
    groups = [[part] for part in wide]
    if len(wide) > 1:
        groups.insert(0, wide)
    for group in groups:
        right = byte_order_of(group[0].encoding)
        changes = {part.name: {"encoding": with_other_byte_order(part.encoding)} for part in group}
        yield Mistake(
            "byte-order",
            f"the bytes of a number in the header in reverse, where the format is {right}-endian",
            "The bytes of a number are taken from the wrong end.",
            partial(_with_parts, changes),
            detail=right,
        )


def _off_by_one(numbers: Sequence[Number]) -> Iterator[Mistake]:
    for part in sorted(numbers, key=lambda part: part.name != "length"):
        for step, word in ((1, "high"), (-1, "low")):
            yield Mistake(
                "wrong-count",
                f"{QUANTITIES[part.name]} one too {word} in the header",
                COUNT_CAUSE,
                partial(_with_parts, {part.name: {"plus": part.plus + step}}),
                detail=(part.name, step),
            )


def _with_parts(changes: Mapping[str, Mapping[str, Any]], observed: ObservedFormat) -> ObservedFormat:
    parts: Sequence[Any] = observed.layout.header
    header = tuple(replace(part, **changes.get(part.name, {})) for part in parts)
    return replace(observed, layout=replace(observed.layout, header=header))


def _with_other_bit_order(observed: ObservedFormat) -> ObservedFormat:
    layout = observed.layout
    return replace(observed, layout=replace(layout, bit_order="lsb" if layout.bit_order == "msb" else "msb"))


def _with_ties(ties: str, observed: ObservedFormat) -> ObservedFormat:
    return replace(observed, layout=replace(observed.layout, ties=ties))


def _with_mirrored_bytes(observed: ObservedFormat) -> ObservedFormat:
    return replace(observed, adapt=lambda file, original: file.translate(_MIRROR))


class FalseNumber(NamedTuple):
    meaning: str
    mended: ObservedFormat
    """Puts the true value in its place."""
    starts_the_file: bool
    counts_leaves: bool


def false_number(pairs: Sequence[Pair], layout: Layout) -> FalseNumber | None:
    """The number that is the first flaw in every one of these files, if there is such a one."""
    flaws = [verify(original, file, layout).header for original, file in pairs]
    fields = {flaw.field if flaw else None for flaw in flaws}
    for part in layout.header:
        if isinstance(part, Number) and fields == {part.name}:
            mended = ObservedFormat(layout, partial(_with_true_number, part, layout))
            return FalseNumber(QUANTITIES[part.name], mended, part == layout.header[0], part.name == "leaves")
    return None


def readable_leaves(original: Original, file: bytes, layout: Layout) -> int | None:
    """In a file whose number of leaves is false and whose tree is too small: how many it does have."""
    part = next(part for part in layout.header if isinstance(part, Number) and part.name == "leaves")
    symbols = layout.weights(original.counts).keys()
    for count in range(len(symbols) - 1, 0, -1):
        found = read_header(_with_number(part, count, file, layout), layout).code.by_symbol
        if found and found.keys() <= symbols:
            return len(found)
    return None


def weight_added_in(original: Original, file: bytes, layout: Layout) -> int | None:
    """2 or 0, if the file's code would be optimal had the format's added weights been that and not 1."""
    if not layout.added_weights:
        return None
    code, counts = read_header(file, layout).code, original.counts
    for amount in (2, 0):
        weights = counts | {symbol: counts.get(symbol, 0) + amount for symbol in layout.added_weights}
        if code.cost(weights) == least_cost(weights):
            return amount
    return None


def _with_true_number(part: Number, layout: Layout, file: bytes, original: Original) -> bytes:
    true = read_header(original.reference(layout), layout).numbers[part.name]
    return _with_number(part, true, file, layout)


def _with_number(part: Number, value: int, file: bytes, layout: Layout) -> bytes:
    for found in read_header(file, layout).fields:
        if found.name == part.name:
            with suppress(UnstorableInput):
                bits, out = bits_of(file, layout.bit_order), BitWriter(layout.bit_order)
                part.write(out, Contents(Code(), {}, {part.name: value}), layout)
                return (bits[: found.bit_offset] + out.bits + bits[found.end :]).tobytes()
    return file
