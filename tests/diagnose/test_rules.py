from dataclasses import replace
from itertools import combinations

import pytest

import huffref
from huffgrade._authoring.models import Crash, Model, right_models, wrong_models
from huffgrade._diagnose.budget import Budget
from huffgrade._diagnose.diagnosis import diagnose
from huffgrade._diagnose.knowledge import Knowledge, Traits
from huffgrade._diagnose.prober import HUFF_TEST, Prober
from huffgrade._diagnose.rules import failed_checks, symbols
from huffgrade._diagnose.search import shrink
from huffgrade._judge.judging import judge_cases
from huffgrade._plan.assignment import Selection, load_assignment
from huffgrade._programs.candidate import OUTPUT, Outcome
from huffgrade._records.cases import Launch
from huffgrade._records.codes import CODES
from huffgrade._records.findings import Fuzz
from huffgrade._spec.loader import built_in_names
from huffref.analysis.layout_mistakes import mistakes
from huffref.analysis.layouts import FORMAT_NAMES
from support import spec_file

HC = huffref.FORMATS["hc"]


def judged(model, assignment):
    return list(judge_cases(model, assignment.spec, assignment.cases))


def diagnosis(model, assignment, fuzz=None):
    found, inputs = diagnose(model, assignment.spec, judged(model, assignment), fuzz)
    assert found.faults == ()
    return found, inputs


def codes(model, assignment):
    return [finding.code for finding in diagnosis(model, assignment)[0].findings]


def small_cases(name):
    return load_assignment(name, Selection(quick=True))


def crashing(when, layout=HC):
    def huff(data, _):
        if when(data):
            raise Crash
        return huffref.compress(data, layout)

    return Model("", layout, huff=huff)


@pytest.mark.slow
@pytest.mark.parametrize("name", built_in_names())
def test_in_every_format_each_fault_gets_its_finding_and_no_other(name):
    assignment = small_cases(name)
    models = [
        model
        for model in (*right_models(assignment.spec), *wrong_models(assignment.spec))
        if "33" not in model.name
    ]
    found = {model.name: codes(model, assignment) for model in models}
    expected = {model.name: [model.code.name] if model.code else [] for model in models}
    if assignment.spec.programs == ("huff",):
        expected["not-huffman"] = ["unexplained"]  # With no decoder, a small file may just be cut short.
    elif "huff" in assignment.spec.programs:
        expected["not-compressed"].append("accepts-corrupt")  # A copy cannot notice that it was cut short.
    assert found == expected


def test_faults_behind_one_that_shows_everywhere_are_found_too():
    other = replace(HC, bit_order="msb")
    found = codes(crashing(lambda data: not data or b"$" in data, other), small_cases("hc"))
    assert sorted(found) == ["bit-order", "empty-input", "reserved-byte"]


def test_another_format_is_named():
    (finding,) = diagnosis(Model("", huffref.FORMATS["preorder"]), small_cases("hc"))[0].findings
    assert (finding.code, finding.programs) == ("wrong-layout", ("huff", "unhuff"))
    assert "the format preorder" in finding.message


def test_a_limit_on_size_is_not_taken_for_long_codes():
    (finding,) = diagnosis(crashing(lambda data: len(data) > 4096), small_cases("hc"))[0].findings
    assert (finding.code, finding.input_size) == ("large-input", 4097)


def test_what_no_rule_explains_is_shrunk_and_not_guessed_at():
    found, inputs = diagnosis(crashing(lambda data: b"ph" in data), small_cases("hc"))
    assert [finding.code for finding in found.findings] == ["unexplained"]
    assert list(inputs.values()) == [b"ph"]


@pytest.mark.slow
def test_fuzzing_finds_more_repeats_itself_and_leaves_no_file(tmp_path, monkeypatch):
    assignment = load_assignment(spec_file(tmp_path, "format: hc\ncases: [{id: a, input: {text: abb}}]"))
    monkeypatch.chdir(tmp_path)
    model = crashing(lambda data: any(bytes([byte]) * 3 in data for byte in range(0x90, 0xA0)))
    assert codes(model, assignment) == []
    first, again = (diagnosis(model, assignment, Fuzz(seed=1)) for _ in range(2))
    assert first == again
    assert [(finding.code, finding.input_size) for finding in first[0].findings] == [("unexplained", 3)]
    assert [path.name for path in tmp_path.iterdir()] == ["spec.yaml"]


