"""The parts of a header. A new kind is a module here, and a name in `PART_KINDS`."""

from .base import Part
from .constant import Constant
from .number import Number
from .stored_tree import StoredTree

PART_KINDS: tuple[type[Part], ...] = (Constant, StoredTree, Number)
