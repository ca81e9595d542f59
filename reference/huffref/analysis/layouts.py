"""Layouts as specs give them, and their tie rules."""

from dataclasses import replace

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


def with_each_tie_rule(layout: Layout) -> list[Layout]:
    """The layouts whose files conform to this one, itself included."""
    if layout.table.fixes_ties:
        return [layout]
    return [replace(layout, ties=ties) for ties in TIE_RULES]
