"""The line of a fault, from real sanitizers, valgrind, Python and Java."""

import sys

import pytest

import huffgrade as api
from huffgrade._languages.known import language_of
from support import TINY_SPEC, huffgrade, needs, quick, run, spec_file, write
from support.edits import edited, first_in_huff, place_of
from support.function_codecs import CODEC

NULL_IF_EMPTY = ("huff.c", "int leaves = tail;", "int leaves = tail;\nif (!size) leaves = queue[9]->symbol;")


def checked(tmp_path, files, spec=TINY_SPEC, quick=True, **options):
    return api.check(write(tmp_path / "work", files), spec_file(tmp_path, spec), quick=quick, **options)


def place(finding):
    return finding.location and (finding.location.file, finding.location.line)


@pytest.mark.parametrize("means", quick(["bubblewrap", "landlock"], "bubblewrap"))
def test_a_crash_is_shown_with_its_lines_in_the_terminal_and_on_the_page(tmp_path, means):
    files = edited(NULL_IF_EMPTY, ("huff.c", "queue[9]->symbol;", "queue[9]->symbol; // <b>\x1b[31m"))
    work, spec = write(tmp_path / "work", files), spec_file(tmp_path, TINY_SPEC)
    done = huffgrade(
        "check", work, "--spec", spec, "--quick", "--out", tmp_path / "out", "--isolation", means, status=1
    )
    name, line = place_of("queue[9]", "huff.c", files)
    assert f"At {name}:{line}: It follows a null pointer." in done.stdout
    assert f"> {line} | if (!size)" in done.stdout and "\x1b" not in done.stdout
    assert done.stdout.index("Score ") < done.stdout.index("Fix first")
    page = (tmp_path / "out/students/work.html").read_text()
    assert "// &lt;b&gt;" in page and "// <b>" not in page
    assert place(api.load_results(tmp_path / "out").submissions[0].findings[0]) == (name, line)


@pytest.mark.slow
def test_an_error_that_every_input_has_belongs_to_no_finding(tmp_path):
    harmless = first_in_huff("{ volatile char *p = malloc(3); p[3] = 0; }")
    files = edited(harmless, NULL_IF_EMPTY)
    crash, luck = checked(tmp_path, files, quick=False).findings
    assert (crash.code, place(crash)) == ("empty-input", place_of("queue[9]", "huff.c", files))
    assert (luck.code, place(luck)) == ("memory-error", place_of("p[3]", "huff.c", files))


@pytest.mark.slow
def test_a_name_buffer_that_overflows_and_works_is_named_at_no_cost(tmp_path):
    copy = '{ char *name = malloc(5);\nsprintf(name, "%s", argv[4 % argc]); puts(name); }'
    files = edited(first_in_huff(copy), ("Makefile", "-O2", "-O3"))
    result = checked(tmp_path, files, quick=False)
    (finding,) = result.findings
    assert (result.passed, finding.code, finding.points_lost) == (True, "memory-error", 0)
    assert place(finding) == place_of("sprintf(name", "huff.c", files)
    assert checked(tmp_path, files).findings == ()


@needs("valgrind")
@pytest.mark.slow
def test_a_value_that_was_never_set_is_placed_by_valgrind(tmp_path):
    files = edited(("common.h", "calloc(1, ", "malloc("))
    spec = "extends: hc\ncases: [{id: a, input: {text: abb}}, {id: b, input: {text: abb}, poison: true}]"
    finding = checked(tmp_path, files, spec).findings[0]
    assert (finding.code, place(finding)) == ("uninitialised", place_of("if (node->left)", "huff.c", files))
    assert "never set. The memory is from common.h:" in finding.at_location


