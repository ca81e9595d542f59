"""Layouts as specs give them, and their tie rules."""

from dataclasses import replace
from functools import lru_cache

from .._declared import declaration_of as declaration_of
from .._declared import layout_from as layout_from
from .._formats import FORMAT_NAMES as FORMAT_NAMES
from .._formats import format_named as format_named
from .._layout import Layout
from .._tree import TIE_RULES

TIE_RULE_NAMES = TIE_RULES
# Fixed, so that a new rule gives no decoder other files than before.
_TRIED_ON_DECODERS = TIE_RULES[:6]


@lru_cache(maxsize=64)
def with_each_tie_rule(layout: Layout) -> tuple[Layout, ...]:
    """Layouts whose files conform to this one, itself included."""
    if layout.table.fixes_ties:
        return (layout,)
    return tuple(replace(layout, ties=ties) for ties in dict.fromkeys((*_TRIED_ON_DECODERS, layout.ties)))
