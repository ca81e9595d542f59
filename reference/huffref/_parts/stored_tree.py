"""The tree itself as the table: a marker for each node, and after a leaf's marker its symbol."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product
from typing import TYPE_CHECKING, Any, Literal

from .. import _values
from .._bits import BitReader, BitWriter
from .._code import Code
from .._errors import CorruptFile
from .._tree import END
from .base import Contents, Field, Header, Part
from .table import Guess, NearMiss, Table
from .tree_nodes import TreeReader, write_tree

if TYPE_CHECKING:
    from .._layout import Layout

_SETTINGS = {
    "order": _values.one_of(["preorder", "postorder"]),
    "markers": _values.one_of(["bits", "ascii"]),
    "leaf": _values.one_of([0, 1]),
    "closing": _values.flag,
    "padded": _values.flag,
    "symbol_bits": _values.one_of([7, 8]),
    "end_flag": _values.one_of(["before", "after"]),
}
_LEAF_FORMS: tuple[dict[str, Any], ...] = (
    {},
    {"markers": "ascii"},
    {"symbol_bits": 7},
    {"end_flag": "before"},
    {"end_flag": "after"},
)
_NUMBERS_THAT_END_IT = {"leaves", "nodes", "tree_size"}
_MOST_ADDED_LEAVES = 2


@dataclass(frozen=True, kw_only=True)
class StoredTree(Table):
    order: Literal["preorder", "postorder"]
    markers: Literal["bits", "ascii"] = "bits"
    leaf: int = 1
    """The marker of a leaf, 0 or 1. An inner node has the other."""
    closing: bool = False
    """Whether one more inner marker ends the tree."""
    padded: bool = True
    symbol_bits: int = 8
    end_flag: Literal["before", "after"] | None = None
    """Where each symbol has one more bit, which is set for the end marker."""

    name = "tree"
    entry = "leaf"
    keys = {"tree": _values.mapping_of(_SETTINGS, required="order")}

    @property
    def marker_bits(self) -> int:
        return 8 if self.markers == "ascii" else 1

    @property
    def shows_its_own_absence(self) -> bool:
        """A closing marker with no nodes before it does."""
        return self.order == "postorder" and self.closing

    @classmethod
    def from_declaration(cls, key: str, value: Any, options: Mapping[str, Any]) -> "StoredTree":
        return cls(**value)

    def declaration(self) -> Any:
        return {"tree": _values.without_defaults(self)}

    def storable(self, code: Code, layout: "Layout") -> Code:
        """Where readers expect a tree in any case, an empty input gets a leaf that is never used."""
        may_be_absent = self.shows_its_own_absence or layout.before_table & {"length", "leaves"}
        return code if code or may_be_absent else Code.of_tree(0)

    def write(self, out: BitWriter, contents: Contents, layout: "Layout") -> None:
        start = len(out.bits)
        write_tree(out, contents.code.tree, self)
        if layout.never_empty and len(out.bits) == start:
            out.raw(b"\0")
        if self.padded:
            out.bits.fill()

    def read(self, bits: BitReader, header: Header, layout: "Layout") -> None:
        start = bits.position
        says_empty = 0 in (header.numbers.get("length"), header.numbers.get("leaves"))
        if self.shows_its_own_absence or layout.added_weights or not says_empty:
            header.code = Code.of_tree(TreeReader(bits, self, header, layout.end_marker).read())
        elif self.closing:
            bits.number(self.marker_bits)
        elif layout.never_empty:
            bits.raw(1)
        header.fields.append(Field(self.name, start, bits.position - start))
        if self.padded and (spare := -bits.position % 8):
            header.fields.append(Field("padding", bits.position, spare, bits.number(spare)))

    def problem(self, layout: "Layout", following: Part | None) -> str | None:
        if self.order == "postorder" and not self.closing and not layout.before_table & _NUMBERS_THAT_END_IT:
            return (
                "nothing shows where the postorder tree ends; give it `closing: true`, "
                "or put leaves, nodes or tree_size before it"
            )
        if self.markers == "ascii" and (self.symbol_bits != 8 or self.end_flag):
            return "a tree with ascii markers holds whole bytes: leave out symbol_bits and end_flag"
        if self.end_flag and layout.end_marker != END:
            return "end_flag needs `end_marker: leaf`"
        if layout.end_marker == END and self.markers == "bits" and not self.end_flag:
            return "the end marker's leaf looks like any other; give the tree an end_flag, or ascii markers"
        if layout.never_empty and not self.padded:
            return "never_empty needs a padded tree"
        return None

    def near_misses(self, layout: "Layout") -> Iterator[NearMiss]:
        other = "preorder" if self.order == "postorder" else "postorder"
        must_close = other == "postorder" and not layout.before_table & _NUMBERS_THAT_END_IT
        closings = (True,) if must_close else (False, True)
        for closing in closings:
            yield NearMiss(
                "tree-order",
                f"the tree in {other}, where the format has {self.order}",
                "In preorder a node comes before its two subtrees; in postorder, after them.",
                {"order": other, "closing": closing},
            )

    @classmethod
    def guesses(cls, bits: BitReader, counts: Mapping[int, int], starts: range) -> Iterator[Guess]:
        orders: tuple[Literal["preorder", "postorder"], ...] = ("postorder", "preorder")
        for start, order, leaf, form in product(starts, orders, (1, 0), _LEAF_FORMS):
            style = cls(order=order, leaf=leaf, **form)
            for code, end in style._codes_at(bits, start, counts):
                yield from style._endings(start, end, code)

    def _codes_at(self, bits: BitReader, start: int, counts: Mapping[int, int]) -> Iterator[tuple[Code, int]]:
        """Each code with all the input's symbols that can be read from `start`, and the bit after its nodes."""
        # Only a postorder tree has to be told how many leaves it has.
        most_added = _MOST_ADDED_LEAVES if self.order == "postorder" else 0
        for added in range(most_added + 1):
            bits.position = start
            reader = TreeReader(bits, self, Header(numbers={"leaves": len(counts) + added}), END)
            with suppress(CorruptFile):
                code = Code.of_tree(reader.read())
                if code and counts.keys() <= code.by_symbol.keys():
                    yield code, bits.position
            if len(set(reader.symbols) - counts.keys()) > _MOST_ADDED_LEAVES:
                return

    def _endings(self, start: int, nodes_end: int, code: Code) -> Iterator[Guess]:
        """With and without a closing marker and padding, the more usual first."""
        closings = (True, False) if self.order == "postorder" else (False, True)
        for closing, padded in product(closings, (True, False)):
            end = nodes_end + self.marker_bits if closing else nodes_end
            if padded:
                end += -end % 8
            yield Guess(replace(self, closing=closing, padded=padded), start, end, code)
