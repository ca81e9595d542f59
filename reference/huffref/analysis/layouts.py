"""Layouts as specs give them, and their tie rules."""

from dataclasses import replace
from functools import lru_cache

from .._declared import declaration_of, layout_from
from .._formats import FORMAT_NAMES, format_named
from .._layout import Layout
from .._tree import TIE_RULES

__all__ = [
    "FORMAT_NAMES",
    "TIE_RULE_NAMES",
    "declaration_of",
    "format_named",
    "layout_from",
    "with_each_tie_rule",
]

TIE_RULE_NAMES = tuple(TIE_RULES)


@lru_cache(maxsize=64)
def with_each_tie_rule(layout: Layout) -> tuple[Layout, ...]:
    """The layouts whose files conform to this one, itself included."""
    if layout.table.fixes_ties:
        return (layout,)
    return tuple(replace(layout, ties=ties) for ties in TIE_RULES)
