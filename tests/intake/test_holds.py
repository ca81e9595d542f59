"""A score is exported only when the grader is sure of it; and each hold can be released as it says."""

import re

import pytest

import huffgrade as api
from huffgrade import UsageError
from huffgrade._classes import reading as class_intake
from support import huffgrade, under, write, zip_of
from support.classes import REPORT, RIGHT, SIX, flat

CANVAS = "Student,ID,SIS User ID,SIS Login ID,Section,Huffman (4711)\n    Points Possible,,,,,10.00\n"
BRIGHTSPACE = (
    "OrgDefinedId,Last Name,First Name,Huffman Points Grade <Numeric MaxPoints:10>,End-of-Line Indicator\n"
)
ADA = flat("aldenada_1001_5001_", RIGHT)


def canvas(*cells):
    people = ['"Alden, Ada",1001,s1,ada', '"Birch, Bo",1002,s2,bo', '"Cole, Cy",1003,s3,cy']
    return CANVAS + "".join(f"{who},A,{cell}\n" for who, cell in zip(people, cells, strict=False))


def attempts(*uploads):
    return {
        name: text
        for day, files in enumerate(uploads, start=1)
        for name, text in under(f"7-9 - Ada Alden - Feb {day}, 2026 900 PM/", files).items()
    }


def kinds(submission):
    return [hold.kind for hold in submission.holds]


def test_a_student_who_was_not_found_gets_a_zero_only_in_an_empty_cell(desk):
    desk.grade(ADA, canvas("", "", "87.00"))
    cells, filled = desk.export("canvas", canvas("", "", "87.00"))
    assert cells == ["10.00", "10", "0", "87.00"]
    assert filled.kept[0].startswith("Cole, Cy (1003): 87.00")
    for marks, cell in (("id,adjust\n1003,0", "87.00"), ("id,override\n1003,0", "0")):
        desk.grade(ADA, canvas("", "", "87.00"), marks)
        assert desk.export("canvas", canvas("", "", "87.00"))[0][3] == cell


@pytest.mark.parametrize("word", ["EX", "ex", "Excused", "Exempt", "N/A", "免除"])
def test_an_excused_cell_is_never_touched(desk, word):
    desk.grade(ADA, canvas(word, word), "id,override\n1001,9\n1002,1")
    cells, filled = desk.export("canvas", canvas(word, word))
    assert (cells[1:], len(filled.kept)) == ([word, word], 2)


def test_other_text_is_replaced_only_when_named(desk):
    desk.grade(ADA)
    assert desk.export("canvas", canvas("B+"))[0][1] == "B+"
    assert desk.export("canvas", canvas("B+"), replace=["b+"])[0][1] == "10"
    assert desk.export("canvas", canvas("EX"), replace=["EX"])[0][1] == "EX"
    assert desk.export("canvas", canvas("Needs Grading"))[1].replaced == [
        "Alden, Ada (1001): Needs Grading -> 10"
    ]


def test_export_lists_each_cell_that_it_changes_and_no_other(desk):
    desk.grade(ADA | flat("birchbo_1002_5002_", SIX))
    write(desk.folder, {"book.csv": canvas("10.00", "9.5")})
    said = huffgrade("export", "out", "--to", "canvas", "--roster", "book.csv", cwd=desk.folder).stdout
    assert said.startswith("Changed from another grade:\n  Birch, Bo (1002): 9.5 -> 6\nWrote 2 grades")
    assert (desk.out / "canvas.csv").read_text() == canvas("10.00", "6")


@pytest.mark.parametrize("value", ["inf", "nan", "1e300"])
def test_scores_cannot_be_scaled_to_no_number(desk, value):
    desk.grade(ADA, canvas(""))
    huffgrade(
        "export", "out", "--to", "canvas", "--roster", "roster", "--out-of", value, cwd=desk.folder, status=2
    )


def test_the_only_column_is_not_overwritten_if_it_is_another_assignments(desk):
    desk.grade(ADA)
    quiz = canvas("{}").replace("Huffman", "Quiz 1")
    with pytest.raises(
        UsageError, match=r"'Quiz 1 \(4711\)', is not named like 'Huffman', and already contains"
    ):
        desk.export("canvas", quiz.format(6))
    assert "Check the column" in desk.export("canvas", quiz.format(""))[1].warnings[0]
    assert desk.export("canvas", quiz.format(6), column="Quiz 1")[0][1] == "10"


