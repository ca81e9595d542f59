"""The kinds of case. A new one is a module here, and a name in `KINDS`."""

from ..._spec import CaseSpec
from ..added_checks import side_check
from ..case import Case, CaseKind, Check
from .command import Command
from .compression import Compression, VariedTexts
from .files import Banned, RequiredFiles
from .rejection import BadArguments, CorruptInput
from .repetition import Repetition

KINDS: tuple[type[CaseKind], ...] = (
    Command,
    RequiredFiles,
    Banned,
    VariedTexts,
    Repetition,
    BadArguments,
    CorruptInput,
    Compression,
)
"""A case is of the first kind that claims it."""

CHECKS: dict[str, Check] = {check.name: check for kind in KINDS for check in kind.checks}
"""Kinds may each have their own rule under one name. All else about those checks is alike."""


def kind_of(declared: CaseSpec) -> CaseKind:
    return next(found for kind in KINDS if (found := kind.declared_by(declared)))


def check_named(name: str) -> Check:
    """Any other name is that of a side output."""
    return CHECKS.get(name) or side_check(name)


def check_of(case: Case, name: str) -> Check:
    return next((check for check in case.kind.checks if check.name == name), None) or check_named(name)
