"""The rules. A new one is a function under `@rule` in any of these modules; its stage sets its turn."""

from . import everywhere, leftovers, luck, manners, size, symbols, trees, wrong_layout
from .registry import ordered_rules

__all__ = ["RULES", "everywhere", "leftovers", "luck", "manners", "size", "symbols", "trees", "wrong_layout"]

RULES = ordered_rules()