@pytest.mark.parametrize("roster", [canvas("", ""), "id\n1001\n1002"], ids=["the gradebook", "ids alone"])
@pytest.mark.parametrize("group", ["team1", "aldengroup"])
def test_a_canvas_groups_other_members_get_no_zero(desk, roster, group):
    desk.grade(flat(f"{group}_1001_5001_", RIGHT), roster)
    cells, filled = desk.export("canvas", canvas("", ""))
    assert cells[1:] == ["10", ""]
    assert "may be in a group" in filled.held[0]


def test_the_staff_can_name_a_groups_members(desk):
    desk.grade(flat("team1_1001_5001_", RIGHT), canvas("", "", ""), "id,owner\n1001,ada bo")
    assert desk.export("canvas", canvas("", "", ""))[0][1:3] == ["10", "10"]


@pytest.mark.parametrize("name", ["birchbo_1002_link.html", "birchbo_LATE_1002_text.html"])
def test_a_link_or_typed_text_is_no_zero(desk, name):
    results = desk.grade(ADA | {name: "<html>"}, canvas("", "", ""))
    assert (kinds(results["1002"]), kinds(results["1003"])) == (["unread"], [])


def test_an_anonymous_id_is_no_users_id(desk):
    results = desk.grade(flat("anon_1002_5001_", RIGHT), canvas("", ""))
    assert kinds(results["1002"]) == ["owner"]
    assert desk.export("canvas", canvas("", ""))[0][1:] == ["", ""]


def test_a_partner_who_matches_no_row_is_listed_and_gets_no_zero(desk):
    people = "[{':name': Ada Alden, ':sid': s1}, {':name': Bobby Birch, ':email': bobby@mail.example}]"
    download = flat("submission_9/", RIGHT) | {
        "submission_metadata.yml": f"submission_9: {{':submitters': {people}}}"
    }
    desk.grade(download, canvas("", ""))
    cells, filled = desk.export("canvas", canvas("", ""))
    assert (cells[1:], filled.unmatched) == (["10", ""], ["Bobby Birch, in the group of submission 9"])
    assert not any("Birch" in note for note in desk.results.notes)
    desk.grade(download, canvas("", ""), 'id,owner\n9,"s1, s2"')
    assert desk.export("canvas", canvas("", ""))[0][1:] == ["10", "10"]


def test_namesakes_are_held_until_the_staff_say_who_is_who(desk):
    book = BRIGHTSPACE + "#s1,Alden,Ada,,#\n#s2,Alden,Ada,,#\n"
    results = desk.grade(attempts(RIGHT), book)
    assert [kinds(results[id]) for id in ("7", "s1", "s2")] == [["owner"], ["absent"], ["absent"]]
    assert desk.export("brightspace", book)[0] == ["", ""]
    desk.grade(attempts(RIGHT), book, "id,owner\n7,s2")
    assert desk.export("brightspace", book)[0] == ["0", "10"]


def test_a_submission_that_is_nobodys_holds_the_absent_until_the_staff_say_so(desk):
    download = ADA | flat("dropped_9999_5002_", RIGHT)
    assert kinds(desk.grade(download, canvas("", ""))["1002"]) == ["absent"]
    desk.grade(download, canvas("", ""), "id,owner\n9999,none")
    cells, filled = desk.export("canvas", canvas("", ""))
    assert (cells[1:], filled.unmatched) == (["10", "0"], [])


def test_a_submission_of_another_section_is_exported_to_that_sections_gradebook(desk):
    desk.grade(ADA | flat("birchbo_1002_5002_", SIX), canvas(""))
    assert desk.export("canvas", canvas("", ""))[0][1:] == ["10", "6"]


def test_two_folders_of_one_student_are_held(desk):
    download = flat("ada/", SIX) | flat("s1/", RIGHT)
    assert [kinds(desk.grade(download, canvas(""))[id]) for id in ("ada", "s1")] == [["owner"], ["owner"]]
    desk.grade(download, canvas(""), "id,owner\nada,none")
    assert desk.export("canvas", canvas(""))[0][1] == "10"


