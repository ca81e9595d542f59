"""Failures that no rule accounts for. They are shrunk and shown, and never guessed at."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from ..._judge.case_runs import CaseRuns
from ..._judge.checks import CHECKS
from ..claim import Claim, Symptom
from ..lab import Lab
from ..meter import BudgetSpent
from ..shrink import shrink
from .registry import Stage, rule

_SHRUNK_UP_TO = 200_000


def unexplained(symptom: Symptom, lead: str) -> Claim:
    return Claim("unexplained", f"{lead}, and no rule accounts for it.", "", symptom)


@rule(Stage.LEFTOVERS, always=True, probes=False)
def leftovers(lab: Lab) -> Iterator[Claim]:
    left = lab.unaccounted
    if not left:
        return
    # A plain input first: the empty one says little about a program that fails them all.
    case, check = next((failure for failure in left if len(failure[0].sample.counts) > 1), left[0])
    symptom = Symptom(
        (check.program,) if check.program else (),
        check.message,
        CaseRuns(lab.meter, lab.spec, case, lab.spec.layout),
    )

    def probe(data: bytes) -> Symptom | None:
        trial = lab.trial(data, checks=case.checks, file_name=case.file_name, poison=case.poison)
        again = CHECKS[check.name].judge(trial)
        if (again.verdict, again.program) != (check.verdict, check.program):
            return None
        return Symptom(symptom.programs, again.message, trial)

    with suppress(BudgetSpent):
        shrinkable = not case.reject and check.name != "size" and len(case.sample) <= _SHRUNK_UP_TO
        if shrinkable and (again := probe(case.sample.data)):
            symptom = shrink(lab, again, probe)
    ours = {(case.id, check.name) for case, check in left}
    yield replace(
        unexplained(symptom, "Something fails"), covers=lambda case, check: (case.id, check.name) in ours
    )
