"""Grades Huffman coding assignments. The names in `__all__` are the public API; see docs/reference/api.md."""

from typing import TYPE_CHECKING, Any

from ._errors import HarnessFault, HuffgradeError, SpecError, UsageError
from ._version import VERSION as __version__

if TYPE_CHECKING:
    from ._api import Results, Submission, check, grade, load_results, rescore

__all__ = [
    "HarnessFault",
    "HuffgradeError",
    "Results",
    "SpecError",
    "Submission",
    "UsageError",
    "__version__",
    "check",
    "grade",
    "load_results",
    "rescore",
]


def __getattr__(name: str) -> Any:
    """Late, as pytest imports this package in every run, wanted or not."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from . import _api

    return getattr(_api, name)