@pytest.mark.slow
@pytest.mark.parametrize("build", ["clang", "cmake"])
def test_the_students_own_build_is_used(tmp_path, build):
    files = {f"src/{name}": text for name, text in edited(NULL_IF_EMPTY).items() if name != "Makefile"}
    if build == "cmake":
        files["CMakeLists.txt"] = (
            "project(a C)\nadd_executable(huff src/huff.c)\nadd_executable(dehuff src/dehuff.c)"
        )
    else:
        files["Makefile"] = "huff dehuff:\n\tcd src && clang -O2 -w -o ../$@ $@.c\n"
    (finding,) = checked(tmp_path, files).findings
    assert place(finding) == place_of("queue[9]", "src/huff.c", files)


@pytest.mark.slow
def test_a_finding_stands_if_the_second_build_fails(tmp_path):
    files = edited(NULL_IF_EMPTY)
    files["Makefile"] = files["Makefile"].replace("$<", "$< && ! grep -q debug_info $@ || { rm $@; false; }")
    result = checked(tmp_path, files, TINY_SPEC + "build: {forbid: all}")
    assert [(finding.code, finding.location) for finding in result.findings] == [("empty-input", None)]
    assert result.grader_faults == ()


@pytest.mark.slow
def test_a_hidden_case_is_never_replayed(tmp_path):
    crash = "if (getc(in) == '~' && getc(in) == 's' && getc(in) == 'e') *(volatile int *)0 = 1; rewind(in);"
    spec = "extends: hc\ncases: [{id: a, input: {text: abb}}, {id: b, input: {text: ~secret}, hidden: true}]"
    (finding,) = checked(tmp_path, edited(first_in_huff(crash)), spec).findings
    assert (finding.code, finding.location, finding.input) == ("unexplained", None, None)


@pytest.mark.slow
def test_in_python_the_innermost_frame_of_the_students_own_counts(tmp_path):
    source = CODEC.replace('    if not data:\n        return b""', "    statistics.mean(data)")
    files = {"huffman.py": f"import statistics\n{source}"}
    driver = "import sys, huffman\ngetattr(huffman, sys.argv[1])(*sys.argv[2:])"
    spec = """
        format: cpe357
        build: {files: driver.py}
        commands:
          huff: python3 driver.py pack_file {input} {output}
          unhuff: python3 driver.py unpack_file {input} {output}
        cases: [{id: a, input: {text: abb}}, {id: b, input: {text: ''}}]
    """
    write(tmp_path, {"driver.py": driver})
    (finding,) = checked(tmp_path, files, spec).findings
    assert (finding.code, place(finding)) == ("empty-input", place_of("statistics.mean", "huffman.py", files))
    assert finding.at_location.startswith("It raises statistics.StatisticsError")


@needs("javac")
@pytest.mark.slow
def test_in_java_with_a_cause_that_fits_the_language(tmp_path):
    source = """import java.nio.file.*;
        public class Huff { public static void main(String[] args) throws Exception {
            byte[] data = Files.readAllBytes(Path.of(args[0]));
            java.util.List<Integer> counts = java.util.Collections.nCopies(256, 0);
            for (byte one : data) counts.get(one);
            Files.write(Path.of(args[1]), data);
        } }"""
    spec = """
        commands: {huff: 'java Huff {input} {output}', unhuff: 'java Huff {input} {output}'}
        cases: [{id: a, input: {text: abb}}, {id: b, input: {hex: 61 e9 62}}]
    """
    findings = checked(tmp_path, {"Huff.java": source}, spec).findings
    (finding,) = (finding for finding in findings if finding.code == "high-bytes")
    assert place(finding) == ("Huff.java", 5)
    assert finding.at_location.startswith("It throws IndexOutOfBoundsException")
    assert "& 0xff" in finding.cause


@pytest.mark.slow
def test_a_crash_on_huffs_wrong_file_is_placed_and_told_as_that(tmp_path):
    files = edited(
        ("huff.c", "put_bits(size, 32)", "put_bits(size + 9, 32)"),
        ("dehuff.c", 'die("the file is cut short")', "abort()"),
    )
    finding = checked(tmp_path, files).findings[0]
    assert (finding.code, finding.programs) == ("wrong-count", ("huff",))
    assert place(finding) == place_of("abort()", "dehuff.c", files)
    assert "on a file that huff got wrong" in finding.at_location


