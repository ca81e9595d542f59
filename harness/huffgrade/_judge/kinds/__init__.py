"""The kinds of case. A new one is a module here, and a name in `KINDS`."""

from ..._spec.cases import CaseSpec
from ..check import Check
from .base import CaseKind
from .compression import Compression
from .rejection import BadArguments, CorruptInput

KINDS: tuple[type[CaseKind], ...] = (BadArguments, CorruptInput, Compression)
"""A case is of the first kind that claims it."""

CHECKS: dict[str, Check] = {check.name: check for kind in reversed(KINDS) for check in kind.checks}


def kind_of(declared: CaseSpec) -> CaseKind:
    return next(found for kind in KINDS if (found := kind.declared_by(declared)))
