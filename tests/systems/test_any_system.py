"""What must be the same on Linux, macOS and Windows. `.ci/windows` runs this file under Wine."""

import json
import re
import subprocess
import sys
import tempfile
import urllib.request
from contextlib import suppress
from http.cookiejar import CookieJar

import psutil
import pytest

import huffgrade as api
import support
from huffgrade._diagnose.locator import Locator
from huffgrade._intake import single_handin, unpack
from huffgrade._plan import load_assignment
from huffgrade._programs import Call, Pool, open_candidate
from huffgrade._run import Policy
from huffgrade._sources import choose_sources
from huffgrade._system import WINDOWS
from support import (
    CLASS,
    HUFFGRADE,
    needs,
    quick,
    run,
    spec_file,
    under,
    undiagnosed,
    wait_for,
    write,
    zip_of,
)
from support.copiers import BEHAVIOURS, COPIES, ENDINGS, IN_C, ONE_CASE, PROGRAMS, checked, ending_of
from support.function_codecs import CODEC


@pytest.mark.parametrize("language", quick(["c", "python"], "c"))
def test_each_behaviour_gets_its_verdict(tmp_path, language):
    done = checked(tmp_path, PROGRAMS[language], COPIES + BEHAVIOURS)
    expected = ENDINGS | ({"crashes": ("fail", "exited", 1)} if language == "python" else {})
    assert {case.id: ending_of(case) for case in done.cases} == expected, done.reason


@pytest.mark.parametrize(
    "language", quick(["c", "python", pytest.param("java", marks=needs("javac"))], "python")
)
def test_text_mode_costs_nothing_and_is_told_where_it_would_show(tmp_path, language):
    done = checked(tmp_path, PROGRAMS[language], COPIES + 'cases: [{id: lines, input: {text: "a\\nb"}}]')
    told = any("text mode" in note for note in done.notes)
    assert (done.passed, done.build.rescues, told) == (True, (), WINDOWS), (done.cases, done.notes)


def test_text_mode_that_is_asked_for_is_as_on_linux(tmp_path):
    files = {"huff.c": IN_C.replace('"r"', '"rt"').replace('"w"', '"wt"')}
    assert checked(tmp_path, files, COPIES + 'cases: [{id: lines, input: {text: "a\\r\\n\\x1ab"}}]').passed


def test_a_program_in_binary_mode_is_told_nothing(tmp_path):
    files = {"huff.c": IN_C.replace('"r"', '"rb"').replace('"w"', '"wb"')}
    done = checked(tmp_path, files, COPIES + 'cases: [{id: lines, input: {text: "a\\n\\x1ab"}}]')
    assert (done.passed, done.notes) == (True, ())


@pytest.mark.slow
@pytest.mark.parametrize(("name", "block"), [("huff.c", "malloc(5000)"), ("huff.cpp", "new char[5000]")])
def test_the_heap_is_poisoned(tmp_path, name, block):
    code = IN_C.replace("malloc(5000)", block).replace("= malloc(1 << 20)", "= (char *)malloc(1 << 20)")
    code += '#ifdef __cplusplus\n#include <fstream>\nstd::ifstream opens_a_file("none");\n#endif\n'
    spec = COPIES + "cases: [{id: plain, input: {text: U}}, {id: poisoned, input: {text: U}, poison: true}]"
    assert [case.verdict for case in checked(tmp_path, {name: code}, spec).cases] == ["pass", "fail"]


@pytest.mark.slow
@pytest.mark.parametrize(("language", "line"), [("python", 6), pytest.param("java", 5, marks=needs("javac"))])
def test_an_exception_has_its_line(tmp_path, language, line):
    ((name, code),) = PROGRAMS[language].items()
    spec = load_assignment(spec_file(tmp_path, COPIES + ONE_CASE)).spec
    sources = choose_sources(unpack(single_handin(write(tmp_path / "work", {name: code})), ()), spec, {})
    with open_candidate(sources, spec, Policy(required=False).resolve()) as built, Pool(built, 1) as pool:
        call = Call("huff", b"C", spec.limits, 1)
        found = Locator(pool).line_of((call, built.run(call)), [])
    assert (found.file, found.line) == (name, line)


@pytest.mark.slow
def test_a_right_program_of_the_sample_class():
    done = undiagnosed.check(CLASS / "right-with-warnings", "hc", quick=True)
    assert (done.score, done.build.rescues, done.holds) == (35, ("warnings",), ()), done.build.log


