"""Searches that rules share: for the smallest failing input, and for the value from which a probe fails."""

from collections.abc import Callable
from contextlib import suppress

from .budget import BudgetSpent
from .draft import Symptom
from .prober import Prober
from .shrink import shrink

Probe = Callable[[Prober, bytes], Symptom | None]

_RUNS_PER_SHRINK = {"java": 60, "python": 150}
_RUNS_PER_SHRINK_IN_C = 300


def smallest(
    prober: Prober, symptom: Symptom, probe: Probe = Prober.symptom, keep: Callable[[bytes], bool] = bool
) -> Symptom:
    """On the smallest input found that `keep` accepts and no known fault explains. It has a budget of its own."""
    own = prober.with_budget(_RUNS_PER_SHRINK.get(prober.known.setting.language, _RUNS_PER_SHRINK_IN_C))

    def still_fails(data: bytes) -> bool:
        nonlocal symptom
        if keep(data) and own.known.can_probe_with(data) and (smaller := probe(own, data)):
            symptom = smaller
            return True
        return False

    with suppress(BudgetSpent):
        shrink(symptom.runs.sample.data, still_fails)
    return symptom


def threshold(
    passes: int, fails: int, symptom: Symptom, probe: Callable[[int], Symptom | None]
) -> tuple[int, Symptom]:
    """The least value above `passes` at which `probe` fails, given `symptom` at `fails`."""
    while fails - passes > 1:
        middle = (passes + fails) // 2
        if found := probe(middle):
            fails, symptom = middle, found
        else:
            passes = middle
    return fails, symptom
