"""Ordinary slips of a course's staff, each of which once gave a wrong grade."""

import shutil

import pytest

import huffgrade as api
from huffgrade._classes import workers
from support import copier, under, undiagnosed, zip_of
from support.classes import NEEDS_A_MODULE, RIGHT, SIX, SPEC, workbook

REPORT = "manual: {report: 10}"
BROKEN = copier("exit 1")


@pytest.mark.parametrize("table", ["out/marks.csv", "mine.csv"])
@pytest.mark.slow
def test_report_and_export_use_the_marks_as_they_now_are(staff, table):
    staff.spec(REPORT)
    staff.write({table: "id,report\nann,5\n"})
    staff.grade(f"--marks {table}", ann=RIGHT)
    staff.write({table: "id,report\nann,7\n"})
    assert "Changed: ann, 15 -> 17" in staff.run("report out")
    assert "<b>17</b>" in staff.page("ann")
    staff.write({table: "id,report\nann,8\n"})
    assert staff.export() == {"ann": "18"}
    staff.write({table: "id,report\nann,eight\n"})
    assert ".csv:2" in staff.run("export out --to feedback", status=2)


@pytest.mark.parametrize("flags", ["--roster book.csv", "", "--fresh"])
@pytest.mark.slow
def test_one_resubmission_leaves_the_rest_of_the_class_as_it_was(staff, flags):
    staff.spec(REPORT)
    staff.download(ann=RIGHT, bob=SIX, cy=SIX)
    staff.gradebook(dee="")
    staff.write({"marks.csv": "id,report\nann,8\ncy,5\n"})
    staff.grade("--roster book.csv --marks marks.csv")
    assert "kept from an earlier one: ann and cy" in staff.grade(flags, bob=RIGHT)
    assert staff.standing == {"ann": 18, "bob": (10, "unmarked"), "cy": 11, "1003": 0}


@pytest.mark.slow
def test_every_table_of_marks_counts_and_a_conflict_is_an_error(staff):
    staff.spec("manual: {report: 10, style: 5}")
    staff.write({"g1.csv": "id,report,comment\nann,8,Good.", "g2.csv": "id,style,comment\nann,3,Tidy."})
    staff.write({"out/marks.csv": "id,adjust,report\nann,1,8"})
    staff.grade("--marks g1.csv --marks g2.csv", ann=RIGHT)
    assert (staff.standing, staff.results["ann"]["comment"]) == ({"ann": 22}, "Good.\n\nTidy.")
    staff.write({"g2.csv": "id,report\nann,9"})
    said = staff.grade(status=2)
    assert "g2.csv:2" in said and "g1.csv:2" in said
    assert "g2.csv is no longer used" in staff.run("rescore out --marks g1.csv")


def test_a_patch_and_its_fee_stay_and_go_together(staff):
    staff.grade(ann=BROKEN)
    staff.write({"huff": RIGHT["huff"]})
    staff.run("patch out ann huff --fee 1 --why typo")
    staff.grade("--fresh", ann=BROKEN)
    assert staff.standing == {"ann": 9}
    staff.grade(ann=copier(": fixed by the student"))
    assert staff.standing == {"ann": (10, "changed", "changed")}
    staff.mark("ann --accept changed")
    assert (staff.standing, staff.results["ann"]["patched"]) == ({"ann": 10}, [])


@pytest.mark.slow
def test_a_fee_in_a_table_is_held_when_the_mended_copy_is_gone(staff):
    staff.grade(ann=SIX)
    staff.write({"marks.csv": "id,adjust\nann,-1"})
    staff.grade("--marks marks.csv", ann=RIGHT)
    assert staff.standing == {"ann": 9}
    staff.grade(ann=SIX)
    assert staff.standing == {"ann": (5, "changed")}


def test_marks_for_other_code_hold_the_score_until_they_are_confirmed(staff):
    staff.spec(REPORT)
    staff.write({"marks.csv": "id,report,override,adjust\nann,4,3,\nbob,4,,0\ncy,4,,"})
    staff.grade("--marks marks.csv", ann=SIX, bob=SIX, cy=SIX)
    staff.download(ann=RIGHT, bob=RIGHT)
    staff.write({"class/cy.zip": zip_of(under("hw/", SIX | {"README": "cy"}))})
    staff.grade()
    assert staff.standing == {"ann": (3, "changed"), "bob": (14, "changed"), "cy": 10}
    assert "override 3" in staff.results["ann"]["hold"]
    staff.mark("bob --accept changed")
    staff.write({"marks.csv": "id,report\nann,5\nbob,4\ncy,4"})
    assert staff.export() == {"ann": "15", "bob": "14", "cy": "10"}
    staff.grade(bob=BROKEN)
    assert staff.standing["bob"] == (4, "changed")


@pytest.mark.slow
def test_a_bonus_releases_no_hold_and_a_table_lists_those_that_it_does(staff):
    staff.write({"marks.csv": "id,adjust\nbob,1"})
    said = staff.grade("--marks marks.csv", ann=NEEDS_A_MODULE, bob=NEEDS_A_MODULE)
    staff.mark("ann --adjust 1")
    assert staff.standing == {"ann": (7, "lacking"), "bob": 7}
    assert "Hold cleared by `adjust` or `override`: bob. The program needs" in said
    assert staff.export() == {"ann": "", "bob": "7"}
    assert "bob: `adjust` clears this hold" in staff.said


