"""Findings that would be false, and the order and cost of the true ones."""

import re
import sys
from dataclasses import replace

import pytest

import huffgrade as api
import huffref
from huffgrade._authoring.models import Crash, Model
from huffgrade._diagnose.diagnosis import diagnose
from huffgrade._diagnose.knowledge import Setting
from huffgrade._grading.job import Diagnosing
from huffgrade._grading.single import Checker
from huffgrade._judge.judging import judge_cases
from huffgrade._languages.known import language_of
from huffgrade._plan.assignment import Selection, load_assignment
from huffgrade._run.isolation import Policy
from support import TINY_SPEC, copier, huffgrade, needs, program, results_in, run, spec_file, write
from support.edits import edited, first_in_huff

HC = huffref.FORMATS["hc"]


def diagnosed(model, assignment, setting=None):
    results = list(judge_cases(model, assignment.spec, assignment.cases))
    found, inputs = diagnose(model, assignment.spec, results, setting=setting)
    assert found.faults == ()
    return found.findings, inputs, [result for _, result in results if result.failures]


def small_cases(name):
    return load_assignment(name, Selection(quick=True))


def checked(tmp_path, files, spec, quick=True, **options):
    return api.check(write(tmp_path / "work", files), spec_file(tmp_path, spec), quick=quick, **options)


def unterminated_count():
    """It stores the length in decimal, with nothing between that and the codes."""

    def huff(data, _):
        return b"%d" % len(data) + huffref.compress(data, HC)[::-1]

    def unhuff(file, _):
        digits = re.match(rb"\d*", file)[0]
        return huffref.decompress(file[len(digits) :][::-1], HC)

    return Model("", HC, huff=huff, unhuff=unhuff)


@pytest.mark.slow
def test_a_fault_that_strikes_now_and_then_is_counted_and_given_no_cause():
    model = unterminated_count()
    (finding,), inputs, _ = diagnosed(model, small_cases("open"), Setting(thorough=True))
    assert finding.code == "unexplained"
    assert re.search(r"fails on \d+ of \d+ ordinary texts", finding.message)
    assert huffref.compress(inputs[finding.input], HC)[-1:].isdigit()


def test_one_input_that_fails_by_chance_makes_no_threshold():
    def huff(data, _):
        if len(set(data)) == len(data) == 64:
            raise Crash
        return huffref.compress(data, HC)

    findings, _, _ = diagnosed(Model("", HC, huff=huff), small_cases("hc"), Setting(thorough=True))
    assert {finding.code for finding in findings} <= {"unexplained"}


@pytest.mark.slow
def test_a_varied_case_passes_only_if_every_text_does(tmp_path):
    assignment = load_assignment(spec_file(tmp_path, "extends: open\ncases: [{id: texts, varied: 200}]"))
    assert diagnosed(Model("", HC), assignment) == ((), {}, [])
    (finding,), _, (result,) = diagnosed(unterminated_count(), assignment)
    assert re.match(r"on text \d+ of 200", result.headline)
    assert (finding.code, finding.cases) == ("unexplained", ("texts",))


@pytest.mark.slow
def test_a_varied_case_with_real_programs_and_hidden(tmp_path):
    spec = "extends: hc\ncases: [{id: texts, varied: {count: 20, seed: 5}, points: 3, hidden: true}]"
    assert checked(tmp_path, program("right"), spec, quick=False).score == 3
    result = checked(tmp_path, program("last-byte"), spec, quick=False, out=tmp_path / "out")
    assert (result.score, result.findings[0].code) == (0, "last-byte")
    assert "on text" not in (tmp_path / "out/students/work.html").read_text()


def test_a_finding_says_how_well_it_predicts():
    def huff(data, _):
        return huffref.compress(data.replace(b"$", b"#"), HC)

    (finding,), _, _ = diagnosed(Model("", HC, huff=huff), small_cases("hc"))
    assert finding.code == "reserved-byte"
    assert (
        finding.tested == "6 of 6 fresh texts with such a byte fail; 6 of 6 pass with a letter in its place."
    )


