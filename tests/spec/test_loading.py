import pytest

from huffgrade import SpecError, UsageError
from huffgrade._judge import LARGE_BYTES
from huffgrade._plan.assignment import Selection, load_assignment
from huffgrade._spec.loader import built_in_names
from support import spec_file, write

CASE = "cases: [{id: a, input: {text: ab}}]\n"


def test_the_built_ins():
    assert {"hc", "open", "postorder", "postorder-eof", "preorder", "preorder-bits"} < set(built_in_names())
    assert all(case.sample.data.isascii() for case in load_assignment("open").cases)
    assert max(len(case.sample) for case in load_assignment("hc", Selection(quick=True)).cases) == 100_000


def test_a_quick_check_of_a_large_case_blames_its_size():
    with pytest.raises(UsageError, match="--quick leaves none"):
        load_assignment("hc", Selection(("codes-33-bits",), quick=True))


@pytest.mark.parametrize("text", ["extends: hc", "extends: hc\nalphabet: ACGT", "extends: open"])
def test_a_quick_check_leaves_out_just_the_large_inputs(tmp_path, text):
    spec = spec_file(tmp_path, text)
    whole, quick = (load_assignment(spec, Selection(quick=is_quick)).cases for is_quick in (False, True))
    generated = [case for case in whole if case.id.startswith(("codes-", "text-", "random-"))]
    kept = {case.id for case in quick}
    assert generated and all((case.id in kept) == (len(case.sample) <= LARGE_BYTES) for case in generated)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("extends: hc\nlimit: {cpu: 1s}\n", r":2: limit: unknown key; did you mean 'limits'"),
        (
            "extends: hc\nlimits:\n  cpu: 1s\n  memroy: 1GB\n",
            r":4: limits.memroy: unknown key; did you mean 'memory'",
        ),
        ("extends: hc\nlimits: {memory: 512}\n", r":2: limits.memory: .*with its unit"),
        ("extends: hc\nlimits: {cpu: 2 weeks}\n", r":2: limits.cpu: expected a value such as 2s"),
        ("extends: hcc\n", r":1: extends: .*did you mean 'hc'"),
        ("extends: spec.yaml\n", "extending itself"),
        ("extends: hc\nformat: hc\nformat: any\n", r":3: format: this key is repeated; it is also on line 2"),
        ("extends: hc\nchecks: [roundtrip]\n", r"checks\[0\]: .*did you mean 'round-trip'"),
        (
            "extends: hc\nadd_cases:\n  - id: x\n    input: {hex: 123}\n",
            r":4: add_cases\[0\].input.hex: expected pairs",
        ),
        ("extends: hc\nadd_cases: [{id: empty, input: {text: a}}]\n", "another case has the id 'empty'"),
        ("extends: hc\ndrop_cases: [gofers]\n", "did you mean 'gophers'"),
        ("extends: open\nprograms: huff\n", ":2: programs: .*only against a format"),
        ("extends: open\ncases: [{id: a, input: {hex: ff}}]\n", "0xff, but the domain is ascii"),
        ("extends: hc\ncommands: {huff: './huff {inptu}'}\n", "did you mean 'input'"),
        ("extends: hc\ncommands: {huff: 'cat {input} | ./huff'}\n", "without a shell"),
        ("extends: hc\nrubric: {groups: {corectness: 5}}\n", "did you mean 'correctness'"),
        ("extends: hc\nrubric: {speed: {points: 5}}\n", "either `thresholds` or `by: rank`"),
        ("cases: [{id: a, input: {file: absent}}]\n", r"cases\[0\].input.file: .*absent is not a file"),
        ("cases: [{id: a, input: {generate: englsh, size: 1}}]\n", "did you mean 'english'"),
        ("cases: [{id: a, input: {generate: english}}]\n", "english needs a size"),
        ("cases: [{id: a, input: {text: a, hex: 00}}]\n", "exactly one of"),
        ("cases: [{id: a, input: {text: a}, points: -1}]\n", r"cases\[0\].points"),
        (
            "format:\n  header:\n    - tree: {order: preorder}\n" + CASE,
            r":2: format.header: this layout cannot be",
        ),
        ("cases:\n\t- id: a\n", ":2: not valid YAML.*not tabs"),
        (
            "extends: hc\nrubric:\n  late: {due: '03/02/2026 23:59'}\n",
            ":3: rubric.late.due: a date and time such as .* either way round",
        ),
        ("extends: hc\nrubric: {ratio: {points: 5, thresholds: {60: 5}}}\n", "a ratio such as 0.6 or 60%"),
        ("extends: hc\noutputs:\n  huff: {stem}.hz\n", ":3: not valid YAML.*in quotes"),
        (
            "cases: [{id: a, require: b, hint: Is it there?}]\n",
            r":1: not valid YAML.*\? or a colon in quotes",
        ),
        ("cases: [{id: a, require: b, hint: Look, then add it}]\n", "a comma in quotes"),
        ("a: &a [*a]\n", "too large or too deeply nested"),
        ("", "key: value"),
        ("title: x\n", "cases: this key is missing"),
    ],
)
def test_errors_give_file_line_key_and_the_nearest_word(tmp_path, text, message):
    with pytest.raises(SpecError, match=message) as error:
        load_assignment(spec_file(tmp_path, text))
    assert str(error.value).startswith(str(tmp_path / "spec.yaml"))


