import json
import os
import pty
import re
import subprocess

import jsonschema
import pytest

import huffref
from support import (
    CLASS,
    COPY_SPEC,
    HUFFGRADE,
    ROOT,
    SMALL_SPEC,
    TINY_SPEC,
    copier,
    huffgrade,
    program,
    results_in,
    run,
    snapshot,
    spec_file,
    under,
    undiagnosed,
    write,
)


@pytest.fixture
def own_folder(tmp_path):
    return write(tmp_path / "work", program("last-byte") | {"huffgrade.yaml": SMALL_SPEC})


def test_a_student_sees_it_all_on_one_screen_and_their_folder_stays_as_it_was(own_folder, monkeypatch):
    before = snapshot(own_folder)
    monkeypatch.setenv("COLUMNS", "80")
    said = huffgrade("check", "--quick", cwd=own_folder, status=1).stdout
    lines = said.splitlines()
    assert len(lines) <= 24
    assert max(map(len, lines[:-1])) <= 80
    assert "Fix first, last-byte:" in said
    assert said.index("one-byte") < said.index("essay")
    assert "\x1b" not in said
    assert os.path.isfile(lines[-1].removeprefix("Page: "))
    assert snapshot(own_folder) == before


@pytest.mark.slow
@pytest.mark.parametrize(("variables", "coloured"), [({}, True), ({"NO_COLOR": "1"}, False)])
def test_colour_on_a_terminal(own_folder, variables, coloured):
    ours, theirs = pty.openpty()
    env = os.environ | {"TERM": "xterm", "NO_COLOR": ""} | variables
    subprocess.run(
        [*HUFFGRADE, "check", "--case", "empty"], cwd=own_folder, stdout=theirs, env=env, check=True
    )
    assert (b"\x1b[" in os.read(ours, 9999)) == coloured
    os.close(ours)
    os.close(theirs)


@pytest.mark.slow
def test_choosing_cases(own_folder):
    assert (
        "2 of 2 chosen cases pass"
        in undiagnosed.huffgrade("check", "--case", "one-byte", "--case", "emp*", cwd=own_folder).stdout
    )
    assert "did you mean 'gophers'" in huffgrade("check", "--case", "gofers", cwd=own_folder, status=2).stderr
    said = undiagnosed.huffgrade("check", CLASS / "right", "--spec", "hc", "--quick", "--case", "t*").stdout
    assert ("two-symbols" in said, "text-4mb" in said) == (True, False)


@pytest.mark.slow
def test_fuzzing_finds_what_no_case_shows_and_leaves_the_score(tmp_path):
    work = write(tmp_path / "work", program("high-bytes") | {"huffgrade.yaml": TINY_SPEC})
    plain, fuzzed = (huffgrade("check", "--quick", *more, cwd=work).stdout for more in ([], ["--fuzz"]))
    assert ("high-bytes" in plain, "Worth a look, high-bytes: huff fails" in fuzzed) == (False, True)
    assert "Score 10 / 10" in plain
    assert "Score 10 / 10" in fuzzed


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["check"], "there is no huffgrade.yaml"),
        (["check", "absent", "--spec", "hc"], "no such folder"),
        (["grade", ".", "--spec", "hc", "--out", "../out"], "contains no submissions"),
        (["grade", ".", "--spec", "hc"], "--out"),
        (["report", "."], "results.json"),
        (["export", ".", "--to", "canvs"], "did you mean 'canvas'"),
        (["inspect", "absent"], "No such file"),
        (["bundle", "--for", "nobody"], "choose from"),
    ],
)
def test_bad_usage_exits_2_with_the_cause(tmp_path, words, message):
    assert message in huffgrade(*words, cwd=tmp_path, status=2).stderr


