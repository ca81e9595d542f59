"""What real test frameworks write for passes, failures, crashes, skips and reruns."""

import subprocess
import sys
from pathlib import Path

import pytest

from huffgrade._judge.junit_reports import counted_tests, read_tests
from support import needs, spec_file, undiagnosed, write


def verdicts(folder, files, command, wanted=None):
    subprocess.run(command, shell=True, cwd=write(folder, files), capture_output=True)
    tests = counted_tests(read_tests(path.read_bytes() for path in folder.rglob("*.xml")), wanted)
    return sorted((test.counted_as or test.name.rpartition(".")[2], test.verdict) for test in tests)


PYTEST = """
import pytest
@pytest.fixture
def untidy():
    yield
    raise OSError
tries = []
def test_passes(): pass
def test_fails(): assert False
def test_fails_twice(untidy): assert False
def test_only_teardown(untidy): pass
def test_second_try(): tries.append(1); assert len(tries) > 1
def test_gives_up(): pytest.skip("no")
@pytest.mark.skip
def test_turned_off(): pass
"""


@pytest.mark.parametrize("reruns", [0, 2])
@pytest.mark.slow
def test_pytest(tmp_path, reruns):
    command = f"PYTEST_DISABLE_PLUGIN_AUTOLOAD=1 {sys.executable} -m pytest -p pytest_rerunfailures --junitxml=o.xml"
    assert verdicts(tmp_path, {"test_it.py": PYTEST}, f"{command} --reruns {reruns}") == [
        ("test_fails", "fail"),
        ("test_fails_twice", "fail"),
        ("test_gives_up", "skipped"),
        ("test_only_teardown", "fail"),
        ("test_passes", "pass"),
        ("test_second_try", "pass" if reruns else "fail"),
    ]


@needs("ctest")
def test_ctest(tmp_path):
    tests = """add_test(passes true)
        add_test(fails false)
        add_test(not_built ./nothing)
        add_test(crashes sh -c "kill -SEGV $$")
        add_test(off true)
        set_tests_properties(off PROPERTIES DISABLED 1)"""
    assert verdicts(
        tmp_path, {"CTestTestfile.cmake": tests}, "ctest --repeat until-pass:2 --output-junit o.xml"
    ) == [
        ("crashes", "fail"),
        ("fails", "fail"),
        ("not_built", "skipped"),
        ("passes", "pass"),
    ]


CRITERION = """
#include <criterion/criterion.h>
#include <criterion/parameterized.h>
ParameterizedTestParameters(q, each) { static int all[] = {1, 2, 1}; return cr_make_param_array(int, all, 3); }
ParameterizedTest(int *n, q, each) { cr_assert_eq(*n, 1); }
"""


@pytest.mark.slow
def test_criterions_parameters_count_apart(tmp_path):
    found = verdicts(tmp_path, {"t.c": CRITERION}, "cc t.c -lcriterion && ./a.out -j1 --xml=o.xml")
    assert found == [("each", "fail"), ("each", "pass"), ("each", "pass")]


JUNIT = """
import org.junit.jupiter.api.*;
class T {
    @Test void passes() {}
    @Test void crashes() { throw new IllegalStateException(); }
    @Test @Disabled void off() {}
    @Test @Disabled("next week") void later() {}
    @Test void givesUp() { Assumptions.assumeTrue(false); }
    @RepeatedTest(2) void each(RepetitionInfo which) { Assertions.assertEquals(1, which.getCurrentRepetition()); }
}
"""


@needs("javac")
@pytest.mark.slow
def test_junit_5(tmp_path):
    names = (
        "junit-jupiter-api",
        "junit-jupiter-engine",
        "junit-platform-*",
        "opentest4j*",
        "picocli",
        "apiguardian*",
    )
    jars = ":".join(str(jar) for name in names for jar in Path("/usr/share/java").glob(f"{name}.jar"))
    launch = "org.junit.platform.console.ConsoleLauncher -c T --reports-dir reports"
    command = f"javac -cp {jars} T.java && java -cp {jars}:. {launch}"
    assert verdicts(tmp_path, {"T.java": JUNIT}, command) == [
        ("crashes()", "fail"),
        ("each(RepetitionInfo)[1]", "pass"),
        ("each(RepetitionInfo)[2]", "fail"),
        ("givesUp()", "skipped"),
        ("passes()", "pass"),
    ]