def test_an_exception_that_was_handled_is_not_the_cause():
    stderr = run(sys.executable, "-c", "try:\n    {}[0]\nexcept KeyError:\n    1 / 0", status=1).stderr
    first = next(language_of("a.py").read_crashes(stderr))
    assert (first.kind, first.frames[0].line) == ("ZeroDivisionError", 4)


def test_endless_recursion_is_placed_at_the_call_that_repeats():
    source = "def leaf():\n    return [0]\ndef walk():\n    leaf()\n    walk()\nwalk()"
    (report,) = language_of("a.py").read_crashes(run(sys.executable, "-c", source, status=1).stderr)
    assert (report.kind, report.frames[0].line) == ("RecursionError", 5)


@pytest.mark.slow
def test_a_source_that_is_compiled_from_another_folder_is_found(tmp_path):
    files = {f"src/{name}": text for name, text in edited(NULL_IF_EMPTY).items() if name != "Makefile"}
    files["Makefile"] = "huff dehuff:\n\tmkdir -p obj && cd obj && gcc -O2 -w -o ../$@ ../src/$@.c\n"
    (finding,) = checked(tmp_path, files).findings
    assert place(finding) == place_of("queue[9]", "src/huff.c", files)


@needs("valgrind")
@pytest.mark.slow
def test_a_local_variable_that_was_never_set_is_placed_though_no_input_passes(tmp_path):
    unset = "uint64_t value; volatile uint64_t *stale = &value; value = *stale + (1 << 20);"
    files = edited(("dehuff.c", "uint64_t value = 0;", unset), ("Makefile", "-O2", "-O0"))
    finding = checked(tmp_path, files).findings[0]
    assert (finding.code, place(finding)) == ("always-fails", place_of("no HC file", "dehuff.c", files))
    assert "It is from a local variable" in finding.at_location


@pytest.mark.slow
def test_a_fault_in_every_file_does_not_get_the_line_of_another(tmp_path):
    files = edited(NULL_IF_EMPTY, ("huff.c", "put_bits(leaves, 16)", "put_bits(leaves + 1, 16)"))
    places = {finding.code: place(finding) for finding in checked(tmp_path, files).findings}
    assert places == {"wrong-count": None, "empty-input": place_of("queue[9]", "huff.c", files)}


@pytest.mark.slow
def test_a_fault_with_no_line_points_to_a_memory_error(tmp_path):
    files = edited(
        first_in_huff("{ volatile char *p = malloc(3); p[3] = 0; }"),
        ("huff.c", "int leaves = tail;", "int leaves = tail; if (!size) return 1;"),
    )
    fault, error = checked(tmp_path, files, quick=False).findings
    assert f"memory error at huff.c:{error.location.line} first" in fault.cause
    assert "costs no points" not in error.message


@pytest.mark.slow
def test_nodes_that_cannot_be_compared_get_their_usual_cause(tmp_path):
    code = "import heapq\nheapq.heapify([(1, object()), (1, object())])\n"
    (finding,) = checked(
        tmp_path, {"huff.py": code}, "programs: huff\nformat: hc\ncases: [{id: a, input: {text: ab}}]"
    ).findings
    assert "tie-breaker" in finding.cause and "`./huff a.txt`, and must write a.txt.huff" in finding.cause


@pytest.mark.slow
def test_a_second_build_that_dies_on_every_input_gives_no_line(tmp_path):
    unset = first_in_huff(
        "\n#ifdef __SANITIZE_ADDRESS__\nif (getc(in) < 0) *(char *)8 = 0;\n*(char *)8 = 1;\n#endif\n"
    )
    files = edited(unset, ("huff.c", "int leaves = tail;", "int leaves = tail + !size;"))
    (finding,) = checked(tmp_path, files).findings
    assert (finding.code, place(finding)) == ("empty-input", None)