@pytest.mark.slow
def test_a_wrong_one_is_diagnosed():
    done = api.check(CLASS / "empty-input", "hc", cases=["gophers", "empty"])
    assert ([finding.code for finding in done.findings], done.grader_faults) == (["empty-input"], ())
    assert done.findings[0].reproduce.startswith("py -c" if WINDOWS else "printf")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "said"),
    [(("deep(4000);", "deep(4000)"), "error: expected"), (("abort()", "gone()"), "`gone'")],
)
def test_a_build_that_fails_names_its_error(tmp_path, change, said):
    files = {"huff.c": "void gone(void);" + IN_C.replace(*change), "Makefile": "huff:\n\tcc huff.c -o huff\n"}
    done = checked(tmp_path, files, COPIES + ONE_CASE)
    assert done.status == "build-failed" and said in done.reason


@pytest.mark.slow
def test_bans_and_a_compiler_that_is_not_there(tmp_path):
    files = {"huff.c": IN_C, "Makefile": "huff: huff.c\n\tgcc-3 -Wall -o huff huff.c\n"}
    done = checked(
        tmp_path,
        files,
        COPIES + "cases: [{id: a, input: {text: a}}, {id: b, ban: [malloc]}, {id: c, ban: [qsort]}]",
    )
    assert [case.verdict for case in done.cases] == ["pass", "fail", "pass"], done.build.log
    assert "malloc (huff.c:" in done.cases[1].headline and done.build.rescues == ("other-compiler",)


NEEDS_A_SHELL = """
rubric: {rescues: {direct-compile: 50%}}
cases:
  - {id: a, input: {text: a}}
  - {id: clean, run: make clean}
  - {id: device, input: {text: a}, commands: {unhuff: "./huff /dev/stdin {output} < {input}"}}
"""


@pytest.mark.slow
def test_what_needs_a_shell_or_a_device_costs_nothing_without_one(tmp_path):
    makefile = "huff: huff.c\n\trm -f huff\n\tcc -o huff huff.c\nclean:\n\trm -f huff\n"
    done = checked(tmp_path, {"huff.c": IN_C, "Makefile": makefile}, COPIES + NEEDS_A_SHELL)
    assert done.score == done.max_score > 0, (done.cases, done.build)
    assert WINDOWS or (done.score, done.build.rescues) == (3, ())


@pytest.mark.slow
def test_code_for_windows_alone_does_not_pass_in_silence(tmp_path):
    done = checked(tmp_path, {"huff.c": "#include <io.h>\n" + IN_C}, COPIES + ONE_CASE)
    assert (done.passed, any("which Linux lacks" in note for note in done.build.notes)) == (WINDOWS, WINDOWS)


def test_a_file_whose_name_differs_only_in_case_from_the_courses(tmp_path):
    write(tmp_path, {"node.h": "#define LETTER 1\n"})
    files = {"huff.c": '#include "node.h"\n' + IN_C.replace("? -1 : 0", "? LETTER : 0"), "Node.h": "x"}
    done = checked(tmp_path, files, COPIES + "build: {files: [node.h]}\ncases: [{id: a, input: {text: a}}]")
    is_one_file = (tmp_path / "NODE.H").exists()
    assert (done.passed, any("cannot store it beside node.h" in note for note in done.notes)) == (
        True,
        is_one_file,
    )


COMMANDS = """
cases:
  - {id: a, input: {text: a}}
  - {id: units, run: pytest --junitxml=report.xml test_it.py, files: [test_it.py], junit: report.xml}
  - {id: in-turn, run: "./huff {input} b && python3 -c 'import os; os.stat(\\"b\\")'", input: {text: a}}
  - {id: style, run: no-such-checker huff.py, points: 5}
"""


@pytest.mark.slow
def test_a_courses_commands_run_and_what_cannot_be_tried_is_left_out(tmp_path):
    write(tmp_path, {"test_it.py": "def test_it():\n    assert open('huff.py').read()\n"})
    work, spec = write(tmp_path / "work", PROGRAMS["python"]), spec_file(tmp_path, COPIES + COMMANDS)
    said = undiagnosed.huffgrade("check", work, "--spec", spec).stdout
    assert "Score 3 / 3: 3 of 3 cases pass." in said
    assert "Not in this score: style, as this machine lacks no-such-checker." in said
    by_pytest = run(sys.executable, "-m", "pytest", "--huff-submission", work, "--huff-spec", spec, cwd=work)
    assert "3 passed, 1 skipped" in by_pytest.stdout


LEAVES_A_CHILD = """
import shutil, subprocess, sys, time
child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(100)"], start_new_session=True)
time.sleep(0.3)
with open({listing!a}, "a") as listing:
    print(child.pid, file=listing)
shutil.copy(*sys.argv[1:])
time.sleep({pause})
"""


def is_alive(pid):
    with suppress(psutil.NoSuchProcess):
        return pid in psutil.pids() and psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    return False


