"""The parts of a header. A new kind is a module here, and a name in `PART_KINDS`."""

from .base import Part
from .byte_counts import ByteCounts
from .code_lengths import CodeLengths
from .constant import Constant, Unchecked
from .node_records import NodeRecords
from .number import Number
from .stored_tree import StoredTree
from .tree_shape import TreeShape

PART_KINDS: tuple[type[Part], ...] = (
    Constant,
    StoredTree,
    ByteCounts,
    CodeLengths,
    TreeShape,
    NodeRecords,
    Number,
    Unchecked,
)
