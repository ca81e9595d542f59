import sys
from xml.etree import ElementTree

import pytest

import huffgrade
from support import CLASS, COPY_SPEC, SMALL_SPEC, copier, program, run, spec_file, write

PYTEST = [sys.executable, "-m", "pytest", "-p", "no:cacheprovider"]


def run_plugin(folder, submission, *more):
    options = [
        "--huff-spec",
        spec_file(folder, SMALL_SPEC),
        "--huff-submission",
        submission,
        "--junitxml",
        folder / "j.xml",
    ]
    done = run(*PYTEST, *options, *more, cwd=folder, status=None)
    return done, {test.get("name"): test for test in ElementTree.parse(folder / "j.xml").iter("testcase")}


@pytest.mark.slow
@pytest.mark.parametrize("name", ["right", "tree-order", "empty-input", "accepts-corrupt", "does-not-build"])
def test_the_plugin_and_check_agree(tmp_path, name):
    done, tests = run_plugin(tmp_path, CLASS / name)
    checked = huffgrade.check(CLASS / name, tmp_path / "spec.yaml", cases="*")
    found = {
        case: (test.find("properties/property").get("value"), test.find("failure") is None)
        for case, test in tests.items()
    }
    assert found == {case.id: (case.verdict, case.verdict == "pass") for case in checked.cases}
    assert done.returncode == (not checked.passed)
    for finding in checked.findings:
        message = finding.message.replace("unhuff", "dehuff")  # As the course calls it.
        assert all(message in tests[case].find("failure").text for case in finding.cases)


def test_k_chooses_cases(tmp_path):
    done, tests = run_plugin(tmp_path, CLASS / "tree-order", "-k", "truncated")
    assert (done.returncode, sorted(tests)) == (0, ["truncated", "truncated-header"])


@pytest.mark.slow
def test_xdist_builds_once(tmp_path):
    # Each build prints a number of its own, and every failure quotes the log.
    submission = write(
        tmp_path / "s",
        program("right")
        | {"Makefile": "huff dehuff:\n\t@date +build-%N; false\n", "huff.c": "", "dehuff.c": ""},
    )
    done, tests = run_plugin(tmp_path, submission, "-n", "2", "-v")
    assert "[gw0]" in done.stdout
    assert "[gw1]" in done.stdout
    (log,) = {test.find("failure").text for test in tests.values()}
    assert "build-" in log


def test_it_costs_nothing_when_not_asked_for(tmp_path):
    test = "import sys\ndef test(): assert sorted(name for name in sys.modules if name.startswith('huff')) == {}\n"
    loaded = ["huffgrade", "huffgrade._errors", "huffgrade._plugin", "huffgrade._version"]
    assert "1 passed" in run(*PYTEST, cwd=write(tmp_path, {"test_it.py": test.format(loaded)})).stdout


@pytest.mark.slow
def test_a_bad_spec_is_a_usage_error(tmp_path):
    assert "did you mean 'hc'" in run(*PYTEST, "--huff-spec", "hcc", cwd=tmp_path, status=4).stderr


@pytest.mark.parametrize("more", [(), pytest.param(("-n", "2"), marks=pytest.mark.slow)])
def test_no_code_of_the_students_runs_in_pytest_and_an_id_can_be_given_back(tmp_path, more):
    theirs = dict.fromkeys(("test_mine.py", "conftest.py", "tests/conftest.py"), "open('ran', 'w')")
    work = write(tmp_path / "work", copier() | theirs)
    spec = spec_file(tmp_path, COPY_SPEC.replace("cases: [", "cases: [{id: other, input: {text: abb}}, "))
    done = run(*PYTEST, "-q", "--huff-spec", spec, *more, ".", "huffgrade::only", cwd=work)
    assert ("1 passed" in done.stdout, (work / "ran").exists()) == (True, False)
