"""Working out a program's layout from files that it wrote."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import groupby, islice, product
from typing import Any, get_args

from huffref import FORMATS, BadLayout, CorruptFile, Layout, UnstorableInput
from huffref._bits import BitReader
from huffref._header import number_bytes, shape
from huffref._layout import BitOrder, Constant, Encoding, Number, Part, Quantity, StoredTree
from huffref._tree import END, TIE_RULES, Tree, leaves
from huffref._tree_io import TreeReader

from .._judge.conformance import conformance
from .._judge.sample import Sample
from .._spec.generators import InputDomain, english, symbols

Pair = tuple[Sample, bytes]

_MAX_FIELD_BYTES = 40
_MAX_READINGS = 24
_ENCODINGS: tuple[Encoding, ...] = ("u64le", "u64be", "u32le", "u32be", "u16le", "u16be", "u8", "decimal")
_LEAF_FORMS: tuple[dict[str, Any], ...] = (
    {},
    {"markers": "ascii"},
    {"symbol_bits": 7},
    {"end_flag": "before"},
    {"end_flag": "after"},
)


def telling_inputs() -> list[bytes]:
    """Shallow trees, so that other faults stay out of it. The first has no two quantities alike."""
    plain = InputDomain(ascii_only=True, layout=None)
    return [symbols(plain, 11, 1234), b"go go gophers", symbols(plain, 20, 300, seed=1), english(plain, 61)]


def recognise(pairs: Sequence[Pair]) -> Layout | None:
    """A layout under which every file holds its input, if the axes can express one."""
    for layout in _guesses(*pairs[0]):
        found = (conformance(sample, file, layout) for sample, file in pairs)
        if not any(verdict.header or verdict.payload for verdict in found):
            return _as_built_in(layout)
    return None


def tie_rule(pairs: Sequence[Pair], layout: Layout) -> str | None:
    """The rule that gives exactly these files, if one does."""
    for ties in dict.fromkeys((layout.ties, *TIE_RULES)):
        if all(sample.reference(replace(layout, ties=ties)) == file for sample, file in pairs):
            return ties
    return None


def _as_built_in(layout: Layout) -> Layout:
    same = (
        known
        for known in FORMATS.values()
        if replace(known, name=layout.name, ties=layout.ties, never_empty=False) == layout
    )
    return next(same, layout)


def _guesses(sample: Sample, file: bytes) -> Iterator[Layout]:
    for order in get_args(BitOrder):
        bits = BitReader(file[:4096], order)
        for style, start, tree, end in _trees(bits, sample):
            codes = dict(leaves(tree))
            opening = "".join(codes[byte] for byte in sample.data[:24])
            for placed, tree_end, codes_start in _placements(bits, style, end, opening):
                values = shape(tree, tree_end - 8 * start, codes_start) | {
                    "length": len(sample),
                    "file_size": len(file),
                }
                before = islice(_readings(file[:start], values), _MAX_READINGS)
                after = islice(_readings(bits.bits[tree_end:codes_start].tobytes(), values), _MAX_READINGS)
                for head, tail, (marker, raised) in product(
                    before, after, _roles(codes.keys() - sample.counts.keys())
                ):
                    with suppress(BadLayout):
                        yield Layout(
                            "declared", (*_joined(head), placed, *_joined(tail)), order, marker, raised
                        )


def _trees(bits: BitReader, sample: Sample) -> Iterator[tuple[StoredTree, int, Tree, int]]:
    """Each way to read a tree that has the input's symbols: its style, first byte, and last bit."""
    for start, order, leaf, form in product(
        range(_MAX_FIELD_BYTES), ("postorder", "preorder"), (1, 0), _LEAF_FORMS
    ):
        style = StoredTree(order, leaf=leaf, **form)
        for extra in range(3 if order == "postorder" else 1):
            bits.position = 8 * start
            reader = TreeReader(bits, style, {"leaves": len(sample.counts) + extra}, END)
            with suppress(CorruptFile):
                tree = reader.read()
                if tree is not None and sample.counts.keys() <= set(reader.symbols):
                    yield style, start, tree, bits.position
            if len(set(reader.symbols) - sample.counts.keys()) > 2:
                break


def _placements(
    bits: BitReader, style: StoredTree, end: int, opening: str
) -> Iterator[tuple[StoredTree, int, int]]:
    """Each way that the codes, which begin with `opening`, can follow the tree."""
    closings = (True, False) if style.order == "postorder" else (False, True)
    for closing, padded in product(closings, (True, False)):
        tree_end = end + closing * (8 if style.markers == "ascii" else 1)
        tree_end += -tree_end % 8 if padded else 0
        for start in range(tree_end, tree_end + 8 * _MAX_FIELD_BYTES, 8):
            if bits.bits[start : start + len(opening)].to01() == opening:
                yield replace(style, closing=closing, padded=padded), tree_end, start


def _readings(gap: bytes, values: dict[str, int]) -> Iterator[tuple[Part, ...]]:
    """Each way to explain some header bytes, numbers before constants and wide numbers before narrow."""
    if not gap:
        yield ()
        return
    names = [name for name in get_args(Quantity) if name in values]
    for plus, encoding, name in product((0, 1), _ENCODINGS, names):
        number = Number(name, encoding, plus)
        with suppress(UnstorableInput):
            if gap.startswith(stored := number_bytes(number, values[name])):
                unused = {key: value for key, value in values.items() if key != name}
                yield from ((number, *rest) for rest in _readings(gap[len(stored) :], unused))
    yield from ((Constant(gap[:1]), *rest) for rest in _readings(gap[1:], values))


def _joined(parts: tuple[Part, ...]) -> Iterator[Part]:
    for is_constant, group in groupby(parts, key=lambda part: isinstance(part, Constant)):
        if is_constant:
            yield Constant(b"".join(part.value for part in group if isinstance(part, Constant)))
        else:
            yield from group


def _roles(extra: set[int]) -> Iterator[tuple[int | None, tuple[int, ...]]]:
    """Leaves that the input lacks are an end marker, or bytes whose weight is raised."""
    for marker in [END] if END in extra else [*sorted(extra), None]:
        if len(extra) <= 2:
            yield marker, tuple(sorted(extra - {marker}))
