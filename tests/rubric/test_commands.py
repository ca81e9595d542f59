"""The course's own commands as cases, with real compilers and test frameworks."""

import re
import socket
import zipfile
from xml.etree import ElementTree

import pytest

import huffgrade as api
from huffgrade._judge.junit_reports import MAX_REPORT_BYTES
from huffgrade._programs.shell import tools_in
from support import (
    copier,
    huffgrade,
    needs,
    program,
    quick,
    restricted,
    results_in,
    spec_file,
    under,
    undiagnosed,
    write,
)

WARNS = "int main(void) { int unused; return 0; }\n"
QUEUE = {
    "queue.c": "int smaller(int a, int b) { return a < b ? a : b + 1; }\n",
    "huffman.py": "def double(x): return x + 2\n",
}
PYTEST = """
import pytest, huffman
def test_two(): assert huffman.double(2) == 4
@pytest.mark.parametrize("text", ["<script>alert(1)</script>", "\\x1b[31m"])
def test_markup(text): assert huffman.double(3) == 6, "<b>bold</b>"
def test_skipped(): pytest.skip()
@pytest.mark.xfail
def test_known(): assert False
"""
CRITERION = """
#include <criterion/criterion.h>
int smaller(int, int);
Test(queue, first) { cr_assert_eq(smaller(1, 2), 1); }
Test(queue, second) { cr_assert_eq(smaller(2, 1), 1, "\\x01\\xff is wrong"); }
Test(queue, later, .disabled = true) {}
Test(queue, crashes) { *(volatile int *)0 = 1; }
Test(queue, hangs, .timeout = 0.3) { for (;;); }
"""
GTEST = """
#include <gtest/gtest.h>
extern "C" int smaller(int, int);
TEST(Queue, First) { EXPECT_EQ(smaller(1, 2), 1); }
TEST(Queue, Second) { EXPECT_EQ(smaller(2, 1), 1); }
TEST(Queue, DISABLED_Later) { FAIL(); }
"""


def checked(tmp_path, cases, files=QUEUE, course=(), **options):
    write(tmp_path, dict(course))
    spec = spec_file(tmp_path, "cases:\n" + "".join(f"  - {case}\n" for case in cases))
    result = undiagnosed.check(write(tmp_path / "work", files), spec, **options)
    return result, {case.id: case for case in result.cases}


@pytest.mark.slow
def test_a_command_is_judged_by_its_status_and_its_text(tmp_path):
    expected = {
        "{id: zero, run: 'true'}": "pass",
        "{id: one, run: exit 1}": "fail",
        "{id: exact, run: exit 111, expect: {status: 111}}": "pass",
        "{id: other, run: exit 2, expect: {status: [1, 111]}}": "fail",
        "{id: nonzero, run: exit 3, expect: {status: nonzero}}": "pass",
        "{id: crash, run: 'sh -c \"kill -SEGV \\$\\$\"; exit $?', expect: {status: nonzero}}": "crash",
        "{id: absent, run: ./nothing, expect: {status: nonzero}}": "fail",
        "{id: text, run: echo hello, expect: {stdout: hello, stderr: ''}}": "pass",
        "{id: stray, run: echo >&2, expect: {stderr: ''}}": "fail",
        "{id: text-and-status, run: echo hello; false, expect: {stdout: hello}}": "fail",
        "{id: middle, run: seq 100000, expect: {stdout: {matches: ^50000$}}}": "pass",
        "{id: no-match, run: echo use, expect: {stdout: {matches: '(?i)usage'}}}": "fail",
        "{id: hang, run: sleep 60, limits: {wall: 0.2s}}": "timeout",
        "{id: input, run: 'grep -x abb {input}', input: {text: abb}, file_name: a b.txt}": "pass",
    }
    result, cases = checked(tmp_path, expected)
    assert [case.verdict for case in cases.values()] == list(expected.values())
    assert result.score == list(expected.values()).count("pass")
    assert (result.status, result.hold) == ("graded", "")


