"""The record of decisions is never changed, never lost, and never silently wrong."""

import json
import shutil
import sqlite3
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from huffgrade._classes import Decider, MarkRequest, open_graded
from huffgrade._run import Policy
from support import huffgrade, quick, run, snapshot
from support.classes import RIGHT, SIX
from support.staff import Staff


@pytest.fixture(scope="module")
def once(tmp_path_factory):
    staff = Staff(tmp_path_factory.mktemp("record"))
    staff.grade(ann=SIX, bob=RIGHT)
    shutil.copy(staff.out / "decisions.sqlite", staff.folder / "backup")
    staff.mark("ann --adjust 1 --comment remarkable --by Lee")
    return staff


@pytest.fixture
def marked(once, tmp_path):
    staff = Staff(shutil.copytree(once.folder, tmp_path / "copy"))
    staff.students = once.students
    return staff


def test_an_entry_says_who_when_why_and_for_which_code_and_cannot_be_changed(marked):
    (entry,) = marked.json("decisions out")
    assert (entry["by"], entry["why"], entry["code"]) == ("Lee", "because", marked.results["ann"]["checksum"])
    assert 'ann  Lee: comment "remarkable", adjust 1 (because)' in marked.run("decisions out ann")
    lines = (marked.out / "decisions.jsonl").read_text().splitlines()
    assert entry["time"] in [json.loads(line)["entry"]["time"] for line in lines]
    with closing(sqlite3.connect(marked.out / "decisions.sqlite")) as connection:
        assert connection.execute("PRAGMA journal_mode").fetchone() == ("delete",)
        for statement in ("DELETE FROM entries", "UPDATE entries SET kind = ''"):
            with pytest.raises(sqlite3.IntegrityError):
                connection.execute(statement)


def test_undoing_is_a_new_entry_and_can_be_undone(marked):
    def undo_last():
        marked.run(f"undo out {marked.json('decisions out')[-1]['number']} --why slip")
        return marked.standing["ann"], [entry["undone"] for entry in marked.json("decisions out")]

    assert undo_last() == (6, [True, False])
    assert undo_last() == (7, [False, True, False])
    assert "no decision 1;" in marked.run("undo out 1 --why slip", status=2)


DAMAGE = {
    "missing": lambda path: path.unlink(),
    "emptied": lambda path: path.write_bytes(b""),
    "overwritten": lambda path: path.write_bytes(b"x" * 9000),
    "cut short": lambda path: path.write_bytes(path.read_bytes()[:5000]),
    "one letter": lambda path: path.write_bytes(path.read_bytes().replace(b"remarkable", b"remarkably")),
    "an older copy": lambda path: shutil.copy(path.parents[1] / "backup", path),
}


@pytest.mark.parametrize("how", quick(DAMAGE, "missing", "one letter"))
def test_a_damaged_record_stops_every_export_until_it_is_repaired(marked, how):
    DAMAGE[how](marked.out / "decisions.sqlite")
    marked.gradebook()
    before = snapshot(marked.folder)
    for line in ("export out --to canvas --roster book.csv", "export out --to feedback", "release out"):
        assert "the record of decisions" in marked.run(line, status=2)
    assert "--repair" in marked.grade("--fresh", status=2)
    assert snapshot(marked.folder) == before
    marked.run("decisions out --repair")
    assert marked.export() == {"ann": "7", "bob": "10"}


def test_a_loss_of_both_files_is_seen_and_must_be_accepted(marked):
    for path in marked.out.glob("decisions.*"):
        path.unlink()
    assert "is missing" in marked.run("export out --to feedback", status=2)
    assert "cannot be brought back" in marked.run("decisions out --repair", status=2)
    assert "Lost: 4 entries" in marked.run("decisions out --repair --accept-loss")
    assert marked.export() == {"ann": "6", "bob": "10"}


def test_a_text_copy_that_is_torn_is_written_again(marked):
    copy = marked.out / "decisions.jsonl"
    copy.write_bytes(copy.read_bytes()[:-20])
    marked.mark("bob --adjust -1")
    (marked.out / "decisions.sqlite").unlink()
    marked.run("decisions out --repair")
    assert marked.export() == {"ann": "7", "bob": "9"}


def test_a_kill_in_the_middle_of_a_transaction_loses_nothing(marked):
    script = """
import os, sqlite3
connection = sqlite3.connect("out/decisions.sqlite")
connection.execute("PRAGMA cache_size = 1")
connection.executemany("INSERT INTO entries VALUES (NULL, 'ann', 'x', 'x', ?)", [["x" * 4000]] * 200)
os.kill(os.getpid(), 9)
"""
    run(sys.executable, "-c", script, cwd=marked.folder, status=-9)
    assert (marked.out / "decisions.sqlite-journal").exists()
    assert marked.export() == {"ann": "7", "bob": "10"}


@pytest.mark.slow
def test_a_kill_before_any_write_leaves_the_decision_whole_or_not_made(marked):
    for count in range(1, 200):
        said = marked.mark("bob --adjust 1", status=None, killed_at=(str(marked.out), count))
        has_ended = marked.status == 0
        made = sum(change["cause"] == "mark" for change in marked.json("history out bob"))
        assert marked.standing["bob"] == 10 + made == 10 + len(marked.json("decisions out bob")), said
        if has_ended:
            break
    assert has_ended and 1 < made < count


def test_several_writers_lose_nothing(marked):
    def decide(number):
        with open_graded(marked.out) as graded:
            Decider(graded, str(number), None, Policy()).mark(
                ("ann", "bob")[number % 2], MarkRequest(adjust=["1"])
            )

    with ThreadPoolExecutor(4) as pool:
        other = pool.submit(huffgrade, "mark", marked.out, "ann", "--adjust", 1, "--why", "x", env={})
        list(pool.map(decide, range(12)))
        other.result()
    assert marked.standing == {"ann": 14, "bob": 16}
    assert [change["after"] for change in marked.json("history out bob")] == list(range(11, 17))


def test_a_record_of_a_later_version_is_refused_and_left_alone(marked):
    with closing(sqlite3.connect(marked.out / "decisions.sqlite")) as connection:
        connection.execute("PRAGMA user_version = 2")
    before = (marked.out / "decisions.sqlite").read_bytes()
    for line in ("report out", "decisions out --repair"):
        assert "upgrade huffgrade" in marked.run(line, status=2)
    assert (marked.out / "decisions.sqlite").read_bytes() == before
