"""Testing a finding before it is told: fresh inputs with its property must fail, and their twins without it pass."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from random import Random
from typing import NamedTuple

from .._programs import Candidate
from .budget import BudgetSpent
from .knowledge import DraftFinding, Evidence, Knowledge, Learned, Traits
from .prober import Prober, prober_of

_RUNS_PER_CLAIM = 1200
_DRAWS_PER_PAIR = 5
# Real faults are undefined behaviour, which now and then works; and a second fault may strike a twin.
_MISSES_ALLOWED = 0.25


class Trial(NamedTuple):
    fails: bool
    twin_fails: bool = False
    twin: bytes | None = None


@dataclass(frozen=True)
class Claim:
    trial: Callable[[Prober, Random], Trial | None]
    """Of one fresh input and its twin. None if a known fault would show on them."""
    having: str
    """To follow "6 of 6"."""
    lacking: str = ""
    """Likewise, for the twins; empty if there are none."""
    pairs: int = 6
    """Enough if none misses. Else twice as many are tried."""


def on_inputs(draw: Callable[[Random], tuple[bytes, bytes]]) -> Callable[[Prober, Random], Trial | None]:
    """A trial of an input and its twin, which `draw` gives."""

    def trial(prober: Prober, random: Random) -> Trial | None:
        data, twin = draw(random)
        if not prober.known.can_probe_with(data) or not prober.known.can_probe_with(twin):
            return None
        return Trial(bool(prober.symptom(data)), bool(prober.symptom(twin)), twin)

    return trial


def evidence_for(claim: Claim, prober: Prober) -> Evidence | None:
    """None if the claim does not predict."""
    trials = _trials(claim, prober.with_budget(_RUNS_PER_CLAIM, remembers=False))
    if len(trials) < claim.pairs or max(_misses(trials)) > _MISSES_ALLOWED * len(trials):
        return None
    passes, twin_fails = _misses(trials)
    count = len(trials)
    text = f"{count - passes} of {count} {claim.having}"
    if claim.lacking:
        text += f"; {count - twin_fails} of {count} {claim.lacking}"
    twin = next((trial.twin for trial in trials if not trial.twin_fails), None)
    return Evidence(f"{text}.", twin, is_still_shown=partial(_is_still_shown, claim))


def _is_still_shown(claim: Claim, candidate: Candidate, known: Knowledge) -> bool:
    random, prober = Random(f"{claim.having} again"), prober_of(candidate, known, _RUNS_PER_CLAIM)
    trials = (claim.trial(prober, random) for _ in range(claim.pairs // 2))
    with suppress(BudgetSpent):
        return any(trial and trial.fails for trial in trials)
    return True


def _trials(claim: Claim, prober: Prober) -> list[Trial]:
    random, trials, most = Random(claim.having), list[Trial](), 2 * claim.pairs
    with suppress(BudgetSpent):
        for _ in range(_DRAWS_PER_PAIR * most):
            if trial := claim.trial(prober, random):
                trials.append(trial)
            misses = max(_misses(trials))
            if len(trials) == (most if misses else claim.pairs) or misses > _MISSES_ALLOWED * most:
                break
    return trials


def _misses(trials: list[Trial]) -> tuple[int, int]:
    return sum(not trial.fails for trial in trials), sum(trial.twin_fails for trial in trials)


def if_it_predicts(draft: DraftFinding, claim: Claim, prober: Prober) -> Learned:
    """Else its failure is kept as an odd one."""
    assert draft.symptom
    evidence = evidence_for(claim, prober)
    return replace(draft, evidence=evidence) if evidence else Traits(odd_failures=(draft.symptom,))