@pytest.mark.slow
def test_a_large_header_is_no_failure_to_compress():
    model = Model(
        "",
        HC,
        huff=lambda data, _: bytes(6000) + huffref.compress(data, HC),
        unhuff=lambda file, _: huffref.decompress(file[6000:], HC),
    )
    assert diagnosed(model, small_cases("open"))[0] == ()


def test_a_program_that_obeys_a_short_length_field_has_no_fault_on_large_inputs(tmp_path):
    spec = """
        format: {header: [{length: u16le}, {tree: {order: preorder}}]}
        cases: [{id: a, input: {text: abb}}, {id: b, input: {text: ''}, hidden: true}]
    """
    assignment = load_assignment(spec_file(tmp_path, spec))
    layout = assignment.spec.layout

    def huff(data, _):
        return huffref.compress(data or b"a", layout)

    findings, _, _ = diagnosed(Model("", layout, huff=huff), assignment)
    assert [finding.code for finding in findings] == ["empty-input"]


@pytest.mark.slow
def test_codes_packed_high_bit_first_under_a_right_header_are_the_bit_order(tmp_path):
    files = edited(
        ("huff.c", "bit << pending_bits", "bit << (in_header ? pending_bits : 7 - pending_bits)"),
        ("huff.c", "static int pending,", "static int in_header = 1, pending,"),
        ("huff.c", "write_tree(queue[head], 0, 0);", "in_header = 0; write_tree(queue[head], 0, 0);"),
    )
    assert [finding.code for finding in checked(tmp_path, files, TINY_SPEC).findings] == ["bit-order"]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["debug.log", "a.txt.tree"])
def test_a_file_that_is_opened_before_a_crash_is_no_misnamed_output(tmp_path, name):
    crash = f'FILE *log = fopen("{name}", "w"); fputs("start", log); fflush(log); *(volatile int *)0 = 1;'
    files = edited(("huff.c", "open_files(argc, argv);", crash))
    (finding,) = checked(tmp_path, files, TINY_SPEC).findings
    assert (finding.code, finding.location.file) == ("always-fails", "huff.c")


@pytest.mark.slow
def test_a_hidden_failure_comes_before_a_harmless_finding(tmp_path):
    spec = """
        extends: hc
        cases:
          - {id: a, input: {text: abb}, points: 2.5}
          - {id: b, input: {text: "~secret~"}, hidden: true, points: 7.5}
    """
    files = edited(
        first_in_huff("if (getc(in) == '~' && getc(in) == 's' && getc(in) == 'e') return 1; rewind(in);"),
        ("huff.c", "free_tree(queue[head]);", "putc(0, out);"),
    )
    result = checked(tmp_path, files, spec, out=tmp_path / "out")
    assert [(one.code, one.points_lost) for one in result.findings] == [
        ("trailing-bytes", 0),
        ("unexplained", 10 - result.score),
    ]
    lead = (tmp_path / "out/students/work.html").read_text().partition("Fix this first")[2]
    assert "A hidden case fails" in lead.partition("</section>")[2]
    assert "#finding-trailing-bytes" in lead.partition("</section>")[0]


@pytest.mark.slow
def test_the_fault_that_costs_everything_is_the_reason_on_the_class_page(tmp_path):
    spec = "extends: hc\ncases: [{id: bare, reject: no-arguments}, {id: a, input: {text: abb}}]"
    write(tmp_path / "class/a", dict.fromkeys(("huff.c", "dehuff.c"), "int main(void) { return 0; }"))
    huffgrade("grade", tmp_path / "class", "--spec", spec_file(tmp_path, spec), "--out", tmp_path / "out")
    result = results_in(tmp_path / "out")["a"]
    assert (result["score"], result["findings"][0]["code"]) == (0, "always-fails")
    row = (tmp_path / "out/index.html").read_text().partition("<tbody")[2]
    assert 0 <= row.find("always-fails") < row.find("bad-arguments") % len(row)