def test_each_command_gets_a_fresh_copy_of_the_build_with_its_own_files(tmp_path):
    files = program("right") | {"probe.c": "int main(void) { return 1; }", "tests/own.txt": "theirs"}
    files["Makefile"] += b"huff: probe\nprobe: probe.c\n\tcc -o probe probe.c && touch -d tomorrow probe\n"
    cases = [
        "{id: destroys, run: 'rm huff && touch left /tmp/left'}",
        "{id: replaced, run: 'make probe && ./probe && test ! -e tests/own.txt && tests/run', files: [probe.c, tests]}",
        "{id: intact, run: 'make -q dehuff && test -x huff -a ! -e left -a ! -e /tmp/left -a ! -e tests/run'}",
    ]
    write(tmp_path, {"probe.c": "int main(void) { return 0; }", "tests/run": "#!/bin/sh\n"})
    spec = spec_file(tmp_path, f"extends: hc\ncases: [{', '.join(cases)}]")
    result = undiagnosed.check(write(tmp_path / "work", files), spec)
    assert [(case.verdict, case.printed) for case in result.cases] == [("pass", "")] * 3


@pytest.mark.slow
def test_pytest_shares_the_points_and_its_names_stay_text(tmp_path):
    run = "run: pytest -q --junitxml=out.xml, files: [test_it.py], junit: out.xml"
    cases = [
        f"{{id: shared, {run}, points: 8, hint: 'Try <i>3</i>.'}}",
        f"{{id: named, {run}, tests: {{test_two: 3, 'test_mark*': 2, test_gone: 1}}}}",
        f"{{id: counted, {run}, tests: 5, points: 10}}",
    ]
    result, found = checked(tmp_path, cases, course={"test_it.py": PYTEST}, out=tmp_path / "out")
    assert [case.points for case in found.values()] == [2, 3, 2]
    assert (result.score, result.max_score, result.hold) == (7, 24, "")
    page = (tmp_path / "out/students/work.html").read_text()
    assert "&lt;script&gt;alert(1)" in page and "Try &lt;i&gt;3" in page
    assert "<script>alert" not in page and "<b>bold" not in page and "\x1b" not in page
    failure = ElementTree.parse(tmp_path / "out/junit.xml").find(".//failure").text
    assert "<script>alert(1)</script>" in failure and "Hint: Try <i>3</i>." in failure


@pytest.mark.slow
@pytest.mark.parametrize("means", ["bubblewrap", "landlock"])
def test_criterion(tmp_path, means):
    run = "cc test.c queue.c -lcriterion && ./a.out -j1 --xml=out.xml"
    case = f"{{id: unit, run: '{run}', files: [test.c], junit: out.xml, points: 8}}"
    result, found = checked(tmp_path, [case], course={"test.c": CRITERION}, isolation=means)
    assert {test.name: test.verdict for test in found["unit"].tests} == {
        "queue.first": "pass",
        **dict.fromkeys(("queue.second", "queue.crashes", "queue.hangs"), "fail"),
    }
    assert (result.score, result.hold) == (2, "")


@pytest.mark.parametrize("means", ["bubblewrap", "landlock"])
def test_a_command_reaches_no_socket_but_its_own(tmp_path, means):
    with socket.socket(socket.AF_UNIX) as outside, socket.socket(socket.AF_UNIX) as abstract:
        outside.bind(str(tmp_path / "s"))
        abstract.bind("")  # The kernel picks a name that no other test has.
        for server in (outside, abstract):
            server.listen()
        (tmp_path / "s").chmod(0o777)
        script = f"""
import socket
def reaches(name):
    return socket.socket(socket.AF_UNIX).connect_ex(name) == 0
own = socket.socket(socket.AF_UNIX); own.bind("/tmp/own"); own.listen()
print(reaches("/tmp/own"), reaches({str(tmp_path / "s")!r}), reaches({abstract.getsockname()!r}))
for kind in ((socket.AF_INET,), (socket.AF_UNIX, socket.SOCK_DGRAM)):
    try: socket.socket(*kind)
    except PermissionError: print("refused")
"""
        case = r'{id: a, run: python3 try.py, expect: {stdout: "True False False\nrefused\nrefused"}}'
        _, found = checked(tmp_path, [case], {"try.py": script}, isolation=means)
    assert found["a"].verdict == "pass", found["a"].printed


