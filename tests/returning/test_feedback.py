"""Pages and comments, from a graded class to each platform's upload."""

import csv
import html
import io
import re
import tarfile

import openpyxl
import pytest

from support import ROOT, TINY_SPEC, copier, quick, tar_of, zip_of
from support.canvas_server import CanvasStandIn
from support.classes import NEEDS_A_MODULE, RIGHT, SIX, SPEC, flat
from support.staff import STYLE
from support.uploads import brightspace_number, files_in, moodle_number

MOODLE = ROOT / "fixtures/moodle"
GRADE = "--spec spec.yaml --out out --jobs 1 --no-diagnosis"


def zipped_pages(staff, kind, flags=""):
    staff.said = staff.run(f"export out --to {kind}-feedback {flags}")
    return files_in((staff.out / f"{kind}-feedback.zip").read_bytes())


def score_on(page):
    return re.search(r"<b>([\d.]+)</b> / ", page.decode())[1]


def rows_of(path):
    return list(csv.DictReader(io.StringIO(path.read_text(encoding="utf-8-sig"))))


@pytest.mark.parametrize("name", quick(["plain", "blind", "team"], "team"))
def test_the_real_moodle_downloads(staff, name):
    staff.spec(start=TINY_SPEC)
    staff.run(f"grade {MOODLE}/{name}.zip --roster {MOODLE}/{name}.csv {GRADE}")
    staff.run(f"export out --to moodle --roster {MOODLE}/{name}.csv")
    pages = {moodle_number(path): page for path, page in zipped_pages(staff, "moodle").items()}
    folders = dict(path.rsplit("_", 3)[:2] for path in files_in((MOODLE / f"{name}.zip").read_bytes()))
    rows = rows_of(staff.out / "moodle.csv")
    assert len(rows) == 8 and len({row["Grade"] for row in rows}) > 1
    reached = set()
    for row in rows:
        assert row["Feedback comments"].startswith(f"Score: {row['Grade']} of 10.")
        number = (
            folders.get(row["Group"].replace("_", " ")) if name == "team" else row["Identifier"].split()[1]
        )
        if number is None:
            assert row["Full name"] in staff.said.partition("No page can reach them")[2]
        else:
            assert score_on(pages[int(number)]) == row["Grade"]
            assert f" · {number}</p>" in pages[int(number)].decode() or row["Status"].startswith(
                "No submission"
            )
            reached.add(int(number))
    assert reached == pages.keys() and len(pages) == (3 if name == "team" else 8)


WORKSHEET = "Identifier,Full name,Status,Grade,Maximum Grade,Last modified (grade),Feedback comments\n"


def worksheet(staff, *rows):
    out = io.StringIO()
    csv.writer(out).writerows(
        [f"Participant {number}", name, "-", grade, "10.00", "today" if grade else "-", comment]
        for number, name, grade, comment in rows
    )
    staff.write({"sheet.csv": WORKSHEET + out.getvalue()})
    staff.said = staff.run("export out --to moodle --roster sheet.csv")
    return [row["Feedback comments"] for row in rows_of(staff.out / "moodle.csv")]


@pytest.fixture
def moodle(staff):
    download = flat("Ann A_1_assignsubmission_file/", SIX) | flat("Bo B_2_assignsubmission_file/", RIGHT)
    staff.write({"d.zip": zip_of(download | flat("Cy C_3_assignsubmission_file/", NEEDS_A_MODULE))})
    staff.run(f"grade d.zip {GRADE}")
    return staff


