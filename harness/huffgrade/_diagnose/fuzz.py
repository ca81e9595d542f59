"""Searching for failures that no case and no probe has met, with Hypothesis."""

import tempfile
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING

from .._spec.generators import spell
from .budget import BudgetSpent

if TYPE_CHECKING:
    from .draft import Symptom
    from .prober import Prober

_RUNS_PER_INPUT = 8


@dataclass(frozen=True)
class Fuzz:
    seed: int = 0
    inputs: int = 300


def search(prober: "Prober", fuzz: Fuzz) -> "Symptom | None":
    from hypothesis import HealthCheck, Phase, Verbosity, configuration, given, seed, settings
    from hypothesis import strategies as st

    prober = prober.with_budget(_RUNS_PER_INPUT * fuzz.inputs)
    byte = st.sampled_from(prober.known.spec.input_domain.alphabet)
    histograms = st.dictionaries(byte, st.integers(1, 8) | st.integers(1, 400), max_size=40).map(
        lambda counts: spell(counts.items())
    )
    runs = st.lists(st.tuples(byte, st.integers(1, 40)), max_size=30).map(spell)
    found: list[Symptom] = []

    # It only generates: our own shrinker counts its budget in runs, where that of Hypothesis goes by the clock.
    @seed(fuzz.seed)
    @settings(
        max_examples=fuzz.inputs,
        phases=[Phase.generate],
        database=None,
        deadline=None,
        verbosity=Verbosity.quiet,
        suppress_health_check=list(HealthCheck),
    )
    @given(st.lists(byte, max_size=200).map(bytes) | histograms | runs)
    def attempt(data: bytes) -> None:
        if not found and prober.known.can_probe_with(data):
            with suppress(BudgetSpent):
                found.extend(filter(None, [prober.symptom(data)]))

    with tempfile.TemporaryDirectory() as home:  # Else it would leave a folder among the student's files.
        configuration.set_hypothesis_home_dir(home)
        try:
            attempt()
        finally:
            configuration.set_hypothesis_home_dir(None)
    return found[0] if found else None