@pytest.mark.slow
def test_gtest(tmp_path):
    run = "cc -c queue.c && c++ test.cpp queue.o -lgtest -lgtest_main && ./a.out --gtest_output=xml:reports/"
    case = f"{{id: unit, run: '{run}', files: [test.cpp], junit: reports/*.xml, points: 8}}"
    result, found = checked(tmp_path, [case], course={"test.cpp": GTEST})
    assert [(test.name, test.verdict) for test in found["unit"].tests] == [
        ("Queue.First", "pass"),
        ("Queue.Second", "fail"),
    ]
    assert (result.score, result.hold) == (4, "")


@pytest.mark.slow
def test_a_report_that_is_missing_old_huge_or_malformed_earns_nothing(tmp_path):
    good = '<testsuite><testcase name="a"/></testsuite>'
    laughs = '<!DOCTYPE a [<!ENTITY b "bbbb"><!ENTITY c "&b;&b;&b;">]><a><testcase name="&c;"/></a>'
    reports = {"good": good, "cut": good[:-5], "entities": laughs, "deep": "<a>" * 5000, "no-tests": "<a/>"}
    commands = {name: f"cp {name} out.xml" for name in reports}
    commands |= {
        "handed-in": "true",
        "link": "ln -s good out.xml",
        "huge": f"head -c {MAX_REPORT_BYTES + 1} /dev/zero > out.xml",
        "hangs": "cp good out.xml; sleep 60",
    }
    cases = [
        f"{{id: {name}, run: '{run}', junit: out.xml, limits: {{wall: 1s}}}}"
        for name, run in commands.items()
    ]
    result, found = checked(tmp_path, cases, QUEUE | reports | {"out.xml": good})
    assert {name for name, case in found.items() if case.points} == {"good"}
    said = {
        "cut": "well-formed",
        "entities": "DOCTYPE",
        "huge": "over 32 MB",
        "handed-in": "wrote no out.xml",
    }
    assert all(words in found[name].headline for name, words in said.items())
    assert found["hangs"].verdict == "timeout"
    assert {hold.kind for hold in result.holds} == {"test-report"}


@pytest.mark.parametrize(
    "run",
    quick(
        [
            "! no-such-linter 2>/dev/null | grep .",
            "sh lint.sh",
            "cc queue.c -lno_such_library",
            "/usr/bin/no-such-linter",
            "timeout -s KILL 5 no-such-linter",
        ],
        "sh lint.sh",
    ),
)
def test_a_tool_that_the_machine_lacks_is_left_out_of_a_check_and_an_error_in_a_class(tmp_path, run):
    cases = [f"{{id: a, run: '{run}', files: [lint.sh]}}", "{id: b, run: 'true'}"]
    result, found = checked(tmp_path, cases, course={"lint.sh": "no-such-linter"})
    assert (result.score, result.max_score, list(found)) == (1, 1, ["b"])
    assert re.search(r"Not in this score: a, as this machine lacks .*such", "".join(result.notes))
    write(tmp_path / "class/ann", QUEUE)
    (graded,) = undiagnosed.grade(
        tmp_path / "class", tmp_path / "spec.yaml", tmp_path / "out", jobs=1
    ).submissions
    assert (graded.status, graded.score) == ("error", None) and "such" in graded.reason


def test_a_tool_that_only_the_student_calls_holds_the_score(tmp_path):
    files = QUEUE | {"Makefile": "format:\n\tno-such-formatter\n"}
    result, _ = checked(tmp_path, ["{id: a, run: make format}"], files)
    assert (result.score, result.holds[-1].kind) == (0, "lacking")


