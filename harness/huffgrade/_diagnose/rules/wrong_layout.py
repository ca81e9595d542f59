"""Files that are wrong for every input: read under neighbouring layouts, or set beside the course's solution."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from random import Random

from huffref import Layout
from huffref.analysis.conformance import verify
from huffref.analysis.layout_mistakes import (
    COUNT_CAUSE,
    Mistake,
    ObservedFormat,
    false_number,
    neighbours,
    readable_leaves,
)
from huffref.analysis.layouts import FORMAT_NAMES
from huffref.analysis.recognition import recognise

from ..._judge import Case, CaseRuns
from ..._records import CheckResult, codes
from ..._spec import Program
from ..._text import listed
from ..claims import Claim, Trial, evidence_for
from ..inputs import GOPHERS, fresh_text, is_ordinary, layout_inputs
from ..knowledge import DraftFinding, Evidence, Knowledge, Learned, Symptom, Traits
from ..prober import HUFF_TEST, ROUND_TRIP_TEST, TEST_OF, Prober
from ..search import smallest
from .base import rule

_CHECK_OF: dict[Program, str] = {"huff": "payload", "unhuff": "decode"}
_WORDS: dict[Program, str] = {
    "huff": "the course's solution cannot read huff's files",
    "unhuff": "unhuff cannot read the course's files",
}


@rule(compares_inputs=False)
def neighbouring_layout(known: Knowledge, prober: Prober) -> Iterator[Learned]:
    layout = known.spec.layout
    if layout is None or any(
        found.code in (codes.NOT_COMPRESSED, codes.NOT_HUFFMAN) for found in known.findings
    ):
        return
    made_by: dict[Mistake, list[Program]] = {}
    unknown_layout: list[Program] = []
    for program in known.spec.programs:
        if program == "huff" and known.traits.huff_is_erratic:
            continue
        tries = [prober.runs_on(data) for data in layout_inputs()[:3] if known.can_probe_with(data)]
        wrong = [runs for runs in tries if TEST_OF[program].verdict(runs, ObservedFormat(layout)).failed]
        hangs = any(runs.timed_out for runs in wrong)
        if not wrong or (hangs and not prober.passing_input(ROUND_TRIP_TEST)):
            continue
        found = _nearest_layout(prober.known, program, layout, tries)
        if found and _evidence(prober, program, found[1]):
            mistakes, observed = found
            trait = Traits(formats={program: observed})
            prober = prober.knowing(trait)
            yield trait
            for mistake in mistakes:
                made_by.setdefault(mistake, []).append(program)
        elif not prober.passing_input(TEST_OF[program]):
            unknown_layout.append(program)
    for mistake, programs in made_by.items():
        who = listed("huff writes" if program == "huff" else "unhuff expects" for program in programs)
        yield from _finding(
            prober, codes.CODES[mistake.name], f"{who} {mistake.description}.", mistake.cause, programs
        )
    if "huff" in unknown_layout:
        yield from _false_count(prober, layout) or _own_layout(prober, unknown_layout)


def _nearest_layout(
    known: Knowledge, program: Program, layout: Layout, tries: Sequence[CaseRuns]
) -> tuple[tuple[Mistake, ...], ObservedFormat] | None:
    # Trying a layout on `huff` costs no run. If `unhuff` has two mistakes, they are most likely those of `huff`.
    of_huff = known.traits.formats.get("huff", ObservedFormat(layout))
    for mistakes, observed in neighbours(layout):
        is_worth_trying = program == "huff" or len(mistakes) == 1 or observed.layout == of_huff.layout
        if is_worth_trying and not any(TEST_OF[program].verdict(runs, observed).failed for runs in tries):
            return mistakes, observed
    return None


def _false_count(prober: Prober, layout: Layout) -> list[Learned]:
    """A number that is wrong by no fixed amount, in a header that is otherwise in place."""
    pairs = prober.written_files()
    number = false_number(pairs, layout)
    if number is None:
        return []
    message = f"huff writes a false value for {number.meaning} in the header."
    if not any(
        HUFF_TEST.verdict(prober.runs_on(original.data), number.mended).failed for original, _ in pairs
    ):
        trait = Traits(formats={"huff": number.mended})
        found = _finding(prober.knowing(trait), codes.WRONG_COUNT, message, COUNT_CAUSE, ["huff"])
        return [trait, *found] if found else []
    # With nothing right before it or after it, the number may just be another format's bytes.
    if number.starts_the_file:
        return []
    if number.counts_leaves:
        original, file = pairs[0]
        if leaves := readable_leaves(original, file, layout):
            expected = len(layout.weights(original.counts))
            message += f" Its tree also lacks leaves: only {leaves} of {expected} can be read."
        else:
            message += " The rest of the file is wrong too."
    elif recognise(pairs) or prober.passing_input(ROUND_TRIP_TEST):
        return []
    return _finding(prober, codes.WRONG_COUNT, message, COUNT_CAUSE, ["huff"])


def _own_layout(prober: Prober, programs: list[Program]) -> list[Learned]:
    pairs = prober.written_files()
    recognised = recognise(pairs) if pairs else None
    trait = Traits()
    if recognised and recognised != prober.known.spec.layout:
        trait = Traits(formats=dict.fromkeys(programs, ObservedFormat(recognised)))
    prober = prober.knowing(trait)
    if not prober.passing_input(ROUND_TRIP_TEST):
        if not trait.formats:
            return []
        programs = programs[:1]
    which = "a format of its own"
    if recognised and recognised.name in FORMAT_NAMES:
        which = f"the format {recognised.name}"
    cause = "Compare the order and width of the header's fields, and the tree's markers, with the assignment."
    message, layout = f"huff writes {which}, not the assignment's.", prober.known.spec.layout
    if layout and pairs and not any(verify(original, file, layout).header for original, file in pairs):
        message = "huff's header is right, but its codes are not those that the header stands for."
        cause = "The tree is built, or its codes are packed, by other rules than the assignment's."
    found = _finding(prober, codes.WRONG_LAYOUT, message, cause, programs)
    return [trait, *found] if found else []


def _evidence(prober: Prober, program: Program, own: ObservedFormat | None) -> Evidence | None:
    trial = partial(_in_both_layouts, program, own)
    return evidence_for(Claim(trial, "fresh texts fail", "pass when read that way" if own else ""), prober)


def _in_both_layouts(
    program: Program, own: ObservedFormat | None, prober: Prober, random: Random
) -> Trial | None:
    assert prober.known.spec.layout
    test, expected = TEST_OF[program], ObservedFormat(prober.known.spec.layout)
    runs = prober.runs_on(fresh_text(random))
    is_other = own and own.layout != expected.layout and runs.sample.fits(own.layout)
    if own and is_other and runs.sample.reference(own.layout) == runs.reference:
        return None  # As for another tie rule, on a text with no ties.
    return Trial(test.verdict(runs, expected).failed, bool(own and test.verdict(runs, own).failed))


def _finding(
    prober: Prober, code: codes.FindingCode, message: str, cause: str, programs: list[Program]
) -> list[Learned]:
    """Empty if it does not predict."""
    assert prober.known.spec.layout
    test, expected = TEST_OF[programs[0]], ObservedFormat(prober.known.spec.layout)
    own = prober.known.traits.formats.get(programs[0])

    if not (evidence := _evidence(prober, programs[0], own)):
        return []

    def probe(prober: Prober, data: bytes) -> Symptom | None:
        runs = prober.runs_on(data)
        if runs.format_undefined or not (verdict := test.verdict(runs, expected)).failed:
            return None
        if own and test.verdict(runs, own).failed:  # This input shows some other fault too.
            return None
        return Symptom.of(verdict, tuple(programs), runs)

    def covers(case: Case, check: CheckResult) -> bool:
        gives_unhuff_a_file = check.program == "unhuff" and case.kind.gives_a_file and bool(case.sample.data)
        return check.program in programs and (case.kind.compresses or gives_unhuff_a_file)

    largest, *others = layout_inputs()
    first = next(filter(None, (probe(prober, data) for data in (*others, largest))), None)
    symptom = first and smallest(prober, first, probe)
    return [DraftFinding(code, message, cause, symptom, covers=covers, evidence=evidence)]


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