@pytest.mark.slow
def test_a_trailing_byte_under_exact_is_blamed_and_priced(tmp_path):
    spec = "extends: hc\nchecks: [round-trip, exact]\ncases: [{id: a, input: {text: abb}, points: 3}]"
    result = checked(tmp_path, edited(("huff.c", "free_tree(queue[head]);", "putc(0, out);")), spec)
    assert [(finding.code, finding.points_lost) for finding in result.findings] == [("trailing-bytes", 1)]
    assert "costs points" in result.findings[0].message


@pytest.mark.slow
def test_points_that_two_findings_cover_are_counted_once(tmp_path):
    spec = (
        "extends: hc\ncases: [{id: a, input: {text: abb}}, {id: b, input: {hex: 61 03 e9 61 62}, points: 6}]"
    )
    files = program("high-bytes") | {"dehuff.c": program("reserved-byte")["dehuff.c"]}
    result = checked(tmp_path, files, spec)
    assert sorted(finding.code for finding in result.findings if "b" in finding.cases) == [
        "high-bytes",
        "reserved-byte",
    ]
    assert sum(finding.points_lost for finding in result.findings) == pytest.approx(7 - result.score)


@needs("valgrind")
@pytest.mark.slow
def test_a_time_out_under_valgrind_is_no_memory_error(tmp_path):
    spec = "extends: hc\ncases: [{id: a, input: {text: abb}, checks: [round-trip, memcheck]}]"
    spec += "\nmemcheck_limits: {cpu: 1s}"
    files = edited(
        first_in_huff("for (int i = 0; i < 1500000; i++) { void *volatile p = malloc(9); free(p); }")
    )
    (finding,) = checked(tmp_path, files, spec).findings
    assert finding.code == "over-limit"
    assert "Under valgrind" in finding.message


@needs("valgrind")
@pytest.mark.slow
def test_a_cases_own_memcheck_is_reproduced(tmp_path):
    spec = "extends: hc\ncases: [{id: a, input: {text: abb}, checks: [memcheck]}]"
    files = edited(("huff.c", "free_tree(queue[head]);", "for (int i = 0; i < 512; i++) queue[i] = 0;"))
    (finding,) = checked(tmp_path, files, spec).findings
    assert (finding.code, finding.location.file) == ("memory-error", "common.h")
    assert "valgrind ./huff" in finding.by_hand
    write(tmp_path, {"a.txt": "abb"})
    words = finding.reproduce.splitlines()[-1].split()[1:]
    assert "under valgrind" in huffgrade(*words, "work", cwd=tmp_path, status=1).stdout


@pytest.mark.slow
def test_the_score_is_told_before_diagnosis_starts(tmp_path):
    told = []
    assignment = load_assignment(spec_file(tmp_path, TINY_SPEC))
    checker = Checker(
        write(tmp_path / "work", program("empty-input")),
        assignment,
        Policy(),
        Diagnosing(),
        on_scored=told.append,
    )
    final, _ = checker.examine()
    assert [(one.score, one.findings) for one in told] == [(final.score, ())]
    assert final.findings


@pytest.mark.parametrize("source", ["Huff.java", "huff.py"])
def test_a_slow_starter_that_fails_only_the_empty_input_gets_few_runs(source):
    class Counted:
        runs = 0

        def run(self, call):
            self.runs += 1
            outcome = Model("", HC, huff=lambda data, _: huffref.compress(data or b"a", HC)).run(call)
            return replace(outcome, launch=outcome.launch.model_copy(update={"cpu_seconds": 0.1}))

    assignment, model = small_cases("hc"), Counted()
    results = list(judge_cases(model, assignment.spec, assignment.cases))
    for_cases, model.runs = model.runs, 0
    found, _ = diagnose(model, assignment.spec, results, setting=Setting(language_of(source)))
    assert [finding.code for finding in found.findings] == ["empty-input"]
    assert model.runs < for_cases


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        (("dehuff.c", "i < size; i++", "i <= size; i++"), ["wrong-count"]),
        (("huff.c", "put_bits(node->symbol, 8)", "put_bits(node->symbol, 7)"), ["wrong-layout"]),
        (("dehuff.c", "leaves > 256", "leaves > 255"), ["many-symbols"]),
    ],
    ids=["one byte too many", "narrow symbols", "all 256 leaves"],
)
@pytest.mark.slow
def test_what_only_follows_from_a_fault_is_no_further_finding(tmp_path, edit, expected):
    findings = checked(tmp_path, edited(edit), "extends: hc").findings
    assert sorted(finding.code for finding in findings) == sorted(expected)


