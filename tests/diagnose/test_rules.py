from dataclasses import replace

import pytest
from hypothesis import assume, given, settings

import huffref
from huffgrade._authoring.models import Crash, Model, right_models, wrong_models
from huffgrade._diagnose.diagnosis import diagnose
from huffgrade._diagnose.fuzz import Fuzz
from huffgrade._diagnose.recognise import recognise, telling_inputs, tie_rule
from huffgrade._judge.candidate import Outcome
from huffgrade._judge.judging import judge_cases
from huffgrade._judge.plan import Selection, load_assignment
from huffgrade._judge.sample import Sample
from huffgrade._run.launch import Launch
from huffgrade._spec.loader import built_in_names
from support import spec_file
from support.strategies import layouts

HC = huffref.FORMATS["hc"]


def diagnosis(model, assignment, fuzz=None):
    return diagnose(model, assignment.spec, list(judge_cases(model, assignment.spec, assignment.cases)), fuzz)


def codes(model, assignment):
    return [finding.code for finding in diagnosis(model, assignment)[0].findings]


def quick(name):
    return load_assignment(name, Selection(quick=True))


def crashing(when, layout=HC):
    def huff(data, _):
        if when(data):
            raise Crash
        return huffref.compress(data, layout)

    return Model("", layout, huff=huff)


@pytest.mark.parametrize("name", built_in_names())
def test_in_every_format_each_fault_gets_its_finding_and_no_other(name):
    assignment = quick(name)
    models = [
        model
        for model in (*right_models(assignment.spec), *wrong_models(assignment.spec))
        if "33" not in model.name
    ]
    found = {model.name: codes(model, assignment) for model in models}
    due = {model.name: [model.code] if model.code else [] for model in models}
    due["not-compressed"].append("accepts-corrupt")  # A copy has no way to notice that it was cut short.
    assert found == due


def test_faults_behind_one_that_shows_everywhere_are_found_too():
    other = replace(HC, bit_order="msb")
    found = codes(crashing(lambda data: not data or b"$" in data, other), quick("hc"))
    assert sorted(found) == ["bit-order", "empty-input", "reserved-byte"]


def test_another_format_is_named():
    (finding,) = diagnosis(Model("", huffref.FORMATS["preorder"]), quick("hc"))[0].findings
    assert (finding.code, finding.programs) == ("wrong-layout", ("huff", "unhuff"))
    assert "the format preorder" in finding.message


def test_a_limit_on_size_is_not_taken_for_long_codes():
    (finding,) = diagnosis(crashing(lambda data: len(data) > 4096), quick("hc"))[0].findings
    assert (finding.code, finding.input_size) == ("large-input", 4097)


def test_what_no_rule_explains_is_shrunk_and_not_guessed_at():
    found, inputs = diagnosis(crashing(lambda data: b"ph" in data), quick("hc"))
    assert [finding.code for finding in found.findings] == ["unexplained"]
    assert list(inputs.values()) == [b"ph"]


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
    assert [(finding.code, finding.input, finding.cases) for finding in found.findings] == [
        ("unexplained", None, ())
    ]


def test_under_any_format_the_layout_is_shown_and_costs_nothing():
    layout = huffref.load_format(
        {"header": [{"magic": "ZZ"}, {"length": "u32be"}, {"tree": {"order": "preorder"}}]}
    )
    lazy = next(
        model
        for model in wrong_models(quick("hc").spec.model_copy(update={"format": layout}))
        if model.code == "not-optimal"
    )
    assignment = quick("open").with_only(["gophers", "skewed"])
    assert not any(result.failures for _, result in judge_cases(lazy, assignment.spec, assignment.cases))
    found, _ = diagnosis(lazy, assignment)
    assert huffref.load_format(found.layout) == layout
    assert [(finding.code, finding.cases) for finding in found.findings] == [("not-optimal", ())]


@settings(max_examples=40)
@given(layouts())
def test_a_layout_is_recognised_from_its_files(layout):
    assume(len(layout.weights({})) <= 2)
    # A closing marker that no reader needs is the same as padding in most files.
    assume(
        not (layout.tree.closing and layout.tree.padded)
        or not layout.before_tree & {"leaves", "nodes", "tree_size"}
    )
    assume(not (layout.tree.closing and layout.tree.order == "preorder"))
    pairs = [(Sample(data), huffref.compress(data, layout)) for data in telling_inputs()]
    found = recognise(pairs)
    assert found, layout
    assert (
        huffref.decompress(huffref.compress(b"new text, never seen", layout), found)
        == b"new text, never seen"
    )


@pytest.mark.parametrize("layout", huffref.FORMATS.values(), ids=huffref.FORMATS)
def test_built_in_formats_and_their_tie_rules_are_recognised(layout):
    pairs = [(Sample(data), huffref.compress(data, layout, ties="inner-first")) for data in telling_inputs()]
    assert (recognise(pairs), tie_rule(pairs, layout)) == (layout, "inner-first")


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

    assignment = quick("hc")
    assignment = replace(assignment, spec=assignment.spec.model_copy(update={"format": layout}))
    assignment = assignment.with_only([case.id for case in assignment.cases if not case.reject])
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

    assert codes(Slow(), quick("hc")) == ["empty-input", "over-limit"]
