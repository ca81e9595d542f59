"""Programs that agree with each other and not with the course's solution, where no format is declared."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from random import Random

from ..._judge.case import Case
from ..._records import codes
from ..._records.cases import CheckResult
from ..._spec.commands import Program
from ..claims import Claim, Trial, evidence_for
from ..inputs import GOPHERS, fresh_text, is_ordinary
from ..knowledge import DraftFinding, Knowledge, Symptom
from ..prober import ROUND_TRIP_TEST, TEST_OF, Prober
from ..search import smallest
from .base import rule

_CHECK_OF: dict[Program, str] = {"huff": "payload", "unhuff": "decode"}
_WORDS: dict[Program, str] = {
    "huff": "the course's solution cannot read huff's files",
    "unhuff": "unhuff cannot read the course's files",
}


@rule()
def unlike_the_solution(known: Knowledge, prober: Prober) -> Iterator[DraftFinding]:
    explained = {codes.NOT_COMPRESSED, codes.NOT_HUFFMAN} & {found.code for found in known.findings}
    if known.spec.layout or explained or ROUND_TRIP_TEST not in known.traits.working_tests:
        return
    programs = tuple(program for program in known.spec.programs if _never_agrees(known, program))
    if not programs:
        return

    evidence = None
    if known.spec.solution_sets_format:
        claim = Claim(
            partial(_agrees_only_with_itself, programs[0]), "fresh texts fail so", "pass the round trip"
        )
        if not (evidence := evidence_for(claim, prober)):
            return

    def covers(case: Case, check: CheckResult) -> bool:
        if check.name in ("exit", "rejects"):
            return check.program == "unhuff" and "unhuff" in programs and case.kind.gives_a_file
        return check.name in ("exact", *(_CHECK_OF[program] for program in programs))

    yield DraftFinding(
        codes.WRONG_LAYOUT,
        f"The round trip works, but in another format: {', and '.join(_WORDS[one] for one in programs)}.",
        "Compare the order and width of the header's fields, and the order of the bits, with the assignment.",
        _smallest_symptom(known, prober, programs),
        covers=covers,
        evidence=evidence,
    )


def _agrees_only_with_itself(program: Program, prober: Prober, random: Random) -> Trial:
    runs = prober.runs_on(fresh_text(random))
    return Trial(bool(TEST_OF[program].symptom(prober, runs)), bool(ROUND_TRIP_TEST.symptom(prober, runs)))


def _never_agrees(known: Knowledge, program: Program) -> bool:
    if known.spec.solution_sets_format:
        return TEST_OF[program] not in known.traits.working_tests
    # The students' bundle has the course's files for the cases, and no way to make more.
    verdicts = [
        check.verdict
        for case, result in known.results
        for check in result.checks
        if check.name == _CHECK_OF[program] and len(case.sample.counts) > 1 and check.verdict != "skipped"
    ]
    return len(verdicts) > 1 and "pass" not in verdicts


def _smallest_symptom(known: Knowledge, prober: Prober, programs: tuple[Program, ...]) -> Symptom | None:
    def probe(prober: Prober, data: bytes) -> Symptom | None:
        runs = prober.runs_on(data)
        found = None if ROUND_TRIP_TEST.symptom(prober, runs) else TEST_OF[programs[0]].symptom(prober, runs)
        return found and replace(found, programs=programs)

    if known.spec.solution_sets_format:
        found = probe(prober, GOPHERS) or probe(prober, known.traits.working_tests[ROUND_TRIP_TEST])
        return found and smallest(prober, found, probe, keep=is_ordinary)
    failures = [(case, check) for case, check in known.failures if check.name == _CHECK_OF[programs[0]]]
    case, check = min(
        failures, key=lambda failure: (len(failure[0].sample.counts) < 2, len(failure[0].sample))
    )
    return Symptom(programs, check.message, prober.runs_of(case))
