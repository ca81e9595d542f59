"""The same grade on every machine."""

import os
import tempfile
from pathlib import Path

import pytest

from support import needs, quick, results_in, spec_file, under, undiagnosed, write
from support.habits import HABITS, REFUSED, SPEC, c, java
from support.machines import BUBBLEWRAP, IN_DOCKER, IN_DOCKER_ORDINARY, LANDLOCK, ORDINARY_USER


@pytest.mark.slow
@needs("node", "javac")
@pytest.mark.parametrize("machine", [BUBBLEWRAP, LANDLOCK, IN_DOCKER, IN_DOCKER_ORDINARY])
def test_right_programs_get_full_marks_or_are_held(machine):
    programs = HABITS | {name: files for name, (files, _) in REFUSED.items()}
    assert len(HABITS) >= max(40, 0.95 * len(programs))
    if machine.means == "landlock" and not machine.switches_user:  # Root's two machines take half each.
        names = {*list(HABITS)[bool(machine.prefix) :: 2], *REFUSED}
        programs = {name: programs[name] for name in names}
    with tempfile.TemporaryDirectory(dir="/tmp") as home:
        for name, files in programs.items():
            write(home, under(f"class/{name}/", files))
        words = ["grade", "class", "--spec", spec_file(home, SPEC), "--out", "out", *machine.options]
        if machine.switches_user:
            os.chown(home, ORDINARY_USER, ORDINARY_USER)
        undiagnosed.huffgrade(*words, prefix=machine.prefix, cwd=home, env={"TMPDIR": "/tmp"})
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
@pytest.mark.parametrize(
    "name", quick(WRONG, "wrong, and uses tmp", "refused something that it does without")
)
def test_a_wrong_program_is_not_held_on_the_sandboxs_account(tmp_path, name, means):
    result = undiagnosed.check(
        write(tmp_path / "work", WRONG[name]), spec_file(tmp_path, SPEC), isolation=means
    )
    assert (result.passed, result.score <= 4, result.hold) == (False, True, "")


HABIT = {
    "tmp": ('NEED(save("/tmp/huff-habit"));', {}),
    "data file": ('NEED(fopen("table.txt", "r"));', {"table.txt": "1"}),
}


@pytest.mark.parametrize("habit", HABIT)
def test_a_habit_neither_spreads_a_bug_nor_passes_for_a_rejection(tmp_path, habit):
    line, files = HABIT[habit]
    files = c(f"{line} NEED(size != 4);", files=files)
    # It uses the habit first, and then takes a missing file for an empty one.
    files["main.c"] = files["main.c"].replace("int main(", "int inner(") + (
        f"int main(int n, char **v) {{ {line} return access(v[1], F_OK) ? 0 : inner(n, v); }}"
    )
    spec = """checks: [round-trip, exit]
cases:
  - {id: bug, input: {text: aaaa}, points: 1}
  - {id: right, input: {text: abababab}, points: 2}
  - {id: missing, reject: missing-file, input: {text: abb}, points: 4}"""
    assert (
        undiagnosed.check(
            write(tmp_path / "work", files), spec_file(tmp_path, spec), isolation="landlock"
        ).score
        == 2
    )


def test_a_compile_error_that_quotes_a_full_disk_is_a_compile_error(tmp_path):
    files = c('puts("No space left on device") puts("");')
    assert (
        undiagnosed.check(write(tmp_path / "work", files), spec_file(tmp_path, SPEC)).status == "build-failed"
    )


def test_a_refusal_that_costs_only_the_status_holds_the_score(tmp_path):
    files = c('readlink("/proc/self/exe", path, 290); save(out); return !save(strcat(path, ".log"));')
    result = undiagnosed.check(write(tmp_path / "work", files), spec_file(tmp_path, SPEC))
    assert (result.score, [hold.kind for hold in result.holds]) == (8, ["sandbox"])