def test_a_comment_is_text_and_replaces_only_our_own(moodle):
    moodle.mark("""1 --comment 'Use <b> & "quotes", please'""")
    rows = [(1, "Ann A", "", ""), (2, "Bo B", "", "See me."), (3, "Cy C", "", "")]
    first, theirs, held = worksheet(moodle, *rows)
    assert html.unescape(first) == (
        "Score: 6 of 10. Where the points went: correctness -4 (1 of 2 cases passed). "
        'From the course staff: Use <b> & "quotes", please.'
    )
    assert "<" not in first and (theirs, held) == ("See me.", "")
    assert "someone else has written one:\n  Bo B (2)" in moodle.said

    moodle.mark("1 --adjust 1")
    as_moodle_gives_it = f"<p>{html.unescape(first)}</p>"
    assert "adjustment +1" in worksheet(moodle, (1, "Ann A", "6.00", as_moodle_gives_it))[0]
    assert "too old" not in moodle.said
    assert worksheet(moodle, (1, "Ann A", "7.00", f"{first} Well done.")) == [f"{first} Well done."]
    moodle.run("export out --to moodle --roster sheet.csv --no-comments")
    assert (moodle.out / "moodle.csv").read_bytes() == (moodle.folder / "sheet.csv").read_bytes()


def test_an_old_worksheet_is_named_as_one(moodle):
    worksheet(moodle, (1, "Ann A", "", ""))
    assert "Warning" not in moodle.said and "download a new worksheet for every upload" in moodle.said
    moodle.mark("1 --adjust 1")
    assert "put in after it was downloaded" in moodle.run(
        "export out --to moodle --roster out/moodle.csv -o b.csv"
    )
    worksheet(moodle, (1, "Ann A", "", ""))
    assert "Moodle will skip these rows: Ann A (1)" in moodle.said


def test_the_held_get_no_page_and_changed_sends_only_what_changed(moodle):
    assert list(map(moodle_number, zipped_pages(moodle, "moodle"))) == [1, 2]
    assert "the score is held:\n  Cy C (3)" in moodle.said
    moodle.run("release out")
    moodle.mark("3 --accept lacking")
    moodle.mark("2 --comment Neat")
    assert list(map(moodle_number, zipped_pages(moodle, "moodle", "--changed"))) == [2, 3]


def test_a_page_follows_the_owner_that_staff_named(moodle):
    moodle.mark("1 --owner 4")
    assert list(map(moodle_number, zipped_pages(moodle, "moodle"))) == [2]
    worksheet(moodle, (1, "Ann A", "", ""), (2, "Bo B", "", ""), (3, "Cy C", "", ""), (4, "Di D", "", ""))
    pages = zipped_pages(moodle, "moodle", "--roster sheet.csv")
    assert {moodle_number(path): score_on(page) for path, page in pages.items()} == {2: "10", 4: "6"}


def test_blackboard_takes_a_comment_too(staff):
    staff.spec(STYLE)
    staff.grade(ann=RIGHT)
    staff.mark("ann --deduct names --comment 'Caf\u00e9 \u5c71'")
    header = "Last Name,First Name,Username,Huffman [Total Pts: 30] |1,Feedback to Learner,Feedback Format"
    staff.write({"book.csv": f"{header}\nCaf\xe9,Ann,ann,,,SMART_TEXT\n".encode("cp1252")})
    staff.run("export out --to blackboard --roster book.csv --out-of 30")
    *_, grade, comment, form = list(
        csv.reader((staff.out / "blackboard.csv").read_text("cp1252").splitlines())
    )[1]
    assert (grade, form) == ("26", "HTML")
    assert "style -2 (Give constants names)" in comment and comment.endswith("that is 26 of 30.")


def test_brightspace_gets_the_folder_of_the_latest_attempt(staff):
    old, new = "11-9 - Ann A - Feb 3, 2026 900 PM", "11-9 - Ann A - Feb 4, 2026 900 PM"
    staff.write({"d.zip": zip_of(flat(f"{old}/", SIX) | flat(f"{new} - ", RIGHT))})
    staff.run(f"grade d.zip {GRADE}")
    (path,) = zipped_pages(staff, "brightspace")
    assert path == f"{new}/feedback.html" and brightspace_number(path) == 11
    assert "not a download from canvas" in staff.run("export out --to canvas-feedback", status=2)


