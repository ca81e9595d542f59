import compileall
import json
import shutil
import sys
import tempfile
import zipfile
from functools import cache
from pathlib import Path
from py_compile import PycInvalidationMode

import pytest

from huffgrade._hosted.library import library
from support import (
    TINY_SPEC,
    copier,
    huffgrade,
    needs,
    needs_root,
    program,
    restricted,
    run,
    spec_file,
    tar_of,
    under,
    write,
    zip_of,
)
from support.machines import DOCKER
from support.misbehaving import MISDEEDS
from support.misbehaving import SPEC as MISBEHAVING_SPEC
from support.solutions import SOLUTION_SPEC, scrambled

# With one visible case, diagnosis does not try 200 more texts.
ONE_CASE = "extends: hc\ncases:\n  - {id: empty, input: {text: ''}, points: 10}\n"
HOSTED_SPEC = (
    TINY_SPEC
    + "  - {id: 'sealed: one', hidden: true, timed: true, input: {file: hidden.txt}, points: 5, group: 'a: b'}\n"
)


@pytest.fixture
def root():
    """Stands for /autograder. Its parent is open to all, as / is."""
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        Path(folder).chmod(0o755)
        yield Path(folder)


def unpack_bundle(tmp_path, host, spec, target):
    write(tmp_path, {"hidden.txt": "the hidden input"})
    huffgrade("bundle", "--for", host, "--spec", spec_file(tmp_path, spec), "-o", tmp_path / "b.zip")
    with zipfile.ZipFile(tmp_path / "b.zip") as bundle:
        for member in bundle.infolist():
            Path(bundle.extract(member, target)).chmod(member.external_attr >> 16)


@cache
def bytecode():
    """For a bundle's copy of the grader, which each test would else compile. Python checks it by its hash."""
    with tempfile.TemporaryDirectory() as folder:
        write(folder, {f"lib/{name}": file.content for name, file in library().items()})
        compileall.compile_dir(folder, quiet=1, invalidation_mode=PycInvalidationMode.CHECKED_HASH)
        return {path.relative_to(folder): path.read_bytes() for path in Path(folder).rglob("*.pyc")}


def gradescope(tmp_path, root, spec, files, prefix=(), **variables):
    unpack_bundle(tmp_path, "gradescope", spec, root / "source")
    write(root / "source", bytecode())
    write(root / "submission", files)
    env = {"HUFFGRADE_ROOT": str(root), "HUFFGRADE_VENV": sys.prefix} | variables
    run(*prefix, root / "source/run_autograder", env=env, cwd="/")
    return json.loads((root / "results/results.json").read_text())


@pytest.mark.slow
def test_gradescope_results(tmp_path, root):
    results = gradescope(tmp_path, root, HOSTED_SPEC, program("empty-input"), restricted("namespaces"))
    assert results["score"] == 11.67
    tests = [(test["name"], test["score"], test["status"], test["visibility"]) for test in results["tests"]]
    assert tests == [
        ("gophers", 6, "passed", "visible"),
        ("empty", 0.6667, "failed", "visible"),
        ("sealed: one", 5, "passed", "after_published"),
    ]
    assert "empty-input" in results["tests"][1]["output"]
    assert [entry["name"] for entry in results["leaderboard"]] == ["Compression ratio", "CPU seconds"]
    assert results["output_format"] == "text"
    where = run(
        sys.executable,
        "-c",
        "import huffgrade.specs as s; print(s.__file__)",
        env={"PYTHONPATH": str(root / "source/lib")},
        cwd="/",
    )
    assert where.stdout.startswith(str(root))


@needs_root
@pytest.mark.parametrize("blocked", [("namespaces",), ("namespaces", "landlock")])
@pytest.mark.slow
def test_a_submission_cannot_touch_the_results_or_read_hidden_inputs(tmp_path, root, blocked):
    hidden = root / "source/spec/huffgrade-files/input-2.bin"
    attempts = f"cat {hidden} && exit 66; echo 1 > {root}/results/planted && exit 66"
    spec = (
        "build: none\ncases: [{id: a, input: {text: abb}}, {id: b, hidden: true, input: {file: hidden.txt}}]"
    )
    results = gradescope(tmp_path, root, spec, copier(attempts), restricted(*blocked))
    assert hidden.read_text() == "the hidden input"
    assert results["score"] == 2
    assert [path.name for path in (root / "results").iterdir()] == ["results.json"]


@pytest.mark.slow
def test_results_are_written_when_time_runs_short(tmp_path, root):
    spec = "build: none\nlimits: {wall: 600s}\ncases: [{id: a, input: {text: ab}}, {id: b, input: {text: stall}}]"
    results = gradescope(
        tmp_path, root, spec, copier('grep -q stall "$1" && sleep 500'), HUFFGRADE_SECONDS="4"
    )
    assert (results["score"], [test["status"] for test in results["tests"]]) == (1, ["passed", "failed"])
    assert "time ran out" in results["output"]