def test_inspect(tmp_path):
    file = huffref.compress(b"abb", "hc")
    write(tmp_path, {"good": file, "bad": file[:8] + b"\0" + file[9:]})
    text = huffgrade("inspect", tmp_path / "good").stdout
    assert "format hc (detected)" in text
    assert "cost 10 bits, optimal" in text
    assert (
        "tree at bit offset 64 (byte 8): expected a leaf"
        in huffgrade("inspect", tmp_path / "bad", status=1).stdout
    )
    schema = json.loads((ROOT / "harness/huffgrade/inspect.schema.json").read_text())
    good, bad = (
        json.loads(huffgrade("inspect", tmp_path / name, "--json", status=None).stdout)
        for name in ("good", "bad")
    )
    for document in (good, bad):
        jsonschema.validate(document, schema)
    assert (good["tree"], good["padding_bits"]) == ([98, [255, [0, 97]]], 4)
    assert ([field["name"] for field in bad["fields"]], bad["error"]["bit_offset"]) == (
        ["magic", "length", "leaves"],
        64,
    )


@pytest.mark.slow
def test_a_spec_that_came_with_the_submission_is_not_trusted_with_other_files(tmp_path):
    spec = "extends: hc\ncases: [{id: a, input: {file: ../notes.txt}}]\n"
    write(tmp_path, {"notes.txt": "private"})
    write(tmp_path / "work", program("right") | {"huffgrade.yaml": spec})
    assert "outside the submission" in huffgrade("check", "work", cwd=tmp_path, status=2).stderr
    write(tmp_path, {"huffgrade.yaml": "extends: hc\ncases: [{id: ours, input: {text: ab}}]\n"})
    assert "ours" in undiagnosed.huffgrade("check", "work", cwd=tmp_path).stdout


@pytest.mark.slow
def test_check_removes_only_its_own_files(own_folder, tmp_path):
    for _ in range(2):
        undiagnosed.huffgrade("check", "--case", "empty", "--out", tmp_path / "out", cwd=own_folder)
        (tmp_path / "out/inputs").mkdir(exist_ok=True)
        with (tmp_path / "out/inputs/mine").open("a") as mine:
            mine.write("x")
    assert (tmp_path / "out/inputs/mine").read_text() == "xx"


@pytest.mark.slow
def test_a_programs_own_error_is_shown(tmp_path):
    write(tmp_path, {"huff.py": "def broken(:\n", "unhuff.py": ""})
    assert (
        "SyntaxError"
        in huffgrade("check", "--spec", "open", "--case", "gophers", cwd=tmp_path, status=1).stdout
    )


@pytest.mark.slow
@pytest.mark.parametrize("closing", [">&-", "2>&-", "<&- >&- 2>&-"])
def test_closed_streams_change_no_result(tmp_path, closing):
    words = [
        *HUFFGRADE,
        "check",
        CLASS / "right",
        "--spec",
        spec_file(tmp_path, TINY_SPEC),
        "--out",
        tmp_path / "out",
        "--quick",
    ]
    run("sh", "-c", f'"$@" {closing}', "sh", *words)
    assert results_in(tmp_path / "out")["right"]["score"] == 10


@pytest.mark.slow
def test_the_folder_that_was_checked_is_told_and_kept_in_the_command_that_reproduces(tmp_path):
    write(tmp_path, under("my work/old/", program("right")) | under("my work/new/", program("empty-input")))
    said = huffgrade("check", "my work", "--spec", "hc", "--case", "empty", cwd=tmp_path, status=1).stdout
    assert "$ huffgrade check 'my work' --spec hc --input a.txt" in said
    said = huffgrade("check", "my work", "--spec", "hc", "--case", "gophers", cwd=tmp_path).stdout
    assert "Built new; old could also be the submission." in said


@pytest.mark.slow
def test_the_error_behind_a_rescue_is_quoted(tmp_path):
    work = write(tmp_path, program("right-with-warnings"))
    said = " ".join(undiagnosed.huffgrade("check", work, "--spec", "hc", "--case", "gophers").stdout.split())
    assert re.search(r"The first try ended with: \S+:\d+:\d+: error", said)


def test_a_home_that_cannot_be_written_to(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(write(tmp_path, {"cache": ""}) / "cache"))
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    said = huffgrade(
        "check", write(tmp_path / "work", copier()), "--spec", spec_file(tmp_path, COPY_SPEC)
    ).stdout
    assert "Score 1 / 1" in said
    assert list(tmp_path.glob("huffgrade-page-*/students/work.html"))
