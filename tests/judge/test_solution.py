"""Grading by the course's own solution."""

import zipfile

import pytest

import huffgrade as api
from huffgrade._authoring.auditing import audit
from huffgrade._plan.assignment import load_assignment
from huffgrade._programs import solution as solution_module
from support import huffgrade, program, quick, spec_file, under, undiagnosed, verdicts, write
from support.solutions import SOLUTION_SPEC, scrambled

PASSING = {"round-trip": "pass", "payload": "pass", "decode": "pass", "exit": "pass"}


@pytest.fixture
def course(tmp_path):
    def set_up(more="", solution=None, spec=SOLUTION_SPEC):
        write(tmp_path / "ours", solution or scrambled())
        return spec_file(tmp_path, spec + more)

    return set_up


@pytest.fixture
def builds(monkeypatch):
    """Of the solution."""
    made, real = [], solution_module.build
    monkeypatch.setattr(solution_module, "build", lambda *a, **k: made.append(1) or real(*a, **k))
    return made


@pytest.mark.slow
def test_a_class_is_judged_by_a_solution_that_is_built_once(course, tmp_path, builds):
    spec = course()
    students = {"same": scrambled(), "ties": scrambled("right-other-ties"), "other": program("right")}
    for name, files in students.items():
        write(tmp_path / "class" / name, files)
    graded = {
        one.id: one for one in api.grade(tmp_path / "class", spec, tmp_path / "out", jobs=1).submissions
    }
    assert [graded[name].score for name in students] == [18, 18, 8]
    assert verdicts(graded["ties"])["tied"] == PASSING
    (finding,) = graded["other"].findings
    assert (finding.code, finding.programs, finding.input_size) == ("wrong-layout", ("huff", "unhuff"), 2)
    assert "differs from the course" in (tmp_path / "out/students/other.html").read_text()
    assert len(builds) == 1

    undiagnosed.grade(tmp_path / "class", spec, tmp_path / "out", jobs=1)
    assert len(builds) == 1
    assert not any(
        b"0x5a" in path.read_bytes() or b"^ 90" in path.read_bytes()
        for path in (tmp_path / "out/store").rglob("*.*")
        if path.suffix != ".zip"
    )

    write(tmp_path / "ours", program("right"))
    regraded = undiagnosed.grade(tmp_path / "class", spec, tmp_path / "out", jobs=1)
    assert {one.id: one.score for one in regraded.submissions} == {"same": 8, "ties": 8, "other": 18}


@pytest.mark.slow
def test_faults_are_named_blamed_and_shrunk(course, tmp_path):
    spec = course("  - {id: deep, input: {generate: depth, depth: 9}}\n")
    (finding,) = api.check(write(tmp_path / "work", scrambled("long-codes")), spec, quick=True).findings
    assert (finding.code, finding.programs) == ("long-codes", ("huff",))


@pytest.mark.slow
def test_exact_demands_its_bytes_and_size_is_set_against_it(course, tmp_path):
    spec = course("checks: [round-trip, exact, size]\nsolution_ratio: 1\n")
    ties = undiagnosed.check(write(tmp_path / "ties", scrambled("right-other-ties")), spec)
    assert verdicts(ties)["tied"] == {"round-trip": "pass", "exact": "fail", "size": "pass"}
    padded = scrambled()
    padded["huff.c"] = padded["huff.c"].replace(b"free_tree(queue[head]);", b"putc(0, out);")
    assert verdicts(undiagnosed.check(write(tmp_path / "padded", padded), spec))["tied"]["size"] == "fail"


@pytest.mark.slow
def test_with_a_free_format_it_can_set_the_size_alone(course, tmp_path):
    spec = course("checks: [round-trip, size, exit]\nsolution_ratio: 1\n")
    assert undiagnosed.check(write(tmp_path / "work", program("right")), spec).passed


@pytest.mark.parametrize("programs", quick(["huff", "unhuff"], "huff"))
def test_one_program_is_judged_by_the_solutions_other(course, tmp_path, programs):
    spec = course(f"programs: {programs}\n")
    assert undiagnosed.check(write(tmp_path / "right", scrambled("right-other-ties")), spec).score == 18
    assert undiagnosed.check(write(tmp_path / "wrong", program("right")), spec).score == 0