def test_nothing_of_a_hidden_case_reaches_a_finding(tmp_path):
    def diagnosed(secret):
        hidden = f"{{id: b, hidden: true, input: {{text: {secret}}}}}"
        spec = f"format: hc\ncases: [{{id: a, input: {{text: abb}}}}, {hidden}]"
        return diagnosis(crashing(lambda data: b"@@" in data), load_assignment(spec_file(tmp_path, spec)))

    found, inputs = diagnosed("one@@secret")
    assert (found, inputs) == diagnosed("quite another@@")
    assert [(finding.code, finding.cases) for finding in found.findings] == [("unexplained", ())]
    assert list(inputs.values()) == [b"[@@"]


def test_under_any_format_the_layout_is_shown_and_costs_nothing():
    layout = huffref.load_format(
        {"header": [{"magic": "ZZ"}, {"length": "u32be"}, {"tree": {"order": "preorder"}}]}
    )
    lazy = next(
        model
        for model in wrong_models(small_cases("hc").spec.model_copy(update={"format": layout}))
        if model.name == "not-optimal"
    )
    assignment = small_cases("open").with_only(["gophers", "skewed"])
    assert not any(result.failures for _, result in judge_cases(lazy, assignment.spec, assignment.cases))
    found, _ = diagnosis(lazy, assignment)
    assert huffref.load_format(found.layout) == layout
    assert [(finding.code, finding.cases) for finding in found.findings] == [("not-optimal", ())]


@pytest.mark.slow
@pytest.mark.parametrize(
    "layout",
    [
        HC,
        huffref.load_format(
            {"header": [{"length": "u32be"}, {"tree": {"order": "preorder", "padded": False}}]}
        ),
    ],
)
def test_a_missing_last_flush_is_one_finding_even_where_the_tree_is_not_padded(layout):
    def huff(data, _):
        file = huffref.compress(data, layout)
        return file[:-1] if huffref.parse(file, layout).padding_bits else file

    assignment = small_cases("hc")
    assignment = replace(assignment, spec=assignment.spec.model_copy(update={"format": layout}))
    assignment = assignment.with_only([case.id for case in assignment.cases if case.kind.compresses])
    assert codes(Model("", layout, huff=huff), assignment) == ["last-byte"]


def test_a_slow_program_is_not_taken_for_one_with_long_codes():
    class Slow:
        """Right, at 30 kB a second, but for the empty input."""

        def run(self, call):
            seconds = call.original_size / 30_000
            if seconds > call.limits.cpu:
                return Outcome(Launch(ending="cpu", exit_status=None))
            outcome = crashing(lambda data: not data).run(call)
            return replace(outcome, launch=outcome.launch.model_copy(update={"cpu_seconds": seconds}))

    assert codes(Slow(), small_cases("hc")) == ["empty-input", "over-limit"]


class Changed:
    """A right program whose outcomes are then changed."""

    def __init__(self, change, program="huff", layout=HC):
        self.change, self.program, self.right = change, program, Model("", layout)

    def run(self, call):
        outcome = self.right.run(call)
        return (
            self.change(outcome, call)
            if call.program == self.program and outcome.launch.succeeded
            else outcome
        )


def test_a_program_that_never_works_is_one_finding():
    crash = Outcome(Launch(ending="signalled", exit_status=None, signal="SIGSEGV"))
    (finding,) = diagnosis(Changed(lambda *_: crash, "unhuff"), small_cases("hc"))[0].findings
    assert (finding.code, finding.programs) == ("always-fails", ("unhuff",))
    assert "crashed with SIGSEGV" in finding.message


def test_right_bytes_under_a_wrong_name_are_that_finding_alone():
    misnamed = Changed(lambda outcome, call: Outcome(outcome.launch, strays={"a.txt.hf": outcome.output}))
    (finding,) = diagnosis(misnamed, small_cases("hc"))[0].findings
    assert (finding.code, finding.programs) == ("file-name", ("huff",))
    assert "writes a.txt.hf; expected a.txt.huff" in finding.message
    assert "gophers" in finding.cases


