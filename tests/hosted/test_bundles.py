import json
import sys
import tempfile
import zipfile
from pathlib import Path

import pytest

from support import TINY_SPEC, copier, huffgrade, needs_root, program, restricted, run, spec_file, write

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


def gradescope(tmp_path, root, spec, files, prefix=(), **variables):
    unpack_bundle(tmp_path, "gradescope", spec, root / "source")
    write(root / "submission", files)
    env = {"HUFFGRADE_ROOT": str(root), "HUFFGRADE_VENV": sys.prefix} | variables
    run(*prefix, root / "source/run_autograder", env=env, cwd="/")
    return json.loads((root / "results/results.json").read_text())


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


def test_results_are_written_when_time_runs_short(tmp_path, root):
    spec = "build: none\nlimits: {wall: 600s}\ncases: [{id: a, input: {text: ab}}, {id: b, input: {text: stall}}]"
    results = gradescope(
        tmp_path, root, spec, copier('grep -q stall "$1" && sleep 500'), HUFFGRADE_SECONDS="6"
    )
    assert (results["score"], [test["status"] for test in results["tests"]]) == (1, ["passed", "failed"])
    assert "time ran out" in results["output"]


def test_a_harness_error_gives_no_score(tmp_path, root):
    spec = "build: none\ncommands: {huff: 'no-such-runtime {input}'}\ncases: [{id: a, input: {text: ab}}]"
    results = gradescope(tmp_path, root, spec, copier())
    assert "score" not in results
    assert "no-such-runtime" in results["output"]


def test_autolab_ends_with_its_scores(tmp_path, root):
    unpack_bundle(tmp_path, "autolab", HOSTED_SPEC, tmp_path / "bundle")
    given = {"Makefile": "autograde-Makefile", "autograde.tar": "autograde.tar"}
    write(root, {name: (tmp_path / "bundle" / source).read_bytes() for name, source in given.items()})
    with zipfile.ZipFile(root / "handin.zip", "w") as handin:
        for name, content in program("empty-input").items():
            handin.writestr(name, content)
    last = run("make", "-s", cwd=root, env={"HUFFGRADE_VENV": sys.prefix}).stdout.splitlines()[-1]
    assert json.loads(last) == {"scores": {"correctness": 6.67, "a  b": 5}}