@pytest.mark.slow
def test_a_file_that_the_solution_restores_and_then_refuses_is_wrong(course, tmp_path):
    strict, padded = scrambled(), scrambled()
    strict["dehuff.c"] = strict["dehuff.c"].replace(b"free_tree(root);", b'if (getc(in) != EOF) die("junk");')
    padded["huff.c"] = padded["huff.c"].replace(b"free_tree(queue[head]);", b"putc(0, out);")
    result = undiagnosed.check(write(tmp_path / "padded", padded), course(solution=strict))
    assert verdicts(result)["tied"] == PASSING | {"payload": "fail"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "told"),
    [
        ("abort();", "crashed with SIGABRT"),
        pytest.param("for (;;);", "does not finish", marks=pytest.mark.slow),
    ],
)
def test_a_file_that_breaks_the_solution_fails_the_student_and_nothing_is_quoted(
    course, tmp_path, code, told
):
    trap = f"if (getc(in) == 'H') {{ fputs(\"a secret\", stderr); {code} }} rewind(in);"
    result = undiagnosed.check(
        write(tmp_path / "work", program("right")), course(solution=scrambled(dehuff=trap))
    )
    payload = next(check for check in result.cases[0].checks if check.name == "payload")
    assert (result.status, payload.verdict, payload.program) == ("graded", "fail", "huff")
    assert told in payload.message
    assert "a secret" not in result.model_dump_json()


@pytest.mark.parametrize(
    ("solution", "told"),
    [
        (scrambled("empty-input"), r"spec.yaml:2.*solution: it fails 1 case itself: empty"),
        (program("does-not-build"), "solution: it cannot be built"),
        ({"notes.txt": "none"}, "No source file"),
    ],
    ids=["fails-a-case", "does-not-build", "holds-nothing"],
)
def test_a_solution_that_fails_is_an_error_in_the_spec(course, tmp_path, solution, told):
    spec = course("  - {id: empty, input: {text: ''}}\n", solution)
    with pytest.raises(api.SpecError, match=told):
        api.check(write(tmp_path / "work", scrambled()), spec)


@pytest.mark.slow
def test_a_submission_cannot_reach_the_solution(course, tmp_path):
    spec = course(solution=scrambled() | {"only-in-solution.txt": "x"})
    look = (
        f"find /tmp/huffgrade-work-* /huffgrade {tmp_path} -name only-in-solution.txt 2>/dev/null | grep -q ."
    )
    # Its other ties make the solution's sandbox open, while it runs.
    spy = scrambled("right-other-ties", dehuff=f'if (system("{look}") == 0) abort();')
    assert undiagnosed.check(write(tmp_path / "work", spy), spec).passed


@pytest.mark.slow
def test_the_students_bundle_has_its_files_and_not_its_code(course, tmp_path):
    spec = course("  - {id: sealed, hidden: true, input: {text: hush hush}}\n")
    huffgrade("bundle", "--for", "students", "--spec", spec, cwd=tmp_path)
    with zipfile.ZipFile(tmp_path / "huffgrade-students.zip") as bundle:
        assert sorted(name for name in bundle.namelist() if not name.endswith(".whl")) == [
            "README-huffgrade.md",
            "huffgrade-files/check.py",
            "huffgrade-files/compressed-1.bin",
            "huffgrade-files/compressed-2.bin",
            "huffgrade.yaml",
        ]
        bundle.extractall(write(tmp_path / "ties", scrambled("right-other-ties")))
        bundle.extractall(write(tmp_path / "other", program("right")))
    said = undiagnosed.huffgrade("check", cwd=tmp_path / "ties").stdout
    assert "Score 18 / 18" in said
    assert "whether the course's solution can read your files" in said
    other = api.check(tmp_path / "other", quick=True)
    assert verdicts(other)["tied"] == {
        "round-trip": "pass",
        "payload": "skipped",
        "decode": "fail",
        "exit": "fail",
    }
    assert [finding.code for finding in other.findings] == ["wrong-layout"]


@pytest.mark.slow
def test_audit_tries_the_cases_of_a_spec_with_a_solution(tmp_path):
    write(tmp_path, under("ours/", scrambled()))
    spec = spec_file(tmp_path, "extends: hc\nformat: any\nsolution: ours")
    rows = {row.name: row.outcome for row in audit(load_assignment(spec))}
    assert rows["bit-order"] == "caught"
    assert not {"escapes", "loses points"} & set(rows.values())
