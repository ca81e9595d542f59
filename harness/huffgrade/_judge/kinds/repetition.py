"""The case that checks the tree where no format is declared, by how the file grows."""

from dataclasses import dataclass

from ..._spec import CaseSpec, Spec
from ..case import Abilities, Case, CaseKind, CaseRuns, Check, CheckVerdict
from ..growth import measure_growth, repeated_inputs
from ..sample import Sample
from .compression import as_ordinary

GROWTH = "growth"


def _growth(runs: CaseRuns) -> CheckVerdict:
    alphabet, made = runs.spec.input_domain.alphabet, dict[bytes, CaseRuns]()

    def runs_on(data: bytes) -> CaseRuns:
        if data not in made:
            case = as_ordinary(runs.spec, runs.case, Sample(data))
            made[data] = CaseRuns(runs.candidate, runs.spec, case, runs.conditions)
        return made[data]

    found = measure_growth(runs_on, alphabet)
    # The first run is the one that is recorded.
    runs.made += [
        *found.runs.made,
        *(one for own in made.values() if own is not found.runs for one in own.made),
    ]
    if found.verdict.failed and not found.is_costly:
        runs.noted["failed_text"] = 1 + repeated_inputs(alphabet).index(found.runs.sample.data)
    return found.verdict


def _tree_is_unread(spec: Spec, case: Case) -> bool:
    return not spec.layout and not spec.codes and bool(repeated_inputs(spec.input_domain.alphabet))


@dataclass(frozen=True)
class Repetition(CaseKind):
    checks = (Check(GROWTH, _growth, weight=2, needs=("huff",), on_content=False, when=_tree_is_unread),)
    gives_a_file = False

    @classmethod
    def declared_by(cls, declared: CaseSpec) -> "Repetition | None":
        return cls() if declared.growth else None

    def can_earn(self, abilities: Abilities) -> bool:
        return abilities.works and abilities.encodes

    def parts(self, spec: Spec, case: Case) -> list[Case]:
        inputs = repeated_inputs(spec.input_domain.alphabet)
        return [as_ordinary(spec, case, Sample(data)) for data in inputs]
