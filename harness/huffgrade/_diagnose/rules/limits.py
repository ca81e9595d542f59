"""Programs that are right, and too slow or too large."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from random import Random

from ..._judge.case import Case
from ..._judge.judging import judge_runs
from ..._judge.sample import Sample
from ..._programs.instruments import INSTRUMENTS
from ..._records import codes
from ..._records.cases import CheckResult
from ..._text import size_text
from ..inputs import shuffled
from ..knowledge import DraftFinding, Evidence, Knowledge
from ..prober import Prober
from .base import rule
from .failed_checks import from_cases

_LARGE = 20_000
_SMALL = 1000
_SCALE = 8
_WORDS = {
    "timeout": (
        "Large inputs take {who} too long; small ones pass.",
        "Work for each byte that grows with the input or the tree, such as a search for its code; or unbuffered I/O.",
    ),
    "memory": (
        "Large inputs take too much memory in {who}; small ones pass.",
        "All the codes are held at once, with a byte or an object for each bit; or memory is never freed.",
    ),
}
_SANITIZER = (
    "The build has -fsanitize=address, which takes several times the time and memory. Hand it in without."
)


@rule(compares_inputs=False)
def under_an_instrument(known: Knowledge, prober: Prober) -> Iterator[DraftFinding]:
    for instrument in INSTRUMENTS:
        yield from from_cases(
            prober,
            codes.OVER_LIMIT,
            f"Under {instrument.tool}, {{who}} went over a limit, so it could not be examined.",
            f"Programs run many times slower under {instrument.tool}. Look for work that can be saved.",
            partial(_is_stopped, instrument.check_name),
        )


def _is_stopped(name: str, case: Case, check: CheckResult) -> bool:
    return check.name == name and check.verdict in ("timeout", "memory", "output-limit")


@rule()
def over_limit(known: Knowledge, prober: Prober) -> Iterator[DraftFinding]:
    for verdict, (message, cause) in _WORDS.items():
        covers = partial(_is_large_and, verdict)
        cases = [case for case, check in known.unexplained_failures if covers(case, check)]
        if known.setting.has_sanitizer:
            cause = _SANITIZER
        if cases and (evidence := _size_is_the_cause(cases[0], verdict, prober)):
            for finding in from_cases(prober, codes.OVER_LIMIT, message, cause, covers):
                yield replace(finding, evidence=evidence)


def _is_large_and(verdict: str, case: Case, check: CheckResult) -> bool:
    return check.verdict == verdict and case.kind.compresses and len(case.sample) >= _LARGE


def _size_is_the_cause(case: Case, verdict: str, prober: Prober) -> Evidence | None:
    """And not a loop that some symbol sets off."""
    random, data = Random(0), case.sample.data
    small = shuffled(random, bytes(case.sample.counts) + data[:: len(data) // _SMALL])
    checks = tuple(name for name in case.checks if name != "size")
    like_it = replace(case, sample=Sample(small), checks=checks, course_file=None, repeats=1)
    # A known fault may fail the small one too, but must not be what takes the time.
    result = judge_runs(prober.runs_of(like_it))
    is_explained = all(
        any(one.explains(like_it, check) for one in prober.known.findings) for check in result.failures
    )
    if result.verdict == verdict or not is_explained:
        return None
    passes = f"{size_text(len(small))} with the same symbols stays within it"

    def goes_over(data: bytes, cpu: float) -> bool:
        limits = case.limits.model_copy(update={"cpu": cpu})
        fresh = replace(
            case, sample=Sample(shuffled(random, data)), limits=limits, course_file=None, repeats=1
        )
        return judge_runs(prober.runs_of(fresh)).verdict == verdict

    if verdict == "timeout" and goes_over(data[::_SCALE], case.limits.cpu / _SCALE):
        return Evidence(
            f"A fresh input of an eighth the size goes over an eighth of the limit; {passes}.", small
        )
    if goes_over(data, case.limits.cpu):
        return Evidence(f"A fresh input of the same size goes over the limit too; {passes}.", small)
    return None