@pytest.mark.parametrize("is_killed", quick([False, True], False))
def test_no_process_is_left_even_if_the_grader_is_killed(is_killed):
    with tempfile.TemporaryDirectory() as name:  # Root's programs run as a user who cannot reach pytest's.
        folder = write(name, {"pids": ""})
        for path in (folder, folder / "pids"):
            path.chmod(0o777)
        code = LEAVES_A_CHILD.format(listing=str(folder / "pids"), pause=30 if is_killed else 0)
        spec = spec_file(folder, COPIES + ONE_CASE)
        words = ["check", write(folder / "work", {"huff.py": code}), "--spec", spec, "--no-isolation"]
        with subprocess.Popen([*HUFFGRADE, *words, "--no-diagnosis"], stdout=subprocess.PIPE) as grader:
            first = wait_for(lambda: (folder / "pids").read_text().split())[0]
            if is_killed:
                assert is_alive(int(first))
                grader.kill()
            grader.communicate()
        assert (grader.returncode != 0) == is_killed
        pids = list(map(int, (folder / "pids").read_text().split()))
        wait_for(lambda: not any(map(is_alive, pids)), 10 if is_killed else 0)


def test_the_reference_commands_keep_every_byte(tmp_path):
    data, huffref = b"a\r\nb\n\x1a\0\xff" * 9, [sys.executable, "-m", "huffref"]
    packed = subprocess.check_output([*huffref, "huff", "--format", "hc", "-"], input=data)
    assert subprocess.check_output([*huffref, "unhuff", "--format", "hc", "-"], input=packed) == data
    assert "optimal" in support.huffgrade("inspect", write(tmp_path, {"a.huff": packed}) / "a.huff").stdout


@pytest.mark.slow
def test_doctor_tries_the_tools_and_gives_this_systems_cure():
    said = support.huffgrade("doctor").stdout
    assert all(re.search(rf"[+✓] {tool} ", said) for tool in ("make", "cc", "python3")), said
    assert ("wsl --install" in said, "apt " in said and sys.platform != "linux") == (WINDOWS, False)


CLASS_SPEC = """
format: cpe357
commands:
  huff: {python: "huffman.pack_file({input}, {output})"}
  unhuff: {python: "huffman.unpack_file({input}, {output})"}
limits: {cpu: 10s}
cases: [{id: a, input: {text: "go go\\ngophers"}, points: 8}]
rubric: {manual: {report: 2}}
"""


@pytest.mark.slow
def test_staff_get_from_the_download_to_the_gradebook(tmp_path):
    def huffgrade(*words, **options):
        return support.huffgrade(*words, cwd=tmp_path, **options)

    files = under("zoë/src/", {"huffman.py": CODEC}) | under(
        "bo/", {"huffman.py": CODEC.replace(">BI", "<BI")}
    )
    write(
        tmp_path,
        {"class.zip": zip_of(files | {"bo/..\\..\\out.py": "", "bo/aux.txt": ""}), "spec.yaml": CLASS_SPEC},
    )
    grade = ("grade", "class.zip", "--spec", "spec.yaml", "--out", "out", "--jobs", "2", "--no-diagnosis")
    if sys.platform != "linux":
        assert "--no-isolation" in huffgrade(*grade, status=2).stderr
    huffgrade(*grade, "--no-isolation")
    assert "0 run now" in huffgrade(*grade, "--no-isolation").stdout
    huffgrade("mark", "out", "zoë", "--set", "report=2", "--why", "Très bien")
    huffgrade("mark", "out", "bo", "--set", "report=1", "--why", "Short")
    for words in (
        ["report"],
        ["similar"],
        ["release"],
        ["rescore"],
        ["export", "--to", "sources", "-o", "code"],
    ):
        huffgrade(words[0], "out", *words[1:])
    huffgrade("export", "out", "--to", "feedback", "-o", "feedback.zip")
    assert json.loads(huffgrade("history", "out", "zoë", "--all", "--json").stdout)[-1]["after"] == 10
    assert len(list((tmp_path / "code").rglob("huffman.py"))) == 2 and not list(tmp_path.rglob("out.py"))
    assert 1 < support.results_in(tmp_path / "out")["bo"]["score"] < 9
    with subprocess.Popen(
        [*HUFFGRADE, "review", "out", "--port", "0"], cwd=tmp_path, stdout=subprocess.PIPE
    ) as server:
        try:
            link = next(filter(None, (re.search(rb"http://\S+", line) for line in server.stdout)))[0].decode()
            browser = urllib.request.build_opener(
                urllib.request.ProxyHandler({}), urllib.request.HTTPCookieProcessor(CookieJar())
            )
            assert b"<html" in browser.open(link).read()
        finally:
            for process in [*psutil.Process(server.pid).children(), server]:
                process.kill()
