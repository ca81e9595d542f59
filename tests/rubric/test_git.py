"""A class of clones, made by real git."""

import shutil

import pytest

from support import huffgrade, needs, spec_file, under, undiagnosed, write
from support.classes import RIGHT, SIX, SPEC
from support.clones import commit, git

pytestmark = needs("git")

DUE = "rubric: {late: {due: 2026-02-03 23:59 America/Los_Angeles, per_day: 1}}\n"


@pytest.fixture
def clone(tmp_path):
    """Worth 6 in time, and 10 just too late. What is not committed is worth nothing."""
    folder = tmp_path / "class" / "a"
    early = commit(folder, SIX, when="2026-02-03T23:59:40-08:00")
    git(folder, "tag", "-a", "final", "-m", "done")
    late = commit(folder, RIGHT, when="2026-02-04T08:05:00Z")
    write(folder, {"huff": "#!/bin/sh\nexit 1\n"})
    return folder, early, late


def graded(tmp_path, more, marks=None, source="class"):
    table = write(tmp_path, {"marks.csv": marks or "id\n"}) / "marks.csv"
    results = undiagnosed.grade(
        tmp_path / source, spec_file(tmp_path, SPEC + more), tmp_path / "out", jobs=1, marks=table
    )
    one = results.submissions[0]
    return one.score, one.commit, [hold.kind for hold in one.holds]


@pytest.mark.slow
def test_a_tag_a_deadline_or_a_named_commit(tmp_path, clone):
    folder, early, late = clone
    assert graded(tmp_path, "git: {}") == (10, late, [])
    assert graded(tmp_path, "git: {}\n" + DUE) == (9, late, [])
    assert graded(tmp_path, "git: {tag: final}") == (6, early, [])
    assert early[:12] in (tmp_path / "out/students/a.html").read_text()
    assert early[:7] in (tmp_path / "out/index.html").read_text()
    assert graded(tmp_path, "git: {before: due}\n" + DUE) == (6, early, [])
    assert graded(tmp_path, "git: {before: due}\n" + DUE.replace("per_day", "grace: 10m, per_day")) == (
        10,
        late,
        [],
    )
    assert graded(tmp_path, "git: {before: due}\n" + DUE, "id,due\na,2026-02-05 9:00") == (10, late, [])
    git(folder, "tag", early[:8], late)
    assert graded(tmp_path, "", f"id,commit\na,{early[:8]}") == (6, early, [])
    assert graded(tmp_path, "", "id,commit\na,abcdef12") == (10, late, ["commit"])
    assert (
        early
        in undiagnosed.huffgrade(
            "check", folder, "--spec", tmp_path / "spec.yaml", "--commit", "final", status=1
        ).stdout
    )


@pytest.mark.slow
def test_what_cannot_be_had_is_held(tmp_path, clone):
    folder, _, late = clone
    assert graded(tmp_path, "git: {tag: other}") == (10, late, ["commit"])
    assert graded(tmp_path, "git: {tag: other}", "id,adjust\na,0") == (10, late, [])
    assert graded(tmp_path, "git: {before: 2020-01-01 12:00 UTC}") == (10, late, ["commit"])
    for damaged in (folder / ".git/objects").glob("??"):
        shutil.rmtree(damaged)
    assert graded(tmp_path, "git: {}") == (0, None, ["commit"])
    shutil.rmtree(folder / ".git")
    assert graded(tmp_path, "git: {}") == (0, None, ["commit"])


def test_work_merged_after_the_deadline_does_not_count(tmp_path):
    folder = tmp_path / "class/a"
    first = commit(folder, SIX)
    git(folder, "checkout", "-b", "side")
    commit(folder, RIGHT, when="2026-02-02T12:00:00Z")
    git(folder, "checkout", "main")
    git(folder, "merge", "--no-ff", "-m", "merge", "side", when="2026-02-09T12:00:00Z")
    assert graded(tmp_path, "git: {before: due}\n" + DUE) == (6, first, ["other-commit"])


