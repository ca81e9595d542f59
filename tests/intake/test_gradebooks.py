import zipfile

import pytest

from huffgrade import UsageError
from huffgrade._export.gradebook import fill_gradebook
from huffgrade._records.results import Results, Submission
from support import TINY_SPEC, huffgrade, program, quick, spec_file, undiagnosed, write, zip_of

# For each platform: the names of two students' uploads, the gradebook with a gap for each score, and its encoding.
PLATFORMS = {
    "canvas": (
        ["onestudent_0101_9001_w.zip", "twostudent_LATE_102_9002_w.zip"],
        "Student,ID,SIS User ID,Section,Huffman (55),Final Score\r\n    Points Possible,,,,10.00,(read only)\r\n"
        '"Two, Student",102,0101,A,{1},1\r\n"Three, Student",103,x,A,7,2\r\n"One, Student",0101,102,A,{0},3\r\n',
        "utf-8-sig",
    ),
    "moodle": (
        ["Zoë One_11_assignsubmission_file/w.zip", "Student Two_12_assignsubmission_file/w.zip"],
        'Identifier,"Full name",Grade,"Maximum Grade","Last modified (grade)"\n"Participant 12","Student Two",{1},10.00,-\n'
        '"Participant 13","Student Three",,10.00,-\n"Participant 11","Zoë One",{0},10.00,-\n',
        "utf-8",
    ),
    "blackboard": (
        ["HW_1_a_one_attempt_2026-02-03-10-00-00_w.zip", "HW_1_btwo_attempt_2026-02-03-10-00-00_w.zip"],
        '"Last Name"\t"First Name"\t"Username"\t"HW_1 [Total Pts: 10 Score] |4711"\r\n"Two"\t"Student"\t"btwo"\t"{1}"\r\n'
        '"Three"\t"Student"\t"cthree"\t""\r\n"One"\t"Zoë"\t"a_one"\t"{0}"\r\n',
        "utf-16",
    ),
    "brightspace": (
        ["21-9 - Zoë One - Feb 3, 2026 1158 PM/w.zip", "22-9 - Student Two - Feb 3, 2026 905 AM - w.zip"],
        "OrgDefinedId,Username,Last Name,First Name,HW Points Grade <Numeric MaxPoints:10>,End-of-Line Indicator\r\n"
        "#21,#two,Two,Student,{1},#\r\n#003,#three,Three,Student,,#\r\n#001,#one,One,Zoë,{0},#\r\n",
        "cp1252",
    ),
}


@pytest.mark.parametrize("with_roster", quick([False, True], True))
@pytest.mark.parametrize("platform", quick(PLATFORMS, "canvas"))
def test_from_a_download_to_a_filled_gradebook(tmp_path, platform, with_roster):
    names, book, encoding = PLATFORMS[platform]
    download = {
        name: zip_of(program(kind)) for name, kind in zip(names, ("right", "empty-input"), strict=True)
    }
    write(tmp_path, {"d.zip": zip_of(download), "book.csv": book.format("", "").encode(encoding)})
    roster = ["--roster", "book.csv"]
    undiagnosed.huffgrade(
        "grade",
        "d.zip",
        "--spec",
        spec_file(tmp_path, TINY_SPEC),
        "--out",
        "out",
        *roster * with_roster,
        "--jobs=2",
        cwd=tmp_path,
    )
    said = huffgrade("export", "out", "--to", platform, *roster, "-o", "up.csv", cwd=tmp_path).stdout
    filled = (tmp_path / "up.csv").read_bytes()
    if with_roster and platform == "canvas":  # The third student was not found, and has a grade already.
        assert filled == book.format(10, 6.67).encode(encoding)
        assert "Three, Student (103): 7, as no program was found" in said
    elif with_roster:  # The third student now has a row in the results, and so a zero.
        assert "Wrote 3 grades" in said
        lines = [line for line in filled.decode(encoding).splitlines() if "Three" not in line]
        assert lines == [line for line in book.format(10, 6.67).splitlines() if "Three" not in line]
    else:
        assert filled == book.format(10, 6.67).encode(encoding)
        assert "no submission:\n  " in said
        assert "Three" in said


def fill(tmp_path, kind, book, submissions, platform=None, column=None, out_of=None):
    entries = [Submission(**{"status": "graded", "max_score": 10} | entry) for entry in submissions]
    results = Results(schema=1, platform=platform or kind, submissions=entries)
    filled = fill_gradebook(results, kind, write(tmp_path, {"b.csv": book}) / "b.csv", column, out_of)
    return filled.content.decode(), filled


def test_a_harness_error_never_exports_as_zero(tmp_path):
    book = "Student,ID,Section,HW\nA,1,s,4\nB,2,s,\n"
    text, filled = fill(
        tmp_path,
        "canvas",
        book,
        [
            {"id": "1", "score": None, "status": "error"},
            {"id": "2", "score": 0, "hold": "why"},
            {"id": "3", "score": 1},
        ],
    )
    assert text == book
    assert (len(filled.held), len(filled.unmatched)) == (2, 1)