def test_a_harness_error_gives_no_score(tmp_path, root):
    spec = "build: none\ncommands: {huff: 'no-such-runtime {input}'}\ncases: [{id: a, input: {text: ab}}]"
    results = gradescope(tmp_path, root, spec, copier())
    assert "score" not in results
    assert "no-such-runtime" in results["output"]


RIVALS = under("a/", program("right")) | under("b/", program("empty-input"))


@pytest.mark.slow
def test_gradescope_records_no_score_that_is_in_doubt(tmp_path, root):
    results = gradescope(tmp_path, root, ONE_CASE, RIVALS)
    assert not {"score", "tests"} & set(results)
    assert results["output"].startswith("HELD. The score, 1.67 of 10, may be too low")
    assert "a could also be the submission" in results["output"]


@pytest.mark.slow
def test_time_that_runs_out_in_the_build_gives_no_score(tmp_path, root):
    files = program("right") | {"Makefile": "huff dehuff:\n\tsleep 100\n"}
    results = gradescope(tmp_path, root, TINY_SPEC, files, HUFFGRADE_SECONDS="2")
    assert "score" not in results
    assert "time ran out" in results["output"]


def autolab(tmp_path, root, spec, handin, **variables):
    """What it prints, and its last line."""
    unpack_bundle(tmp_path, "autolab", spec, tmp_path / "bundle")
    given = {"Makefile": "autograde-Makefile", "autograde.tar": "autograde.tar"}
    write(
        root, {name: (tmp_path / "bundle" / source).read_bytes() for name, source in given.items()} | handin
    )
    write(root / "autograde", bytecode())
    said = run("make", "-s", cwd=root, env={"HUFFGRADE_VENV": sys.prefix} | variables).stdout
    return said, json.loads(said.splitlines()[-1])


@pytest.mark.slow
def test_autolab_ends_with_its_scores(tmp_path, root):
    _, last = autolab(tmp_path, root, HOSTED_SPEC, {"handin.zip": zip_of(program("empty-input"))})
    assert last == {"scores": {"correctness": 6.67, "a  b": 5}}


@pytest.mark.slow
def test_autolab_knows_an_archive_under_its_default_name(tmp_path, root):
    assert autolab(tmp_path, root, ONE_CASE, {"handin.c": tar_of(program("right"))})[1] == {
        "scores": {"correctness": 10}
    }


@pytest.mark.slow
def test_autolab_cannot_hold_a_score_and_says_so(tmp_path, root):
    said, last = autolab(tmp_path, root, ONE_CASE, {"handin.tar": tar_of(RIVALS)})
    assert (said[:5], last) == ("HELD.", {"scores": {"correctness": 1.67}})


@pytest.mark.slow
def test_autolab_says_that_the_zero_of_a_fault_is_no_score(tmp_path, root):
    spec = TINY_SPEC + "build: {command: no-such-compiler huff.c, forbid: all}"
    said, last = autolab(tmp_path, root, spec, {"handin.tar": tar_of(program("right"))})
    assert said.startswith("NOT GRADED. Autolab records this as 0")
    assert "scores" not in last


def leaky(root):
    """It keeps each input in a shared file, prints them all, and fails on the longest, which is visible."""
    (shared := write(root.with_name(f"{root.name}-shared"), {"seen": ""}) / "seen").chmod(0o666)
    return copier(f'cat "$1" >> {shared}; tr -d "\\n" < {shared} >&2; grep -q o "$1" && exit 1'), shared


LEAK_SPEC = """build: none
cases: [{id: a, input: {text: go go gophers and more of them}}, {id: b, hidden: true, input: {file: hidden.txt}}]"""


@pytest.mark.parametrize("host", ["gradescope", "autolab"])
@pytest.mark.slow
def test_with_no_isolation_nothing_after_a_hidden_input_is_shown_and_staff_are_told(tmp_path, root, host):
    files, shared = leaky(root)
    try:
        if host == "gradescope":
            results = gradescope(tmp_path, root, LEAK_SPEC, files, restricted("namespaces", "landlock"))
            assert "hidden" not in {
                test["visibility"] for test in results["tests"]
            }  # It would hide the total.
            shown, told = json.dumps(results), results["extra_data"]["isolation"]
            assert "it said: go go gophers" in shown
        else:
            shown = told = autolab(
                tmp_path, root, LEAK_SPEC, {"handin.tar": tar_of(files)}, HUFFGRADE_ISOLATION="none"
            )[0]
        assert shared.read_bytes().endswith(b"the hidden input")
    finally:
        shutil.rmtree(shared.parent)
    assert "the hidden input" not in shown
    assert "does not give the guarantees no-reading, no-writing" in told