@pytest.mark.slow
def test_a_program_that_writes_garbage_is_said_to_fail_every_text(tmp_path):
    files = edited(("huff.c", "(uint64_t)1 << length", "0"))
    (finding,) = checked(tmp_path, files, TINY_SPEC).findings
    assert finding.message.startswith("huff fails on all 20 ordinary texts")


@pytest.mark.slow
def test_a_tree_from_stray_memory_bears_out_no_other_claim(tmp_path):
    stray = "for (int i = 0; i < 40; i++) counts[i + 128] = (uintptr_t)&size >> i & 7;"
    files = edited(("huff.c", "size = 0;", f"size = 0; {stray}"))
    result = checked(tmp_path, files, "extends: hc")
    assert [finding.code for finding in result.findings] == ["nondeterministic"]


@pytest.mark.parametrize(("pieces", "pattern"), [("lines", rb"[^\n]{1000}"), ("words", rb"\S{1000}")])
def test_a_limit_on_lines_or_words_is_not_told_as_one_on_size(tmp_path, pieces, pattern):
    def huff(data, _):
        if re.search(pattern, data):
            raise Crash
        return huffref.compress(data, HC)

    spec = spec_file(tmp_path, f"extends: hc\ncases: [{{id: long, input: {{text: {'abc' * 400}}}}}]")
    (finding,), _, _ = diagnosed(Model("", HC, huff=huff), load_assignment(spec))
    assert finding.code == "large-input"
    assert f"on long {pieces}, from 1,000 bytes" in finding.message


@pytest.mark.slow
def test_each_program_that_fails_alone_gets_a_finding_of_its_own(tmp_path):
    files = edited(
        ("dehuff.c", "static int current,", "static char current; static int"),
        ("huff.c", "int at = tail++;", "if (tail > head && node->weight == 7) abort();\nint at = tail++;"),
    )
    findings = checked(tmp_path, files, "extends: hc").findings
    assert {finding.programs for finding in findings} == {("huff",), ("unhuff",)}
    assert {finding.location.file for finding in findings if finding.location} == {"huff.c"}


@pytest.mark.slow
def test_a_sanitizer_in_the_students_own_build_is_named_for_a_limit(tmp_path):
    churn = "while (getc(in) != EOF) { char *volatile p = malloc(1000); *p = 0; free(p); } rewind(in);"
    files = edited(first_in_huff(churn), ("Makefile", "-O2", "-fsanitize=address"))
    spec = "extends: hc\nlimits: {memory: 80MB}\ncases: [{id: a, input: {generate: english, size: 200kB}}]"
    (finding,) = checked(tmp_path, files, spec, quick=False).findings
    assert finding.code == "over-limit" and "-fsanitize=address" in finding.cause


@pytest.mark.parametrize(("start", "is_noisy"), [("Exception in thread main", False), ("read a byte", True)])
@pytest.mark.slow
def test_a_long_stack_trace_is_not_debugging_output(tmp_path, start, is_noisy):
    files = copier(unhuff=f"{{ echo {start}; seq 9000; }} >&2; exit 1")
    spec = "build: none\ncases: [{id: a, input: {generate: english, size: 30kB}}]"
    assert ("noisy" in [finding.code for finding in checked(tmp_path, files, spec).findings]) == is_noisy