def test_a_mark_for_an_id_that_two_students_have_is_an_error(desk):
    book = canvas("", "").replace("s2", "1001")
    download = ADA | flat("birchbo_1002_5002_", RIGHT)
    with pytest.raises(UsageError, match="'1001' could mean more than one submission"):
        desk.grade(download, book, "SIS User ID,adjust\n1001,-1")
    for marks in (
        "SIS Login ID,adjust\nbo,-1",
        "id,name,adjust\n1001,Bo Birch,-1",
        "submission,adjust\n1002,-1",
    ):
        assert [entry.score for entry in desk.grade(download, book, marks).values()] == [10, 9]


@pytest.mark.parametrize(
    ("uploads", "score", "held"),
    [
        ((RIGHT, REPORT), 10, []),
        ((SIX, REPORT), 6, []),
        ((REPORT, SIX), 6, []),
        ((SIX, SIX), 6, []),
        ((SIX, RIGHT), 10, []),
        ((RIGHT, SIX), 6, ["attempt"]),
        ((RIGHT, {"huff": RIGHT["huff"]}, REPORT), 0, ["attempt"]),
        ((RIGHT, {"hw.zip": zip_of(RIGHT)[:50]}), 0, ["unread", "attempt"]),
    ],
)
def test_attempts(desk, uploads, score, held):
    result = desk.grade(attempts(*uploads))["7"]
    assert (result.score, kinds(result)) == (score, held)


def test_a_hold_on_attempts_is_released_in_each_way_that_it_names(desk):
    download = attempts(RIGHT, SIX)
    released = [
        desk.grade(download, **how)["7"]
        for how in (
            {"rubric": "{attempts: latest}"},
            {"marks": "id,attempt\n7,1"},
            {"marks": "id,adjust\n7,0"},
        )
    ]
    assert [(result.score, result.hold) for result in released] == [(6, ""), (10, ""), (6, "")]
    with pytest.raises(UsageError, match=r"marks:2: attempt: .* has 2, not 3"):
        desk.grade(download, marks="id,attempt\n7,3")


def test_lateness_is_that_of_the_attempt_that_is_graded(desk):
    rubric = "{late: {due: 2026-02-01 23:59, penalty: 1}}"
    assert desk.grade(attempts(RIGHT, REPORT), rubric=rubric)["7"].score == 10
    late = desk.grade(attempts(SIX, RIGHT), rubric=rubric)["7"]
    assert (late.score, kinds(late)) == (9, ["attempt"])


def test_the_staff_can_name_the_folder(desk):
    download = under("ada/hw/first/", RIGHT) | under("ada/hw/second/", SIX) | flat("bo/", RIGHT)
    assert kinds(desk.grade(download)["ada"]) == ["folder"]
    chosen = desk.grade(download, marks="id,folder\nada,first")["ada"]
    assert (chosen.score, chosen.hold) == (10, "")
    with pytest.raises(UsageError, match="marks:2: folder: 'frist' matches no folders"):
        desk.grade(download, marks="id,folder\nada,frist")


def test_a_doubt_does_not_hold_a_score_that_it_cannot_have_lowered(desk):
    download = flat("aldenada_LATE_1001_5001_", RIGHT | {"more.7z": "7z"})
    result = desk.grade(
        download, marks="id,report\n1001,1", rubric="{manual: {report: 5}, late: {penalty: 1}}"
    )["1001"]
    assert (result.score, result.hold) == (10, "")


def test_the_class_page_lists_only_what_can_change_a_grade_and_what_to_do(desk):
    crlf = {name: text.replace("\n", "\r\n") for name, text in RIGHT.items()}
    download = flat("plain/", SIX) | flat("rescued/", crlf) | flat("half/", {"huff": RIGHT["huff"]})
    download |= under("rival/a/", RIGHT) | under("rival/b/", SIX) | flat("right/", RIGHT)
    desk.grade(download, "id\nplain\nrescued\nhalf\nrival\nright\nabsent\naway")
    top, _, rest = (desk.out / "index.html").read_text().partition('<h2 id="notes">')
    assert re.findall(r'href="students/(\w+)\.html', top) == ["rival"]
    assert "Name the right one with <code>mark --folder</code>" in top
    assert {"rescued", "half", "absent"} <= set(
        re.findall(r"students/(\w+)\.html", rest.partition("charts")[0])
    )
    # Of 6, 10, 0 and 10: neither the absent nor the held count.
    assert re.search(r"<b>8 <small.*median of 4 final scores", top)
    assert "not final" in (desk.out / "students/rival.html").read_text()