@pytest.mark.parametrize(
    ("command", "tools"),
    [
        (
            "A=1 make x && ./t | grep -q 'a; b' || (cmp a b)\nif ! diff a b; then exit 1; fi",
            "make grep cmp diff",
        ),
        ("for f in one two; do wc $f 2>&1 > out; done # a; b", "wc"),
        ("awk '{ a; b }' x; echo \"c; d\"", "awk"),
        ("check() { true; }; check", ""),
        ("cat <<END\nhello\nEND", ""),
        (r"find . -exec true {} \; -print", "find"),
        (r"find . -exec lint {} \; -print | xargs -n 1 -0 tidy", "find lint xargs tidy"),
        (
            "timeout -k 1 5s /usr/bin/lint a; timeout -s KILL 5 ./huff; env A=1 ./huff",
            "timeout /usr/bin/lint env",
        ),
    ],
)
def test_the_tools_of_a_command(command, tools):
    assert tools_in(command) == tools.split()


@needs("valgrind")
@pytest.mark.slow
def test_valgrind_on_commands_and_error_paths(tmp_path):
    files = program("right") | {
        "leak.c": "#include <stdlib.h>\nint main(int n, char **v) {\nif (n > 1) malloc(9); }"
    }
    files["dehuff.c"] = files["dehuff.c"].replace(
        b"open_files(argc",
        b"if (argc < 2) *(volatile int *)malloc(4) = ((volatile int *)malloc(4))[1]; open_files(argc",
    )
    cases = """
      - {id: clean, run: cc -g leak.c && ./a.out | cat, checks: [memcheck]}
      - {id: leaks, run: cc -g leak.c && ./a.out now | cat, checks: [memcheck]}
      - {id: missing, reject: missing-file, checks: [memcheck]}
      - {id: none, reject: no-arguments, checks: [memcheck]}
    """
    result = undiagnosed.check(
        write(tmp_path / "work", files), spec_file(tmp_path, f"extends: hc\ncases:{cases}")
    )
    assert [[check.verdict for check in case.checks] for case in result.cases] == [
        ["pass", "pass"],
        ["pass", "fail"],
    ] * 2
    assert "leak.c:3" in result.cases[1].headline


def test_unit_tests_earn_even_if_the_programs_do_not_build(tmp_path):
    cases = "[{id: codec, input: {text: abb}}, {id: unit, run: cc -c queue.c, points: 3}, {id: a, require: README}]"
    result = api.check(
        write(tmp_path / "work", {"queue.c": QUEUE["queue.c"], "huff.c": "!"}),
        spec_file(tmp_path, f"cases: {cases}"),
    )
    assert (result.status, result.score, result.passed) == ("build-failed", 3, False)
    assert [finding.code for finding in result.findings] == ["missing-file"]


HIDDEN_SPEC = """
extends: hc
cases:
  - {id: open, run: sh open.sh, files: [open.sh]}
  - {id: sealed, run: 'cat classified.txt; pytest --junitxml=o.xml', files: [classified.txt, test_classified.py],
     junit: o.xml, hidden: true, hint: Think of ties.}
  - {id: after, run: '! find . /tmp/ "$HOME" -name "*classified*" | grep .'}
"""
HIDDEN_FILES = {
    "open.sh": "true",
    "classified.txt": "classified",
    "test_classified.py": "def test_classified(): 1 / 0",
}


