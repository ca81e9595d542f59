"""Searches that rules share: for a failing input, for the smallest one, and for the value from which a probe fails."""

import string
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress

from .._programs import Candidate
from .._records import Fuzz
from .._spec import spell
from .budget import BudgetSpent
from .knowledge import Knowledge, Symptom
from .prober import Prober, prober_of

Probe = Callable[[Prober, bytes], Symptom | None]
_TINY = b"a ab abb aab abc aaab abbb aabb abcc abcd aabbc abbccc".split()
_MAX_BYTES_TO_CUT = 4096
_RUNS_PER_INPUT, _RUNS_PER_PROBE = 8, 2000


def smallest(
    prober: Prober, symptom: Symptom, probe: Probe = Prober.symptom, keep: Callable[[bytes], bool] = bool
) -> Symptom:
    """On the smallest input found that `keep` accepts and no known fault explains. It has a budget of its own."""
    own = prober.with_budget(prober.known.setting.language.pace.runs_per_shrink)

    def still_fails(data: bytes) -> bool:
        nonlocal symptom
        if keep(data) and own.known.can_probe_with(data) and (smaller := probe(own, data)):
            symptom = smaller
            return True
        return False

    with suppress(BudgetSpent):
        shrink(symptom.runs.sample.data, still_fails)
    return symptom


def shown_by(probe: Probe) -> Callable[[Candidate, Knowledge, bytes], bool]:
    """For a finding's `probe`."""

    def shows(candidate: Candidate, known: Knowledge, data: bytes) -> bool:
        with suppress(BudgetSpent):
            return bool(probe(prober_of(candidate, known, _RUNS_PER_PROBE), data))
        return True

    return shows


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


def shrink(data: bytes, still_fails: Callable[[bytes], bool]) -> bytes:
    """Take each step that `still_fails` accepts, until it accepts none. No value is offered twice."""
    tried = set()
    while True:
        for smaller in _smaller(data):
            if hash(smaller) not in tried:
                tried.add(hash(smaller))
                if still_fails(smaller):
                    data = smaller
                    break
        else:
            return data


def _smaller(data: bytes) -> Iterator[bytes]:
    """The boldest steps first. Each is shorter than `data`, or as long and plainer."""
    counts = sorted(Counter(data).items()) if len(data) <= 1 << 20 else []
    steps = (_TINY, _cuts(data, down_to=max(1, len(data) // 4)), _histograms(counts), _cuts(data, down_to=1))
    for step in steps:
        yield from (smaller for smaller in step if len(smaller) < len(data))
    letters = string.ascii_lowercase.encode()
    if 0 < len(counts) <= len(letters):
        renamed = data.translate(bytes.maketrans(bytes(byte for byte, _ in counts), letters[: len(counts)]))
        if renamed != data:
            yield renamed


def _cuts(data: bytes, down_to: int) -> Iterator[bytes]:
    size = len(data) // 2
    while size >= down_to and (len(data) <= _MAX_BYTES_TO_CUT or size >= len(data) // 16):
        yield from (data[:start] + data[start + size :] for start in reversed(range(0, len(data), size)))
        size //= 2


def _histograms(counts: list[tuple[int, int]]) -> Iterator[bytes]:
    """A tree depends on the counts alone, and cutting bytes out rarely keeps their proportions."""
    for divisor in (16, 2, 1.25):
        yield spell((byte, max(1, round(count / divisor))) for byte, count in counts)
    heaviest_first = sorted(counts, key=lambda item: -item[1])
    for share in (1, 2, 4, 16):
        for byte, count in heaviest_first:
            yield spell((dict(counts) | {byte: count - max(1, count // share)}).items())


def fuzzed_failure(prober: Prober, fuzz: Fuzz) -> Symptom | None:
    """One that no case and no probe has met."""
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
