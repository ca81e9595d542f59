"""The layouts next to a given one: what it becomes through one or two common slips."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations
from typing import Any

from huffref import Layout
from huffref._layout import Number

from .claim import Dialect

MEANINGS = {
    "length": "the input's length",
    "leaves": "the number of leaves",
    "nodes": "the number of nodes",
    "file_size": "the file's size",
    "tree_size": "the tree's size",
    "codes_offset": "the offset of the codes",
}
COUNT_CAUSE = (
    "A count that is never set, is taken before it is final, or counts the end of the file as a byte, "
    "as a loop on !feof does."
)
_MIRROR = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


@dataclass(frozen=True)
class Slip:
    """One way to be off. `seen` follows "huff writes" or "unhuff expects"."""

    code: str
    seen: str
    cause: str
    change: Callable[[Dialect], Dialect]


def neighbours(layout: Layout) -> Iterator[tuple[tuple[Slip, ...], Dialect]]:
    """The nearest first."""
    single = list(slips(layout))
    for slip in single:
        yield (slip,), slip.change(Dialect(layout))
    for one, other in combinations(single, 2):
        if one.code != other.code:
            yield (one, other), other.change(one.change(Dialect(layout)))


def slips(layout: Layout) -> Iterator[Slip]:
    due = layout.tree.order
    other = "preorder" if due == "postorder" else "postorder"
    has_count = layout.before_tree & {"leaves", "nodes", "tree_size"}
    for closing in (False, True) if other == "preorder" or has_count else (True,):
        yield Slip(
            "tree-order",
            f"the tree in {other}, where {due} is due",
            "In preorder a node comes before its two subtrees; in postorder, after them.",
            partial(_with_parts, {"tree": {"order": other, "closing": closing}}),
        )

    first, last = ("highest", "lowest") if layout.bit_order == "msb" else ("lowest", "highest")
    seen = f"each byte filled from its {last} bit, where the {first} is due first"
    cause = "The shift that places a bit in its byte runs the wrong way. A round trip cannot show this."
    yield Slip("bit-order", seen, cause, _with_other_bit_order)
    yield Slip("bit-order", seen, cause, partial(replace, adapt=lambda file, _: file.translate(_MIRROR)))

    numbers = [part for part in layout.header if isinstance(part, Number)]
    wide = tuple(part for part in numbers if part.encoding.endswith(("le", "be")))
    for parts in dict.fromkeys((wide, *((part,) for part in wide))) if wide else ():
        swapped = {
            part.name: {"encoding": part.encoding[:-2] + ("be" if part.byte_order == "little" else "le")}
            for part in parts
        }
        yield Slip(
            "byte-order",
            f"the bytes of a number in the header in reverse, where {parts[0].byte_order}-endian is due",
            "The bytes of a number are taken from the wrong end.",
            partial(_with_parts, swapped),
        )

    for part in sorted(numbers, key=lambda part: part.name != "length"):
        for step, word in ((1, "high"), (-1, "low")):
            seen = f"{MEANINGS[part.name]} one too {word} in the header"
            yield Slip(
                "wrong-count",
                seen,
                COUNT_CAUSE,
                partial(_with_parts, {part.name: {"plus": part.plus + step}}),
            )


def _with_parts(changes: dict[Any, dict[str, Any]], dialect: Dialect) -> Dialect:
    header = tuple(replace(part, **changes.get(part.name, {})) for part in dialect.layout.header)
    return replace(dialect, layout=replace(dialect.layout, header=header))


def _with_other_bit_order(dialect: Dialect) -> Dialect:
    layout = dialect.layout
    return replace(dialect, layout=replace(layout, bit_order="lsb" if layout.bit_order == "msb" else "msb"))
