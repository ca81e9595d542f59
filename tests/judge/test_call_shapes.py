"""Each way to call programs and read their output, through `check`, diagnosis, `audit` and the students' bundle."""

import json

import pytest

import huffgrade
from huffgrade._authoring import audit, portable_spec
from huffgrade._plan import load_assignment
from huffgrade._run import Policy
from support import needs, quick, spec_file, undiagnosed, verdicts, write
from support.call_shapes import JAVA_CLASS, SHAPES

CASES = [
    {"id": "gophers", "input": {"text": "go go gophers"}},
    {"id": "essay", "input": {"generate": "english", "size": "3kB"}},
    {"id": "tree", "growth": True},
]
NEEDS = {"java-class": needs("javac"), "typescript-table": needs("node", "tsc")}
NAMES = [pytest.param(name, marks=NEEDS.get(name, ())) for name in SHAPES]


def spec_of(folder, name, **keys):
    return spec_file(folder, json.dumps({"cases": CASES} | SHAPES[name].keys | keys))


@pytest.mark.parametrize("name", quick(NAMES, "two-files", "codes-as-text"))
def test_a_right_program_gets_full_marks_from_the_students_bundle(tmp_path, name):
    bundle = portable_spec(str(spec_of(tmp_path, name)), Policy(), with_hidden=False)
    work = write(
        tmp_path / "work", SHAPES[name].files | {path: file.content for path, file in bundle.items()}
    )
    done = undiagnosed.check(work, work / "huffgrade.yaml")
    assert (done.score, done.holds) == (done.max_score, ()), verdicts(done)


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_a_worse_tree_costs_points_and_is_named(tmp_path, name):
    done = huffgrade.check(
        write(tmp_path / "work", SHAPES[name].with_worse_tree), spec_of(tmp_path, name), cases=["*"]
    )
    assert 0 < done.score < done.max_score and not done.holds and not done.grader_faults
    assert [finding.code for finding in done.findings if finding.points_lost] == ["not-optimal"]


@pytest.mark.parametrize("name", quick(SHAPES, "python-class"))
def test_an_audit_passes_right_programs_and_catches_a_worse_tree(tmp_path, name):
    outcomes = {row.name: row.outcome for row in audit(load_assignment(spec_of(tmp_path, name)))}
    assert "loses points" not in outcomes.values() and outcomes["not-optimal"] == "caught"


def test_a_file_that_is_not_written_is_named(tmp_path):
    files = SHAPES["two-files"].files
    files = files | {"encode.py": files["encode.py"].replace("open(args[2]", 'open("table"')}
    done = undiagnosed.check(
        write(tmp_path / "work", files), spec_of(tmp_path, "two-files"), cases=["gophers"]
    )
    assert "huff left no plain file named side-2; it wrote table" in done.cases[0].headline


def test_the_size_of_several_files_is_their_sum(tmp_path):
    work = write(tmp_path / "work", SHAPES["two-files"].files)
    (case,) = undiagnosed.check(work, spec_of(tmp_path, "two-files"), cases=["gophers"]).cases
    assert case.compressed_size == 1 + 5 * 8 + 5


@pytest.mark.parametrize("alphabet", ["ACGT", "a-z ", "01", "printable"])
def test_no_input_leaves_the_alphabet(tmp_path, alphabet):
    spec = spec_file(
        tmp_path, f"extends: open\nalphabet: '{alphabet}'\ndrop_cases: [codes-33-bits, text-4mb]"
    )
    assignment = load_assignment(spec)
    used = {byte for case in assignment.cases for byte in case.sample.counts}
    assert used == set(assignment.spec.alphabet) and len(assignment.cases) > 20


@pytest.mark.slow
def test_diagnosis_keeps_to_the_alphabet(tmp_path):
    files = SHAPES["two-files"].files
    strict = (
        'assert set(open(args[0]).read()) <= set("ACGT") and len(set(open(args[0]).read())) > 1\nfile = pack('
    )
    work = write(tmp_path / "work", files | {"encode.py": files["encode.py"].replace("file = pack(", strict)})
    cases = [{"id": "dna", "input": {"text": "GATTACA"}}, {"id": "one", "input": {"text": "AAA"}}]
    done = huffgrade.check(work, spec_of(tmp_path, "two-files", alphabet="ACGT", cases=cases))
    assert [finding.code for finding in done.findings] == ["single-symbol"]


@needs("javac")
@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "new", "told", "is_held"),
    [
        ("String decode(", "String undo(", "Huffman has no method decode", True),
        ("bits.substring(start, end)", "bits.substring(start, end + 1)", "StringIndexOutOfBounds", False),
    ],
)
def test_a_missing_method_is_held_and_an_exception_has_its_line(tmp_path, old, new, told, is_held):
    work = write(tmp_path / "work", {"Huffman.java": JAVA_CLASS.replace(old, new)})
    done = huffgrade.check(work, spec_of(tmp_path, "java-class"), cases=["gophers"])
    assert told in done.cases[0].headline and bool(done.holds) == is_held
    assert is_held or done.findings[0].location.file == "Huffman.java"


@pytest.mark.parametrize(
    ("keys", "told"),
    [
        ("commands: {huff: ./huff}", "or a fixed name in `file_name`"),
        ("commands: {both: './a {input}', huff: './a {input}'}", "`both` stands in place of"),
        ("commands: {huff: {run: ./a, answers: [{input}]}}", "with those quotes"),
        ("commands: {huff: {run: ./a, anwsers: [1]}}", "'answers'"),
        ("commands: {both: {java: 'x = A(txt)'}}", "txt is not known here"),
        ("commands: {both: {python: 'for x in y: f(x)'}}", "is not a plain call"),
        ("commands: {huff: {python: 'restored = f(text)'}}", "goes with `both`"),
        ("{file_name: a, commands: {both: ./a}, outputs: {unhuff: a}}", "a name that no other has"),
        ("{format: hc, outputs: {huff: [a, b]}}", "a format describes one file"),
        ("codes: {table: '{char} {code}'}", "something to end the row"),
        ("codes: {bit: true}", "codes.bit"),
        ("alphabet: z-a", "range z-a is empty"),
        ("final_newline: ignored", "needs an `alphabet`"),
    ],
)
def test_a_mistake_in_these_keys_is_named(tmp_path, keys, told):
    with pytest.raises(huffgrade.SpecError, match=told):
        load_assignment(
            spec_file(
                tmp_path,
                f"{{cases: [{{id: a, input: {{text: ab}}}}], {keys.removeprefix('{')}"
                + "}" * (keys[0] != "{"),
            )
        )
