import zipfile

import pytest

import huffref
from huffgrade._authoring.auditing import audit
from huffgrade._plan.assignment import load_assignment
from huffgrade._spec.loader import built_in_names
from support import TINY_SPEC, huffgrade, program, spec_file, undiagnosed, write

FAULTS = {
    *(
        "long-codes",
        "high-bytes",
        "empty-input",
        "reserved-byte",
        "single-symbol",
        "many-symbols",
        "last-byte",
    ),
    *(
        "tree-order",
        "bit-order",
        "byte-order",
        "wrong-count",
        "not-optimal",
        "uninitialised",
        "nondeterministic",
    ),
    *("file-name", "not-compressed", "not-huffman", "accepts-corrupt"),
}
OUT_OF_SIGHT = {
    "open": {"high-bytes", "many-symbols", "tree-order", "bit-order", "byte-order", "wrong-count"},
    "postorder": {"byte-order"},
    "preorder": {"byte-order", "wrong-count"},
}


@pytest.mark.parametrize("name", built_in_names())
@pytest.mark.slow
def test_no_fault_escapes_a_built_in_spec_and_no_right_program_loses(name):
    rows = list(audit(load_assignment(name)))
    assert [row for row in rows if row.is_defect] == []
    assert any(row.outcome == "full marks" for row in rows)
    if name in (*huffref.FORMATS, "open"):
        assert FAULTS - {row.name.split()[0] for row in rows} == OUT_OF_SIGHT.get(name, set())
        assert sum(row.outcome == "full marks" for row in rows) == (5 if name == "open" else 6)


@pytest.mark.slow
def test_a_weak_spec_shows_its_escapes(tmp_path):
    spec = spec_file(
        tmp_path,
        'format: hc\ncases: [{id: a, input: {text: "aaa\\n"}}, {id: b, input: {text: "abcdefg\\n"}}]',
    )
    lines = huffgrade("audit", "--spec", spec, "--strict", status=1).stdout.splitlines()
    assert {"long-codes", "high-bytes", "empty-input", "uninitialised"} <= {
        line.split()[0] for line in lines if "escapes" in line
    }
    assert ["tree-order", "caught", "a", "and", "b"] in [line.split() for line in lines]


@pytest.mark.slow
def test_an_unfair_spec_shows_its_false_failures(tmp_path):
    spec = spec_file(tmp_path, "format: hc\nmax_ratio: 0.9\ncases: [{id: a, input: {text: abb}}]")
    assert "Right programs that lose points: 6." in huffgrade("audit", "--spec", spec).stdout


@pytest.mark.slow
def test_every_check_works_on_a_declared_layout(tmp_path):
    header = "[{magic: ZZ}, {tree: {order: preorder, symbol_bits: 7}}, {length: u32be}]"
    layout = f"format: {{header: {header}, end_marker: 3}}"
    spec = spec_file(
        tmp_path, f"extends: postorder\ndrop_cases: [codes-33-bits, text-4mb, random-2mb]\n{layout}"
    )
    assert [row.name for row in audit(load_assignment(spec)) if row.is_defect] == ["long-codes 33 bits"]


def test_init_writes_a_spec_that_loads_and_overwrites_nothing(tmp_path):
    huffgrade("init", cwd=tmp_path)
    assert [case.id for case in load_assignment(tmp_path / "huffgrade.yaml").cases if case.hidden] == [
        "secret-text"
    ]
    assert "exists already" in huffgrade("init", cwd=tmp_path, status=2).stderr


@pytest.mark.slow
def test_the_students_bundle_works_alone_and_holds_nothing_hidden(tmp_path):
    hidden = """
        add_cases:
          - {id: shown, input: {file: open.bin}, points: 5}
          - {id: sealed-a, hidden: true, input: {file: closed.bin}, points: 5}  # The answer is 424242.
          - {id: sealed-b, hidden: true, timed: true, input: {generate: english, size: 99, seed: 424242}, points: 10}
        build: {files: [extra/course.h]}
        rubric: {groups: {correctness: 60}, speed: {points: 5, thresholds: {1s: 5}}}
    """.replace("\n        ", "\n")
    write(tmp_path, {"open.bin": b"\0no\r\n", "closed.bin": "424242", "extra/course.h": ""})
    huffgrade("bundle", "--for", "students", "--spec", spec_file(tmp_path, TINY_SPEC + hidden), cwd=tmp_path)
    with zipfile.ZipFile(tmp_path / "huffgrade-students.zip") as bundle:
        assert not any(
            word in bundle.read(name)
            for name in bundle.namelist()
            for word in (b"424242", b"sealed", b"closed")
        )
        bundle.extractall(write(tmp_path / "work", program("right")))
    result = undiagnosed.check(tmp_path / "work")
    assert [(case.id, case.points) for case in result.cases] == [("gophers", 12), ("empty", 8), ("shown", 10)]
    said = undiagnosed.huffgrade("check", cwd=tmp_path / "work").stdout
    assert "Not in this score: 2 hidden cases and the points for speed." in said
