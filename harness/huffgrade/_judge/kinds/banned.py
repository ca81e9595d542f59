"""A case that passes if the programs use none of certain functions, headers, modules or classes."""

from dataclasses import dataclass

from ..._spec.cases import CaseSpec
from ..._text import listed, one_line
from ..case_runs import CaseRuns
from ..check import Check
from ..uses import uses_of
from ..verdicts import PASS, CheckVerdict
from .base import Abilities, WithoutPrograms
from .command_runs import shell_of

_MOST_TOLD = 8


def _not_used(runs: CaseRuns) -> CheckVerdict:
    kind = runs.case.kind
    assert isinstance(kind, Banned)
    found = uses_of(kind.names, shell_of(runs), runs.case.limits)
    if found.uses:
        first = {use.name: use for use in reversed(found.uses)}
        told = [f"{name} ({first[name].place})" for name in kind.names if name in first]
        return CheckVerdict("fail", one_line(f"the code uses {listed(told, _MOST_TOLD)}"))
    if found.unread and shell_of(runs).build.programs:
        return CheckVerdict(
            "error", one_line(f"{listed(found.unread)} could not be examined for banned names")
        )
    return PASS if found.files else CheckVerdict("skipped", "no code of C, C++, Java or Python was built")


@dataclass(frozen=True)
class Banned(WithoutPrograms):
    names: tuple[str, ...]

    checks = (Check("not-used", _not_used, weight=1, on_content=False),)

    @classmethod
    def declared_by(cls, declared: CaseSpec) -> "Banned | None":
        names = tuple(name.strip().strip("<>").removesuffix("()") for name in declared.ban)
        return cls(names) if names else None

    def can_earn(self, abilities: Abilities) -> bool:
        """A program that does nothing uses nothing."""
        return abilities.works
