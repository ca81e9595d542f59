"""Failures that no other rule explains. They are shrunk and shown, and never guessed at."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from ..._judge import LARGE_BYTES, as_needed, check_named
from ..._records import Fuzz, codes
from ..._spec import PROGRAMS, Program, varied_texts
from ..._text import counted
from ..budget import BudgetSpent
from ..inputs import is_ordinary
from ..knowledge import DraftFinding, Evidence, Failure, Knowledge, Symptom
from ..prober import ROUND_TRIP_TEST, TEST_OF, Prober
from ..search import Probe, fuzzed_failure, smallest
from .base import has_several_symbols, rule

_ENOUGH_FAILURES, _FAILURES_KEPT = 20, 4
_RUNS_PER_TEXT = 100
_SEED = 7919


class _Survey(NamedTuple):
    tried: int
    failures: list[Symptom]

    @property
    def share(self) -> str:
        return f"{len(self.failures)} of {counted(self.tried, 'ordinary text')}"

    @property
    def message(self) -> str:
        blamed = {symptom.who_fails for symptom in self.failures}
        who_fails = blamed.pop() if len(blamed) == 1 else "The round trip fails"
        if len(self.failures) == self.tried > 1:
            return f"{who_fails} on all {self.tried} ordinary texts that were tried, and the cause was not found."
        return f"{who_fails} on {self.share}, and it is not clear what those inputs have in common."

    @property
    def evidence(self) -> Evidence | None:
        inputs = tuple(symptom.runs.sample.data for symptom in self.failures[:_FAILURES_KEPT])
        return (
            Evidence(f"{self.share} fail. They were made for this test.", more_inputs=inputs)
            if self.tried
            else None
        )

    def smallest(self, prober: Prober, probe: Probe = Prober.symptom) -> Symptom:
        shortest = min(self.failures, key=lambda symptom: len(symptom.runs.sample))
        return smallest(prober, shortest, probe, keep=is_ordinary)


def _survey(known: Knowledge, prober: Prober, probe: Probe = Prober.symptom) -> _Survey:
    """Of texts that no known fault shows on."""
    texts = varied_texts(known.spec.input_domain, known.setting.language.pace.texts_to_survey, _SEED)
    tried, failures = 0, list[Symptom]()

    def attempt(data: bytes) -> Symptom | None:
        return probe(prober.with_budget(_RUNS_PER_TEXT), data)

    with suppress(BudgetSpent):
        for symptom in as_needed(known.setting.each, attempt, list(filter(known.can_probe_with, texts))):
            failures += filter(None, [symptom])
            tried += 1
            if len(failures) == _ENOUGH_FAILURES:
                break
    return _Survey(tried, failures)


@rule(always=True, compares_inputs=False)
def other_failures(known: Knowledge, prober: Prober) -> Iterator[DraftFinding]:
    left = known.unexplained_failures
    # Where each program fails a check that it makes alone, those are two faults.
    if {check.program for _, check in left if check_named(check.name).needs_format} >= set(PROGRAMS):
        alone_first = sorted(left, key=lambda failure: not check_named(failure[1].name).needs_format)
        for program in PROGRAMS:
            its_own = [(case, check) for case, check in alone_first if (check.program or "huff") == program]
            yield _of_failures(its_own, prober, partial(_of_one_program, program))
    elif left:
        yield _of_failures(left, prober, Prober.symptom)


def _of_one_program(program: Program, prober: Prober, data: bytes) -> Symptom | None:
    found = prober.symptom(data)
    if not found or program not in found.programs:
        return None
    return found if len(found.programs) == 1 else TEST_OF[program].symptom(prober, found.runs)


def _of_failures(left: list[Failure], prober: Prober, on_any_text: Probe) -> DraftFinding:
    known = prober.known
    # A plain input first: the empty one says little about a program that fails them all.
    case, check = next((failure for failure in left if has_several_symbols(failure[0])), left[0])
    programs = (check.program,) if check.program else ()

    def probe(prober: Prober, data: bytes, *, in_any_way: bool = False) -> Symptom | None:
        runs = prober.runs_on(data, checks=case.checks, file_name=case.file_name, poison=case.poison)
        again = check_named(check.name).verdict(runs)
        if not (
            again.failed if in_any_way else (again.verdict, again.program) == (check.verdict, check.program)
        ):
            return None
        return Symptom.of(again, programs, runs)

    symptom = Symptom(programs, check.message, prober.runs_of(case))
    if case.is_usual and check.name not in ("size", *case.side_outputs) and len(case.sample) <= LARGE_BYTES:
        with suppress(BudgetSpent):
            if again := probe(prober, case.sample.data):
                symptom = smallest(
                    prober, again, probe, keep=is_ordinary if has_several_symbols(case) else bool
                )
    ours = {(case.id, check.name) for case, check in left}
    message, evidence = "Something fails, and huffgrade could not find the cause.", None
    if case.kind.compresses:
        # Where the program fails the plain inputs too, no test of it works, and only the check itself shows it.
        tests = known.traits.working_tests
        is_tested = TEST_OF[check.program or "huff"] in tests or (
            ROUND_TRIP_TEST in tests and not known.spec.layout
        )
        by_check = case.is_usual and not is_tested and check.name != "size"
        test: Probe = partial(probe, in_any_way=True) if by_check else on_any_text
        survey = _survey(known, prober, test) if by_check or is_tested else _Survey(0, [])
        evidence = survey.evidence
        if survey.failures:
            message = survey.message
            symptom = min(symptom, survey.smallest(prober, test), key=lambda one: len(one.runs.sample))
    return DraftFinding(
        codes.UNEXPLAINED,
        message,
        "",
        symptom,
        covers=lambda case, check: (case.id, check.name) in ours,
        evidence=evidence,
    )


@rule(always=True)
def rare_failures(known: Knowledge, prober: Prober) -> Iterator[DraftFinding]:
    """Those that no visible case shows."""
    odd = [one for one in known.traits.odd_failures if not known.has_known_fault(one.runs.sample)]
    is_surveyed = any(case.varied and not case.hidden for case in known.spec.cases)
    is_of_one_input = len(known.results) == 1
    is_wanted = (
        odd or known.look_further or (known.setting.thorough and not is_surveyed and not is_of_one_input)
    )
    if not is_wanted or any(found.code == codes.UNEXPLAINED for found in known.findings):
        return
    survey = _survey(known, prober)
    if survey.failures:
        symptom = survey.smallest(prober)
        yield DraftFinding(codes.UNEXPLAINED, survey.message, "", symptom, evidence=survey.evidence)
    elif odd:
        message = f"{odd[0].who_fails} on an input that was tried, though not on others like it."
        is_small = len(odd[0].runs.sample) <= LARGE_BYTES
        symptom = smallest(prober, odd[0]) if is_small else odd[0]
        yield DraftFinding(codes.UNEXPLAINED, message, "", symptom, evidence=survey.evidence)


def by_fuzzing(fuzz: Fuzz, known: Knowledge, prober: Prober) -> Iterator[DraftFinding]:
    if symptom := fuzzed_failure(prober, fuzz):
        message = "A search found an input that fails, but not the cause."
        yield DraftFinding(codes.UNEXPLAINED, message, "", smallest(prober, symptom))
