"""The same grade on every machine."""

import os
import tempfile
from pathlib import Path

import pytest

import huffgrade as api
from support import huffgrade, needs, results_in, spec_file, under, write
from support.habits import HABITS, REFUSED, SPEC, c, java
from support.machines import BUBBLEWRAP, IN_DOCKER, IN_DOCKER_ORDINARY, LANDLOCK, ORDINARY_USER


@needs("node", "javac")
@pytest.mark.parametrize("machine", [BUBBLEWRAP, LANDLOCK, IN_DOCKER, IN_DOCKER_ORDINARY])
def test_right_programs_get_full_marks_or_are_held(machine):
    programs = HABITS | {name: files for name, (files, _) in REFUSED.items()}
    assert len(HABITS) >= max(40, 0.95 * len(programs))
    with tempfile.TemporaryDirectory(dir="/tmp") as home:
        for name, files in programs.items():
            write(home, under(f"class/{name}/", files))
        words = ["grade", "class", "--spec", spec_file(home, SPEC), "--out", "out", *machine.options]
        if machine.switches_user:
            os.chown(home, ORDINARY_USER, ORDINARY_USER)
        huffgrade(*words, prefix=machine.prefix, cwd=home, env={"TMPDIR": "/tmp"})
        results = results_in(Path(home, "out"))

    assert {entry["host"]["isolation"] for entry in results.values()} == {machine.means}
    short = {
        name: (entry["reason"], entry["hold"], [check["message"] for check in entry["cases"][0]["checks"]])
        for name, entry in results.items()
        if entry["score"] != 10 and name not in REFUSED
    }
    assert short == {}
    for name, (_, cause) in REFUSED.items():
        assert f"the sandbox ({machine.means}) refuses it {cause}" in results[name]["hold"]
    assert not list(Path("/tmp").glob("huff-habit*"))


WRONG = {
    "wrong bytes": c("data[0]++;"),
    "wrong, and uses tmp": c('NEED(save("/tmp/huff-habit")); data[0]++;'),
    "refused something that it does without": c('memfd_create("x", 0); if (size > 9) data[0]++;'),
    "looks up its user": c("getpwuid(getuid()); data[0]++;"),
    "java": java("Paths.get(a[1])"),
    "counts on a handed-in copy of the input": c(
        'if (strstr(argv[0], "unhuff")) NEED(load("a.txt"));', files={"a.txt": "abb"}
    ),
}


@needs("javac")
@pytest.mark.parametrize("means", [pytest.param("bubblewrap", marks=needs("bwrap")), "landlock"])
@pytest.mark.parametrize("name", WRONG)
def test_a_wrong_program_is_not_held_on_the_sandboxs_account(tmp_path, name, means):
    result = api.check(write(tmp_path / "work", WRONG[name]), spec_file(tmp_path, SPEC), isolation=means)
    assert (result.passed, result.score <= 4, result.hold) == (False, True, "")