def test_semicolons_decimal_commas_title_rows_and_other_case(tmp_path):
    book = "Spring term;;\n\nSTUDENT;id;Section;HW;Quiz\n;;;;\nA;007;s;{};1,5\n"
    text, _ = fill(tmp_path, "canvas", book.format(""), [{"id": "007", "score": 7.25}], column="hw")
    assert text == book.format("7,25")


def test_the_column_is_never_guessed_and_a_wrong_scale_is_pointed_out(tmp_path):
    book = "Student,ID,Section,HW 1 (5),HW 10 (6)\nPoints Possible,,,50,1\nA,1,s,{},\n"
    with pytest.raises(UsageError, match="--column"):
        fill(tmp_path, "canvas", book.format(""), [{"id": "1", "score": 5}])
    assert (
        "--out-of 50"
        in fill(tmp_path, "canvas", book.format(""), [{"id": "1", "score": 5}], column="HW 1")[1].warnings[0]
    )
    text, filled = fill(
        tmp_path, "canvas", book.format(""), [{"id": "1", "score": 5}], column="HW 1", out_of=50
    )
    assert (text, filled.warnings) == (book.format(25), [])


def test_a_moodle_group_goes_to_its_members_and_not_to_the_participant_with_its_number(tmp_path):
    book = "ID,Vollständiger Name,Gruppe,Bewertung\nTeilnehmer/in5,A A,Blue,\nTeilnehmer/in6,B B,Red,{0}\nTeilnehmer/in7,C C,Red,{0}\n"
    assert fill(tmp_path, "moodle", book.format(""), [{"id": "5", "name": "Red", "score": 9}])[
        0
    ] == book.format(9)
    # With no column for groups, the number still belongs to someone else.
    book = "Identifier,Full name,Grade\nParticipant 5,A A,\n"
    assert fill(tmp_path, "moodle", book, [{"id": "5", "name": "Red", "score": 9}])[0] == book


def test_two_students_of_one_name_are_not_guessed_between(tmp_path):
    book = "OrgDefinedId,Last Name,First Name,HW Points Grade,End-of-Line Indicator\n#1,B,A,,#\n#2,B,A,,#\n"
    text, filled = fill(tmp_path, "brightspace", book, [{"id": "1", "name": "A B", "score": 9}])
    assert text == book
    assert filled.unmatched[0].startswith("A B (1): It could belong to any of A B (1) and A B (2).")


def test_folders_and_groups_match_by_any_id(tmp_path):
    book = "Student,ID,SIS User ID,SIS Login ID,Section,HW\nA,1,0042,a@example.org,s,{}\nB,2,77,bee,s,{}\nC,3,78,c,s,{}\n"
    entries = [
        {"id": "42", "score": 1},
        {"id": "team", "score": 2, "members": [{"keys": ["77"]}, {"keys": ["C"]}]},
    ]
    assert fill(tmp_path, "canvas", book.format("", "", ""), entries, platform="folders")[0] == book.format(
        1, 2, 2
    )


@pytest.mark.slow
def test_feedback_and_sources(sample_run, tmp_path):
    huffgrade("export", sample_run, "--to", "feedback", "-o", tmp_path / "f.zip")
    with zipfile.ZipFile(tmp_path / "f.zip") as pages:
        assert len(pages.namelist()) == len(list((sample_run / "students").iterdir()))
        assert pages.read("last-byte.html") == (sample_run / "students/last-byte.html").read_bytes()
    huffgrade("export", sample_run, "--to", "sources", "-o", tmp_path / "src")
    found = {path.name: path.read_bytes() for path in (tmp_path / "src/right").iterdir()}
    assert found | {"Makefile": program("right")["Makefile"]} == program("right")
    write(tmp_path / "src", {"notes.txt": "mine"})
    assert (
        "not an empty folder"
        in huffgrade("export", sample_run, "--to", "sources", "-o", tmp_path / "src", status=2).stderr
    )


def test_one_students_number_can_be_anothers_id(tmp_path):
    book = "Student,ID,SIS User ID,SIS Login ID,Section,HW\nA,5002,1,a@example.org,s,\nB,7,5002,b@example.org,s,{}\n"
    for keys, cell in ((["5002", "b@example.org"], 9), (["5002"], "")):
        entry = {"id": "x", "score": 9, "members": [{"keys": keys}]}
        assert fill(tmp_path, "canvas", book.format(""), [entry], platform="gradescope")[0] == book.format(
            cell
        )


def test_a_column_whose_title_only_starts_alike_is_not_taken(tmp_path):
    with pytest.raises(UsageError, match="matches no columns"):
        fill(
            tmp_path,
            "canvas",
            "Student,ID,HW 10 (1),Quiz (2)\nA,1,,\n",
            [{"id": "1", "score": 9}],
            column="HW 1",
        )