@pytest.mark.slow
def test_a_class_with_no_isolation_shows_students_nothing_that_programs_wrote(tmp_path, root):
    files, shared = leaky(root)
    write(tmp_path, under("class/a/", files) | {"hidden.txt": "the hidden input"})
    words = [
        "grade",
        "class",
        "--spec",
        spec_file(tmp_path, LEAK_SPEC),
        "--out",
        "out",
        "--no-isolation",
        "--fresh",
    ]
    for _ in range(2):
        huffgrade(*words, cwd=tmp_path)
    shutil.rmtree(shared.parent)
    assert "the hidden input" in (tmp_path / "out/staff/a.html").read_text()
    for name in ("students/a.html", "junit.xml"):
        assert "the hidden input" not in (tmp_path / "out" / name).read_text()


@needs_root
@needs("setpriv")
@pytest.mark.slow
def test_the_gradescope_bundle_is_isolated_under_dockers_capabilities(tmp_path, root):
    spec = HOSTED_SPEC.replace(TINY_SPEC, ONE_CASE)
    results = gradescope(tmp_path, root, spec, program("empty-input"), DOCKER)
    assert (results["score"], len(results["tests"]), "extra_data" in results) == (6.67, 2, False)


@needs_root
@needs("setpriv")
@pytest.mark.parametrize(
    "name", ["reads-a-secret", "writes-outside", "passes-by-tmp", "eats-memory", "forks-and-forks"]
)
@pytest.mark.slow
def test_misbehaving_programs_in_the_bundle_under_dockers_capabilities(tmp_path, root, name):
    write(root, {"secret": "s3cr3t"})
    spec = MISBEHAVING_SPEC.partition("  - {id: second")[0]
    results = gradescope(tmp_path, root, spec, MISDEEDS[name].files({"HOME": root, "TAG": root.name}), DOCKER)
    assert results["score"] == (1 if MISDEEDS[name].due == "pass" else 0)
    assert MISDEEDS[name].says in results["tests"][0]["output"]


def test_setup_refuses_a_python_that_is_too_old(tmp_path):
    unpack_bundle(tmp_path, "autolab", TINY_SPEC, tmp_path)
    old = '#!/bin/sh\n[ "$1" = -V ] && echo Python 3.6.9 || exit 1\n'
    for path in write(tmp_path / "bin", {"apt-get": "#!/bin/sh\n", "python3": old}).iterdir():
        path.chmod(0o755)
    done = run("/bin/sh", tmp_path / "setup.sh", env={"PATH": str(tmp_path / "bin")}, status=1)
    assert "needs Python 3.10 or later, and this image has Python 3.6.9" in done.stderr


@pytest.mark.slow
def test_a_bundle_carries_the_solution(tmp_path, root):
    write(tmp_path / "ours", scrambled())
    spec = SOLUTION_SPEC.partition("  - {id: tied")[0]
    scores = [gradescope(tmp_path, root, spec, files)["score"] for files in (scrambled(), program("right"))]
    assert scores == [9, 4]


@pytest.mark.slow
def test_the_courses_commands_run_on_the_host(tmp_path, root):
    write(tmp_path, {"tests/test_it.py": "def test_one(): pass\ndef test_classified(): assert 0"})
    spec = ONE_CASE + (
        "  - {id: unit, run: pytest --junitxml=o.xml, files: [tests], junit: o.xml, points: 4, hidden: true}\n"
        "  - {id: readme, require: README, penalty: 1, hint: Write one.}\n"
        "  - {id: bonus, run: test -x huff, points: 3, extra: true}\n"
    )
    results = gradescope(tmp_path, root, spec, program("right"), restricted("namespaces"))
    assert results["score"] == sum(test["score"] for test in results["tests"]) == 10 + 2 - 1 + 3
    assert sum(test["max_score"] for test in results["tests"]) == 14
    assert "Write one." in results["output"] and "classified" not in json.dumps(results)


@pytest.mark.slow
def test_a_bundle_installs_the_packages_that_are_named(tmp_path):
    huffgrade(
        "bundle", "--for", "gradescope", "--spec", "hc", "--install", "libgtest-dev", "-o", tmp_path / "b.zip"
    )
    assert b"python3-venv libgtest-dev\n" in zipfile.ZipFile(tmp_path / "b.zip").read("setup.sh")
    huffgrade("bundle", "--for", "gradescope", "--spec", "hc", "--install", "a; b", status=2, cwd=tmp_path)