def test_on_canvas_the_feedback_opens_under_the_name_of_the_students_own_file(staff):
    with CanvasStandIn() as canvas:
        names = ["Zip Z", "Tar T", "Loose L", "Ex Cused", "Team A", "Team B", "Not There"]
        zipped, tarred, loose, excused, first, second, absent = map(canvas.add_student, names)
        canvas.add_group("Team 7_12", [first, second])
        canvas.submit(zipped, {"report.pdf": b"%PDF", "work.zip": zip_of(SIX)})
        canvas.submit(tarred, {"work.tgz": tar_of(RIGHT)})
        for student in (loose, excused, first):
            canvas.submit(student, {name: text.encode() for name, text in SIX.items()})
        rows = [
            f'"{one.sortable_name}",{one.id},,{"EX" * (one is excused)}' for one in canvas.students.values()
        ]
        staff.write(
            {
                "d.zip": canvas.download_zip(),
                "book.csv": "\n".join(["Student,ID,Section,Huffman (1)", *rows]),
                "groups.csv": f"members\n{first.id} {second.id}",
            }
        )
        staff.run(f"grade d.zip --roster book.csv --groups groups.csv {GRADE}")
        zipped_pages(staff, "canvas")
        given, ignored = canvas.reupload((staff.out / "canvas-feedback.zip").read_bytes())
    assert ignored == [] and given.keys() == {one.id for one in (zipped, tarred, loose, first, second)}
    (in_zip,), (in_tar,), (text,) = given[zipped.id], given[tarred.id], given[loose.id]
    assert in_zip.name == "work.zip" and score_on(files_in(in_zip.content)["feedback.html"]) == "6"
    with tarfile.open(fileobj=io.BytesIO(in_tar.content)) as archive:
        assert score_on(archive.extractfile("feedback.html").read()) == "10"
    assert text.name == "huff" and b"Score: 6 of 10." in text.content and b"<html" not in text.content
    assert str(excused.id) in staff.said.partition("excused")[2] and str(absent.id) in staff.said


def test_an_excusal_that_an_export_saw_keeps_the_page_back(staff):
    staff.write({"d.zip": zip_of(flat("ann_1000_1_", RIGHT) | flat("bo_1001_2_", SIX))})
    staff.run(f"grade d.zip {GRADE}")
    assert len(zipped_pages(staff, "canvas")) == 2 and "not known who is excused" in staff.said
    staff.export(ann="", bo="EX")
    assert [path.split("_")[1] for path in zipped_pages(staff, "canvas")] == ["1000"]


def test_reveal_shows_hidden_cases_and_nothing_else_does(staff):
    staff.spec(start=SPEC.replace("{text: go go},", "{text: go secret}, hidden: true,"))
    staff.grade(ann=copier('grep -q go "$1" && echo cannot-do-it >&2 && exit 1'))

    def page(flags):
        staff.said = staff.run(f"export out --to feedback {flags}")
        return files_in((staff.out / "feedback.zip").read_bytes())["ann.html"].decode()

    shown = page("--reveal")
    assert "go secret" in shown and "cannot-do-it" in shown and 'download="b.txt"' in shown
    assert "Staff copy" not in shown and "no release of grades is recorded" in staff.said
    assert not any(
        word in text for word in ("secret", "cannot-do-it") for text in (page(""), staff.page("ann"))
    )
    assert "--reveal is for" in staff.run("export out --to sources --reveal", status=2)


def test_a_workbook_gets_no_comments_and_none_are_claimed(moodle):
    worksheet(moodle, (1, "Ann A", "", ""))
    assert "comment" in moodle.said
    book = openpyxl.Workbook()
    for row in csv.reader((moodle.folder / "sheet.csv").read_text(encoding="utf-8-sig").splitlines()):
        book.active.append(row)
    book.save(moodle.folder / "sheet.xlsx")
    said = moodle.run("export out --to moodle --roster sheet.xlsx -o filled.xlsx")
    assert "Wrote 1 grade" in said and "comment" not in said