@pytest.mark.slow
def test_a_large_case_that_lacks_only_its_last_byte_is_explained_by_that(tmp_path):
    def huff(data, _):
        file = huffref.compress(data, HC)
        return file[:-1] if huffref.parse(file).padding_bits else file

    cases = [
        f"{{id: c{size}, input: {{generate: english, size: {size}}}}}" for size in (90, 250_000, 250_001)
    ]
    spec = spec_file(tmp_path, f"extends: hc\ncases: [{', '.join(cases)}]")
    (finding,), _, failed = diagnosed(Model("", HC, huff=huff), load_assignment(spec))
    assert finding.code == "last-byte" and len(finding.cases) == len(failed) > 1


def test_a_decoder_that_fails_on_other_ties_is_told_how_to_get_that_file(tmp_path):
    def unhuff(file, _):
        data = huffref.decompress(file, HC)
        return data if file == huffref.compress(data, HC) else b"?"

    findings, inputs, _ = diagnosed(Model("", HC, unhuff=unhuff), small_cases("hc"))
    (finding,) = (one for one in findings if "other ties" in one.evidence)
    making, decoding = finding.by_hand.splitlines()
    write(tmp_path, {"a.txt": inputs[finding.input]})
    run("sh", "-c", f"{sys.executable} -m huffref {making}", cwd=tmp_path)
    assert unhuff((tmp_path / "a.txt.huff").read_bytes(), None) == b"?" and decoding.startswith("./dehuff")


@pytest.mark.slow
def test_the_command_for_the_references_file_names_the_spec_that_was_given(tmp_path):
    layout = "{header: [magic: HZ, length: u32be, tree: {order: preorder}]}"
    spec = f"extends: hc\nformat: {layout}\nprograms: [unhuff]\ncases: [{{id: a, input: {{text: gophers}}}}]"
    write(tmp_path, {"my course.yaml": spec, "work/dehuff.c": "int main(void) { return 1; }", "a.txt": "ab"})
    finding = api.check(tmp_path / "work", tmp_path / "my course.yaml").findings[0]
    run("sh", "-c", f"{sys.executable} -m huffref {finding.by_hand.splitlines()[0]}", cwd=tmp_path)
    assert (tmp_path / "a.txt.huff").read_bytes().startswith(b"HZ")


def failing_if(condition):
    def huff(data, call):
        if condition(data, call):
            raise Crash
        return huffref.compress(data, HC)

    return Model("", HC, huff=huff)


def test_a_file_name_is_told_at_the_shortest_length_that_fails():
    model = failing_if(lambda _, call: len(call.file_name) == 12 or len(call.file_name) > 19)
    (finding,), _, _ = diagnosed(model, small_cases("hc"))
    assert "at 12 characters, and not on any shorter name" in finding.message


@pytest.mark.slow
def test_one_byte_that_fails_among_others_is_no_limit_on_their_number():
    model = failing_if(lambda data, _: 0 in data and len(set(data)) > 40)
    findings, _, _ = diagnosed(model, small_cases("hc"))
    assert findings and "many-symbols" not in [finding.code for finding in findings]


@pytest.mark.slow
def test_a_missing_program_has_a_finding_that_takes_its_points_from_the_others(tmp_path):
    def alone(name):
        files = {"huff.c": program(name)["huff.c"], "common.h": program(name)["common.h"]}
        return checked(tmp_path / name, files, TINY_SPEC)

    right, faulty = alone("right"), alone("empty-input")
    (missing,) = right.findings
    assert (missing.code, missing.points_lost) == ("not-built", pytest.approx(10 - right.score, abs=0.01))
    assert "huff passes all its own checks in 2 of 2 cases" in missing.message
    own = next(finding for finding in faulty.findings if finding.code == "empty-input")
    assert own.points_lost == pytest.approx(right.score - faulty.score, abs=0.01)