@pytest.mark.slow
def test_a_hidden_case_reaches_no_build_page_or_bundle(tmp_path):
    spec = spec_file(write(tmp_path, HIDDEN_FILES), HIDDEN_SPEC.replace("*classified*", "*lassified*"))
    files = program("right")
    files["Makefile"] += f"huff: peek\npeek:\n\t-cat *.txt {tmp_path}/*.txt; ls -R\n".encode()
    write(tmp_path / "class", under("a/", files))
    undiagnosed.huffgrade("grade", tmp_path / "class", "--spec", spec, "--out", tmp_path / "out")
    assert results_in(tmp_path / "out")["a"]["score"] == 2
    page = (tmp_path / "out/students/a.html").read_text()
    assert "Think of ties." in page
    assert "classified" not in page + (tmp_path / "out/junit.xml").read_text()
    assert "test_classified" in (tmp_path / "out/staff/a.html").read_text()

    huffgrade("bundle", "--for", "students", "--spec", spec, "-o", tmp_path / "b.zip")
    with zipfile.ZipFile(tmp_path / "b.zip") as bundle:
        assert not any(
            "classified" in name or b"classified" in bundle.read(name) for name in bundle.namelist()
        )
        bundle.extractall(tmp_path / "class/a")
    assert "Score 2 / 2" in undiagnosed.huffgrade("check", cwd=tmp_path / "class/a").stdout


def test_editing_one_test_reruns_only_that_case(tmp_path):
    write(tmp_path, {"one.sh": "date +%N; false", "two.sh": "date +%N; false"} | under("class/a/", QUEUE))
    text = "cases: [{id: one, run: sh one.sh, files: one.sh}, {id: two, run: sh two.sh, files: two.sh}]"

    def printed(spec):
        results = undiagnosed.grade(tmp_path / "class", spec_file(tmp_path, spec), tmp_path / "out", jobs=1)
        return [case.printed for case in results.submissions[0].cases]

    first = printed(text)
    assert printed(text.replace("id: one,", "id: one, points: 3, hint: new,")) == first
    write(tmp_path, {"two.sh": "date +%N; exit 2"})
    again = printed(text)
    assert again[0] == first[0] and again[1] != first[1]


def test_staff_are_told_of_a_command_that_nobody_passes(tmp_path):
    for name in "abc":
        write(tmp_path / "class" / name, QUEUE)
    spec = spec_file(tmp_path, "cases: [{id: typo, run: test -e queeu.c}, {id: fine, run: test -e queue.c}]")
    assert (
        "No submission passes typo."
        in undiagnosed.huffgrade(
            "grade", tmp_path / "class", "--spec", spec, "--out", tmp_path / "out"
        ).stdout
    )


@pytest.mark.slow
def test_commands_work_with_no_isolation(tmp_path):
    spec = spec_file(tmp_path, "cases: [{id: a, run: 'cc -c queue.c'}]")
    undiagnosed.huffgrade(
        "check", write(tmp_path / "work", QUEUE), "--spec", spec, prefix=restricted("namespaces", "landlock")
    )


@pytest.mark.slow
def test_a_students_own_tests_and_settings_do_not_mix_with_the_courses(tmp_path):
    own = {
        "test_mine.py": "def test_one(): pass\ndef test_two(): assert False",
        "tests/test_broken.py": "import nothing_at_all",
        "conftest.py": "raise SystemExit",
        "pytest.ini": "[pytest]\naddopts = --cov",
        "test_data.py": "TWO = 2",
        "huffman.py": "from test_data import TWO\ndef double(x): return x + TWO",
    }
    run = "run: pytest --junitxml=out.xml, files: [test_it.py], junit: out.xml, points: 8"
    result, found = checked(tmp_path, [f"{{id: a, {run}}}"], own, {"test_it.py": PYTEST})
    assert (result.score, len(found["a"].tests), result.hold) == (2, 4, "")
    result, _ = checked(tmp_path, [f"{{id: a, {run}, tests: 3}}"], own)
    assert "has 4 tests, and the spec says 3" in result.hold


@pytest.mark.slow
def test_a_flood_that_a_pattern_would_search_for_hours_fails_at_once(tmp_path):
    case = r"{id: a, run: 'seq -s1 500000', expect: {stdout: {matches: '\d+ bytes'}}}"
    assert "too much to search" in checked(tmp_path, [case])[1]["a"].headline


