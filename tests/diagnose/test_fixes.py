"""The line that must change, proved by an edit to real programs."""

import json
import signal
import subprocess

import pytest

import huffgrade as api
from huffgrade._classes import Listener, Options, grade_class
from huffgrade._grading import job
from huffgrade._plan import load_assignment
from support import (
    HUFFGRADE,
    ROOT,
    TINY_SPEC,
    grades_in,
    huffgrade,
    needs,
    program,
    quick,
    results_in,
    spec_file,
    under,
    write,
)
from support.edits import edited, first_in_huff, place_of

TIES = ("huff.c", "a->weight < b->weight", "a->weight > b->weight")
EXTRA_BYTE = ("huff.c", "free_tree(queue[head]);", "putc(0, out);")
EDIT = "a->weight < b->weight :"
PROGRAMS = ROOT / "benchmarks/mutants/programs"


def checked(tmp_path, files, spec=TINY_SPEC, **options):
    result = api.check(write(tmp_path / "work", files), spec_file(tmp_path, spec), **options)
    assert result.grader_faults == ()
    return result


def line_of(finding):
    return finding.faulty_line and (finding.faulty_line.file, finding.faulty_line.line)


@pytest.mark.parametrize("means", quick(["bubblewrap", "landlock"], "bubblewrap"))
def test_a_wrong_answer_gets_its_line_and_the_student_never_sees_the_edit(tmp_path, means):
    files = edited(TIES)
    words = [
        "check",
        write(tmp_path / "work", files),
        "--spec",
        spec_file(tmp_path, TINY_SPEC),
        "--isolation",
        means,
    ]
    said = huffgrade(*words, "--out", tmp_path / "out", status=1).stdout
    name, line = place_of(TIES[2], "huff.c", files)
    assert said.index("Score ") < said.index(f"Change {name}:{line}: it has a wrong comparison.")
    (finding,) = results_in(tmp_path / "out")["work"]["findings"]
    assert (finding["faulty_line"], finding["location"]) == ({"file": name, "line": line}, None)
    written = said + "".join(path.read_text(errors="replace") for path in (tmp_path / "out").rglob("*.*"))
    assert EDIT not in written and "weight &lt; b-&gt;weight :" not in written


@pytest.mark.parametrize(
    "options",
    quick(
        [pytest.param({"quick": True}, id="quick"), pytest.param({"cases": ["gophers"]}, id="some")], "quick"
    ),
)
def test_a_check_of_some_cases_looks_for_no_edit(tmp_path, options):
    findings = checked(tmp_path, edited(TIES), **options).findings
    assert {finding.faulty_line for finding in findings} == {None}


@pytest.mark.slow
def test_staff_get_the_edit_and_its_score_and_the_spec_says_what_students_get(tmp_path):
    hidden = "  - {id: secret, input: {text: aaaabbbccd}, points: 5, hidden: true}\n"
    typo = edited(("dehuff.c", "int main(int argc, char **argv) {", "int main(int argc, char **argv {"))
    write(tmp_path, under("class/ann/", edited(TIES)) | under("class/bob/", typo))
    spec = spec_file(tmp_path, TINY_SPEC + hidden)
    ann, bob = api.grade(tmp_path / "class", spec, tmp_path / "out").submissions
    for student, cures in ((ann, ("not-optimal", "many-symbols")), (bob, ())):
        assert [(fix.findings, fix.score) for fix in student.fixes] == [(cures, 15)] and student.score < 15
    assert EDIT in ann.fixes[0].changes[0].diff
    assert "a-&gt;weight &lt; b-&gt;weight :" in (tmp_path / "out/index.html").read_text()
    for setting, has_line, has_edit in (
        ("show", True, False),
        ("show-edits", True, True),
        ("staff-only", False, False),
    ):
        spec_file(tmp_path, f"faulty_lines: {setting}{TINY_SPEC}{hidden}")
        ann = api.rescore(tmp_path / "out").submissions[0]
        page = (tmp_path / "out/students/ann.html").read_text()
        assert (bool(ann.findings[0].faulty_line), "a wrong comparison" in page) == (has_line, has_line)
        assert ("weight &lt; b-&gt;weight :" in page, len(ann.fixes)) == (has_edit, 1)
    spec_file(tmp_path, f"faulty_lines: none{TINY_SPEC}{hidden}")
    assert [one.fixes for one in api.grade(tmp_path / "class", spec, tmp_path / "out").submissions] == [
        (),
        (),
    ]


@pytest.mark.slow
def test_where_two_lines_are_as_likely_both_are_named_and_neither_is_blamed(tmp_path):
    files = edited(
        ("huff.c", "put_bits(leaves, 16);", "int more = 1;\nput_bits(leaves + more - 1\n + 1, 16);")
    )
    (finding,) = checked(tmp_path, files).findings
    assert finding.faulty_line is None
    assert place_of("int more", "huff.c", files)[1] in [one.line for one in finding.other_lines]
    assert len(finding.other_lines) > 1