def test_work_that_a_rebase_or_a_branch_hides_is_held(tmp_path):
    folder = tmp_path / "class/a"
    first = commit(folder, {"README": "soon"})
    git(folder, "checkout", "-b", "side")
    commit(folder, RIGHT, when="2026-02-02T12:00:00Z")
    git(folder, "commit", "--amend", "--no-edit", when="2026-02-09T12:00:00Z")
    assert graded(tmp_path, "git: {before: due}\n" + DUE)[1:] == (first, ["other-commit"])
    assert graded(tmp_path, "git: {branch: main}")[1:] == (first, ["other-commit"])


@pytest.mark.slow
def test_later_work_in_another_folder_is_not_late_and_check_finds_the_clone_from_within(tmp_path):
    folder = tmp_path / "class/a"
    first = commit(folder, under("hw1/", RIGHT))
    head = commit(folder, under("hw2/", SIX), when="2026-03-01T12:00:00Z")
    assert graded(tmp_path, "git: {}\nfolder: hw1\n" + DUE) == (10, head, [])
    assert graded(tmp_path, "git: {}\nfolder: hw2\n" + DUE) == (0, head, [])
    check = ("check", "--spec", spec_file(tmp_path, SPEC), "--commit")
    assert first in huffgrade(*check, "HEAD~1", cwd=folder / "hw1").stdout
    assert "Score 6 " in huffgrade(*check, "HEAD", cwd=folder / "hw2", status=1).stdout
    assert "has no folder hw2" in huffgrade(*check, "HEAD^", cwd=folder / "hw2", status=2).stderr
    assert "has no commit 'v9'" in huffgrade(*check, "v9", cwd=folder, status=2).stderr


@pytest.mark.parametrize("hashes", ["sha1", "sha256"])
@pytest.mark.slow
def test_a_named_folder_of_a_packed_clone_in_a_zip(tmp_path, hashes):
    files = under("hw1/", RIGHT) | under("hw 2/", SIX)
    head = commit(tmp_path / "class/a", files, f"--object-format={hashes}")
    git(tmp_path / "class/a", "gc", "-q")
    shutil.make_archive(tmp_path / "class", "zip", tmp_path / "class")
    assert graded(tmp_path, "git: {branch: main}\nfolder: hw 2", source="class.zip") == (6, head, [])
    assert graded(tmp_path, "git: {}\nfolder: hw1") == (10, head, [])


def test_nothing_of_the_repository_is_run_or_obeyed(tmp_path, clone):
    folder, early, late = clone
    attributes = commit(folder, RIGHT | {".gitattributes": "* filter=mine export-ignore\n"})
    git(folder, "replace", early, late)
    mark = tmp_path / "ran"
    script = write(tmp_path, {"script": f"#!/bin/sh\ntouch {mark}\n"}) / "script"
    script.chmod(0o755)
    for hook in ("post-checkout", "reference-transaction", "post-index-change"):
        shutil.copy(script, folder / ".git/hooks" / hook)
    for key in (
        "core.fsmonitor",
        "core.pager",
        "filter.mine.smudge",
        "core.sshCommand",
        "core.alternateRefsCommand",
    ):
        git(folder, "config", key, str(script))
    assert graded(tmp_path, "git: {}") == (10, attributes, [])
    assert graded(tmp_path, "git: {tag: final}") == (6, early, [])
    assert not mark.exists()


@pytest.mark.slow
def test_a_clone_cannot_borrow_another_students_commits(tmp_path, clone):
    folder, _, late = clone
    thief = tmp_path / "class/0"
    commit(thief, {"huff": "#!/bin/sh\n"})
    write(
        thief / ".git",
        {"objects/info/alternates": f"{folder}/.git/objects\n", "refs/heads/main": late + "\n"},
    )
    assert git(thief, "rev-parse", "HEAD^{commit}") == late
    assert graded(tmp_path, "git: {}") == (0, None, ["commit"])
    shutil.rmtree(thief / ".git")
    (thief / ".git").symlink_to(folder / ".git")
    assert graded(tmp_path, "git: {}") == (0, None, ["commit"])