@pytest.mark.parametrize("kind", ["canvas", "brightspace"])
def test_a_namesake_in_another_sections_gradebook_gets_no_grade(desk, kind):
    book = canvas("") if kind == "canvas" else BRIGHTSPACE + "#s1,Alden,Ada,,#\n"
    desk.grade(ADA if kind == "canvas" else attempts(RIGHT), book)
    other = book.replace("1001", "99").replace("s1", "s9").replace(",ada", ",aa")
    assert desk.export(kind, other)[0][-1] == ""


@pytest.mark.parametrize(
    ("header", "cells"),
    [("Identifier,Full name,Status,Marker", ["10", "0"]), ("ID,Name,Status,Bewerter", ["", ""])],
)
def test_a_column_of_markers_is_not_taken_for_groups(desk, header, cells):
    book = f"{header},Grade\nParticipant 1,Tom Tutor,Submitted,,\nParticipant 2,Bo Birch,No submission,Tom Tutor,\n"
    desk.grade(flat("Tom Tutor_1_assignsubmission_file/", RIGHT), book)
    assert desk.export("moodle", book)[0] == cells


def test_an_extension_or_a_receipt_with_no_file_is_no_zero(desk):
    book = "Identifier,Full name,Status,Grade\nParticipant 1,Ada Alden,Submitted,\n"
    book += "Participant 2,Bo Birch,No submission - Extension granted until: Friday,\n"
    assert kinds(desk.grade(flat("Ada Alden_1_assignsubmission_file/", RIGHT), book)["2"]) == ["absent"]
    assert kinds(desk.grade({"HW_cy_attempt_2026-02-03-10-00-00.txt": "Name: Cy Cole (cy)"})["cy"]) == [
        "unread"
    ]


def test_a_folder_added_to_a_download_is_matched_by_its_name(desk):
    desk.grade(ADA | flat("bo/", SIX), canvas("", ""))
    assert desk.export("canvas", canvas("", ""))[0][1:] == ["10", "6"]


def test_a_hand_in_that_cannot_be_read_stops_no_other(desk, monkeypatch):
    choose = class_intake.choose_attempt
    monkeypatch.setattr(
        class_intake, "choose_attempt", lambda one, *rest: 1 / 0 if one.who.id == "a" else choose(one, *rest)
    )
    assert [entry.score for entry in desk.grade(flat("a/", RIGHT) | flat("b/", RIGHT)).values()] == [None, 10]


def test_the_staff_can_name_either_of_two_uploads_of_an_archive(desk):
    download = {"aldenada_1001_5001_w.zip": zip_of(RIGHT), "aldenada_1001_5002_w-1.zip": zip_of(SIX)}
    assert kinds(desk.grade(download)["1001"]) == ["folder"]
    for name, score in (("w.zip", 10), ("w-1.zip", 6)):
        chosen = desk.grade(download, marks=f"id,folder\n1001,{name}")["1001"]
        assert (chosen.score, kinds(chosen)) == (score, [])
    with pytest.raises(api.UsageError, match=r"w\.zip"):
        desk.grade(download, marks="id,folder\n1001,first")


def test_half_a_cent_of_a_scaled_score_rounds_up(desk):
    desk.grade(ADA, marks="id,override\n1001,5.33")
    book = write(desk.folder, {"book.csv": canvas("")}) / "book.csv"
    huffgrade("export", desk.out, "--to", "canvas", "--roster", book, "--out-of", 5)
    assert ",A,2.67" in (desk.out / "canvas.csv").read_text()


def test_canvass_test_student_gets_no_grade(desk):
    book = canvas("") + '"Student, Test",1009,,0a1b2c,A,\n'
    assert list(desk.grade(ADA, book)) == ["1001"]
    assert desk.export("canvas", book)[0][1:] == ["10", ""]


def test_blackboard_groups_whose_names_end_alike_stay_apart(desk):
    download = {}
    for group in ("Team 1 (Mon)", "Team 2 (Mon)"):
        stem = f"HW_{group}_attempt_2026-02-03-20-00-00"
        download |= flat(f"{stem}_", RIGHT) | {f"{stem}.txt": f"Name: {group}\n"}
    assert list(desk.grade(download)) == ["Team 1 (Mon)", "Team 2 (Mon)"]