def test_an_error_in_a_parent_names_the_parent(tmp_path):
    spec_file(tmp_path, "\nlimits: {cpu: never}\n" + CASE, "parent.yaml")
    with pytest.raises(SpecError, match=r"parent.yaml:2: limits.cpu"):
        load_assignment(spec_file(tmp_path, "extends: parent.yaml\n"))


def test_a_key_replaces_the_inherited_one_and_files_stay_with_their_spec(tmp_path):
    parent = "limits: {cpu: 9s, files: 5}\ncases: [{id: a, input: {file: data}}]\n"
    write(tmp_path, {"course/parent.yaml": parent, "course/data": b"\xef\xbb\xbfa\r\n"})
    (case,) = load_assignment(spec_file(tmp_path, "extends: course/parent.yaml\nlimits: {cpu: 1s}\n")).cases
    assert (case.sample.data, case.limits.cpu, case.limits.files) == (b"\xef\xbb\xbfa\r\n", 1, 1000)


@pytest.mark.parametrize(
    ("given", "data"),
    [
        ("text: no", b"no"),
        ("text: 0010", b"0010"),
        ("text: null", b"null"),
        ("text: 1:30", b"1:30"),
        ("hex: 0010", b"\0\x10"),
        ("hex: 1e10", b"\x1e\x10"),
    ],
)
def test_values_mean_what_was_typed(tmp_path, given, data):
    (case,) = load_assignment(spec_file(tmp_path, f"cases:\n  - id: 007\n    input:\n      {given}\n")).cases
    assert (case.id, case.sample.data) == ("007", data)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_specs_as_people_save_them(tmp_path, encoding):
    text = "limits:\n  cpu: 1,5 S\n  memory: 64 mib\ncases:\n  - id: a\n    input:\n      text: |\n        café\n"
    write(tmp_path, {"spec.yaml": text.replace("\n", "\r\n").encode(encoding)})
    (case,) = load_assignment(tmp_path / "spec.yaml").cases
    assert (case.sample.data, case.limits.cpu, case.limits.memory) == ("café\n".encode(), 1.5, 64 << 20)


def test_checks_follow_the_programs_that_are_due(tmp_path):
    def checks(programs):
        cases = load_assignment(spec_file(tmp_path, f"extends: postorder\nprograms: {programs}\n")).cases
        return {case.id: case.checks for case in cases}

    assert checks("huff")["gophers"] == ("header", "optimal", "payload", "exit")
    assert checks("unhuff")["gophers"] == ("decode", "exit")
    assert {"truncated", "empty", "bad-magic"}.isdisjoint(checks("huff"))


def test_a_spec_over_the_limit_is_refused(tmp_path):
    with pytest.raises(SpecError, match="over the limit of 2 MB"):
        load_assignment(spec_file(tmp_path, CASE + "#" * 2_000_000))
