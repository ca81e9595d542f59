"""What the programs do on plain inputs: which tests of them work, and the faults that show whatever the input holds."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from random import Random

from huffref.analysis.recognition import recognise

from ..._judge import LARGE_BYTES, Case, CaseRuns, Sample, bad_ending, decode, header, round_trip
from ..._programs import OUTPUT, Outcome, command_line, file_names
from ..._records import CheckResult, Launch, codes
from ..._spec import DEFAULT_FILE_NAME, PROGRAMS, Program
from ..._text import listed
from ..budget import BudgetSpent
from ..claims import Claim, Trial, evidence_for
from ..inputs import GOPHERS, at_each_place, fresh_text, is_ordinary, lengthened, plain_texts
from ..knowledge import DraftFinding, Knowledge, Learned, Symptom, Traits
from ..prober import HUFF_TEST, ROUND_TRIP_TEST, UNHUFF_TEST, Prober, ProgramTest, ever_works
from ..search import smallest
from .base import failures_of, outcome_of, rule

_CAUSES_BY_ENDING = {
    "signalled": "Run it under a debugger. Check that each file opened, in the current folder.",
    "not-started": "A script whose first line names no interpreter that is installed.",
    "exited": "The page has what it printed. Check how it reads its arguments, and where it writes.",
}
_QUICK_SECONDS = 2
_CAUSE_OF_AN_EMPTY_FILE = (
    "The file is not flushed or closed before the program ends, or nothing is written to it."
)
_CAUSE_OF_A_LIMIT = "A loop that never ends, often one that waits for the end of a file."


@rule(always=True, compares_inputs=False)
def recognised_layout(known: Knowledge, prober: Prober) -> Iterator[Traits]:
    if not known.spec.layout and (pairs := prober.written_files()):
        yield Traits(recognised=recognise(pairs))


@rule(always=True, compares_inputs=False)
def working_tests(known: Knowledge, prober: Prober) -> Iterator[Traits]:
    tests: tuple[ProgramTest, ...] = (HUFF_TEST, UNHUFF_TEST, ROUND_TRIP_TEST)
    if known.traits.huff_is_erratic:
        tests = (UNHUFF_TEST,)
    passing = {test: data for test in tests if (data := prober.passing_input(test))}
    # Two programs that each keep to a layout, but not to the same, restore an input only by chance.
    layouts = {found.layout for program in PROGRAMS if (found := known.format_of(program))}
    if len(layouts) > 1 and {HUFF_TEST, UNHUFF_TEST} <= passing.keys():
        passing.pop(ROUND_TRIP_TEST, None)
    # A decoder of another layout may lean on more of its encoder's habits than a rule has found.
    of_unhuff = known.traits.formats.get("unhuff")
    if ROUND_TRIP_TEST in passing and of_unhuff and of_unhuff.layout != known.spec.layout:
        passing.pop(UNHUFF_TEST, None)
    # Nor can more be learned from files that are in another format, and that nothing of the student's reads.
    if ROUND_TRIP_TEST not in passing and any(found.code == codes.WRONG_LAYOUT for found in known.findings):
        passing.pop(HUFF_TEST, None)
    yield Traits(working_tests=passing)


@rule(compares_inputs=False)
def always_fails(known: Knowledge, prober: Prober) -> Iterator[DraftFinding]:
    for program in known.spec.programs:
        if ever_works(program, known):
            continue
        tries = [prober.runs_on(data) for data in (GOPHERS, b"abb", plain_texts()[0])]
        outcomes = [outcome for runs in tries if (outcome := outcome_of(program, runs))]
        ever_writes = any(outcome.output and outcome.launch.ending == "exited" for outcome in outcomes)
        if len(outcomes) < len(tries) or ever_writes:
            continue
        pairs = 2 if outcomes[0].launch.timed_out else 6
        claim = Claim(partial(_writes_nothing, program), "fresh texts fail too", pairs=pairs)
        if not (evidence := evidence_for(claim, prober)):
            continue
        story, cause = _story_and_cause(outcomes[0])
        command = command_line(known.spec, program, DEFAULT_FILE_NAME)
        output = outcomes[0].unwritten or file_names(known.spec, program, DEFAULT_FILE_NAME)[OUTPUT]
        yield DraftFinding(
            codes.ALWAYS_FAILS,
            f"{program} fails even on plain text: it {story}.",
            f"{cause} It is run as `{command}`, and must write {output}.",
            Symptom.of(bad_ending(outcomes[0], program), (program,), tries[0]),
            covers=failures_of(program, even_with_no_file=outcomes[0].launch.ending == "not-started"),
            evidence=evidence,
        )


def _story_and_cause(outcome: Outcome) -> tuple[str, str]:
    launch = outcome.launch
    if launch.succeeded and outcome.output == b"":
        return f"{launch.story()} and left its file empty", _CAUSE_OF_AN_EMPTY_FILE
    story = f"{launch.story()} and wrote nothing" if launch.ending == "exited" else launch.story()
    return story, _CAUSES_BY_ENDING.get(launch.ending, _CAUSE_OF_A_LIMIT)


def _writes_nothing(program: Program, prober: Prober, random: Random) -> Trial | None:
    outcome = outcome_of(program, prober.runs_on(fresh_text(random)))
    return Trial(not outcome.output or outcome.launch.ending != "exited") if outcome else None


def _endings_after_right_bytes(runs: CaseRuns, known: Knowledge) -> list[tuple[Program, Launch]]:
    tests = known.traits.working_tests
    for test, check in ((HUFF_TEST, header), (UNHUFF_TEST, decode), (ROUND_TRIP_TEST, round_trip)):
        if test in tests:
            check(runs)
    return [
        (call.program, outcome.launch)
        for call, outcome in runs.made
        if outcome.output == runs.sample.data or (call.program == "huff" and ever_works("huff", known))
    ]


def _ends_badly(prober: Prober, random: Random) -> Trial | None:
    runs = prober.runs_on(fresh_text(random))
    right = _endings_after_right_bytes(runs, prober.known)
    if len(right) < len({call.program for call, _ in runs.made}) and all(one.succeeded for _, one in right):
        return None  # Another fault struck first.
    return Trial(not all(launch.succeeded for _, launch in right))


@rule()
def exit_status(known: Knowledge, prober: Prober) -> Iterator[Learned]:
    runs = prober.runs_on(known.plain_input)
    right = _endings_after_right_bytes(runs, known)
    bad_endings = {program: launch for program, launch in right if not launch.succeeded}
    evidence = evidence_for(Claim(_ends_badly, "fresh texts end so too"), prober) if bad_endings else None
    if not evidence:
        bad_endings = {}
    # Nor can anything be read from the status of a program that never wrote the right bytes.
    never_right = {call.program for call, _ in runs.made} - {program for program, _ in right}
    yield Traits(bad_exits=frozenset({*bad_endings, *never_right}))
    if not bad_endings:
        return

    def covers(case: Case, check: CheckResult) -> bool:
        is_about_status = check.name == "exit" or not case.sample.data
        return case.kind.compresses and is_about_status and check.program in (*bad_endings, None)

    told = listed(f"{program} {launch.story()}" for program, launch in bad_endings.items())
    cause = "main returns the wrong value, or none."
    if any(launch.ending == "signalled" for launch in bad_endings.values()):
        cause = "Memory freed twice, or a file closed twice, while cleaning up."
    message = f"After writing the right bytes, {told}. Expected status 0."
    yield DraftFinding(
        codes.EXIT_STATUS,
        message,
        cause,
        Symptom(tuple(bad_endings), told, runs),
        covers=covers,
        evidence=evidence,
    )


@rule(could_explain=lambda case: bool(case.sample.data))
def last_byte(known: Knowledge, prober: Prober) -> Iterator[Learned]:
    failing = _failing_places(prober)
    if not failing:
        return
    claim = Claim(_by_place, "fresh texts fail where their codes end at such a place", "pass at another", 4)
    if not (evidence := evidence_for(claim, prober)):
        yield Traits(odd_failures=(failing[0],))
        return
    trait = Traits(depends_on_last_byte=True)
    prober = prober.knowing(trait)
    yield trait

    symptom = smallest(prober, failing[0], _only_by_length, keep=is_ordinary)
    failed = {
        case.sample.key: case.sample.data for case, _ in known.failures if len(case.sample) <= LARGE_BYTES
    }
    explained = {key for key, data in failed.items() if _only_by_length(prober, data)}
    with suppress(BudgetSpent):
        explained.update(_large_inputs_explained(prober, failing))
    yield DraftFinding(
        codes.LAST_BYTE,
        f"{symptom.who_fails} depending on how full the last compressed byte is: "
        f"{len(failing)} of the 8 possible cases go wrong.",
        "The last, part-filled byte is not written or is shifted wrongly, or its padding is decoded as data.",
        symptom,
        covers=lambda case, check: case.kind.depends_on_input(check) and case.sample.key in explained,
        evidence=evidence,
    )


def _large_inputs_explained(prober: Prober, failing: list[Symptom]) -> Iterator[str]:
    """Their keys. Eight twins would take too long, so the layout picks one whose codes end at a good place."""
    if not (layout := prober.known.layout):
        return
    bad_places = {symptom.runs.sample.bits_in_last_byte(layout) for symptom in failing}
    for case, result in prober.known.results:
        sample, is_quick = case.sample, sum(run.cpu_seconds for run in result.runs) < _QUICK_SECONDS
        is_suspect = case.is_usual and result.verdict in ("fail", "crash") and len(sample) > LARGE_BYTES
        if not is_suspect or not is_quick or sample.bits_in_last_byte(layout) not in bad_places:
            continue
        twins = filter(lambda twin: twin.fits(layout), map(Sample, at_each_place(sample)))
        twin = next((twin for twin in twins if twin.bits_in_last_byte(layout) not in bad_places), None)
        if twin and not prober.symptom_at_this_length(twin.data):
            yield sample.key


def _by_place(prober: Prober, random: Random) -> Trial:
    """The header's length may be unknown, so a failing and a passing place are first found on this text."""
    rest = fresh_text(random)
    text = rest[:1] * (len(rest) + 4) + rest
    places: dict[bool, int] = {}
    for bits in random.sample(range(8), 8):
        if len(places) < 2:
            places.setdefault(bool(prober.symptom_at_this_length(lengthened(text, bits))), bits)
    later = 8 * random.randint(1, 4)
    data, twin = (lengthened(text, places.get(fails, 0) + later) for fails in (True, False))
    return Trial(bool(prober.symptom_at_this_length(data)), bool(prober.symptom_at_this_length(twin)), twin)


def _failing_places(prober: Prober) -> list[Symptom]:
    """For a text that fails at some of the 8 places where its codes can end, and at the same ones a byte later."""
    for text in plain_texts():
        found = [prober.symptom_at_this_length(lengthened(text, bits)) for bits in range(8)]
        if all(found) or not any(found):
            continue
        a_byte_later = (prober.symptom_at_this_length(lengthened(text, bits + 8)) for bits in range(8))
        if all(bool(one) == bool(other) for one, other in zip(found, a_byte_later, strict=True)):
            return list(filter(None, found))
    return []


def _only_by_length(prober: Prober, data: bytes) -> Symptom | None:
    return None if prober.symptom(data) else prober.symptom_at_this_length(data)