@pytest.mark.slow
@pytest.mark.parametrize("hidden", [False, True])
def test_an_edit_must_break_no_visible_case_and_a_hidden_one_has_no_say(tmp_path, hidden):
    """The command passes only while the faulty line stays as it is."""
    case = f"  - {{id: style, run: \"grep -qF '{TIES[2]} :' huff.c\", hidden: {json.dumps(hidden)}}}\n"
    files = edited(TIES)
    (finding,) = (
        one for one in checked(tmp_path, files, TINY_SPEC + case).findings if one.code == "not-optimal"
    )
    assert (line_of(finding) == place_of(TIES[2], "huff.c", files)) == hidden


@pytest.mark.slow
def test_findings_that_one_edit_cures_are_one(tmp_path):
    files = edited(
        first_in_huff("\nint first = getc(in); rewind(in);\nif (first < 0 || first > 127) abort();\n")
    )
    spec = TINY_SPEC + "  - {id: high, input: {hex: e9616161}, points: 2}\n"
    apart = checked(tmp_path, files, f"faulty_lines: none{spec}").findings
    (finding,) = checked(tmp_path, files, spec).findings
    assert [finding.code, *(one.code for one in finding.joined)] == ["empty-input", "unexplained"]
    assert line_of(finding) == place_of("first < 0", "huff.c", files)
    assert finding.points_lost == pytest.approx(sum(one.points_lost for one in apart))


@pytest.mark.slow
def test_each_program_that_lets_a_failure_pass_gets_a_line(tmp_path):
    quits = (
        "int main(int argc, char **argv) {",
        "int main(int argc, char **argv) {\nif (argc < 2) return 0;",
    )
    files = edited(("huff.c", *quits), ("dehuff.c", *quits))
    (finding,) = checked(tmp_path, files, TINY_SPEC + "  - {id: bare, reject: no-arguments}\n").findings
    assert finding.programs == ("huff", "unhuff")
    assert [(one.file, one.line) for one in finding.lines_to_change] == [
        place_of("argc < 2", name, files) for name in ("huff.c", "dehuff.c")
    ]


CMAKE = """cmake_minimum_required(VERSION 3.10)
project(huffman CXX)
add_library(order STATIC lib/order.cpp)
add_executable(huff huff.cpp)
target_link_libraries(huff order)
add_executable(dehuff dehuff.cpp)
"""


@pytest.mark.slow
@needs("cmake", "g++")
def test_in_cpp_in_a_library_that_cmake_builds(tmp_path):
    files = edited(
        ("huff.c", "a->weight < b->weight", "is_less(a->weight, b->weight)"),
        ("huff.c", "static int goes_before", "bool is_less(uint64_t, uint64_t);\nstatic int goes_before"),
        ("huff.c", "= {[0x00] = 1, [0xff] = 1}, size = 0;", "= {1}, size = 0; counts[255] = 1;"),
        ("common.h", "= calloc(", "= (Node *)calloc("),
    )
    files = {name.replace(".c", ".cpp"): text for name, text in files.items() if name != "Makefile"}
    files["lib/order.cpp"] = (
        "#include <cstdint>\nbool is_less(uint64_t a, uint64_t b) {\n  return a > b;\n}\n"
    )
    (finding,) = checked(tmp_path, files | {"CMakeLists.txt": CMAKE}).findings
    assert (finding.code, line_of(finding)) == ("not-optimal", ("lib/order.cpp", 3))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "spec", "commands", "right", "wrong"),
    [
        (
            "huffman.py",
            "cpe357",
            ("python3 -S huffman.py -c", "python3 -S huffman.py -d"),
            "bits + length",
            "bits - length",
        ),
        (
            "huffman.py",
            "cpe357",
            ("python3 -S huffman.py -c", "python3 -S huffman.py -d"),
            "if bits > 0:",
            "if bits > 0",
        ),
        pytest.param(
            "Huffman.java", "algs4", (), "int i = count - 1", "int i = count - 2", marks=needs("javac")
        ),
    ],
)
def test_in_python_and_java(tmp_path, name, spec, commands, right, wrong):
    files = {name: (PROGRAMS / name).read_text().replace(right, wrong)}
    huff, unhuff = [f"{start} {{input}} {{output}}" for start in commands] or [
        f"java Huffman {sign} < {{input}} > {{output}}" for sign in "-+"
    ]
    cases = "cases: [{id: gophers, input: {text: go go gophers}}]"
    findings = checked(
        tmp_path, files, f"extends: {spec}\ncommands: {{huff: '{huff}', unhuff: '{unhuff}'}}\n{cases}"
    ).findings
    assert {line_of(finding) for finding in findings} == {place_of(wrong, name, files)}


