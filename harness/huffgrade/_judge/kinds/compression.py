"""The usual case, an input that the programs must compress and restore; and a case of many such texts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..._programs import INSTRUMENTS
from ..._records import CaseResult
from ..._spec import CaseSpec, Spec, varied_texts
from ..._text import counted, quoted
from ..added_checks import check_under
from ..case import Abilities, Case, CaseKind, CaseRuns, Check, CheckVerdict, as_needed, is_left_open
from ..checks import CODEC_CHECKS
from ..sample import Sample

ALL_TEXTS = "all-texts"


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
        if is_left_open(spec, case.sample):
            return "round-trip" in case.checks
        return bool(case.checks)


_TOO_SLOW = {check.name for check in Compression.checks if check.instrument}


def as_ordinary(spec: Spec, case: Case, sample: Sample) -> Case:
    """One input of a case that has many, with the spec's usual checks."""
    one = replace(
        case,
        kind=Compression(),
        sample=sample,
        changes={},
        side_outputs={},
        max_ratio=None,
        solution_ratio=None,
    )
    checks = one.kind.checks_for(spec, one, None)
    return replace(one, checks=tuple(name for name in checks if name not in _TOO_SLOW))


def _all_texts(runs: CaseRuns) -> CheckVerdict:
    cases = runs.case.kind.parts(runs.spec, runs.case)

    def judge(case: Case) -> tuple[CaseRuns, CaseResult]:
        own = CaseRuns(runs.candidate, runs.spec, case, runs.conditions)
        results = tuple(check.judge(own) for check in Compression.checks if check.name in case.checks)
        return own, CaseResult(id=case.id, checks=results)

    for number, (own, result) in enumerate(as_needed(runs.conditions.each, judge, cases), start=1):
        if result.failures:
            runs.made += own.made
            runs.noted["failed_text"] = number
            message = f"on text {number} of {len(cases)}, {quoted(own.sample.data)}: {result.headline}"
            return CheckVerdict(result.verdict, message, result.failures[0].program)
    return CheckVerdict("pass", f"{counted(len(cases), 'text')} passed")


@dataclass(frozen=True)
class VariedTexts(CaseKind):
    count: int
    seed: int

    checks = (Check(ALL_TEXTS, _all_texts, weight=4),)
    gives_a_file = False

    @classmethod
    def declared_by(cls, declared: CaseSpec) -> "VariedTexts | None":
        return cls(declared.varied.count, declared.varied.seed) if declared.varied else None

    def can_earn(self, abilities: Abilities) -> bool:
        return abilities.works

    def can_be_judged(self, spec: Spec, case: Case) -> bool:
        """A status alone says nothing of the texts."""
        return any(set(one.checks) - {"exit"} for one in self.parts(spec, case))

    def parts(self, spec: Spec, case: Case) -> list[Case]:
        """An ordinary case for each text that the format can hold."""
        spec = case.own_spec(spec)
        samples = map(Sample, varied_texts(spec.input_domain, self.count, self.seed))
        return [as_ordinary(spec, case, one) for one in samples if not spec.layout or one.fits(spec.layout)]