@pytest.mark.slow
def test_marks_run_nothing_after_an_install_and_a_regrade_says_why_it_does(staff, monkeypatch):
    staff.grade(ann=RIGHT, bob=SIX)
    keys = workers.machine_keys
    monkeypatch.setattr(workers, "machine_keys", lambda policy: keys(policy)._replace(environment="another"))
    undiagnosed.grade(staff.folder / "class", staff.folder / "spec.yaml", staff.out, jobs=1)
    staff.write({"marks.csv": "id,adjust\nbob,1"})
    assert "0 run now" in staff.run("rescore out --marks marks.csv")
    assert (
        "Run again, as it had failures, and what is installed on the machine has changed: bob."
        in staff.grade()
    )
    staff.spec(start=SPEC.replace("abb", "abc"))
    assert "Run again, as the spec has new or changed cases: ann and bob." in staff.grade()
    staff.spec(start=f"{SPEC}limits: {{cpu: 9s}}\n")
    said = staff.grade(ann=SIX, bob=SIX)
    assert "as its files have changed, or other files were chosen: ann." in said
    assert "limits have changed: bob." in said


@pytest.mark.slow
def test_an_unfair_case_is_waived_and_dropping_it_is_warned_of(staff):
    fails_a, group = copier('grep -q abb "$1" && exit 1'), "groups: {correctness: 10}"
    staff.spec(group)
    staff.grade(ann=fails_a, bob=SIX)
    staff.spec(f"{group}, waive: b")
    assert staff.export() == {"ann": "4", "bob": "10"}
    staff.spec(group, start=SPEC.replace(", {id: b, input: {text: go go}, points: 4}", ""))
    assert "name it under rubric.waive" in staff.run("rescore out")


@pytest.mark.slow
def test_a_grade_that_was_changed_on_the_platform_is_left_alone(staff):
    staff.grade(ann=SIX, bob=SIX, cy=NEEDS_A_MODULE)
    assert staff.export() == {"ann": "6", "bob": "6", "cy": ""}
    staff.mark("bob --adjust 1")
    staff.mark("cy --accept lacking")
    for _ in range(2):
        assert staff.export(ann="9", bob="6.00", cy="8") == {"ann": "9", "bob": "7", "cy": "8"}
        assert "someone changed them since the last export:\n  ann (1000): 9" in staff.said
    assert staff.export("--replace 9", ann="9", bob="7", cy="8") == {"ann": "6", "bob": "7", "cy": "8"}


@pytest.mark.slow
def test_a_partner_follows_the_submission_and_both_names_are_shown(staff):
    staff.download(team=SIX)
    staff.students = {}
    staff.gradebook(Ann="", Bob="")
    staff.grade("--roster book.csv")
    assert "override" not in staff.results["1001"]["hold"]
    shutil.rmtree(staff.folder / "class")
    staff.mark("team --owner ann --owner bob")
    assert "<h1>Ann and Bob</h1>" in staff.page("team")
    assert "Ann and Bob (team)" in (staff.out / "index.html").read_text()
    staff.grade("--roster book.csv", team=RIGHT)
    assert [(one.id, one.score, one.hold) for one in api.load_results(staff.out).submissions] == [
        ("team", 10, "")
    ]


@pytest.mark.slow
def test_a_table_that_is_left_out_and_named_again_undoes_nothing(staff):
    staff.spec(REPORT)
    staff.write({"one/marks.csv": "id,report\nann,5\nbob,9", "two/marks.csv": "id,comment\nann,Hi"})
    staff.grade("--marks one/marks.csv", ann=SIX, bob=SIX)
    staff.mark("ann --set report=9")
    staff.grade(bob=RIGHT)
    assert "one/marks.csv is no longer used" in staff.run("rescore out --marks two/marks.csv")
    staff.run("rescore out --marks one/marks.csv --marks two/marks.csv")
    assert staff.standing == {"ann": 15, "bob": (19, "changed")}


@pytest.mark.slow
def test_a_table_that_is_out_of_reach_still_counts_beside_a_new_one(staff):
    staff.write({"fees.csv": "id,adjust\nann,-5"})
    staff.grade("--marks fees.csv", ann=RIGHT, bob=RIGHT)
    (staff.folder / "fees.csv").unlink()
    staff.write({"out/marks-template.xlsx": workbook("submission,adjust\nbob,-1")})
    assert staff.export() == {"ann": "5", "bob": "9"}
    assert "fees.csv cannot be reached" in staff.said


@pytest.mark.slow
def test_a_choice_of_folder_is_for_those_files_and_a_patch_for_that_folder(staff):
    folders = under("v1/", SIX) | under("v2/", copier('grep -q go "$1" && exit 2'))
    staff.grade(ann=folders)
    staff.write({"huff": RIGHT["huff"]})
    staff.mark("ann --folder v2")
    staff.run("patch out ann huff --fee 2 --why typo")
    assert staff.standing == {"ann": 8}
    staff.mark("ann --folder v1")
    assert staff.standing == {"ann": (6, "changed")}
    staff.mark("ann --accept changed")
    staff.grade(ann=folders | under("v3/", RIGHT))
    assert "folder v1" in staff.results["ann"]["hold"]


@pytest.mark.slow
def test_a_renamed_column_still_keeps_the_professors_change(staff):
    staff.grade(ann=SIX)
    staff.export()
    staff.gradebook(ann="9")
    staff.write({"book.csv": (staff.folder / "book.csv").read_text().replace("Huffman", "Huffman codes")})
    assert "someone changed them" in staff.run("export out --to canvas --roster book.csv")


def test_a_dry_run_goes_on_when_the_chosen_folder_is_gone(staff):
    staff.grade(ann=under("hw/", RIGHT) | under("new/", SIX))
    staff.mark("ann --folder hw")
    assert "no longer there" in staff.grade("--dry-run", ann=RIGHT)