def two_students(tmp_path):
    write(tmp_path, under("class/ann/", program("empty-input")) | under("class/bob/", edited(TIES)))
    return tmp_path / "class", spec_file(tmp_path, TINY_SPEC), tmp_path / "out"


@pytest.mark.slow
def test_every_score_is_out_before_diagnosis_and_a_mark_made_meanwhile_stays(tmp_path):
    source, spec, out = two_students(tmp_path)
    early = {}

    class Marker(Listener):
        def diagnosing(self):
            early.update(grades_in(out))
            assert "findings are still missing for 2 submissions" in (out / "index.html").read_text()
            assert "lack their findings" in huffgrade("export", out, "--to", "feedback", status=2).stderr
            huffgrade("mark", out, "bob", "--adjust", -1, "--why", "late")
            return super().diagnosing()

    grade_class(source, load_assignment(spec), out, Options(jobs=1), Marker())
    late = grades_in(out)
    assert (early["ann"][3], late["ann"][3]) == ([], ["empty-input"])
    assert (late["ann"][:3], late["bob"][1]) == (early["ann"][:3], early["bob"][1] - 1)
    assert (
        "still missing"
        not in huffgrade("export", out, "--to", "feedback").stderr + (out / "index.html").read_text()
    )


@pytest.mark.parametrize(
    ("seconds", "edits", "waits", "codes"),
    [(600, [], False, []), (1e-6, [], True, []), (600, [EXTRA_BYTE], True, ["trailing-bytes"])],
    ids=["right", "slow to diagnose", "a finding that costs nothing"],
)
def test_a_program_that_passes_is_built_again_only_if_a_first_look_is_not_enough(
    tmp_path, monkeypatch, seconds, edits, waits, codes
):
    monkeypatch.setattr(job, "_LEAST_LOOK_SECONDS", seconds)
    monkeypatch.setattr(job, "_LOOK_SHARE", 0)
    write(tmp_path / "class/ann", edited(*edits))
    assignment, stages = load_assignment(spec_file(tmp_path, TINY_SPEC)), []

    class Watcher(Listener):
        def diagnosing(self):
            stages.append("diagnosing")
            return super().diagnosing()

    first, again = (
        grade_class(tmp_path / "class", assignment, tmp_path / "out", Options(jobs=1), Watcher())
        for _ in "12"
    )
    result = results_in(tmp_path / "out")["ann"]
    assert (result["passed"], [finding["code"] for finding in result["findings"]]) == (True, codes)
    assert (len(stages), first.ran, again.ran) == (waits, 1, 0)


@pytest.mark.slow
def test_diagnosis_is_stopped_and_goes_on_without_running_a_case_again(tmp_path):
    source, spec, out = two_students(tmp_path)
    words = ["grade", source, "--spec", spec, "--out", out]
    listens = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with subprocess.Popen([*HUFFGRADE, *words], stderr=subprocess.PIPE, text=True, **listens) as grader:
        next(line for line in grader.stderr if "Ctrl-C stops that" in line)
        grader.send_signal(signal.SIGINT)
        assert "Every score is ready, and only findings are missing" in grader.stderr.read()
    before = results_in(out)["ann"]
    assert (grader.returncode, before["findings"], before["score"] > 0) == (130, [], True)
    huffgrade(*words)
    after = results_in(out)["ann"]
    assert after["cases"] == before["cases"]
    assert (after["findings"][0]["code"], len(after["fixes"])) == ("empty-input", 1)


@pytest.mark.slow
def test_a_wrong_constant_is_blamed_and_not_the_line_that_names_it(tmp_path):
    files = edited(
        ("huff.c", "static int pending,", "#define SIZE_BITS 31\nstatic int pending,"),
        ("huff.c", "size, 32", "size, SIZE_BITS"),
    )
    assert {line_of(finding) for finding in checked(tmp_path, files).findings} == {
        place_of("#define", "huff.c", files)
    }


@pytest.mark.slow
@pytest.mark.parametrize(("code", "gets_a_line"), [("", True), ('if (argc > 9) remove("log");', False)])
def test_with_no_sandbox_a_program_that_deletes_files_is_not_edited(tmp_path, code, gets_a_line):
    findings = checked(tmp_path, edited(TIES, first_in_huff(code)), isolation="none").findings
    assert bool(findings[0].faulty_line) == gets_a_line


@pytest.mark.slow
@needs("javac")
def test_a_missing_import_is_found_in_a_file_with_a_short_name(tmp_path):
    code = "class huff { public static void main(String[] words) { List<Byte> all; } }"
    write(tmp_path, {"class/ann/huff.java": code})
    spec = spec_file(tmp_path, f"{TINY_SPEC}programs: huff\ncommands: {{huff: 'java huff {{input}}'}}")
    (ann,) = api.grade(tmp_path / "class", spec, tmp_path / "out").submissions
    assert "+import java.util.*;" in ann.fixes[0].changes[0].diff
