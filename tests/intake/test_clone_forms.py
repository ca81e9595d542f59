"""Clones of every ordinary form are read, and all the work in them is accounted for."""

import shutil

import pytest

from huffgrade._intake.reftable import references
from support import ROOT, needs, spec_file, under, undiagnosed, write
from support.classes import RIGHT, SIX, SPEC
from support.clones import commit, git

pytestmark = needs("git")

DUE = "rubric: {late: {due: 2026-02-03 23:59 UTC, per_day: 1}}\n"
LATE = {"when": "2026-02-05T12:00:00Z"}
FROM_FILES = ("-c", "protocol.file.allow=always")


def graded(tmp_path, more="git: {}\n"):
    places = tmp_path / "class", spec_file(tmp_path, SPEC + more), tmp_path / "out"
    return undiagnosed.grade(*places, jobs=1).submissions[0]


@pytest.mark.parametrize(
    "words",
    [
        "clone --shared origin class/a",
        "clone --depth 1 --no-local origin class/a",
        "clone --bare origin class/a",
        "-C origin worktree add ../class/a",
    ],
)
def test_each_form_gives_the_commit(tmp_path, words):
    head = commit(tmp_path / "origin", RIGHT)
    git(tmp_path, *words.split())
    result = graded(tmp_path)
    assert (result.score, result.commit, result.hold) == (10, head, "")


def test_a_reftable(tmp_path):
    """fixtures/reftable is from git 2.45 or later, for these two commits, a tag and a branch that was deleted."""
    folder = tmp_path / "class/a"
    first, head = commit(folder, SIX), commit(folder, RIGHT)
    shutil.rmtree(folder / ".git/refs/heads")
    write(folder, {".git/HEAD": "ref: refs/heads/.invalid\n"})
    shutil.copytree(ROOT / "fixtures/reftable", folder / ".git/reftable")
    assert [graded(tmp_path, rule).commit for rule in ("git: {}", "git: {tag: first}")] == [head, first]
    assert "no branch gone" in graded(tmp_path, "git: {branch: gone}").hold
    table = max((folder / ".git/reftable").glob("*.ref")).read_bytes()
    with pytest.raises(ValueError, match="damaged"):
        references([table[:30]])


def test_a_pointer_to_a_classmates_repository_is_not_followed(tmp_path):
    commit(tmp_path / "class/b", RIGHT)
    write(tmp_path / "class/a", SIX | {".git": f"gitdir: {tmp_path}/class/b/.git\n"})
    result = graded(tmp_path)
    assert (result.score, "only a pointer" in result.hold) == (6, True)


def test_a_head_that_names_no_branch_and_objects_that_are_damaged(tmp_path):
    head = commit(folder := tmp_path / "class/a", RIGHT)
    git(folder, "symbolic-ref", "HEAD", "refs/heads/master")
    result = graded(tmp_path)
    assert (result.commit, result.hold, "on main, as HEAD names" in result.notes[0]) == (head, "", True)
    git(folder, "symbolic-ref", "HEAD", "refs/heads/main")
    shutil.rmtree(folder / ".git/objects" / head[:2])
    assert "its objects are damaged" in graded(tmp_path).hold


@pytest.mark.parametrize("rule", ["", "git: {}\n"])
def test_a_submodule_is_read_if_it_was_cloned(tmp_path, rule):
    commit(tmp_path / "lib", {"copy": 'cp "$1" "$2"\n'})
    scripts = {name: f'#!/bin/sh\nsh lib/copy "$1" "$1.{name}"\n' for name in RIGHT}
    commit(tmp_path / "origin", scripts)
    git(tmp_path / "origin", *FROM_FILES, "submodule", "add", "../lib")
    commit(tmp_path / "origin", {})
    git(tmp_path, "clone", "origin", "class/a")
    assert "The submodule lib is empty" in graded(tmp_path, rule).hold
    git(tmp_path / "class/a", *FROM_FILES, "submodule", "update", "--init")
    assert graded(tmp_path, rule).score == 10


STUBS = dict.fromkeys(RIGHT, "#!/bin/sh\n")


@pytest.mark.parametrize(
    ("rule", "main", "side", "is_held"),
    [
        ("git: {}\n", STUBS, RIGHT, True),
        ("git: {}\n", SIX, RIGHT, True),
        ("git: {}\n", SIX, STUBS, False),
        ("", STUBS, RIGHT, True),
        ("", SIX, RIGHT, False),
    ],
)
def test_another_branch_holds_the_score_if_it_earns_more(tmp_path, rule, main, side, is_held):
    commit(folder := tmp_path / "class/a", main)
    git(folder, "checkout", "-b", "develop")
    commit(folder, side, when="2026-02-02T10:00:00Z")
    git(folder, "checkout", "main")
    commit(folder, {"README.md": "See the other branch."}, when="2026-02-02T11:00:00Z")
    assert [hold.kind for hold in graded(tmp_path, rule).holds] == ["other-commit"] * is_held


def test_work_that_was_never_committed(tmp_path):
    commit(tmp_path / "class/a", STUBS)
    write(tmp_path / "class/a", RIGHT)
    assert "never committed" in graded(tmp_path).hold


def test_only_a_change_to_the_work_makes_it_late(tmp_path):
    commit(folder := tmp_path / "class/a", RIGHT)
    commit(folder, {".github/workflows/a.yml": "on: push", ".gitignore": "*.o"}, **LATE)
    assert graded(tmp_path, "git: {}\n" + DUE).score == 10
    commit(folder, {"README.md": "Late."}, **LATE)
    assert graded(tmp_path, "git: {}\n" + DUE).score == 10
    with_report = graded(tmp_path, "git: {}\n" + DUE.replace("{late", "{manual: {report: 5}, late"))
    assert (with_report.score, with_report.holds[0].kind) == (8, "deadline")
    commit(folder, {"huff": RIGHT["huff"] + "#"}, **LATE)
    assert graded(tmp_path, "git: {}\n" + DUE).score == 8


def test_a_shallow_clone_cannot_show_that_work_is_late(tmp_path):
    commit(tmp_path / "origin", RIGHT)
    commit(tmp_path / "origin", {"README.md": "Late."}, **LATE)
    git(tmp_path, "clone", "--depth=1", "--no-local", "origin", "class/a")
    assert "is shallow" in graded(tmp_path, "git: {}\n" + DUE).hold


def test_a_late_merge_of_work_that_was_in_time_is_held(tmp_path):
    commit(folder := tmp_path / "class/a", {"README": ""})
    git(folder, "checkout", "-b", "laptop")
    commit(folder, under("hw1/", RIGHT))
    git(folder, "checkout", "main")
    commit(folder, under("hw2/hw1/", SIX), **LATE)
    git(folder, "merge", "-m", "pull", "laptop", **LATE)
    assert "Only a merge" in graded(tmp_path, "git: {}\nfolder: hw1\n" + DUE).hold


def test_branches_of_other_assignments_do_not_crowd_out_the_one_that_counts(tmp_path):
    commit(folder := tmp_path / "class/a", under("hw1/", SIX))
    for day, files in enumerate(
        [under("hw1/", RIGHT), *({f"hw2/{n}.py": str(n)} for n in range(5))], start=2
    ):
        git(folder, "checkout", "-b", f"day{day}", "main")
        commit(folder, files, when=f"2026-02-0{day}T10:00:00Z")
    assert "would earn 10" in graded(tmp_path, "git: {branch: main}\nfolder: hw1\n").hold
