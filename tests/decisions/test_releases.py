"""What was given out, and what has changed since."""

import zipfile

import pytest

from support import copier
from support.classes import NEEDS_A_MODULE, RIGHT, SIX, SPEC
from support.staff import STYLE


def changes(staff, words=""):
    return [
        (one["id"], one["before"], one["after"], one["cause"]) for one in staff.json(f"history out {words}")
    ]


@pytest.mark.slow
def test_the_history_tells_a_mark_the_spec_the_code_and_the_machine_apart(staff):
    depends_on_the_machine = copier('grep -q go "$1" && test -e /proc/self/root/etc/shadow && exit 1')
    staff.grade(ann=SIX, bob=SIX, cy=depends_on_the_machine)
    staff.mark("ann --adjust 1")
    assert changes(staff) == [("ann", 6, 7, "mark")]
    assert "Released 3 scores." in staff.run("release out")
    assert changes(staff) == []

    staff.run("mark out ann --adjust 2 --by Lee --why 'regrade request'")
    staff.grade(bob=RIGHT)
    staff.spec(start=SPEC.replace("points: 4", "points: 5"))
    staff.write({"out/marks.csv": "id,override\nann,4"})
    staff.run("report out")
    staff.grade("--no-isolation")
    assert changes(staff) == [
        ("ann", 7, 9, "mark"),
        ("bob", 6, 10, "code"),
        ("ann", 9, 4, "mark"),
        ("bob", 10, 11, "spec"),
        ("cy", 10, 11, "spec"),
        ("cy", 11, 6, "machine"),
    ]
    assert changes(staff, "ann --all")[:2] == [("ann", None, 6, "first"), ("ann", 6, 7, "mark")]
    said = staff.run("history out ann")
    assert "7 -> 9  Lee: adjust 2 (regrade request)" in said and "override 4 (in marks.csv:2)" in said


def test_only_what_changed_since_the_release_is_exported(staff):
    staff.grade(ann=SIX, bob=SIX, cy=NEEDS_A_MODULE, dee=SIX)
    assert "there is none" in staff.run("export out --to feedback --changed", status=2)
    assert "as the score is held: cy" in staff.run("release out")
    assert staff.export("--changed") == {}
    staff.mark("ann --adjust 1")
    staff.mark("cy --accept lacking")
    staff.mark("dee --comment 'See me.'")
    assert staff.export("--changed", ann="6", bob="6") == {"ann": "7", "cy": "6"}
    staff.run("export out --to feedback --changed")
    assert zipfile.ZipFile(staff.out / "feedback.zip").namelist() == ["ann.html", "cy.html", "dee.html"]

    staff.mark("ann --adjust -1")
    assert staff.export("--changed", ann="7", bob="6", cy="6", dee="6") == {"ann": "6", "cy": "6"}


def test_a_grade_that_was_released_before_it_was_exported_is_not_forgotten(staff):
    staff.grade(ann=SIX, bob=SIX, cy=NEEDS_A_MODULE)
    assert staff.export() == {"ann": "6", "bob": "6", "cy": ""}
    staff.mark("cy --accept lacking")
    assert "changed after your last export: cy." in staff.run("release out")
    assert staff.export("--changed", ann="6", bob="6") == {"cy": "6"}
    assert "after your last export" not in staff.run("release out")


def test_setting_a_part_says_that_its_deductions_still_count(staff):
    staff.spec(STYLE)
    staff.grade(ann=SIX)
    assert "still" not in staff.mark("ann --set style=4 --deduct names")
    assert "still come off style: names" in staff.mark("ann --set style=5")