@pytest.mark.slow
@pytest.mark.parametrize("own_flags", ["-Wall", "-Wall -Werror", "-Werror=all -pedantic-errors"])
def test_a_students_own_werror_changes_no_commands_verdict(tmp_path, own_flags):
    failing = [
        "run: gcc -Wall -Werror -c huff.c",
        "run: '! make -B 2>&1 | grep -i warning'",
        "run: 'make -B > log 2>&1 && ! grep -q unused log'",
        "run: make -B CFLAGS='-Wall -Werror'",
        "run: make -B 'CFLAGS=-Wall -Werror'",
        "run: make -B, files: [Makefile]",
        "run: make -B CC='cc -Werror'",
        "run: make -f Makefile.grade, files: [Makefile.grade]",
        "run: make -B, expect: {stderr: ''}",
        "run: sh strict.sh, files: [strict.sh]",
    ]
    passing = [
        "run: make -B",
        "run: make -B && cc -Wall -c huff.c",
        "run: make -f both.mk, files: [both.mk]",
        "run: make test && ./test, files: [test.c]",
        "run: make -B && cc -Wall -Werror -c dehuff.c",
        "run: 'make -B 2> log && echo done >&2', expect: {stderr: {matches: done}}",
    ]
    files = program("right")
    course = {"Makefile": files["Makefile"], "strict.sh": "cc -Wall -Werror -c huff.c", "test.c": WARNS}
    course["Makefile.grade"] = "all:\n\tcc -Wall -Werror -c huff.c\n"
    course["both.mk"] = "all:\n\t$(MAKE) -B huff\n\tcc -Wall -Werror -c dehuff.c\n"
    files["huff.c"] += b"static int unused;\n"
    files["Makefile"] = files["Makefile"].replace(b"-Wall -Werror", own_flags.encode())
    cases = ", ".join(f"{{id: c{number}, {keys}}}" for number, keys in enumerate(failing + passing))
    spec = spec_file(write(tmp_path, course), f"extends: hc\ncases: [{cases}]")
    result = undiagnosed.check(write(tmp_path / "work", files), spec)
    assert result.build.rescues == (("warnings",) if "-Werror" in own_flags else ())
    assert [case.verdict for case in result.cases] == ["fail"] * len(failing) + ["pass"] * len(passing)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("run", "unused", "verdict", "holds"),
    [
        ("'! make -B 2>&1 | grep -i warning'", b"", "pass", []),
        ("'! make -B 2>&1 | grep -i warning'", b"static int unused;", "fail", ["lacking"]),
        ("make -B, expect: {stderr: ''}", b"static int unused;", "fail", ["lacking"]),
        ("make -B", b"static int unused;", "pass", []),
        ("gcc -Wall -Werror -c huff.c", b"static int unused;", "fail", []),
    ],
)
def test_the_warnings_of_a_compiler_that_stands_in_hold_the_score(tmp_path, run, unused, verdict, holds):
    files = program("right")
    files["huff.c"] += unused
    files["Makefile"] = "CC = gcc-1\nCFLAGS = -Wall -Werror -Wonly-clang-has-this\nall: huff dehuff\n"
    spec = spec_file(tmp_path, f"extends: hc\ncases: [{{id: strict, run: {run}}}]")
    result = undiagnosed.check(write(tmp_path / "work", files), spec)
    assert result.build.rescues == ("other-compiler",)
    assert (result.cases[0].verdict, [hold.kind for hold in result.holds]) == (verdict, holds)


def verdicts(tmp_path, files, *cases):
    listed = ", ".join(f"{{id: c{number}, {keys}}}" for number, keys in enumerate(cases))
    spec = spec_file(write(tmp_path, {"test.c": WARNS}), f"extends: hc\ncases: [{listed}]")
    result = undiagnosed.check(write(tmp_path / "work", files), spec)
    return result.build.rescues, [case.verdict for case in result.cases]


@pytest.mark.slow
def test_a_warning_in_the_courses_test_costs_a_strict_student_nothing(tmp_path):
    assert verdicts(tmp_path, program("right"), "run: make test && ./test, files: [test.c]") == ((), ["pass"])