def test_the_tree_is_not_blamed_for_the_size_of_a_file_that_nothing_can_read():
    def huff(data, _):
        a_bit_for_each_symbol = b"\x55" * (1 + len(data) // 8)
        return a_bit_for_each_symbol + huffref.compress(data, HC)

    assert codes(Model("", HC, huff=huff), small_cases("hc")) == ["unexplained"]


def test_trailing_bytes_are_named_and_cost_no_case():
    padded = Changed(lambda outcome, call: replace(outcome, outputs={OUTPUT: outcome.output + b"\0\0"}))
    (finding,) = diagnosis(padded, small_cases("hc"))[0].findings
    assert (finding.code, finding.cases, finding.evidence) == (
        "trailing-bytes",
        (),
        "huff wrote 2 bytes too many",
    )


def test_printing_too_much_is_named_and_explains_the_cases_that_it_costs():
    def chatter(outcome, call):
        printed = 2 * call.original_size
        if printed > 150_000:
            return Outcome(
                Launch(ending="printed", exit_status=None, printed_bytes=printed, detail="a limit")
            )
        return replace(outcome, launch=Launch(printed_bytes=printed))

    findings = diagnosis(Changed(chatter), small_cases("hc").with_only(["gophers", "runs", "random"]))[
        0
    ].findings
    assert [(finding.code, finding.cases) for finding in findings] == [("noisy", ())]
    known = Knowledge(
        small_cases("hc").spec,
        tuple(judged(Changed(chatter), small_cases("hc").with_only(["gophers", "essay"]))),
    )
    (finding,) = failed_checks.noisy.apply(known, None)
    assert known.failures
    assert all(finding.explains(*failure) for failure in known.failures)


def test_other_ties_under_the_exact_check(tmp_path):
    spec = "format: hc\nchecks: [round-trip, optimal, exact]\ncases: [{id: a, input: {text: abb}}]"
    other_ties = Model("", replace(HC, ties="newest-first"))
    (finding,) = diagnosis(other_ties, load_assignment(spec_file(tmp_path, spec)))[0].findings
    assert (finding.code, finding.cases) == ("not-exact", ("a",))


def restoring_wrongly(garble):
    return Model("", HC, unhuff=lambda file, _: garble(huffref.decompress(file, HC)))


GARBLES = {
    "high-bytes": lambda data: bytes(byte & 0x7F for byte in data),
    "reserved-byte": lambda data: data.partition(b"\x03")[0],
    "large-input": lambda data: data[: len(data) % 65536],
    "empty-input": lambda data: data or b"\xff",
    "single-symbol": lambda data: data if len(set(data)) != 1 else b"",
}


@pytest.mark.parametrize("code", GARBLES)
def test_wrong_bytes_are_diagnosed_as_crashes_are(code):
    (finding,) = diagnosis(restoring_wrongly(GARBLES[code]), small_cases("hc"))[0].findings
    assert (finding.code, finding.programs) == (code, ("unhuff",))


@pytest.mark.parametrize("pair", list(combinations(GARBLES, 2))[::3], ids="+".join)
def test_two_faults_at_once_are_two_findings(pair):
    one, other = (GARBLES[code] for code in pair)

    def both(data):
        return one(data) if one(data) != data else other(data)

    assert sorted(codes(restoring_wrongly(both), small_cases("hc"))) == sorted(pair)


@pytest.mark.parametrize(
    ("pack", "unpack"),
    [
        (lambda file: file[::-1], lambda file: file[::-1]),
        (lambda file: bytes(byte ^ 0x5A for byte in file), lambda file: bytes(byte ^ 0x5A for byte in file)),
        (lambda file: bytes(1024) + file, lambda file: file[1024:]),
    ],
    ids=["header last", "scrambled", "large header"],
)
def test_a_right_program_with_an_unusual_format_gets_no_finding(pack, unpack):
    model = Model(
        "",
        HC,
        huff=lambda data, _: pack(huffref.compress(data, HC)),
        unhuff=lambda file, _: huffref.decompress(unpack(file), HC),
    )
    assert codes(model, small_cases("open")) == []


def test_a_rule_can_be_run_alone():
    spec, model = small_cases("hc").spec, crashing(lambda data: not data)
    known = Knowledge(spec, traits=Traits(working_tests={HUFF_TEST: b"go go gophers"}))
    (finding,) = symbols.empty_input.apply(known, Prober(known, Budget(model, 5)))
    assert (finding.code.name, finding.symptom.programs) == ("empty-input", ("huff",))
    assert not known.plus(finding).can_probe_with(b"")
    assert known.can_probe_with(b"")


def test_the_shrinker_needs_only_a_predicate():
    tried = []

    def still_fails(data):
        tried.append(data)
        return data.count(b"x") >= 3 and b"!" in data

    assert sorted(shrink(b"some text, next to six foxes!" * 9, still_fails)) == sorted(b"xxx!")
    assert len(tried) == len(set(tried))


def test_every_layout_mistake_has_a_finding_code():
    names = {mistake.name for name in FORMAT_NAMES for mistake in mistakes(huffref.load_format(name))}
    assert {"tree-order", "tie-rule", "code-order"} <= names <= set(CODES)
