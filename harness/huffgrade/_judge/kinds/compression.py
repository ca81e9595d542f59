"""The usual case: an input that the programs must compress and restore."""

from collections.abc import Sequence

from ..._spec.cases import CaseSpec
from ..._spec.model import Spec
from ..case import Case
from ..checks import CODEC_CHECKS
from ..instrument_check import check_under
from ..instruments import INSTRUMENTS
from .base import Abilities, CaseKind


class Compression(CaseKind):
    checks = (*CODEC_CHECKS, *map(check_under, INSTRUMENTS))
    compresses = True

    @classmethod
    def declared_by(cls, declared: CaseSpec) -> "Compression":
        return cls()

    def can_earn(self, abilities: Abilities) -> bool:
        return abilities.works

    def checks_for(self, spec: Spec, case: Case, asked: Sequence[str] | None) -> tuple[str, ...]:
        wanted = asked or spec.checks or [check.name for check in self.checks if check.by_default]
        if case.expect and case.expect.status:
            wanted = [name for name in wanted if name != "exit"]
        names = [
            check.name
            for check in self.checks
            if check.name in (*wanted, "expect") and check.applies(spec, case)
        ]
        sides = [name for name, declared in case.side_outputs.items() if declared.of in spec.programs]
        return (*names, *(name for name in sides if not asked or name in asked))

    def can_be_judged(self, spec: Spec, case: Case) -> bool:
        if spec.layout and not spec.layout.defines(case.sample.counts):
            return "round-trip" in case.checks
        return bool(case.checks)
