"""Failures that no other rule explains. They are shrunk and shown, and never guessed at."""

from collections.abc import Iterator
from contextlib import suppress

from ..._judge.kinds import check_named
from .. import codes
from ..budget import BudgetSpent
from ..draft import DraftFinding, Symptom
from ..fuzz import Fuzz, search
from ..knowledge import Knowledge
from ..prober import Prober
from ..search import smallest
from .base import rule

_SHRUNK_UP_TO = 200_000


@rule(always=True, compares_inputs=False)
def other_failures(known: Knowledge, prober: Prober) -> Iterator[DraftFinding]:
    left = known.unexplained_failures
    if not left:
        return
    # A plain input first: the empty one says little about a program that fails them all.
    case, check = next((failure for failure in left if len(failure[0].sample.counts) > 1), left[0])
    programs = (check.program,) if check.program else ()

    def probe(prober: Prober, data: bytes) -> Symptom | None:
        runs = prober.runs_on(data, checks=case.checks, file_name=case.file_name, poison=case.poison)
        again = check_named(check.name).verdict(runs)
        if (again.verdict, again.program) != (check.verdict, check.program):
            return None
        return Symptom.of(again, programs, runs)

    symptom = Symptom(programs, check.message, prober.runs_of(case))
    if case.is_usual and check.name not in ("size", *case.side_outputs) and len(case.sample) <= _SHRUNK_UP_TO:
        with suppress(BudgetSpent):
            if again := probe(prober, case.sample.data):
                symptom = smallest(prober, again, probe)
    ours = {(case.id, check.name) for case, check in left}
    message = "Something fails, and no rule accounts for it."
    yield DraftFinding(
        codes.UNEXPLAINED, message, "", symptom, covers=lambda case, check: (case.id, check.name) in ours
    )


def by_fuzzing(fuzz: Fuzz, known: Knowledge, prober: Prober) -> Iterator[DraftFinding]:
    if symptom := search(prober, fuzz):
        message = "A search found an input that fails, and no rule accounts for it."
        yield DraftFinding(codes.UNEXPLAINED, message, "", smallest(prober, symptom))