@pytest.mark.slow
def test_a_command_can_check_for_the_werror_that_was_rescued(tmp_path):
    cases = ("run: grep -e '-Wall -Werror' Makefile", "run: make -Bn | grep -e -Werror")
    assert verdicts(tmp_path, program("right-with-warnings"), *cases) == (("warnings",), ["pass"] * 2)


@pytest.mark.slow
def test_another_standard_hides_no_warning(tmp_path):
    files = program("right")
    files["huff.c"] += b"static int unused;\ninline int f(void) { return 1; }\nint g(void) { return f(); }\n"
    files["Makefile"] = "CFLAGS = -Wall\nall: huff dehuff\n"
    cases = ("run: make -B", "run: make -B, expect: {stderr: ''}")
    assert verdicts(tmp_path, files, *cases) == (("older-standard",), ["pass", "fail"])


@pytest.mark.slow
@needs("g++")
def test_a_rescued_warning_that_is_an_error_by_default_lets_a_command_compile(tmp_path):
    files = program("right") | {"narrow.cpp": "char bytes[] = {0x1ff};\n"}
    files["Makefile"] = "all: huff dehuff\nhuff: huff.o narrow.o\n"
    assert verdicts(tmp_path, files, "run: make -B") == (("warnings",), ["pass"])


@pytest.mark.slow
def test_another_standard_does_not_reach_a_compile_for_which_the_course_names_one(tmp_path):
    files = program("right") | {"Makefile": "all: huff dehuff\n"}
    files["huff.c"] += b"inline int f(void) { return 1; }\nint g(void) { return f(); }\n"
    cases = ("run: make -B", "run: cc -std=c11 huff.c")
    assert verdicts(tmp_path, files, *cases) == (("older-standard",), ["pass", "fail"])


@needs("valgrind")
@pytest.mark.slow
@pytest.mark.parametrize(("body", "verdict"), [("", "pass"), ("malloc(9);", "fail")])
def test_memcheck_follows_a_script_to_the_program(tmp_path, body, verdict):
    files = {
        "real.c": f"#include <stdlib.h>\nint main(void) {{ {body} return 0; }}",
        "Makefile": "huff: real\n\tcp start huff\n",
        "start": '#!/bin/sh\n./real\ncp "$1" "$1.huff"\n',
    }
    spec = spec_file(
        tmp_path, "programs: huff\nformat: hc\ncases: [{id: a, input: {text: abb}, checks: [memcheck]}]"
    )
    assert undiagnosed.check(write(tmp_path / "work", files), spec).cases[0].verdict == verdict


@needs("valgrind")
def test_a_case_in_which_nothing_could_be_examined_holds_the_score(tmp_path):
    spec = spec_file(tmp_path, "build: none\ncases: [{id: a, input: {text: abb}, checks: [memcheck]}]")
    assert "nothing could be examined" in undiagnosed.check(write(tmp_path / "work", copier()), spec).hold


def test_a_students_script_cannot_make_an_error_of_a_word_in_the_courses_files(tmp_path):
    case = "{id: a, run: sh try.sh, files: [try.sh]}"
    result, _ = checked(
        tmp_path, [case], QUEUE | {"mine.sh": "gophers"}, {"try.sh": "sh mine.sh # go gophers"}
    )
    assert (result.status, result.holds[-1].kind) == ("graded", "lacking")


@pytest.mark.parametrize(
    "secret", ["run: pytest test_more.py, files: [tests/test_more.py]", "input: {file: tests/test_more.py}"]
)
def test_a_folder_of_a_visible_case_cannot_carry_a_hidden_file_to_students(tmp_path, secret):
    write(tmp_path, {"tests/test_open.py": "open", "tests/test_more.py": "secret"})
    cases = f"[{{id: a, run: pytest tests/test_open.py, files: [tests]}}, {{id: b, hidden: true, {secret}}}]"
    words = (
        "bundle",
        "--for",
        "students",
        "--spec",
        spec_file(tmp_path, f"cases: {cases}"),
        "-o",
        tmp_path / "b.zip",
    )
    assert "tests/test_more.py" in huffgrade(*words, status=2).stderr
