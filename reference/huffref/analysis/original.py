"""An input, and what the formats make of it; and the byte counts that force a tree of a given depth."""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property

from .._api import compress
from .._code import Code, least_cost
from .._encoder import encode_counted, histogram, plan_file
from .._engine import expect_work as expect_work
from .._errors import UnstorableInput
from .._layout import Layout
from .._tree import build_tree
from .layouts import with_each_tie_rule

_MOST_ENCODINGS = 3
_OTHER_TIES_UP_TO = 200_000


class Original:
    """It remembers the files that it has made."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        self._references: dict[Layout, bytes] = {}
        self._sizes: dict[Layout, int] = {}
        self._blocks: dict[int, list[Original]] = {}
        self._encodings: dict[Layout, dict[bytes, str]] = {}

    def __len__(self) -> int:
        return len(self.data)

    @cached_property
    def counts(self) -> dict[int, int]:
        return histogram(self.data)

    @property
    def least_bits(self) -> int:
        """What its Huffman codes take, in no particular format."""
        return least_cost(self.counts)

    def blocks(self, layout: Layout) -> list["Original"]:
        """The pieces that each get a code of their own."""
        size = layout.block_size
        if size is None or len(self) <= size:
            return [self]
        if size not in self._blocks:
            self._blocks[size] = [
                Original(self.data[start : start + size]) for start in range(0, len(self), size)
            ]
        return self._blocks[size]

    def longest_code(self, layout: Layout | None) -> int:
        if layout is None:
            return Code.of_tree(build_tree(self.counts, "oldest-first")).longest
        if layout.every_byte:  # The bytes that do not occur hang below one leaf.
            layout = replace(
                layout,
                every_byte=False,
                raised=(*layout.raised, min({*range(256)} - {*self.counts}, default=0)),
            )
        trees = (build_tree(layout.weights(block.counts), layout.ties) for block in self.blocks(layout))
        return max(Code.of_tree(tree).longest for tree in trees)

    def reference(self, layout: Layout) -> bytes:
        if layout not in self._references:
            is_whole = self.data and not layout.block_size
            file = encode_counted(self.data, self.counts, layout) if is_whole else compress(self.data, layout)
            self._references[layout] = file
        return self._references[layout]

    def valid_encodings(self, layout: Layout) -> dict[bytes, str]:
        """A few files that a decoder must restore, each with its tie rule. The reference's comes first."""
        if layout not in self._encodings:
            files = {self.reference(layout): layout.ties}
            for other in with_each_tie_rule(layout):
                if len(files) < _MOST_ENCODINGS and len(self) <= _OTHER_TIES_UP_TO:
                    with suppress(UnstorableInput):  # Other ties can give a longer code.
                        files.setdefault(self.reference(other), other.ties)
            self._encodings[layout] = files
        return self._encodings[layout]

    def reference_size(self, layout: Layout) -> int:
        """In bytes, without compressing it."""
        if layout not in self._sizes:
            self._sizes[layout] = sum(plan_file(block.counts, layout).size for block in self.blocks(layout))
        return self._sizes[layout]

    def bits_in_last_byte(self, layout: Layout) -> int:
        """Of the reference's file, padding aside; 0 if that byte is full."""
        return plan_file(self.blocks(layout)[-1].counts, layout).bit_length % 8

    def fits(self, layout: Layout) -> bool:
        """Whether the format can hold it."""
        try:
            self.reference_size(layout)
        except UnstorableInput:
            return False
        return True


Pair = tuple[Original, bytes]
"""An input, and the file that a program wrote for it."""


def counts_for_depth(depth: int, layout: Layout | None, alphabet: bytes) -> list[tuple[int, int]]:
    """Weights 1, 1, 1, 3, 4, 7, 11, ...: each outweighs all but the one before it together.

    So every merge is forced, and the tree is a chain under any tie rule. Fibonacci weights tie, and
    some rules then flatten the tree. Bytes are taken from the start of `alphabet`.
    """
    if layout is None:
        # An unknown format may add an end marker, so one weight of 1 is left for it.
        return list(zip(alphabet, _chain([1, 1, 3, 4], depth), strict=False))
    weights = _chain([1, 1, 1, 3, 4], depth)
    if layout.end_marker is not None:
        weights.remove(1)
    # Raised bytes sit just above the three deepest leaves, which must be bytes that get written.
    raised = {}
    for byte in layout.raised:
        if byte != layout.end_marker and weights:
            weight = next((heavy for heavy in weights if heavy > 1), 1)
            weights.remove(weight)
            raised[byte] = weight - 1
    if any(count and byte not in alphabet for byte, count in raised.items()):
        # The alphabet forbids writing them, so they stay at weight 1 and the chain grows from there.
        raised, weights = {}, _chain_above(len(layout.added_weights), depth)
    plain = [byte for byte in alphabet if byte not in layout.added_weights]
    return [*zip(plain, weights, strict=False), *raised.items()]


def _chain(weights: list[int], depth: int) -> list[int]:
    while len(weights) <= depth:
        weights.append(weights[-1] + weights[-2])
    return weights[: depth + 1]


def _chain_above(unwritten: int, depth: int) -> list[int]:
    weights = [1, unwritten + 1, unwritten + 2]
    while len(weights) - 1 + unwritten.bit_length() < depth:
        weights.append(unwritten + sum(weights[:-1]) + 1)
    return weights