def report(*tests, count=""):
    return f'<testsuite tests="{count}">{"".join(tests)}</testsuite>'


def test_catch2s_sections_stand_for_their_test_case(tmp_path):
    """As Catch2 2.13 writes it. To compile that takes longer than all these tests."""
    start = '<testcase classname="k.global" status="run" name='
    written = report(
        f'{start}"tree"/>',
        f'{start}"tree/a"/>',
        f'{start}"tree/b"><failure message="false" type="CHECK"/></testcase>',
        f'{start}"may"><skipped message="TEST_CASE tagged with !mayfail"/><failure/></testcase>',
        count=5,
    )
    assert verdicts(tmp_path, {"o.xml": written}, "true") == [("tree/a", "pass"), ("tree/b", "fail")]
    assert verdicts(tmp_path, {}, "true", ("tree",)) == [("tree", "fail"), ("tree", "pass")]


def test_the_narrowest_pattern_gets_a_test_and_an_unknown_status_is_no_pass(tmp_path):
    written = report('<testcase name="test_a" status="pending"/>', '<testcase name="test_queue_b"/>')
    found = verdicts(tmp_path, {"o.xml": written}, "true", ("test_*", "test_queue*"))
    assert found == [("test_*", "fail"), ("test_queue*", "pass")]


def test_a_gtest_that_never_started_is_no_pass(tmp_path):
    written = report(
        '<testcase name="a" status="run" result="completed" timestamp="1970-01-01T00:00:00.000"/>'
    )
    assert verdicts(tmp_path, {"o.xml": written}, "true") == [("a", "skipped")]


@pytest.mark.slow
def test_reruns_work_in_the_sandbox(tmp_path):
    case = "{id: a, run: pytest --reruns 1 --junitxml=o.xml, files: [test_it.py], junit: o.xml, points: 6}"
    spec = spec_file(write(tmp_path, {"test_it.py": PYTEST}), f"cases: [{case}]")
    result = undiagnosed.check(write(tmp_path / "work", {"huff.py": ""}), spec)
    assert (result.score, result.hold) == (2, "")


PASSES, FAILS = '<testcase name="a"/>', '<testcase name="b"><failure/></testcase>'


@pytest.mark.parametrize(
    ("tests", "ending", "more", "is_held"),
    [
        (PASSES, "exit 1", "", True),
        (PASSES, "exit 1", ", expect: {status: 1}", False),
        (PASSES + FAILS, "exit 1", "", False),
        (PASSES + FAILS, "exit 0", "", False),
        (PASSES + "<testcase/>", "exit 2", "", True),
        (PASSES + '<testcase name="b"><error message="collection failure"/></testcase>', "exit 1", "", True),
        (PASSES + FAILS, "echo !!! stopping after 1 failures; exit 1", "", True),
        (PASSES, 'sh -c "kill -SEGV \\$\\$"; true', "", True),
        (PASSES, "rm o.xml; exit 3", "", True),
        (PASSES, "rm o.xml; python3 huff.py", "", False),
        (PASSES + FAILS, "kill -SEGV $$", "", True),
        (PASSES + FAILS, "kill -SEGV $$", ", tests: 3", False),
        (PASSES, "head -c 9000000 /dev/zero >> o.xml", ", limits: {output: 1MB}", True),
    ],
)
def test_a_status_that_contradicts_the_report_holds_the_score(tmp_path, tests, ending, more, is_held):
    spec = spec_file(tmp_path, f"cases: [{{id: a, run: 'cp made o.xml; {ending}', junit: o.xml{more}}}]")
    result = undiagnosed.check(write(tmp_path / "work", {"huff.py": "[][0]", "made": report(tests)}), spec)
    assert [hold.kind for hold in result.holds] == ["test-report"] * is_held
